-- What the statistics ask: lists of runs, and the values of the runs in a list.

-- name: brief
r.id, {select:started}, r.verdict = 'PASS', r.serial, r.product, r.stage, r.lot, r.station,
    r.operator, r.recipe_revision, r.meter

-- name: in_order
ORDER BY r.product COLLATE BINARY, r.stage COLLATE BINARY, r.tick, r.uuid

-- name: first_runs
SELECT {samples:brief} FROM run r
WHERE {selected} AND {select:is_attempt} AND NOT EXISTS (SELECT 1 {select:earlier_attempts})
{samples:in_order};

-- name: is_final_pass
r.purpose = 'production' AND r.verdict = 'PASS' AND NOT EXISTS (SELECT 1 {select:later_attempts})

-- name: final_passes
SELECT {samples:brief} FROM run r WHERE {selected} AND {samples:is_final_pass} {samples:in_order};

-- name: study_runs
SELECT {samples:brief} FROM run r
WHERE {selected} AND r.purpose = 'study' AND r.verdict IN ('PASS', 'FAIL')
{samples:in_order};

-- name: repeated_runs
-- A board that failed or was repaired need not be the same board from one run to the next.
SELECT {samples:brief}
FROM (SELECT r.serial, r.product, r.stage, r.id, count(*) OVER board AS runs,
        min(r.verdict) OVER board AS worst, min(r.tick) OVER board AS first_tick,
        max(r.tick) OVER board AS last_tick
    FROM run r WHERE {selected} AND {select:is_attempt}
    WINDOW board AS (PARTITION BY r.serial, r.product, r.stage)) b
CROSS JOIN run r ON r.id = b.id
WHERE b.runs > 1 AND b.worst = 'PASS' AND NOT EXISTS (SELECT 1 FROM ledger p
    WHERE p.serial = b.serial AND p.product = b.product AND p.purpose = 'repair'
        AND p.tick BETWEEN b.first_tick AND b.last_tick)
{samples:in_order};

-- name: lot_stages
SELECT r.product, r.stage, r.lot
FROM (SELECT DISTINCT r.serial, r.product FROM run r
    WHERE {selected} AND r.purpose = 'production') b
CROSS JOIN run r ON r.serial = b.serial AND r.product = b.product
WHERE {select:is_attempt} AND (?1 IS NULL OR r.stage = ?1)
GROUP BY r.product, r.stage, r.lot
ORDER BY r.product COLLATE BINARY, r.stage COLLATE BINARY, r.lot COLLATE BINARY NULLS FIRST;

-- name: lot_passes
SELECT {samples:brief}
FROM (SELECT DISTINCT r.serial FROM run r
    WHERE (r.lot = ?3 OR (?3 IS NULL AND r.lot IS NULL)) AND r.product = ?1 AND r.stage = ?2
        AND {select:is_attempt}) b
CROSS JOIN run r ON r.serial = b.serial
WHERE r.product = ?1 AND r.stage = ?2 AND {samples:is_final_pass}
{samples:in_order};

-- name: specs
SELECT id, step, name, location, unit, low, high FROM spec
ORDER BY name COLLATE BINARY, step COLLATE BINARY, unit COLLATE BINARY, length(location),
    location COLLATE BINARY, low NULLS FIRST, high NULLS LAST, guard_band;

-- name: listed
-- The runs whose numbers ?1 gives as a JSON array, in its order, with their places from 1.
(SELECT key + 1 AS place, value AS id FROM json_each(?1)) listed
-- name: listed, for PostgreSQL
unnest(CAST(translate(?1, '[]', '{}') AS bigint[])) WITH ORDINALITY AS listed (id, place)

-- name: values
SELECT listed.place, x.spec, x.value FROM {samples:listed} CROSS JOIN result x ON x.run = listed.id
WHERE x.retried = 0 AND x.value IS NOT NULL;

-- name: values, for PostgreSQL
-- A row for each run, since a row costs the server and the network far more than a value. It holds
-- the run's specs and values in binary, which is cheaper for the server than arrays.
SELECT listed.place, (SELECT string_agg(int4send(spec) || float8send(value), '')
    FROM (SELECT spec, value FROM result
        WHERE run = listed.id AND retried = 0 AND value IS NOT NULL ORDER BY position) x)
FROM {samples:listed}
ORDER BY listed.place;

-- name: across
-- The value of spec ?2 in each run. It usually has the same position in every run, so that is tried
-- first. The second subquery searches the whole run; it is always used for a repeated step (?3).
WITH usual AS MATERIALIZED (
    SELECT position FROM (SELECT (SELECT x.position FROM result x
            WHERE x.run = listed.id AND x.spec = ?2 LIMIT 1) AS position
        FROM {samples:listed}) found
    WHERE ?3 = 0 AND position IS NOT NULL LIMIT 1
)
SELECT listed.place, coalesce(
    (SELECT x.value FROM result x
        WHERE x.run = listed.id AND x.position = (SELECT position FROM usual) AND x.spec = ?2
            AND x.retried = 0),
    (SELECT x.value FROM result x CROSS JOIN spec s ON s.id = x.spec
        WHERE x.run = listed.id AND x.spec = ?2 AND x.retried = 0 AND x.value IS NOT NULL
        ORDER BY CASE WHEN x.value < s.low OR x.value > s.high THEN x.position END NULLS LAST,
            x.position DESC
        LIMIT 1))
FROM {samples:listed};

-- name: uncertainties
SELECT s.id, avg(x.uncertainty)
FROM {samples:listed} CROSS JOIN result x ON x.run = listed.id CROSS JOIN spec s ON s.id = x.spec
WHERE x.uncertainty IS NOT NULL GROUP BY s.id;

-- name: listed_trims
SELECT coalesce(s.register, 'LCDAC'), t.code, t.target, t.measured_before, t.measured_after
FROM {samples:listed} CROSS JOIN trim_code t ON t.run = listed.id
LEFT JOIN trim_setting s ON s.run = t.run AND s.position = t.position

-- name: trims
-- CROSS JOIN already gives them in order, which SQLite would not see, and so sort them all.
{samples:listed_trims};
-- name: trims, for PostgreSQL
{samples:listed_trims} ORDER BY listed.place, t.position;
