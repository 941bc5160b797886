-- The tables of migration-1.sql, for PostgreSQL. A released migration never changes.

CREATE TABLE ledstation_stamp (version integer NOT NULL, simulated boolean NOT NULL);

CREATE TABLE recipe (hash text PRIMARY KEY, source bytea NOT NULL);

CREATE TABLE layout (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    hash text NOT NULL UNIQUE,
    json text NOT NULL
);

CREATE TABLE run (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    uuid text COLLATE "C" NOT NULL UNIQUE,
    tick bigint NOT NULL,
    serial text NOT NULL,
    product text NOT NULL,
    stage text NOT NULL,
    purpose text NOT NULL,
    station text NOT NULL,
    operator text,
    lot text,
    recipe text NOT NULL,
    recipe_revision text,
    recipe_hash text NOT NULL REFERENCES recipe,
    layout integer REFERENCES layout,
    software text,
    controller text,
    meter text,
    started_at timestamptz NOT NULL,
    finished_at timestamptz,
    verdict text,
    reason text,
    bench_seconds float8
);
CREATE INDEX ON run (serial, tick);
CREATE INDEX ON run (lot);
CREATE INDEX ON run (started_at);

CREATE TABLE spec (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    step text NOT NULL, name text NOT NULL, location text NOT NULL, unit text NOT NULL,
    low float8, high float8, guard_band float8 NOT NULL
);
CREATE INDEX ON spec (name, location, step);

CREATE TABLE result (
    run bigint, position integer, spec integer NOT NULL, value float8, uncertainty float8,
    try smallint NOT NULL, retried smallint NOT NULL, passed smallint,
    PRIMARY KEY (run, position)
);

CREATE TABLE step_try (
    run bigint, position integer, step text NOT NULL, try integer NOT NULL, verdict text NOT NULL,
    seconds float8,
    PRIMARY KEY (run, position)
);

CREATE TABLE finding (
    run bigint, position integer, kind text NOT NULL, location text NOT NULL, message text NOT NULL,
    PRIMARY KEY (run, position)
);

CREATE TABLE candidate (
    run bigint, finding integer, position integer, kind text NOT NULL, location text NOT NULL,
    PRIMARY KEY (run, finding, position)
);

CREATE TABLE trim_code (
    run bigint, position integer, location text NOT NULL, chip integer NOT NULL,
    channel integer NOT NULL, code integer NOT NULL, target float8, measured_before float8,
    measured_after float8,
    PRIMARY KEY (run, position)
);

CREATE TABLE event (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    uuid text NOT NULL UNIQUE,
    kind text NOT NULL,
    run_uuid text COLLATE "C",
    station text NOT NULL,
    operator text,
    occurred_at timestamptz NOT NULL,
    outcome text,
    message text
);
CREATE INDEX ON event (run_uuid);

CREATE TABLE sync_mark (
    source text, stream text, last_id bigint NOT NULL, last_uuid text NOT NULL,
    PRIMARY KEY (source, stream)
);

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE 'records never change';
END $$;

CREATE TRIGGER no_update BEFORE UPDATE ON run FOR EACH ROW WHEN (old.verdict IS NOT NULL)
EXECUTE FUNCTION refuse_change();
CREATE TRIGGER no_delete BEFORE DELETE OR TRUNCATE ON run EXECUTE FUNCTION refuse_change();

DO $$
DECLARE
    kept text;
BEGIN
    FOREACH kept IN ARRAY ARRAY['recipe', 'layout', 'spec', 'result', 'step_try', 'finding',
        'candidate', 'trim_code', 'event']
    LOOP
        EXECUTE format('CREATE TRIGGER no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON %I '
            'EXECUTE FUNCTION refuse_change()', kept);
    END LOOP;
END $$;

