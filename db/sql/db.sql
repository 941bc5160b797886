-- name: settings
PRAGMA synchronous = FULL;
PRAGMA journal_size_limit = 16777216;

-- name: writer_settings
-- A station works at the ends of its tables, so a small cache does, and its memory stays flat.
PRAGMA cache_size = -512;

-- name: wal
PRAGMA journal_mode = WAL;

-- name: identity
-- A file made from `sqlite3 .dump` or `.recover` has lost both numbers, and is known by its tables.
-- A later schema must be told apart here.
SELECT application_id = ?1 OR objects = 0 OR restored, iif(restored, 1, user_version)
FROM (SELECT *, (SELECT count(*) FROM sqlite_schema) AS objects,
        application_id = 0 AND user_version = 0 AND (SELECT count(*) FROM sqlite_schema
            WHERE name IN ('stamp', 'trim_code', 'sync_mark')) = 3 AS restored
    FROM pragma_application_id, pragma_user_version);

-- name: set_stamp
INSERT INTO stamp VALUES (?, ?);

-- name: stamp
SELECT uuid, simulated FROM stamp;

-- name: begin_write
BEGIN IMMEDIATE;

-- name: begin_read
BEGIN;

-- name: commit
COMMIT;

-- name: rollback
ROLLBACK;
