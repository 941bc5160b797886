-- name: by_hash
-- 'g' follows every hexadecimal digit.
SELECT source FROM recipe WHERE hash >= ?1 AND hash < ?1 || 'g' LIMIT 2;

-- name: namesake
SELECT recipe_hash FROM run WHERE recipe = ?1 AND recipe_revision = ?2 ORDER BY id DESC LIMIT 1;
