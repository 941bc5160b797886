-- name: latest
-- A serial's latest run of each product and stage, whether finished or not.
SELECT r.id, r.product, r.stage, coalesce(r.verdict, 'ABORTED'),
    r.verdict IS NULL AND is_live(r.id), r.started_at,
    EXISTS (SELECT 1 FROM trim_code WHERE run = r.id)
FROM run r
WHERE r.serial = ?1 AND (?2 IS NULL OR r.product = ?2) AND (?3 IS NULL OR r.stage = ?3)
    AND NOT EXISTS (SELECT 1 FROM run l
        WHERE l.serial = r.serial AND (l.tick, l.uuid) > (r.tick, r.uuid)
            AND l.product = r.product AND l.stage = r.stage)
ORDER BY r.tick DESC;

-- name: lot
SELECT serial, product, count(*) OVER () FROM run
WHERE lot = ?1 AND (?2 IS NULL OR product = ?2) AND (?3 IS NULL OR stage = ?3)
GROUP BY serial, product ORDER BY serial, product;
