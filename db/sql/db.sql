-- name: settings
PRAGMA synchronous = FULL;
PRAGMA journal_size_limit = 16777216;

-- name: wal
PRAGMA journal_mode = WAL;

-- name: identity
SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
FROM pragma_application_id, pragma_user_version;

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
