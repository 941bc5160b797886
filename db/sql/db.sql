-- name: settings
PRAGMA synchronous = FULL;
PRAGMA journal_size_limit = 16777216;
-- file.c makes the checkpoints.
PRAGMA wal_autocheckpoint = 0;

-- name: writer_settings
-- A station mostly appends, so a small cache is enough, and its memory stays flat.
PRAGMA cache_size = -512;

-- name: wal
PRAGMA journal_mode = WAL;

-- name: identity
-- Whether the file is ours, the schema that a program must know to use it, and its last migration.
-- A file made from `sqlite3 .dump` or `.recover` has lost both pragmas, but keeps its marks.
SELECT application_id = ?1 OR objects = 0 OR needed > 0, max(user_version, needed),
    max(user_version, needed, migrated)
FROM pragma_application_id, pragma_user_version, (SELECT count(*) AS objects,
        coalesce(max(CAST(substr(name, 19) AS INTEGER))
            FILTER (WHERE name GLOB 'ledstation_schema_*'), 0) AS needed,
        coalesce(max(CAST(substr(name, 22) AS INTEGER))
            FILTER (WHERE name GLOB 'ledstation_migration_*'), 0) AS migrated
    FROM sqlite_schema);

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

-- name: has_entry
-- An entry gets a higher id when its run ends, so a copy that was made in mid-test does not match.
SELECT 1 FROM ledger WHERE uuid = ? AND id >= ?;

-- name: last_entry
SELECT uuid, id FROM ledger ORDER BY id DESC LIMIT 1;

-- name: vacuum
VACUUM;
