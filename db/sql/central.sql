-- The central PostgreSQL database: how sync sets it up and fills it. Its migrations are
-- central-1.sql and so on.

-- name: session
-- A station that freezes in mid-batch must not keep the others out for long.
SET client_min_messages = error;
SET idle_in_transaction_session_timeout = '60s';
SET statement_timeout = '300s';
SET synchronous_commit = on;
SET jit = off;

-- name: begin
-- Stations take turns, a batch at a time. The key is "LEDS".
BEGIN ISOLATION LEVEL READ COMMITTED;
SELECT pg_advisory_xact_lock(1279607891);

-- name: commit
COMMIT;

-- name: is_set_up
-- Not to_regclass, whose cache may be older than the lock.
SELECT 1 FROM pg_tables
WHERE tablename = 'ledstation_stamp' AND schemaname = ANY (current_schemas(false));

-- name: stamp
-- Through JSON, since the column `migration` came with migration 2.
SELECT version, simulated, coalesce(to_jsonb(s)->>'migration', '1') FROM ledstation_stamp s;

-- name: may_migrate
SELECT pg_has_role(relowner, 'USAGE'), pg_get_userbyid(relowner) FROM pg_class
WHERE oid = 'ledstation_stamp'::regclass;

-- name: set_stamp
INSERT INTO ledstation_stamp VALUES (1, $1);

-- name: run
SELECT import_run($1, $2, decode($3, 'hex'), $4, $5);

-- name: event
INSERT INTO event (uuid, kind, run_uuid, station, operator, occurred_at, outcome, message)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING;

-- name: repair
INSERT INTO repair (uuid, tick, serial, product, kind, location, action, run_uuid, station, operator,
    occurred_at, clock_doubt)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) ON CONFLICT DO NOTHING;

-- name: now
SELECT extract(epoch FROM clock_timestamp());

-- name: entries
-- As sync:entries.
SELECT l.id, l.uuid, l.serial, l.product, l.stage, l.purpose, l.tick,
    to_char(l.started_at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'), l.station, l.lot,
    l.route, l.verdict, l.finished, l.trimmed, l.answers, l.clock_doubt,
    CASE WHEN l.verdict = 'FAIL' THEN (
        SELECT json_build_object('findings',
            json_agg(json_build_array(f.kind, f.location, f.message) ORDER BY f.position))
        FROM run r JOIN finding f ON f.run = r.id WHERE r.uuid = l.uuid HAVING count(*) > 0) END
FROM ledger l WHERE l.id > $1 ORDER BY l.id LIMIT $2;

-- name: share_rights
-- Whoever had a right on the runs gets it on what a migration has added.
DO $$
DECLARE
    added record;
BEGIN
    FOR added IN
        SELECT c.oid::regclass AS name, a.privilege_type AS privilege,
            CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END AS grantee
        FROM pg_class c
        JOIN pg_class model ON model.oid = (CASE c.relkind WHEN 'v' THEN 'runs' ELSE 'run' END)::regclass
        CROSS JOIN aclexplode(model.relacl) a
        WHERE c.relkind IN ('r', 'v') AND c.relnamespace = model.relnamespace
            AND c.relname IN ('run_field', 'trim_setting', 'repair', 'ledger', 'run_summary',
                'route_stage', 'contact', 'plausible_ticks', 'run_entry', 'setback', 'board_holds',
                'board_standings', 'board_stages', 'lot_boards', 'run_fields', 'repairs')
    LOOP
        EXECUTE format('GRANT %s ON %s TO %s', added.privilege, added.name, added.grantee);
    END LOOP;
END $$;

-- name: before_migration
-- A large centre may take longer than a batch.
SET LOCAL statement_timeout = 0;
