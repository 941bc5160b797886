-- A board's standing: the one definition of which boards may ship. Trims, certificates, reports,
-- exports and the line rules all read these views. SQLite and PostgreSQL both run this file.

-- name: views
-- A setback is a run that did not pass, a repair, or the scrapping of the board. A later PASS answers
-- it. That must be a production PASS at the same stage; for a repair, at the last stage of the
-- route, if there is one. A study or golden run is answered by a PASS of any purpose at its stage.
-- Nothing answers a scrapping.
--
-- `answered` looks at the latest such PASS, whose trims would be used:
--   NULL  there is none
--   1     it came later for certain: its station knew of the setback, or neither clock is in doubt
--   0     it seems later, but a clock is in doubt
CREATE VIEW setback AS
SELECT f.*, (
    SELECT CASE
        WHEN p.answers LIKE '%' || f.uuid || '%' THEN 1
        WHEN p.clock_doubt IS NULL AND f.clock_doubt IS NULL
            AND f.tick >= t.earliest AND p.tick <= t.latest THEN 1
        ELSE 0 END
    FROM ledger p, plausible_ticks t
    WHERE p.serial = f.serial AND p.product = f.product AND p.tick > f.tick AND p.verdict = 'PASS'
        AND (p.purpose = 'production' OR f.purpose IN ('study', 'golden'))
        AND (p.stage = f.stage OR f.purpose = 'repair' AND p.stage = coalesce((
            SELECT s.stage FROM route_stage s WHERE s.product = p.product AND s.route = p.route
            ORDER BY s.position DESC LIMIT 1), p.stage))
    ORDER BY p.tick DESC, p.uuid DESC LIMIT 1) AS answered
FROM ledger f
WHERE f.verdict <> 'PASS' AND f.purpose <> 'no-fault';

-- A row for each thing that keeps a board from shipping. The lowest rank weighs most.
CREATE VIEW board_holds AS
SELECT serial, product,
    CASE WHEN purpose = 'scrap' THEN 'scrapped' WHEN answered = 0 THEN 'order in doubt'
        WHEN verdict = 'FAIL' THEN 'failed' ELSE 'incomplete' END AS reason,
    nullif(stage, '') AS stage, purpose, nullif(verdict, 'NONE') AS verdict, uuid AS run_id,
    station, started_at AS occurred_at,
    CASE WHEN purpose = 'scrap' THEN 1 WHEN answered = 0 THEN 3
        WHEN verdict = 'FAIL' THEN 2 ELSE 4 END AS rank,
    tick
FROM setback
WHERE coalesce(answered, 0) = 0
UNION ALL
-- The stages that the board has not reached, on the route of its latest run that names one.
SELECT r.serial, r.product, 'incomplete', s.stage, r.purpose, NULL, NULL, NULL, NULL, 5, -s.position
FROM ledger r JOIN route_stage s ON s.product = r.product AND s.route = r.route
WHERE r.route IS NOT NULL AND r.purpose = 'production' AND s.stage <> r.stage
    AND NOT EXISTS (SELECT 1 FROM ledger e
        WHERE e.serial = r.serial AND e.product = r.product AND e.purpose = 'production'
            AND e.stage = s.stage)
    AND NOT EXISTS (SELECT 1 FROM ledger l
        WHERE l.serial = r.serial AND l.product = r.product AND l.purpose = 'production'
            AND l.route IS NOT NULL AND (l.tick, l.uuid) > (r.tick, r.uuid))
UNION ALL
-- If none of its runs names a route, then the stages that follow its own on the product's routes.
-- So a recipe that lacks the route, as on a station with release 1.0, completes no board early.
SELECT r.serial, r.product, 'incomplete', s.stage, r.purpose, NULL, NULL, NULL, NULL, 5,
    -min(s.position)
FROM route_stage here
JOIN route_stage s ON s.product = here.product AND s.route = here.route
    AND s.position > here.position
JOIN ledger r ON r.product = here.product AND r.stage = here.stage
WHERE r.purpose = 'production' AND r.route IS NULL
    AND EXISTS (SELECT 1 FROM route_stage) -- so that SQLite skips the ledger if there is no route
    AND NOT EXISTS (SELECT 1 FROM ledger e
        WHERE e.serial = r.serial AND e.product = r.product AND e.purpose = 'production'
            AND (e.stage = s.stage OR e.route IS NOT NULL))
GROUP BY r.serial, r.product, s.stage, r.purpose;

-- A row for each board: its weightiest hold, or else its latest PASS.
CREATE VIEW board_standings AS
SELECT serial, product, reason AS standing, stage, purpose, verdict, run_id, station, occurred_at
FROM (
    SELECT facts.*,
        row_number() OVER (PARTITION BY serial, product ORDER BY rank, tick DESC, stage) AS place
    FROM (
        SELECT * FROM board_holds
        UNION ALL
        SELECT serial, product, CASE purpose WHEN 'production' THEN 'passed' ELSE 'untested' END,
            stage, purpose, verdict, uuid, station, started_at,
            CASE purpose WHEN 'production' THEN 6 ELSE 7 END, tick
        FROM ledger WHERE verdict = 'PASS') facts) ranked
WHERE place = 1;

-- A board's latest production run at each stage that it has been to.
CREATE VIEW board_stages AS
SELECT r.serial, r.product, r.stage, r.verdict, r.uuid AS run_id, r.station, r.started_at, r.lot
FROM ledger r
WHERE r.purpose = 'production' AND NOT EXISTS (SELECT 1 FROM ledger l
    WHERE l.serial = r.serial AND l.product = r.product AND l.stage = r.stage
        AND l.purpose = 'production' AND (l.tick, l.uuid) > (r.tick, r.uuid));

-- A board is in every lot under which it had a production run, so a reworked board is in two.
CREATE VIEW lot_boards AS
SELECT DISTINCT lot, serial, product FROM ledger WHERE purpose = 'production' AND lot IS NOT NULL;

-- name: products
SELECT DISTINCT product FROM ledger WHERE serial = ?1 ORDER BY product;

-- name: holds
SELECT reason, stage, purpose, verdict, run_id, station, occurred_at FROM board_holds
WHERE serial = ?1 AND product = ?2 ORDER BY rank, tick DESC, stage;

-- name: entries
SELECT l.uuid, l.stage, l.purpose, l.verdict, l.station, l.started_at, l.route, l.trimmed,
    l.finished, coalesce(r.id, 0), CASE WHEN s.json LIKE '%"trims"%[[%' THEN 1 ELSE 0 END
FROM ledger l LEFT JOIN run r ON r.uuid = l.uuid LEFT JOIN run_summary s ON s.uuid = l.uuid
WHERE l.serial = ?1 AND l.product = ?2 AND l.verdict <> 'NONE' ORDER BY l.tick DESC, l.uuid DESC;
