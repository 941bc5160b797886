-- What the exports ask. ?1 says which of the selected runs they take, as enum export_choice does.

-- name: chosen
-- Except with choice 0, a board's study and golden runs are left out if it has a production run
-- among those selected.
SELECT r.id, r.tick, r.uuid FROM run r WHERE ?1 = 0 AND {selected}
UNION ALL
SELECT id, tick, uuid FROM (
    SELECT r.id, r.tick, r.uuid, r.purpose,
        max(CASE r.purpose WHEN 'production' THEN 1 ELSE 0 END) OVER board AS in_production,
        row_number() OVER (board
            ORDER BY r.purpose = 'production' DESC, r.tick DESC, r.uuid DESC) AS age
    FROM run r WHERE ?1 > 0 AND {selected}
    WINDOW board AS (PARTITION BY r.serial, r.product, r.stage)) ranked
WHERE CASE ?1 WHEN 1 THEN purpose = 'production' OR in_production = 0 ELSE age = 1 END

-- name: in_order
SELECT id FROM ({export:chosen}) chosen ORDER BY tick, uuid;

-- name: count
SELECT count(*) FROM ({export:chosen}) chosen;

-- name: tests
-- In the order in which they were first measured. No run has 2^20 results.
SELECT s.step, s.name, s.location, s.unit, used.product, used.stage, s.low, s.high
FROM (SELECT x.spec, r.product, r.stage, min(r.tick * 1048576 + x.position) AS first
    FROM ({export:chosen}) chosen CROSS JOIN run r ON r.id = chosen.id
    CROSS JOIN result x ON x.run = r.id
    GROUP BY x.spec, r.product, r.stage) used
CROSS JOIN spec s ON s.id = used.spec
ORDER BY used.first, s.step COLLATE BINARY, s.name COLLATE BINARY, s.location COLLATE BINARY,
    used.product COLLATE BINARY, used.stage COLLATE BINARY, s.low NULLS FIRST, s.high NULLS LAST;

-- name: fields
SELECT f.name FROM ({export:chosen}) chosen CROSS JOIN run_field f ON f.run = chosen.id
GROUP BY f.name ORDER BY f.name COLLATE BINARY;

-- name: lot
-- Each fact that all the runs share, else MIXED.
SELECT min(r.started_at), max(coalesce(r.finished_at, r.started_at)),
    CASE WHEN count(DISTINCT coalesce(lot, '')) > 1 THEN 'MIXED' ELSE min(lot) END,
    CASE WHEN count(DISTINCT product) > 1 THEN 'MIXED' ELSE min(product) END,
    CASE WHEN count(DISTINCT station) > 1 THEN 'MIXED' ELSE min(station) END,
    CASE WHEN count(DISTINCT recipe) > 1 THEN 'MIXED' ELSE min(recipe) END,
    CASE WHEN count(DISTINCT recipe_revision) > 1 THEN 'MIXED' ELSE min(recipe_revision) END,
    CASE WHEN count(DISTINCT coalesce(operator, '')) > 1 THEN 'MIXED' ELSE min(operator) END,
    CASE WHEN count(DISTINCT stage) > 1 THEN 'MIXED' ELSE min(stage) END,
    min(CASE purpose WHEN 'production' THEN 1 ELSE 0 END)
FROM ({export:chosen}) chosen CROSS JOIN run r ON r.id = chosen.id;

-- name: is_retest
-- Whether the board has had an earlier run of this stage and purpose, in whatever lot.
SELECT 1 FROM ledger
WHERE serial = ?1 AND product = ?2 AND stage = ?3 AND purpose = ?4 AND (tick, uuid) < (?5, ?6)
LIMIT 1;
