-- name: near
-- Spells the serial a character at a time in each of its forms, and follows only those beginnings
-- that a stored serial has, so that the index of serials answers it. Full-width forms lie 65248
-- above ASCII, and 1114111 is the last character of Unicode.
WITH RECURSIVE
form (small, shift) AS (VALUES (0, 0), (1, 0), (0, 65248), (1, 65248)),
spelling (start, next) AS (
    SELECT '', substr(?1, 1, 1)
    UNION
    SELECT start || char(unicode(iif(small, lower(next), next)) + shift),
        substr(?1, length(start) + 2, 1)
    FROM spelling CROSS JOIN form
    WHERE next <> '' AND EXISTS (
        SELECT 1 FROM ledger WHERE serial >= start AND serial < start || char(1114111))
)
SELECT start FROM spelling
WHERE next = '' AND start <> ?2
    AND EXISTS (SELECT 1 FROM ledger WHERE serial = start AND +product = ?3)
LIMIT 1;
