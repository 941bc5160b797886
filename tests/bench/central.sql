-- Fills a centre with copies of the simulated runs that sync has put there, far faster than testing
-- each board. psql's variables: boards; spacing, the seconds from one to the next; results, the
-- most that a run keeps; has_route, whether each board passes an earlier stage first.
--
-- The boards end now. They come in lots of 10,000, from eight stations. Four in five of those that
-- fail are retested a minute later, and pass.

-- The triggers would take most of the time. The ledger is filled at the end instead.
SET session_replication_role = replica;
SET work_mem = '256MB';
SET maintenance_work_mem = '1GB';
SET max_parallel_maintenance_workers = 0;
SELECT setseed(0.5);

-- The copies are read from these, so that the large tables need no index meanwhile.
CREATE TEMP TABLE model_result AS SELECT * FROM result WHERE position <= :results;
CREATE TEMP TABLE model_try AS SELECT * FROM step_try WHERE position <= :results / 3;
CREATE TEMP TABLE model_trim AS SELECT * FROM trim_code WHERE :results > 100;
CREATE INDEX ON model_result (run, position);
CREATE INDEX ON model_try (run, position);
CREATE INDEX ON model_trim (run, position);
ANALYZE model_result, model_try, model_trim;

-- Building an index afterwards is several times cheaper than keeping it up to date.
CREATE TEMP TABLE dropped_index AS
SELECT
    CASE WHEN c.oid IS NULL THEN format('DROP INDEX %s', indexrelid::regclass)
        ELSE format('ALTER TABLE %s DROP CONSTRAINT %I', indrelid::regclass, conname)
    END AS removal,
    CASE WHEN c.oid IS NULL THEN pg_get_indexdef(indexrelid)
        ELSE format('ALTER TABLE %s ADD CONSTRAINT %I %s', indrelid::regclass, conname,
            pg_get_constraintdef(c.oid))
    END AS definition
FROM pg_index LEFT JOIN pg_constraint c ON c.conindid = indexrelid
WHERE indrelid::regclass IN ('run', 'ledger', 'result', 'step_try');
SELECT removal FROM dropped_index \gexec

CREATE TEMP TABLE model AS
SELECT row_number() OVER (ORDER BY verdict DESC, serial) - 1 AS number, * FROM run;

CREATE TEMP TABLE first_attempt AS
SELECT board, floor(random() * (SELECT count(*) FROM model))::integer AS model,
    now() - (:boards - board + 60) * :spacing * interval '1 s' AS started_at
FROM generate_series(0, :boards - 1) board;

CREATE TEMP TABLE copy AS
SELECT (SELECT max(id) FROM run) + row_number() OVER (ORDER BY started_at) AS id, * FROM (
    SELECT *, 'final' AS stage FROM first_attempt
    UNION ALL
    SELECT board, 0, started_at - interval '5 min', 'ict' FROM first_attempt WHERE :has_route
    UNION ALL
    SELECT board, floor(random() * (SELECT count(*) FROM model WHERE verdict = 'PASS')),
        a.started_at + interval '61 s', 'final'
    FROM first_attempt a JOIN model m ON m.number = a.model
    WHERE m.verdict <> 'PASS' AND board % 5 > 0) attempt;
ANALYZE model, copy;

-- Boards do not reach the stations in the order of their serials.
INSERT INTO run (id, uuid, tick, serial, product, stage, purpose, station, operator, lot, recipe,
    recipe_revision, recipe_hash, layout, software, controller, meter, started_at, finished_at,
    verdict, reason, bench_seconds, route)
OVERRIDING SYSTEM VALUE
SELECT c.id, gen_random_uuid(), extract(epoch FROM c.started_at) * 1000,
    'B' || lpad((board::bigint * 7919 % 10000000)::text, 7, '0'), product, c.stage, purpose,
    'line-' || board % 8 + 1, 'shift-' || floor(extract(hour FROM c.started_at) / 8) + 1,
    'L' || board / 10000 + 1, recipe, recipe_revision, recipe_hash, layout, software, controller,
    meter, c.started_at, c.started_at + interval '1 s', verdict, reason, bench_seconds,
    CASE WHEN :has_route THEN '["ict","final"]' END
FROM copy c JOIN model m ON m.number = c.model ORDER BY c.id;

INSERT INTO route_stage
SELECT DISTINCT product, route, position, s.stage
FROM run, jsonb_array_elements_text(route::jsonb) WITH ORDINALITY AS s (stage, position);

CREATE TEMP VIEW source AS
SELECT c.id, m.id AS original FROM copy c JOIN model m ON m.number = c.model ORDER BY c.id;

INSERT INTO result
SELECT s.id, position, spec, value + coalesce(uncertainty, 0) * (random() - 0.5) / 10, uncertainty,
    try, retried, passed
FROM source s, LATERAL (SELECT * FROM model_result WHERE run = s.original ORDER BY position) x;

INSERT INTO step_try
SELECT s.id, position, step, try, verdict, seconds
FROM source s, LATERAL (SELECT * FROM model_try WHERE run = s.original ORDER BY position) t;

INSERT INTO trim_code
SELECT s.id, position, location, chip, channel, code, target, measured_before, measured_after
FROM source s, LATERAL (SELECT * FROM model_trim WHERE run = s.original ORDER BY position) t;

INSERT INTO finding
SELECT s.id, position, kind, location, message FROM source s JOIN finding f ON f.run = s.original;

INSERT INTO ledger (uuid, serial, product, stage, purpose, tick, started_at, station, lot, route,
    verdict, finished, trimmed, answers, clock_doubt)
SELECT * FROM run_entry WHERE station LIKE 'line-%';

SELECT definition FROM dropped_index \gexec

-- As autovacuum would have by now.
VACUUM ANALYZE;
