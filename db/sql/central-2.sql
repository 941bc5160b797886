-- Migration 2 for PostgreSQL. migration-2.sql explains the tables.
--
-- Stations with release 1.0 go on syncing: `version` stays 1, and import_run takes what they send.
-- The functions that keep the ledger run as their owner, so that those stations need no new rights.

ALTER TABLE ledstation_stamp ADD COLUMN migration integer NOT NULL DEFAULT 2;

ALTER TABLE run ADD COLUMN calibration_due text, ADD COLUMN route text, ADD COLUMN clock_doubt text,
    ADD COLUMN answers text, ADD COLUMN bench_figures text;
CREATE INDEX ON run (id) WHERE finished_at IS NULL;
CREATE INDEX ON run (station, started_at);

CREATE TABLE run_field (
    run bigint, name text, value text NOT NULL,
    PRIMARY KEY (run, name)
);
CREATE INDEX ON run_field (name, value);

CREATE TABLE trim_setting (
    run bigint, position integer, register text NOT NULL, level integer NOT NULL,
    imax integer NOT NULL,
    PRIMARY KEY (run, position)
);

CREATE TABLE repair (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    uuid text COLLATE "C" NOT NULL UNIQUE,
    tick bigint NOT NULL,
    serial text NOT NULL,
    product text NOT NULL,
    kind text NOT NULL CHECK (kind IN ('repair', 'no-fault', 'scrap')),
    location text NOT NULL,
    action text NOT NULL,
    run_uuid text COLLATE "C",
    station text NOT NULL,
    operator text,
    occurred_at timestamptz NOT NULL,
    clock_doubt text
);
CREATE INDEX ON repair (serial, tick);

-- Syncs take turns, so the order of the ids is that of their commits.
CREATE TABLE ledger (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    uuid text COLLATE "C" NOT NULL UNIQUE,
    serial text NOT NULL,
    product text NOT NULL,
    stage text NOT NULL,
    purpose text NOT NULL,
    tick bigint NOT NULL,
    started_at timestamptz NOT NULL,
    station text NOT NULL,
    lot text,
    route text,
    verdict text NOT NULL,
    finished integer NOT NULL,
    trimmed integer NOT NULL,
    answers text,
    clock_doubt text
);

-- Always empty, since a centre has every run in full. It exists for the queries shared with SQLite.
CREATE TABLE run_summary (uuid text COLLATE "C" PRIMARY KEY, json text NOT NULL);

CREATE TABLE route_stage (
    product text, route text, position integer, stage text NOT NULL,
    PRIMARY KEY (product, route, position)
);

CREATE TABLE contact (station text PRIMARY KEY, synced_at timestamptz NOT NULL);

CREATE VIEW plausible_ticks AS
SELECT 1735689600000 AS earliest,
    (SELECT ((extract(epoch FROM statement_timestamp()) + 300) * 1000)::bigint) AS latest;

CREATE VIEW run_entry AS
SELECT uuid, serial, product, stage, purpose, tick, started_at, station, lot, route,
    coalesce(verdict, 'ABORTED') AS verdict, (finished_at IS NOT NULL)::integer AS finished,
    (EXISTS (SELECT FROM trim_code t WHERE t.run = run.id))::integer AS trimmed, answers,
    clock_doubt
FROM run;

INSERT INTO ledger (uuid, serial, product, stage, purpose, tick, started_at, station, lot, route,
    verdict, finished, trimmed, answers, clock_doubt)
SELECT * FROM run_entry;
CREATE INDEX ON ledger (serial, product, tick);
CREATE INDEX ON ledger (lot);
CREATE INDEX ON ledger (serial) WHERE verdict <> 'PASS';
ANALYZE ledger, route_stage;

CREATE FUNCTION enter_run() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    IF TG_OP = 'UPDATE' THEN
        UPDATE ledger SET id = DEFAULT, verdict = e.verdict, finished = e.finished,
            trimmed = e.trimmed, answers = e.answers
        FROM run_entry e WHERE e.uuid = new.uuid AND ledger.uuid = new.uuid;
        RETURN NULL;
    END IF;
    INSERT INTO ledger (uuid, serial, product, stage, purpose, tick, started_at, station, lot, route,
        verdict, finished, trimmed, answers, clock_doubt)
    SELECT * FROM run_entry WHERE uuid = new.uuid;
    IF new.route IS NOT NULL AND new.purpose = 'production' THEN
        INSERT INTO route_stage
        SELECT new.product, new.route, n, stage
        FROM jsonb_array_elements_text(new.route::jsonb) WITH ORDINALITY AS stages (stage, n)
        ON CONFLICT DO NOTHING;
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER enter AFTER INSERT OR UPDATE ON run FOR EACH ROW EXECUTE FUNCTION enter_run();

