-- name: find_lost
-- A run that has no process now, and is still unfinished when it is read, is lost for certain.
CREATE TEMP TABLE IF NOT EXISTS sync_lost (id INTEGER PRIMARY KEY);
DELETE FROM sync_lost;
INSERT INTO sync_lost SELECT id FROM run WHERE finished_at IS NULL AND NOT is_live(id);

-- name: runs
-- Those after a row, and whether each may still change.
SELECT id, uuid, finished_at IS NULL AND id NOT IN sync_lost FROM run
WHERE id > ? ORDER BY id LIMIT ?;

-- name: events
SELECT id, uuid, kind, run_uuid, station, operator, occurred_at, outcome, message
FROM event WHERE id > ? ORDER BY id LIMIT ?;

-- name: place
-- Whether the source has the marked row, and its last row.
SELECT EXISTS (SELECT 1 FROM run WHERE id = ?1 AND uuid = ?2)
    OR EXISTS (SELECT 1 FROM event WHERE id = ?1 AND uuid = ?2), (SELECT max(id) FROM run);

-- name: mark
SELECT last_id, last_uuid FROM sync_mark WHERE source = $1 AND stream = $2;

-- name: set_mark
-- PostgreSQL runs this and the one before it too.
INSERT INTO sync_mark VALUES ($1, $2, $3, $4) ON CONFLICT (source, stream)
DO UPDATE SET last_id = excluded.last_id, last_uuid = excluded.last_uuid;
