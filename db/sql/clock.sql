-- name: latest
SELECT latest_tick, after_run FROM station_clock WHERE station = ?;

-- name: set_latest
INSERT INTO station_clock SELECT ?1, ?2, coalesce(max(id), 0) FROM run WHERE true
ON CONFLICT DO UPDATE SET latest_tick = excluded.latest_tick, after_run = excluded.after_run
WHERE excluded.latest_tick > latest_tick OR ?3;

-- name: last_tick
SELECT coalesce(max(tick), 0) FROM ledger WHERE serial = ?;