CREATE FUNCTION enter_repair() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    INSERT INTO ledger (uuid, serial, product, stage, purpose, tick, started_at, station, verdict,
        finished, trimmed, clock_doubt)
    VALUES (new.uuid, new.serial, new.product, '', new.kind, new.tick, new.occurred_at, new.station,
        'NONE', 1, 0, new.clock_doubt);
    RETURN NULL;
END $$;
CREATE TRIGGER enter AFTER INSERT ON repair FOR EACH ROW EXECUTE FUNCTION enter_repair();

-- Records never change.

-- An unfinished run can gain an outcome, but not become another run, nor pass once it has failed.
DROP TRIGGER IF EXISTS no_update ON run;
CREATE TRIGGER no_update BEFORE UPDATE ON run FOR EACH ROW
WHEN (old.finished_at IS NOT NULL OR old.verdict <> 'FAIL'
    OR (old.verdict = 'FAIL' AND coalesce(new.verdict, 'PASS') = 'PASS')
    OR (new.id, new.uuid, new.tick, new.serial, new.product, new.stage, new.purpose, new.station,
            new.operator, new.lot, new.recipe, new.recipe_revision, new.recipe_hash, new.layout,
            new.software, new.started_at, new.calibration_due, new.route, new.clock_doubt,
            new.bench_figures)
        IS DISTINCT FROM (old.id, old.uuid, old.tick, old.serial, old.product, old.stage,
            old.purpose, old.station, old.operator, old.lot, old.recipe, old.recipe_revision,
            old.recipe_hash, old.layout, old.software, old.started_at, old.calibration_due,
            old.route, old.clock_doubt, old.bench_figures))
EXECUTE FUNCTION refuse_change();

-- Only the triggers above write these two.
CREATE TRIGGER no_change BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON ledger
FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse_change();
CREATE TRIGGER no_change BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON route_stage
FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse_change();

CREATE TRIGGER no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON repair
EXECUTE FUNCTION refuse_change();
CREATE TRIGGER no_change BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON run_summary
EXECUTE FUNCTION refuse_change();
CREATE TRIGGER no_change BEFORE INSERT OR UPDATE OF simulated OR DELETE OR TRUNCATE
ON ledstation_stamp EXECUTE FUNCTION refuse_change();

-- Evidence goes only into an unfinished run, where the end replaces what a checkpoint left.
CREATE FUNCTION refuse_if_finished() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    IF EXISTS (SELECT FROM (SELECT DISTINCT run FROM changed) c
            WHERE NOT EXISTS (SELECT FROM run r WHERE r.id = c.run AND r.finished_at IS NULL)) THEN
        RAISE 'records never change';
    END IF;
    RETURN NULL;
END $$;

DO $$
DECLARE
    part text;
BEGIN
    FOREACH part IN ARRAY ARRAY['result', 'step_try', 'finding', 'candidate', 'trim_code',
        'trim_setting', 'run_field']
    LOOP
        EXECUTE format('DROP TRIGGER IF EXISTS no_change ON %I', part);
        EXECUTE format('CREATE TRIGGER no_change BEFORE UPDATE OR TRUNCATE ON %I '
            'EXECUTE FUNCTION refuse_change()', part);
        EXECUTE format('CREATE TRIGGER no_insert AFTER INSERT ON %I '
            'REFERENCING NEW TABLE AS changed EXECUTE FUNCTION refuse_if_finished()', part);
        EXECUTE format('CREATE TRIGGER no_delete AFTER DELETE ON %I '
            'REFERENCING OLD TABLE AS changed EXECUTE FUNCTION refuse_if_finished()', part);
    END LOOP;
END $$;

-- Removes an unfinished run's evidence before import_run replaces it. This is a trigger that runs
-- as the owner, because a station's role has no right to delete.
CREATE FUNCTION forget_checkpoint() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    DELETE FROM result WHERE run = new.id;
    DELETE FROM step_try WHERE run = new.id;
    DELETE FROM finding WHERE run = new.id;
    DELETE FROM candidate WHERE run = new.id;
    DELETE FROM trim_code WHERE run = new.id;
    DELETE FROM trim_setting WHERE run = new.id;
    RETURN NULL;
