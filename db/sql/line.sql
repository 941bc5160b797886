-- What the line rules ask. Runs go by id or tick, which a clock that is set back cannot disturb.

-- name: history
SELECT count(*), max(CASE verdict WHEN 'PASS' THEN started_at END)
FROM ledger
WHERE product = ? AND stage = ? AND serial = ? AND purpose = 'production'
    AND verdict IN ('PASS', 'FAIL');

-- name: streak
-- For each finding of the latest run: the boards since the last run that lacked it or was
-- acknowledged. A retested board counts once.
WITH judged AS NOT MATERIALIZED (
    SELECT id, uuid, serial FROM run NOT INDEXED
    WHERE product = ?1 AND stage = ?2 AND station = ?3 AND purpose = 'production'
        AND verdict IN ('PASS', 'FAIL')
),
latest AS (SELECT id, uuid FROM judged ORDER BY id DESC LIMIT 1)
SELECT
    (SELECT count(DISTINCT serial) FROM judged WHERE id > coalesce((
        SELECT j.id FROM judged j
        WHERE NOT EXISTS (SELECT 1 FROM finding g
                WHERE g.run = j.id AND g.kind = f.kind AND g.location = f.location)
            OR EXISTS (SELECT 1 FROM event e WHERE e.run_uuid = j.uuid AND +e.kind = 'acknowledge')
        ORDER BY j.id DESC LIMIT 1), 0)) AS boards,
    trim(f.location || ' ' || f.kind), latest.uuid
FROM latest JOIN finding f ON f.run = latest.id
ORDER BY boards DESC, f.position LIMIT 1;

-- name: golden
SELECT e.outcome, e.message, (julianday(g.started_at) - julianday('1970-01-01')) * 86400,
    (SELECT count(*) FROM run
        WHERE id > g.id AND product = ?1 AND stage = ?2 AND station = ?3 AND purpose = 'production'
            AND verdict IN ('PASS', 'FAIL')),
    g.id
FROM (SELECT id, uuid, started_at FROM run
    WHERE product = ?1 AND stage = ?2 AND station = ?3 AND serial = ?4 AND purpose = 'golden'
        AND verdict IN ('PASS', 'FAIL')
    ORDER BY tick DESC LIMIT 1) g
LEFT JOIN event e ON e.run_uuid = g.uuid AND +e.kind = 'golden';

-- name: last_made_up
SELECT CAST(substr(serial, 5) AS INTEGER) FROM ledger
WHERE serial GLOB 'SIM-[0-9][0-9][0-9][0-9][0-9][0-9][0-9]'
ORDER BY serial DESC LIMIT 1;
