-- name: recipe
INSERT INTO recipe VALUES (?, ?) ON CONFLICT DO NOTHING;

-- name: find_layout
SELECT id FROM layout WHERE hash = ?;

-- name: layout
INSERT INTO layout (hash, json) VALUES (?, ?);

-- name: history
SELECT coalesce(max(tick), 0),
    count(*) FILTER (WHERE product = ?2),
    count(*) FILTER (WHERE product = ?2 AND stage = ?3 AND purpose = ?4
        AND verdict IN ('PASS', 'FAIL'))
FROM run WHERE serial = ?1;

-- name: run
INSERT INTO run (uuid, tick, serial, product, stage, purpose, station, operator, lot, recipe,
    recipe_revision, recipe_hash, layout, software, controller, meter, started_at)
VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, nullif(?, 0), ?, ?, ?, ?);

-- name: find_run
SELECT id, verdict IS NOT NULL FROM run WHERE uuid = ?;

-- name: finish
UPDATE run SET verdict = ?2, reason = ?3, bench_seconds = ?4, finished_at = ?5,
    controller = coalesce(?6, controller), meter = coalesce(?7, meter)
WHERE id = ?1;

-- name: find_spec
SELECT id FROM spec
WHERE step = ? AND name = ? AND location = ? AND unit = ? AND low IS ? AND high IS ?
    AND guard_band = ?;

-- name: spec
INSERT INTO spec (step, name, location, unit, low, high, guard_band) VALUES (?, ?, ?, ?, ?, ?, ?);

-- name: result
INSERT INTO result VALUES (?, ?, ?, ?, ?, ?, ?, ?);

-- name: step_try
INSERT INTO step_try VALUES (?, ?, ?, ?, ?, ?);

-- name: finding
INSERT INTO finding VALUES (?, ?, ?, ?, ?);

-- name: candidate
INSERT INTO candidate VALUES (?, ?, ?, ?, ?);

-- name: trim
INSERT INTO trim_code VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?);

-- name: event
INSERT INTO event (uuid, kind, run_uuid, station, operator, occurred_at, outcome, message)
VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING;