END $$;
CREATE TRIGGER forget AFTER UPDATE OF bench_seconds ON run FOR EACH ROW
WHEN (new.finished_at IS NULL AND new.bench_seconds IS NULL) EXECUTE FUNCTION forget_checkpoint();

-- `doc` is a line of `export --format jsonl`.
CREATE OR REPLACE FUNCTION import_evidence(number bigint, doc jsonb) RETURNS void
LANGUAGE plpgsql AS $$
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
        coalesce(t->>'code', t->>'lcdac')::integer, (t->>'target')::float8,
        (t->>'measured_before')::float8, (t->>'measured_after')::float8
    FROM jsonb_array_elements(doc->'trims') WITH ORDINALITY AS trims (t, n);

    INSERT INTO trim_setting
    SELECT number, n, t->>'register', coalesce((t->>'level')::integer, 0),
        coalesce((t->>'imax')::integer, 0)
    FROM jsonb_array_elements(doc->'trims') WITH ORDINALITY AS trims (t, n)
    WHERE t->>'register' <> 'LCDAC';
END $$;

-- As db_import_run does. `doc` is a line of `export --format jsonl`, from this release or the first.
-- True if the run was new, or is finished now.
CREATE OR REPLACE FUNCTION import_run(doc jsonb, run_tick bigint, recipe_source bytea,
    layout_hash text, layout_json text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    number bigint;
    finished boolean;
    is_new boolean;
    tries integer := jsonb_array_length(doc->'steps');
BEGIN
    SELECT id, finished_at IS NOT NULL INTO number, finished FROM run WHERE uuid = doc->>'run_id';
    is_new := NOT FOUND;
    IF is_new THEN
        INSERT INTO recipe VALUES (doc->>'recipe_hash', recipe_source) ON CONFLICT DO NOTHING;
        INSERT INTO layout (hash, json) SELECT layout_hash, layout_json
        WHERE layout_json IS NOT NULL AND NOT EXISTS (SELECT FROM layout WHERE hash = layout_hash);
        INSERT INTO run (uuid, tick, serial, product, stage, purpose, station, operator, lot,
            recipe, recipe_revision, recipe_hash, layout, software, controller, meter, started_at,
            calibration_due, bench_figures, route, clock_doubt)
        VALUES (doc->>'run_id', run_tick, doc->>'serial', doc->>'product', doc->>'stage',
            doc->>'purpose', doc->>'station', doc->>'operator', doc->>'lot', doc->>'recipe',
            doc->>'recipe_revision', doc->>'recipe_hash',
            (SELECT id FROM layout WHERE hash = layout_hash), doc->>'software', doc->>'controller',
            doc->>'meter', (doc->>'started_at')::timestamptz, doc->>'calibration_due',
            doc->>'bench_figures',
            doc->>'route',
            coalesce(doc->>'clock_doubt', CASE WHEN run_tick > extract(epoch FROM now()) * 1000 + 300000
                THEN 'it reached the centre before the time that it bears' END))
        RETURNING id INTO number;
        IF doc->'fields' <> '{}' THEN
            INSERT INTO run_field SELECT number, key, value FROM jsonb_each_text(doc->'fields');
        END IF;
    END IF;
    IF finished OR (doc->>'finished_at' IS NULL AND doc->>'verdict' <> 'FAIL'
            AND tries <= (SELECT count(*) FROM step_try WHERE run = number)) THEN
        RETURN is_new;
    END IF;
    IF NOT is_new THEN
        UPDATE run SET bench_seconds = NULL WHERE id = number; -- which forgets a checkpoint
    END IF;
    PERFORM import_evidence(number, doc);
    IF doc->>'finished_at' IS NULL THEN
        UPDATE run SET verdict = 'FAIL' WHERE id = number AND doc->>'verdict' = 'FAIL';
        RETURN is_new;
    END IF;
    UPDATE run SET verdict = doc->>'verdict', reason = doc->>'reason',
        bench_seconds = (doc->>'bench_seconds')::float8,
        finished_at = (doc->>'finished_at')::timestamptz, controller = doc->>'controller',
        meter = doc->>'meter', answers = doc->>'answers'
    WHERE id = number;
    RETURN true;
END $$;

-- A function that runs as its owner must not find another role's temporary table first.
DO $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY ARRAY['enter_run', 'enter_repair', 'refuse_if_finished',
        'forget_checkpoint']
    LOOP
        EXECUTE format('ALTER FUNCTION %I() SET search_path = %s, pg_temp', name,
            (SELECT relnamespace::regnamespace FROM pg_class WHERE oid = 'run'::regclass));
    END LOOP;
END $$;
