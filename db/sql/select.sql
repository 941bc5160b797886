-- name: prepare
CREATE TEMP TABLE IF NOT EXISTS selected (id INTEGER PRIMARY KEY);
CREATE TEMP TABLE IF NOT EXISTS lost (id INTEGER PRIMARY KEY);
DELETE FROM selected;
-- Found before the snapshot is taken: a run that had no process then, and is unfinished in the
-- snapshot, is lost for certain.
INSERT OR IGNORE INTO lost SELECT id FROM run WHERE verdict IS NULL AND NOT is_live(id);

-- name: all
INSERT INTO selected SELECT id FROM run
WHERE (verdict IS NOT NULL OR id IN lost)
    AND (?2 IS NULL OR recipe = ?2) AND (?3 IS NULL OR lot = ?3) AND (?4 IS NULL OR station = ?4)
    AND (?5 IS NULL OR product = ?5) AND (?6 IS NULL OR stage = ?6)
    AND (?7 = '' OR started_at >= ?7) AND (?8 = '' OR started_at < ?8);

-- name: serial
INSERT INTO selected SELECT id FROM run
WHERE serial = ?1 AND (verdict IS NOT NULL OR id IN lost)
    AND (?2 IS NULL OR recipe = ?2) AND (?3 IS NULL OR lot = ?3) AND (?4 IS NULL OR station = ?4)
    AND (?5 IS NULL OR product = ?5) AND (?6 IS NULL OR stage = ?6)
    AND (?7 = '' OR started_at >= ?7) AND (?8 = '' OR started_at < ?8);

-- name: in_order
SELECT r.id FROM selected CROSS JOIN run r USING (id) ORDER BY r.tick, r.uuid;
