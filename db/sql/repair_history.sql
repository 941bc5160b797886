-- What certificates and the repair report ask.

-- name: board
SELECT repair_id, kind, location, action, station, operator, occurred_at, run_id, retest_verdict, tick
FROM repairs WHERE serial = ?1 AND (?2 IS NULL OR product = ?2)
ORDER BY tick, repair_id COLLATE BINARY;

-- name: remedies
-- A repair is put down to the finding at its place, or else to the run's root cause.
SELECT finding, kind, action, count(*), count(here), count(*) FILTER (WHERE retest = 'PASS'),
    count(*) FILTER (WHERE retest = 'FAIL')
FROM (
    SELECT coalesce(here.kind, root.kind) AS finding, here.kind AS here, p.kind, p.action,
        p.retest_verdict AS retest
    FROM repairs p
    LEFT JOIN run r ON r.uuid = p.run_id
    LEFT JOIN finding root ON root.run = r.id AND root.position = 1
    LEFT JOIN finding here ON here.run = r.id AND here.position = (SELECT min(f.position)
        FROM finding f WHERE f.run = r.id AND f.location = p.location)
    WHERE {selected}) repair
GROUP BY finding, kind, action
ORDER BY 4 DESC, finding COLLATE BINARY NULLS LAST, kind COLLATE BINARY, action COLLATE BINARY;
