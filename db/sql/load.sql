-- name: run
SELECT v.run_id, v.serial, v.product, v.stage, v.station, v.operator, v.lot, v.purpose, v.recipe,
    v.recipe_revision, v.recipe_hash, v.software, v.controller, v.meter, v.reason,
    v.calibration_due, v.route, v.clock_doubt, r.answers, v.bench_figures, c.source, v.attempt,
    (SELECT count(*) FROM ledger e WHERE e.serial = r.serial AND e.product = r.product
        AND e.verdict <> 'NONE' AND (e.tick, e.uuid) < (r.tick, r.uuid)),
    r.tick, v.started_at, v.finished_at, v.verdict, v.bench_seconds, r.layout
FROM runs v JOIN run r ON r.id = v.run_number JOIN recipe c ON c.hash = r.recipe_hash
WHERE v.run_number = ?;

-- name: layout
SELECT json FROM layout WHERE id = ?;

-- name: tries
SELECT step, try, verdict, seconds FROM step_try WHERE run = ? ORDER BY position;

-- name: results
SELECT s.step, s.name, s.location, s.unit, s.low, s.high, s.guard_band, x.try, x.retried, x.passed,
    x.value, x.uncertainty
FROM result x JOIN spec s ON s.id = x.spec WHERE x.run = ? ORDER BY x.position;

-- name: findings
SELECT kind, location, message FROM finding WHERE run = ? ORDER BY position;

-- name: candidates
SELECT kind, location FROM candidate WHERE run = ? AND finding = ? ORDER BY position;

-- name: trims
SELECT location, chip, channel, code, target, measured_before, measured_after,
    coalesce(register, 'LCDAC'), coalesce(level, 0), coalesce(imax, 0)
FROM trim_code LEFT JOIN trim_setting USING (run, position) WHERE run = ? ORDER BY position;

-- name: fields
SELECT name, value FROM run_field WHERE run = ? ORDER BY name COLLATE BINARY;
