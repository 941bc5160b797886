-- What the reports ask. Each reads the runs that db_select chose.

-- name: outcomes
-- The last column is the board's latest verdict at this stage, selected or not, and is NULL unless
-- this run is its first attempt. Most serials have one run, and the first case spares their searches.
SELECT r.serial, r.product, substr(r.started_at, 1, 10), r.lot, r.station, r.recipe,
    coalesce(r.verdict, 'ABORTED'), r.bench_seconds,
    CASE WHEN r.serial NOT IN (SELECT serial FROM run GROUP BY serial HAVING count(*) > 1)
    THEN r.verdict
    WHEN NOT EXISTS (SELECT 1 FROM run e
        WHERE e.serial = r.serial AND e.id <> r.id AND (e.tick, e.uuid) < (r.tick, r.uuid)
            AND e.product = r.product AND e.stage = r.stage AND e.purpose = r.purpose
            AND e.verdict IN ('PASS', 'FAIL'))
    THEN coalesce((SELECT l.verdict FROM run l
        WHERE l.serial = r.serial AND l.id <> r.id AND (l.tick, l.uuid) > (r.tick, r.uuid)
            AND l.product = r.product AND l.stage = r.stage AND l.purpose = r.purpose
            AND l.verdict IN ('PASS', 'FAIL')
        ORDER BY l.tick DESC, l.uuid DESC LIMIT 1), r.verdict) END
FROM selected CROSS JOIN run r USING (id)
WHERE r.purpose = 'production'
ORDER BY r.serial, r.product;

-- name: station_errors
SELECT r.station, coalesce(r.reason, ''), count(*)
FROM selected CROSS JOIN run r USING (id)
WHERE r.purpose = 'production' AND r.verdict = 'ERROR'
GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2;

-- name: defects
-- A defect that is found again at a retest counts once.
SELECT product, kind, location, count(*)
FROM (SELECT DISTINCT r.product, r.serial, f.kind, f.location
    FROM selected CROSS JOIN run r USING (id) CROSS JOIN finding f ON f.run = r.id
    WHERE r.purpose = 'production' AND r.verdict = 'FAIL')
GROUP BY product, kind, location
ORDER BY 4 DESC, kind, length(location), location, product;

-- name: products
SELECT r.product, coalesce(max(r.layout), 0), count(DISTINCT r.serial)
FROM selected CROSS JOIN run r USING (id)
WHERE r.purpose = 'production' AND r.verdict = 'FAIL'
GROUP BY r.product;

-- name: first_runs
SELECT r.id, r.verdict = 'PASS', r.serial, r.product, r.stage, r.lot, r.station, r.operator
FROM selected CROSS JOIN run r USING (id)
WHERE r.purpose = 'production' AND r.verdict IN ('PASS', 'FAIL')
    AND NOT EXISTS (SELECT 1 FROM run e
        WHERE e.serial = r.serial AND e.id <> r.id AND (e.tick, e.uuid) < (r.tick, r.uuid)
            AND e.product = r.product AND e.stage = r.stage AND e.purpose = r.purpose
            AND e.verdict IN ('PASS', 'FAIL'))
ORDER BY r.product, r.stage, r.tick, r.id;

-- name: final_passes
SELECT r.id, 1, r.serial, r.product, r.stage, r.lot, r.station, r.operator
FROM selected CROSS JOIN run r USING (id)
WHERE r.purpose = 'production' AND r.verdict = 'PASS'
    AND NOT EXISTS (SELECT 1 FROM run l
        WHERE l.serial = r.serial AND l.id <> r.id AND (l.tick, l.uuid) > (r.tick, r.uuid)
            AND l.product = r.product AND l.stage = r.stage AND l.purpose = r.purpose
            AND l.verdict IN ('PASS', 'FAIL'))
ORDER BY r.product, r.stage, r.lot, r.tick, r.id;

-- name: study_runs
SELECT r.id, r.verdict = 'PASS', r.serial, r.product, r.stage, r.lot, r.station, r.operator
FROM selected CROSS JOIN run r USING (id)
WHERE r.purpose = 'study' AND r.verdict IN ('PASS', 'FAIL')
ORDER BY r.product, r.stage, r.tick, r.id;

-- name: repeated_runs
SELECT r.id, r.verdict = 'PASS', r.serial, r.product, r.stage, r.lot, r.station, r.operator
FROM selected CROSS JOIN run r USING (id)
WHERE r.purpose = 'production' AND r.verdict IN ('PASS', 'FAIL')
    AND EXISTS (SELECT 1 FROM run o
        WHERE o.serial = r.serial AND o.id <> r.id AND +o.id IN selected
            AND o.product = r.product AND o.stage = r.stage AND o.purpose = r.purpose
            AND o.verdict IN ('PASS', 'FAIL'))
ORDER BY r.product, r.stage, r.tick, r.id;

-- name: specs
SELECT id, min(id) OVER (PARTITION BY name, location, step, unit), step, name, location, unit, low,
    high
FROM spec ORDER BY id;

-- name: samples
SELECT spec, value FROM result WHERE run = ? AND NOT retried AND value IS NOT NULL;

-- name: sample
-- A result usually has the same position in every run, which saves a search.
SELECT position, value FROM result
WHERE run = ?1 AND position = ?3 AND spec = ?2 AND NOT retried
UNION ALL
SELECT position, value FROM result WHERE run = ?1 AND spec = ?2 AND NOT retried
LIMIT 1;

-- name: trims
SELECT code, target, measured_before, measured_after FROM trim_code WHERE run = ?;

-- name: span
SELECT min(r.started_at), max(r.started_at) FROM selected CROSS JOIN run r USING (id);
