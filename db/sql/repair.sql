-- name: insert
INSERT INTO repair (uuid, tick, serial, product, kind, location, action, run_uuid, station, operator,
    occurred_at, clock_doubt)
SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12
WHERE NOT EXISTS (SELECT 1 FROM repair WHERE uuid = ?1);

-- name: after
-- This and the next are read by query_repair.
SELECT * FROM repair WHERE id > ? ORDER BY id LIMIT ?;

-- name: before
SELECT * FROM repair WHERE occurred_at < ? ORDER BY id;
