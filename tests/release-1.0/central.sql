-- How release 1.0 sets up a PostgreSQL centre, and fills it.
-- name: stamp
SELECT version, simulated FROM ledstation_stamp;

-- name: set_stamp
INSERT INTO ledstation_stamp VALUES (1, $1);

-- name: run
SELECT import_run($1, $2, decode($3, 'hex'), $4, $5);

-- name: event
INSERT INTO event (uuid, kind, run_uuid, station, operator, occurred_at, outcome, message)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING;

-- name: create
CREATE VIEW runs AS
SELECT r.uuid AS run_id, r.serial, r.product, r.stage, r.recipe, r.recipe_hash, r.station,
    r.operator, r.lot, r.purpose,
    1 + (SELECT count(*) FROM run e
        WHERE e.serial = r.serial AND (e.tick, e.uuid) < (r.tick, r.uuid)
            AND e.product = r.product AND e.stage = r.stage AND e.purpose = r.purpose
            AND e.verdict IN ('PASS', 'FAIL')) AS attempt,
    coalesce(r.verdict, 'ABORTED') AS verdict,
    r.started_at, r.bench_seconds, r.finished_at,
    CASE WHEN r.verdict IS NULL THEN 'the run was never finished' ELSE r.reason END AS reason,
    CASE WHEN EXISTS (SELECT 1 FROM run l
        WHERE l.serial = r.serial AND (l.tick, l.uuid) > (r.tick, r.uuid)
            AND l.product = r.product AND l.stage = r.stage AND l.purpose = r.purpose)
        THEN 0 ELSE 1 END AS latest,
    r.recipe_revision, r.software, r.controller, r.meter, r.layout AS layout_id, r.id AS run_number
FROM run r;

CREATE VIEW all_results AS
SELECT r.uuid AS run_id, r.serial, s.step, s.name, s.location, x.value, s.unit,
    s.low + coalesce(s.guard_band * x.uncertainty, 0) AS low,
    s.high - coalesce(s.guard_band * x.uncertainty, 0) AS high,
    CASE x.passed WHEN 1 THEN 'PASS' WHEN 0 THEN 'FAIL' ELSE 'ERROR' END AS verdict,
    x.uncertainty, s.guard_band, x.try, x.retried, x.position
FROM run r JOIN result x ON x.run = r.id JOIN spec s ON s.id = x.spec;

CREATE VIEW results AS SELECT * FROM all_results WHERE retried = 0;
CREATE VIEW retried_results AS SELECT * FROM all_results WHERE retried = 1;

CREATE VIEW steps AS
SELECT r.uuid AS run_id, r.serial, t.step, t.try, t.verdict, t.seconds, t.position
FROM run r JOIN step_try t ON t.run = r.id;

CREATE VIEW findings AS
SELECT r.uuid AS run_id, r.serial, f.kind, f.location, f.message, f.position
FROM run r JOIN finding f ON f.run = r.id;

CREATE VIEW candidates AS
SELECT r.uuid AS run_id, r.serial, c.finding, c.kind, c.location, c.position
FROM run r JOIN candidate c ON c.run = r.id;

CREATE VIEW trims AS
SELECT r.uuid AS run_id, r.serial, t.location, t.code AS lcdac, t.target, t.measured_before,
    t.measured_after, t.chip, t.channel
FROM run r JOIN trim_code t ON t.run = r.id;

CREATE VIEW events AS
SELECT e.uuid AS event_id, e.kind, e.run_uuid AS run_id, r.serial, e.station, e.operator,
    e.occurred_at, e.outcome, e.message, e.id AS event_number
FROM event e LEFT JOIN run r ON r.uuid = e.run_uuid;

CREATE VIEW recipes AS SELECT hash AS recipe_hash, source FROM recipe;

CREATE VIEW layouts AS SELECT id AS layout_id, json AS layout FROM layout;
