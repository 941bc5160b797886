-- name: keep_latest
DELETE FROM selected WHERE EXISTS (
    SELECT 1 FROM run r CROSS JOIN run l CROSS JOIN selected later
    WHERE r.id = selected.id AND l.serial = r.serial AND (l.tick, l.uuid) > (r.tick, r.uuid)
        AND l.product = r.product AND l.stage = r.stage AND later.id = l.id);

-- name: count
SELECT count(*) FROM selected;

-- name: tests
SELECT step, name, location, unit FROM spec
WHERE id IN (SELECT spec FROM selected CROSS JOIN result ON run = selected.id)
GROUP BY step, name, location, unit ORDER BY min(id);

-- name: lot
-- Each fact that all the selected runs share, else MIXED.
WITH r AS (SELECT * FROM selected CROSS JOIN run USING (id))
SELECT unixepoch(min(started_at)), unixepoch(max(coalesce(finished_at, started_at))),
    iif(count(DISTINCT ifnull(lot, '')) > 1, 'MIXED', min(lot)),
    iif(count(DISTINCT product) > 1, 'MIXED', min(product)),
    iif(count(DISTINCT station) > 1, 'MIXED', min(station)),
    iif(count(DISTINCT recipe) > 1, 'MIXED', min(recipe)),
    iif(count(DISTINCT recipe_revision) > 1, 'MIXED', min(recipe_revision)),
    iif(count(DISTINCT ifnull(operator, '')) > 1, 'MIXED', min(operator)),
    iif(count(DISTINCT stage) > 1, 'MIXED', min(stage)),
    min(purpose = 'production')
FROM r;

-- name: is_retest
-- Whether an earlier selected run has the same serial.
SELECT 1 FROM run r CROSS JOIN selected USING (id)
WHERE r.serial = ?1 AND r.product = ?2 AND r.stage = ?3 AND (r.tick, r.uuid) < (?4, ?5) LIMIT 1;
