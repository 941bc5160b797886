-- A summary is {"findings": [[kind, location, message]], "trims": [[the columns of load:trims]]}.

-- name: entry
SELECT coalesce(r.id, 0), l.serial, l.product, l.stage, l.purpose, l.station, l.lot, l.uuid,
    l.started_at, l.verdict
FROM ledger l LEFT JOIN run r ON r.uuid = l.uuid WHERE l.uuid = ?1;

-- name: findings
SELECT f.value ->> 0, f.value ->> 1, f.value ->> 2
FROM run_summary s, json_each(s.json, '$.findings') f WHERE s.uuid = ?;

-- name: trims
SELECT t.value ->> 0, t.value ->> 1, t.value ->> 2, t.value ->> 3, t.value ->> 4, t.value ->> 5,
    t.value ->> 6, t.value ->> 7, t.value ->> 8, t.value ->> 9
FROM run_summary s, json_each(s.json, '$.trims') t WHERE s.uuid = ?;

-- name: insert
-- It may replace one that sync brought down, as the triggers are off while a run is archived.
REPLACE INTO run_summary VALUES (?, ?);