-- `doc` is a line of `export --format jsonl`.
CREATE FUNCTION import_evidence(number bigint, doc jsonb) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    WITH given AS (
        SELECT x.*, coalesce(x.guard_band, 0) AS band, coalesce(x.specified_low, x.low) AS lower,
            coalesce(x.specified_high, x.high) AS upper
        FROM ROWS FROM (jsonb_to_recordset(doc->'results') AS (step text, name text, location text,
            unit text, low float8, high float8, guard_band float8, specified_low float8,
            specified_high float8, value float8, uncertainty float8, verdict text, try integer,
            retried boolean)) WITH ORDINALITY AS x
    ), matched AS (
        SELECT g.*, (SELECT s.id FROM spec s
            WHERE (s.name, s.location, s.step, s.unit, s.guard_band)
                    = (g.name, g.location, g.step, g.unit, g.band)
                AND (s.low, s.high) IS NOT DISTINCT FROM (g.lower, g.upper) LIMIT 1) AS spec
        FROM given g
    ), made AS (
        INSERT INTO spec (step, name, location, unit, low, high, guard_band)
        SELECT DISTINCT step, name, location, unit, lower, upper, band FROM matched
        WHERE spec IS NULL
        RETURNING *
    )
    INSERT INTO result
    SELECT number, m.ordinality, coalesce(m.spec, s.id), m.value, m.uncertainty, m.try,
        m.retried::integer, CASE m.verdict WHEN 'PASS' THEN 1 WHEN 'FAIL' THEN 0 END
    FROM matched m LEFT JOIN made s
        ON (s.name, s.location, s.step, s.unit, s.guard_band)
                = (m.name, m.location, m.step, m.unit, m.band)
            AND (s.low, s.high) IS NOT DISTINCT FROM (m.lower, m.upper);

    INSERT INTO step_try
    SELECT number, n, t->>'step', (t->'try')::integer, t->>'verdict', (t->>'seconds')::float8
    FROM jsonb_array_elements(doc->'steps') WITH ORDINALITY AS steps (t, n);

    INSERT INTO finding
    SELECT number, n, f->>'kind', f->>'location', f->>'message'
    FROM jsonb_array_elements(doc->'findings') WITH ORDINALITY AS findings (f, n);

    INSERT INTO candidate
    SELECT number, n, m, c->>'kind', c->>'location'
    FROM jsonb_array_elements(doc->'findings') WITH ORDINALITY AS findings (f, n),
        jsonb_array_elements(f->'candidates') WITH ORDINALITY AS candidates (c, m);

    INSERT INTO trim_code
    SELECT number, n, t->>'location', (t->'chip')::integer, (t->'channel')::integer,
        (t->'lcdac')::integer, (t->>'target')::float8, (t->>'measured_before')::float8,
        (t->>'measured_after')::float8
    FROM jsonb_array_elements(doc->'trims') WITH ORDINALITY AS trims (t, n);
END $$;

-- As db_import_run does. True if the run was new, or is finished now.
CREATE FUNCTION import_run(doc jsonb, run_tick bigint, recipe_source bytea, layout_hash text,
    layout_json text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    number bigint;
    finished boolean;
    is_new boolean;
BEGIN
    SELECT id, verdict IS NOT NULL INTO number, finished FROM run WHERE uuid = doc->>'run_id';
    is_new := NOT FOUND;
    IF is_new THEN
        INSERT INTO recipe VALUES (doc->>'recipe_hash', recipe_source) ON CONFLICT DO NOTHING;
        INSERT INTO layout (hash, json) SELECT layout_hash, layout_json
        WHERE layout_json IS NOT NULL AND NOT EXISTS (SELECT FROM layout WHERE hash = layout_hash);
        INSERT INTO run (uuid, tick, serial, product, stage, purpose, station, operator, lot,
            recipe, recipe_revision, recipe_hash, layout, software, controller, meter, started_at)
        VALUES (doc->>'run_id', run_tick, doc->>'serial', doc->>'product', doc->>'stage',
            doc->>'purpose', doc->>'station', doc->>'operator', doc->>'lot', doc->>'recipe',
            doc->>'recipe_revision', doc->>'recipe_hash',
            (SELECT id FROM layout WHERE hash = layout_hash), doc->>'software', doc->>'controller',
            doc->>'meter', (doc->>'started_at')::timestamptz)
        RETURNING id INTO number;
    END IF;
    IF finished OR doc->>'finished_at' IS NULL THEN
        RETURN is_new;
    END IF;
    PERFORM import_evidence(number, doc);
    UPDATE run SET verdict = doc->>'verdict', reason = doc->>'reason',
        bench_seconds = (doc->>'bench_seconds')::float8,
        finished_at = (doc->>'finished_at')::timestamptz, controller = doc->>'controller',
        meter = doc->>'meter'
    WHERE id = number;
    RETURN true;
END $$;
