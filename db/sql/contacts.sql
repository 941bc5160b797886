-- When each station was last heard from, between the times ?1 and ?2.

-- name: latest_runs
SELECT station, max(started_at) AS heard_at FROM run
WHERE started_at >= ?1 AND started_at < ?2 GROUP BY station
-- name: latest_runs, for PostgreSQL
-- Steps through the index from one station to the next, so that it reads one run of each.
(WITH RECURSIVE known (station) AS (
    SELECT min(station) FROM run
    UNION ALL
    SELECT (SELECT min(station) FROM run WHERE station > known.station)
    FROM known WHERE station IS NOT NULL
)
SELECT known.station, latest.started_at AS heard_at
FROM known, LATERAL (SELECT started_at FROM run
    WHERE station = known.station AND started_at >= ?1 AND started_at < ?2
    ORDER BY started_at DESC LIMIT 1) latest)

-- name: all
SELECT station, max(heard_at) FROM (
    {contacts:latest_runs}
    UNION ALL
    SELECT station, synced_at FROM contact WHERE synced_at >= ?1 AND synced_at < ?2) heard
GROUP BY station ORDER BY station COLLATE BINARY;
