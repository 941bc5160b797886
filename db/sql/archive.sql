-- name: choose
-- Each run that has ended and is old enough, and why it must stay, if it must:
-- 1. A centre other than the archive has not had it yet.
-- 2. It is one of a station's last failures in a row, which a stop for the same finding counts.
-- A run is not old, whatever its clock said, if it follows a golden run that stays: it counts
-- towards the next one.
SELECT r.id, CASE
    WHEN NOT ?3 AND EXISTS (SELECT 1 FROM sync_mark m
        WHERE m.stream = 'sent' AND m.source <> ?2 AND m.last_id < r.id) THEN 1
    WHEN r.verdict = 'FAIL' AND r.purpose = 'production'
        AND (?4 OR instr((SELECT source FROM recipe WHERE hash = r.recipe_hash),
            CAST('stop_after_same_finding' AS BLOB)))
        AND NOT EXISTS (SELECT 1 FROM run l NOT INDEXED
            WHERE l.id >= r.id AND l.station = r.station AND l.product = r.product
                AND l.stage = r.stage AND l.purpose = 'production'
                AND (l.verdict = 'PASS' OR EXISTS (SELECT 1 FROM event e
                    WHERE e.run_uuid = l.uuid AND +e.kind = 'acknowledge'))) THEN 2
    ELSE 0 END
FROM run r
WHERE r.started_at < ?1 AND (r.finished_at IS NOT NULL OR r.id IN sync_lost)
    AND r.id < coalesce((SELECT min(id) FROM run WHERE purpose = 'golden' AND started_at >= ?1),
        r.id + 1)
ORDER BY r.id;

-- name: events
SELECT * FROM event WHERE run_uuid = ? ORDER BY id;

-- name: has_event
SELECT 1 FROM event
WHERE uuid = ? AND (kind, run_uuid, station, operator, occurred_at, outcome, message)
    IS (?, ?, ?, ?, ?, ?, ?);

-- name: event
DELETE FROM event WHERE uuid = ?;

-- name: results
DELETE FROM result WHERE run = (SELECT id FROM run WHERE uuid = ?);

-- name: tries
DELETE FROM step_try WHERE run = (SELECT id FROM run WHERE uuid = ?);

-- name: findings
DELETE FROM finding WHERE run = (SELECT id FROM run WHERE uuid = ?);

-- name: candidates
DELETE FROM candidate WHERE run = (SELECT id FROM run WHERE uuid = ?);

-- name: trims
DELETE FROM trim_code WHERE run = (SELECT id FROM run WHERE uuid = ?);

-- name: settings
DELETE FROM trim_setting WHERE run = (SELECT id FROM run WHERE uuid = ?);

-- name: fields
DELETE FROM run_field WHERE run = (SELECT id FROM run WHERE uuid = ?);

-- name: run
DELETE FROM run WHERE uuid = ?;

-- name: lower_marks
-- New runs take the numbers above the greatest that is left.
UPDATE sync_mark SET last_id = min(last_id, (SELECT coalesce(max(id), 0) FROM run))
WHERE stream = 'sent';
UPDATE station_clock SET after_run = min(after_run, (SELECT coalesce(max(id), 0) FROM run));
