-- The selected boards, and what board_holds in standing.sql says of them. ?1 is the stage that was
-- asked for, ?2 the product, and ?3 the lot if all of it is wanted. Each may be NULL.

-- name: share
-- Whether under 5 % of the runs are selected. If so, PostgreSQL looks up each selected board in the
-- ledger. Otherwise it is quicker to read the whole ledger once.
share AS MATERIALIZED (
    SELECT count(*) * 20 < (SELECT max(id) FROM ledger) AS is_small FROM run r WHERE {selected})

-- name: of_boards
-- The holds of the serials in `board`, and perhaps others. The statement that uses this must define
-- `board` and {holds:share} in its WITH clause.
board_holds
-- name: of_boards, for PostgreSQL
(SELECT * FROM board_holds WHERE NOT (SELECT is_small FROM share)
UNION ALL
SELECT own.* FROM (SELECT DISTINCT serial FROM board) b,
    LATERAL (SELECT * FROM board_holds WHERE serial = b.serial OFFSET 0) own
WHERE (SELECT is_small FROM share))

-- name: at_stage
(?1 IS NULL OR h.stage IS NULL OR h.stage = ?1)

-- name: counts
-- Whether the hold counts at stage ?1. hold_counts in holds.c is the same rule for one board.
({holds:at_stage} OR h.run_id IS NULL OR EXISTS (SELECT 1 FROM ledger e
    WHERE e.serial = h.serial AND e.product = h.product AND e.route IS NOT NULL))

-- name: in_lot
FROM ledger WHERE lot = ?3 AND (?1 IS NULL OR stage = ?1) AND (?2 IS NULL OR product = ?2)

-- name: visits
-- A board comes once for each of its runs.
SELECT r.serial, r.product FROM run r WHERE ?3 IS NULL AND {selected} AND r.purpose = 'production'
UNION ALL
SELECT serial, product {holds:in_lot} AND purpose = 'production'

-- name: boards
SELECT DISTINCT serial, product FROM ({holds:visits}) visit

-- name: studied
SELECT serial, product {holds:in_lot}
GROUP BY serial, product ORDER BY serial COLLATE BINARY, product COLLATE BINARY;

-- name: count
SELECT count(*) FROM ({holds:boards}) b;

-- name: list
SELECT serial, product FROM ({holds:boards}) b
ORDER BY serial COLLATE BINARY, product COLLATE BINARY;

-- name: is_wanted
(h.serial, h.product) IN ({holds:visits})
-- name: is_wanted, for PostgreSQL
-- The planner expects only a few holds, and would scan all the visits for each. OFFSET 0 makes
-- these index look-ups instead.
(EXISTS (SELECT 1 FROM run r WHERE r.serial = h.serial AND r.product = h.product AND ?3 IS NULL
        AND {selected} AND r.purpose = 'production' OFFSET 0)
    OR EXISTS (SELECT 1 {holds:in_lot} AND purpose = 'production' AND serial = h.serial
        AND product = h.product OFFSET 0))

-- name: held
WITH {holds:share}, board AS NOT MATERIALIZED ({holds:visits})
SELECT h.serial, h.product, h.reason, h.stage, h.purpose, h.verdict, h.run_id, h.station,
    h.occurred_at, CASE WHEN r.finished_at IS NULL THEN r.id END, trim(f.location || ' ' || f.kind)
FROM (
    SELECT h.*, row_number() OVER (PARTITION BY h.serial, h.product
        ORDER BY h.rank, h.tick DESC, h.stage COLLATE BINARY) AS place
    FROM {holds:of_boards} h WHERE {holds:counts}) h
LEFT JOIN run r ON r.uuid = h.run_id
LEFT JOIN finding f ON f.run = r.id AND f.position = 1
WHERE h.place = 1 AND {holds:is_wanted}
ORDER BY h.serial COLLATE BINARY, h.product COLLATE BINARY;

-- name: partial_stages
WITH b AS MATERIALIZED (
    SELECT * FROM ({holds:boards}) b
    WHERE ?1 IS NULL AND product NOT IN (SELECT product FROM route_stage)
)
SELECT been.product, been.stage, been.boards, every.boards
FROM (SELECT e.product, e.stage, count(DISTINCT e.serial) AS boards
    FROM b CROSS JOIN ledger e ON e.serial = b.serial AND e.product = b.product
    WHERE e.purpose = 'production' GROUP BY e.product, e.stage) been
JOIN (SELECT product, count(*) AS boards FROM b GROUP BY product) every
    ON every.product = been.product
WHERE been.boards < every.boards
ORDER BY been.product COLLATE BINARY, been.stage COLLATE BINARY;
