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
    OR EXISTS (SELECT 1 FROM event WHERE id = ?1 AND uuid = ?2)
    OR EXISTS (SELECT 1 FROM repair WHERE id = ?1 AND uuid = ?2), (SELECT max(id) FROM run);

-- name: mark
SELECT last_id, last_uuid FROM sync_mark WHERE source = $1 AND stream = $2;

-- name: set_mark
-- PostgreSQL runs this and the one before it too.
INSERT INTO sync_mark VALUES ($1, $2, $3, $4) ON CONFLICT (source, stream)
DO UPDATE SET last_id = excluded.last_id, last_uuid = excluded.last_uuid;

-- name: stations
-- The station ?1, if one is named, and those that wrote to this file in its last week of use. An id
-- that was given up earlier would otherwise stay on the dashboard for good.
SELECT station FROM station_clock
WHERE latest_tick > (SELECT min(max(latest_tick), latest) FROM station_clock, plausible_ticks)
    - 7 * 86400000
UNION SELECT ?1 WHERE ?1 IS NOT NULL;

-- name: contact
-- PostgreSQL runs this too, as it does has_entry.
INSERT INTO contact VALUES ($1, $2)
ON CONFLICT (station) DO UPDATE SET synced_at = excluded.synced_at;

-- name: clock_is_right
UPDATE station_clock SET latest_tick = ?1 WHERE latest_tick > ?1;

-- name: clock_was_ahead
SELECT 1 FROM station_clock WHERE latest_tick > ?;

-- name: has_entry
SELECT 1 FROM ledger WHERE id = $1 AND uuid = $2;

-- name: entries
-- Those after an id, each FAIL with its findings as in summary.sql. central:entries is the same.
SELECT l.*, CASE WHEN l.verdict = 'FAIL' THEN coalesce(
    (SELECT json_object('findings', json_group_array(json_array(f.kind, f.location, f.message)))
        FROM run r JOIN finding f ON f.run = r.id WHERE r.uuid = l.uuid HAVING count(*) > 0),
    (SELECT json FROM run_summary s WHERE s.uuid = l.uuid)) END
FROM ledger l WHERE l.id > $1 ORDER BY l.id LIMIT $2;

-- name: add_entry
INSERT INTO ledger SELECT NULL, ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15
WHERE NOT EXISTS (SELECT 1 FROM ledger WHERE uuid = ?1);

-- name: update_entry
-- Only an entry whose run was unfinished can learn more, and a failure is not forgotten.
UPDATE ledger SET id = (SELECT max(id) + 1 FROM ledger), verdict = ?2, finished = ?3, trimmed = ?4,
    answers = ?5
WHERE uuid = ?1 AND NOT finished AND (verdict <> ?2 OR finished <> ?3)
    AND (verdict <> 'FAIL' OR (CAST(?3 AS INTEGER) AND ?2 <> 'PASS'));

-- name: doubt_entry
UPDATE ledger SET id = (SELECT max(id) + 1 FROM ledger), clock_doubt = ?2
WHERE uuid = ?1 AND clock_doubt IS NULL;

-- name: add_summary
INSERT INTO run_summary SELECT ?1, ?2
WHERE NOT EXISTS (SELECT 1 FROM run_summary WHERE uuid = ?1)
    AND NOT EXISTS (SELECT 1 FROM run WHERE uuid = ?1);
