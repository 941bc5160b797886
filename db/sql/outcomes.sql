-- What the yield and Pareto reports ask of the selected runs.

-- name: all
-- ?1 is a stage or NULL. Most boards have one run and no hold, and their runs are summed up here.
-- The other boards are `apart`: each of their runs is a row, so that the caller can count the board
-- once in each group.
WITH {holds:share},
board AS NOT MATERIALIZED (SELECT r.serial FROM run r WHERE {selected}),
held AS MATERIALIZED (
    SELECT h.serial, h.product,
        min(CASE h.reason WHEN 'incomplete' THEN 1 ELSE 0 END) AS incomplete,
        max(CASE WHEN h.verdict IN ('ERROR', 'ABORTED') OR h.purpose IN ('study', 'golden')
            THEN 0 ELSE 1 END) AS costs_yield
    FROM {holds:of_boards} h WHERE {holds:at_stage}
    GROUP BY h.serial, h.product
),
apart AS MATERIALIZED ({outcomes:repeated_serials} UNION ALL SELECT serial FROM held),
counted AS MATERIALIZED (
    SELECT CAST(NULL AS text) AS serial, CAST(NULL AS text) AS product, {outcomes:facts},
        CAST(NULL AS text) AS first_verdict, 0 AS incomplete, 0 AS costs_yield, count(*) AS runs,
        count(r.bench_seconds) AS timed_runs, sum(r.bench_seconds) AS seconds,
        max(r.bench_seconds) AS longest_seconds
    FROM run r WHERE {selected} AND r.purpose = 'production' AND NOT {outcomes:is_apart}
    GROUP BY 3, 4, 5, 6, 7, 8, 9
    UNION ALL
    SELECT r.serial, r.product, {outcomes:facts},
        (SELECT e.verdict {select:earlier_attempts} ORDER BY e.tick, e.uuid LIMIT 1),
        h.incomplete, h.costs_yield, 1, CASE WHEN r.bench_seconds IS NULL THEN 0 ELSE 1 END,
        r.bench_seconds, r.bench_seconds
    FROM run r LEFT JOIN held h ON h.serial = r.serial AND h.product = r.product
    WHERE {selected} AND r.purpose = 'production' AND {outcomes:is_apart}
)
SELECT * FROM counted
ORDER BY serial COLLATE BINARY NULLS FIRST, product COLLATE BINARY, quarter_hour;

-- name: facts
{select:started} / 900 AS quarter_hour, r.lot, r.station, r.recipe, r.operator, r.recipe_revision,
    coalesce(r.verdict, 'ABORTED') AS verdict

-- name: is_apart
r.serial IN apart
-- name: is_apart, for PostgreSQL
-- CASE forces a hashed subquery. The plan of a join would depend on a poor estimate of its rows.
CASE WHEN r.serial IN (SELECT serial FROM apart) THEN true ELSE false END

-- name: repeated_serials
SELECT serial FROM ledger GROUP BY serial HAVING count(*) > 1
-- name: repeated_serials, for PostgreSQL
SELECT serial FROM ledger WHERE NOT (SELECT is_small FROM share)
GROUP BY serial HAVING count(*) > 1
UNION ALL
SELECT serial FROM board b
WHERE (SELECT is_small FROM share) AND (SELECT count(*) FROM ledger WHERE serial = b.serial) > 1

-- name: was_retried
-- A later try replaced this one. In a soak, later tries are rounds, and replace nothing.
EXISTS (SELECT 1 FROM step_try again
    WHERE again.run = t.run AND again.position > t.position AND again.step = t.step)
AND NOT EXISTS (SELECT 1 FROM result x CROSS JOIN spec s ON s.id = x.spec
    WHERE x.run = t.run AND x.try = t.try AND x.retried = 0 AND s.step = t.step)

-- name: steps
-- The failures are counted apart, since counting each run once would sort all the tries.
WITH first_run AS MATERIALIZED (
    SELECT r.id, r.product, r.stage, r.verdict FROM run r
    WHERE {selected} AND {select:is_attempt} AND NOT EXISTS (SELECT 1 {select:earlier_attempts})
)
SELECT product, stage, step, sum(runs), sum(failures), sum(retries), sum(seconds) FROM (
    SELECT r.product, r.stage, t.step, min(t.position) AS position,
        count(*) FILTER (WHERE t.try = 1) AS runs, 0 AS failures,
        count(*) FILTER (WHERE t.verdict <> 'PASS' AND {outcomes:was_retried}) AS retries,
        sum(t.seconds) AS seconds
    FROM first_run r CROSS JOIN step_try t ON t.run = r.id WHERE t.verdict <> 'SKIPPED'
    GROUP BY r.product, r.stage, t.step
    UNION ALL
    SELECT r.product, r.stage, t.step, min(t.position), 0, count(DISTINCT r.id), 0, 0
    FROM first_run r CROSS JOIN step_try t ON t.run = r.id
    WHERE r.verdict = 'FAIL' AND t.verdict = 'FAIL' AND NOT ({outcomes:was_retried})
    GROUP BY r.product, r.stage, t.step) counts
GROUP BY product, stage, step
ORDER BY product COLLATE BINARY, stage COLLATE BINARY, min(position), step COLLATE BINARY;

-- name: station_errors
SELECT r.station, coalesce(r.reason, ''), count(*)
FROM run r WHERE {selected} AND r.purpose = 'production' AND r.verdict = 'ERROR'
GROUP BY r.station, coalesce(r.reason, '')
ORDER BY 3 DESC, r.station COLLATE BINARY, coalesce(r.reason, '') COLLATE BINARY;

-- name: defects
-- A defect that is found again at a retest counts once.
SELECT product, kind, location, count(*)
FROM (SELECT DISTINCT r.product, r.serial, f.kind, f.location
    FROM run r CROSS JOIN finding f ON f.run = r.id
    WHERE {selected} AND r.purpose = 'production' AND r.verdict = 'FAIL') defect
GROUP BY product, kind, location
ORDER BY 4 DESC, kind COLLATE BINARY, length(location), location COLLATE BINARY,
    product COLLATE BINARY;

-- name: failed_products
SELECT product, max(CASE age WHEN 1 THEN layout ELSE 0 END), count(DISTINCT serial)
FROM (SELECT r.product, r.serial, coalesce(r.layout, 0) AS layout,
        row_number() OVER (PARTITION BY r.product ORDER BY r.tick DESC, r.uuid DESC) AS age
    FROM run r WHERE {selected} AND r.purpose = 'production' AND r.verdict = 'FAIL') failure
GROUP BY product ORDER BY product COLLATE BINARY;
