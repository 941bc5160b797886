-- Opening a database for reports, and the conditions on a run `r` that make up {selected}.

-- name: session
-- Room for the indexes that a report goes back to for each board.
PRAGMA cache_size = -24000;

-- name: session, for PostgreSQL
-- JIT compilation takes longer than it saves. Recent runs lie together and are cached, so index
-- scans are cheaper than the planner assumes. work_mem is enough to hash a factory's serials.
SET jit = off;
SET random_page_cost = 1.1;
SET work_mem = '64MB';
SET hash_mem_multiplier = 8;
SET default_transaction_read_only = on;
SET lock_timeout = '60s';

-- name: access
-- NULL if sync has not set it up.
SELECT has_table_privilege(to_regclass('ledstation_stamp'), 'SELECT'),
    quote_ident(current_user);

-- name: stamp
-- Through JSON, since an older centre has no column `migration`.
SELECT version, CAST(coalesce(to_jsonb(s)->>'migration', '1') AS integer), simulated
FROM ledstation_stamp s;

-- name: begin
CREATE TEMP TABLE IF NOT EXISTS lost (id INTEGER PRIMARY KEY);
-- Found before the snapshot is taken: a run that had no process then, and is unfinished in the
-- snapshot, is lost for certain.
INSERT OR IGNORE INTO lost SELECT id FROM run WHERE finished_at IS NULL AND NOT is_live(id);
BEGIN;

-- name: begin, for PostgreSQL
BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY;

-- name: ended
-- It names only r.id, so that an index can answer without reading the run. r.id is NULL where an
-- outer join found no run.
(r.id IS NULL OR r.id NOT IN (SELECT id FROM run WHERE finished_at IS NULL AND +id NOT IN lost))
-- name: ended, for PostgreSQL
-- Sync brings only runs that have ended.
true

-- name: serial
r.serial = ?1
-- name: product
r.product = ?1
-- name: stage
r.stage = ?1
-- name: recipe
r.recipe = ?1
-- name: revision
r.recipe_revision = ?1
-- name: lot
r.lot = ?1
-- name: station
r.station = ?1
-- name: operator
r.operator = ?1
-- name: purpose
r.purpose = ?1
-- name: since
r.started_at >= ?1
-- name: until
r.started_at < ?1
-- name: field
r.id IN (SELECT run FROM run_field WHERE name = ?1 AND value = ?2)

-- name: meter
-- An identity is maker, model, serial number and firmware, with commas between.
(r.meter = ?1 OR instr(',' || replace(r.meter, ', ', ',') || ',', ',' || ?1 || ',') > 0)
-- name: meter, for PostgreSQL
(r.meter = ?1 OR strpos(',' || replace(r.meter, ', ', ',') || ',', ',' || ?1 || ',') > 0)

-- name: span
SELECT count(*), min(r.started_at), max(r.started_at) FROM run r WHERE {selected};

-- name: in_order
SELECT r.id FROM run r WHERE {selected} ORDER BY r.tick, r.uuid;

-- What other files' statements share.

-- name: started
-- In Unix seconds.
unixepoch(r.started_at)
-- name: started, for PostgreSQL
CAST(floor(date_part('epoch', r.started_at)) AS bigint)

-- name: is_attempt
r.purpose = 'production' AND r.verdict IN ('PASS', 'FAIL')

-- name: other_attempts
-- The board's other attempts `e`, at any stage. The ledger also knows of those made elsewhere.
FROM ledger e
WHERE e.serial = r.serial AND e.product = r.product AND e.uuid <> r.uuid
    AND e.purpose = 'production' AND e.verdict IN ('PASS', 'FAIL')

-- name: earlier_attempts
{select:other_attempts} AND e.stage = r.stage AND (e.tick, e.uuid) < (r.tick, r.uuid)

-- name: later_attempts
{select:other_attempts} AND e.stage = r.stage AND (e.tick, e.uuid) > (r.tick, r.uuid)
