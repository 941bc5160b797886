-- name: latest
-- A serial's latest run of each product and stage, whether finished or not, and its latest in
-- production if that is another. The last column picks the one whose trims count: production's.
SELECT r.id, r.product, r.stage, coalesce(r.verdict, 'ABORTED'),
    r.verdict IS NULL AND is_live(r.id), r.started_at, r.purpose,
    EXISTS (SELECT 1 FROM trim_code WHERE run = r.id)
        AND (r.purpose = 'production' OR NOT EXISTS (SELECT 1 FROM run p
            WHERE p.serial = r.serial AND p.product = r.product AND p.stage = r.stage
                AND p.purpose = 'production'))
FROM run r
WHERE r.serial = ?1 AND (?2 IS NULL OR r.product = ?2) AND (?3 IS NULL OR r.stage = ?3)
    AND NOT EXISTS (SELECT 1 FROM run l
        WHERE l.serial = r.serial AND (l.tick, l.uuid) > (r.tick, r.uuid)
            AND l.product = r.product AND l.stage = r.stage
            AND (l.purpose = 'production' OR r.purpose <> 'production'))
ORDER BY r.tick DESC;

-- name: lot
SELECT serial, product, count(*) OVER () FROM run
WHERE lot = ?1 AND (?2 IS NULL OR product = ?2) AND (?3 IS NULL OR stage = ?3)
GROUP BY serial, product ORDER BY serial, product;
