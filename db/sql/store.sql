-- name: recipe
INSERT INTO recipe SELECT ?1, ?2 WHERE NOT EXISTS (SELECT 1 FROM recipe WHERE hash = ?1);

-- name: find_layout
SELECT id FROM layout WHERE hash = ?;

-- name: layout
INSERT INTO layout (hash, json) VALUES (?, ?);

-- name: history
-- The board's earlier runs, and its attempts.
SELECT count(*) FILTER (WHERE verdict <> 'NONE'),
    count(*) FILTER (WHERE stage = ?3 AND purpose = ?4 AND verdict IN ('PASS', 'FAIL'))
FROM ledger WHERE serial = ?1 AND product = ?2;

-- name: answers
-- The setbacks that a PASS comes after. A golden board gathers many, so only the latest are named.
SELECT group_concat(uuid, ' ') FROM (
    SELECT f.uuid
    FROM run r JOIN ledger f ON f.serial = r.serial AND f.product = r.product AND f.tick < r.tick
    WHERE r.id = ? AND f.verdict <> 'PASS' AND (f.stage = r.stage OR f.purpose = 'repair')
    ORDER BY f.tick DESC LIMIT 50);

-- name: run
INSERT INTO run (uuid, tick, serial, product, stage, purpose, station, operator, lot, recipe,
    recipe_revision, recipe_hash, layout, software, controller, meter, started_at, calibration_due,
    bench_figures, route, clock_doubt)
VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, nullif(?, 0), ?, ?, ?, ?, ?, ?, ?, ?);

-- name: field
INSERT INTO run_field VALUES (?, ?, ?);

-- name: find_run
SELECT id, finished_at IS NOT NULL, (SELECT count(*) FROM step_try WHERE run = run.id)
FROM run WHERE uuid = ?;

-- name: finish
UPDATE run SET verdict = ?2, reason = ?3, bench_seconds = ?4, finished_at = ?5,
    controller = coalesce(?6, controller), meter = coalesce(?7, meter), answers = ?8
WHERE id = ?1;

-- name: has_failed
UPDATE run SET verdict = 'FAIL' WHERE id = ? AND verdict IS NULL;

-- name: progress
SELECT (SELECT count(*) FROM step_try WHERE run = ?1 AND position > ?2), count(*), total(retried)
FROM result WHERE run = ?1 AND position > ?3;

-- name: forget_tries
DELETE FROM step_try WHERE run = ?1 AND position > ?2;

-- name: forget_results
DELETE FROM result WHERE run = ?1 AND position > ?2;

-- name: forget_findings
DELETE FROM finding WHERE run = ?;

-- name: forget_candidates
DELETE FROM candidate WHERE run = ?;

-- name: find_spec
SELECT id FROM spec
WHERE step = ? AND name = ? AND location = ? AND unit = ? AND low IS ? AND high IS ?
    AND guard_band = ?;

-- name: spec
INSERT INTO spec (step, name, location, unit, low, high, guard_band) VALUES (?, ?, ?, ?, ?, ?, ?);

-- name: result
INSERT INTO result VALUES (?, ?, ?, ?, ?, ?, ?, ?);

-- name: results
-- Sixteen at once, which costs a third less than one by one.
INSERT INTO result VALUES
    (?, ?, ?, ?, ?, ?, ?, ?), (?, ?, ?, ?, ?, ?, ?, ?),
    (?, ?, ?, ?, ?, ?, ?, ?), (?, ?, ?, ?, ?, ?, ?, ?),
    (?, ?, ?, ?, ?, ?, ?, ?), (?, ?, ?, ?, ?, ?, ?, ?),
    (?, ?, ?, ?, ?, ?, ?, ?), (?, ?, ?, ?, ?, ?, ?, ?),
    (?, ?, ?, ?, ?, ?, ?, ?), (?, ?, ?, ?, ?, ?, ?, ?),
    (?, ?, ?, ?, ?, ?, ?, ?), (?, ?, ?, ?, ?, ?, ?, ?),
    (?, ?, ?, ?, ?, ?, ?, ?), (?, ?, ?, ?, ?, ?, ?, ?),
    (?, ?, ?, ?, ?, ?, ?, ?), (?, ?, ?, ?, ?, ?, ?, ?);

-- name: step_try
INSERT INTO step_try VALUES (?, ?, ?, ?, ?, ?);

-- name: finding
INSERT INTO finding VALUES (?, ?, ?, ?, ?);

-- name: candidate
INSERT INTO candidate VALUES (?, ?, ?, ?, ?);

-- name: trim
INSERT INTO trim_code VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?);

-- name: trim_setting
INSERT INTO trim_setting VALUES (?, ?, ?, ?, ?);

-- name: event
INSERT INTO event (uuid, kind, run_uuid, station, operator, occurred_at, outcome, message)
SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8 WHERE NOT EXISTS (SELECT 1 FROM event WHERE uuid = ?1);
