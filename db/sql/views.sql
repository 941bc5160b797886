-- The stable face of the database, with the views of standing.sql. SQLite and PostgreSQL both run
-- it. Columns may be added at the end, and never renamed or removed.
--
-- A migration makes the views of "create" anew. Those of "added" are new in migration 2, which must
-- stop, and not replace it, at a view of the user's own that has such a name.

-- name: drop
DROP VIEW IF EXISTS runs;
DROP VIEW IF EXISTS results;
DROP VIEW IF EXISTS retried_results;
DROP VIEW IF EXISTS all_results;
DROP VIEW IF EXISTS steps;
DROP VIEW IF EXISTS findings;
DROP VIEW IF EXISTS candidates;
DROP VIEW IF EXISTS trims;
DROP VIEW IF EXISTS events;
DROP VIEW IF EXISTS recipes;
DROP VIEW IF EXISTS layouts;

-- name: create
CREATE VIEW runs AS
SELECT r.uuid AS run_id, r.serial, r.product, r.stage, r.recipe, r.recipe_hash, r.station,
    r.operator, r.lot, r.purpose,
    1 + (SELECT count(*) FROM ledger e
        WHERE e.serial = r.serial AND (e.tick, e.uuid) < (r.tick, r.uuid)
            AND e.product = r.product AND e.stage = r.stage AND e.purpose = r.purpose
            AND e.verdict IN ('PASS', 'FAIL')) AS attempt,
    coalesce(r.verdict, 'ABORTED') AS verdict,
    r.started_at, r.bench_seconds, r.finished_at,
    CASE WHEN r.finished_at IS NULL THEN 'the run was never finished' ELSE r.reason END AS reason,
    CASE WHEN EXISTS (SELECT 1 FROM ledger l
        WHERE l.serial = r.serial AND (l.tick, l.uuid) > (r.tick, r.uuid)
            AND l.product = r.product AND l.stage = r.stage AND l.purpose = r.purpose)
        THEN 0 ELSE 1 END AS latest,
    r.recipe_revision, r.software, r.controller, r.meter, r.layout AS layout_id, r.id AS run_number,
    r.calibration_due, r.route, r.clock_doubt, r.bench_figures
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
SELECT r.uuid AS run_id, r.serial, t.location,
    CASE WHEN coalesce(s.register, 'LCDAC') = 'LCDAC' THEN t.code END AS lcdac, t.target,
    t.measured_before, t.measured_after, t.chip, t.channel,
    coalesce(s.register, 'LCDAC') AS register, t.code, coalesce(s.level, 0) AS level,
    coalesce(s.imax, 0) AS imax
FROM run r JOIN trim_code t ON t.run = r.id
LEFT JOIN trim_setting s ON s.run = t.run AND s.position = t.position;

CREATE VIEW events AS
SELECT e.uuid AS event_id, e.kind, e.run_uuid AS run_id, r.serial, e.station, e.operator,
    e.occurred_at, e.outcome, e.message, e.id AS event_number
FROM event e LEFT JOIN run r ON r.uuid = e.run_uuid;

CREATE VIEW recipes AS SELECT hash AS recipe_hash, source FROM recipe;

CREATE VIEW layouts AS SELECT id AS layout_id, json AS layout FROM layout;

-- name: added
CREATE VIEW run_fields AS
SELECT r.uuid AS run_id, r.serial, f.name, f.value FROM run r JOIN run_field f ON f.run = r.id;

-- The retest is the board's next production run that ends as PASS or FAIL, at the stage that failed.
CREATE VIEW repairs AS
SELECT p.uuid AS repair_id, p.serial, p.product, p.kind, p.location, p.action, p.run_uuid AS run_id,
    p.station, p.operator, p.occurred_at, retest.uuid AS retest_run_id,
    retest.verdict AS retest_verdict, p.tick
FROM repair p
LEFT JOIN ledger failed ON failed.uuid = p.run_uuid
LEFT JOIN ledger retest ON retest.id = (SELECT l.id FROM ledger l
    WHERE l.serial = p.serial AND l.product = p.product AND l.tick > p.tick
        AND l.stage = coalesce(failed.stage, l.stage) AND l.purpose = 'production'
        AND l.verdict IN ('PASS', 'FAIL')
    ORDER BY l.tick, l.uuid LIMIT 1);
