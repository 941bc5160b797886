-- Routes, repairs, the factory's fields, checkpoints and the ledger. central-2.sql has the same for
-- PostgreSQL.
--
-- Release 1.0 can still read and write a file after this migration, so that stations may be
-- upgraded one at a time. It fills the tables of a run's evidence by position: they gain no column.

-- Marks this migration. Release 1.0 would refuse a file with a view named ledstation_schema_2.
CREATE VIEW ledstation_migration_2 AS SELECT 2;

-- From here on, a run is finished when it has finished_at. Before that its verdict is NULL, or FAIL
-- once a checkpoint has found that it fails.
ALTER TABLE run ADD COLUMN calibration_due TEXT; -- the meter's, as YYYY-MM-DD
ALTER TABLE run ADD COLUMN bench_figures TEXT;   -- the bench's measured figures, as a JSON object
ALTER TABLE run ADD COLUMN route TEXT;           -- the product's stages, as a JSON array
ALTER TABLE run ADD COLUMN clock_doubt TEXT;     -- why its time cannot be trusted, or NULL
-- Of a PASS: the uuids of the board's earlier failures and repairs that its station knew of, with
-- spaces between. It came after these, whatever the clocks say.
ALTER TABLE run ADD COLUMN answers TEXT;
CREATE INDEX run_by_start ON run (started_at);
CREATE INDEX run_without_end ON run (id) WHERE finished_at IS NULL;

CREATE TABLE run_field (
    run INTEGER NOT NULL REFERENCES run,
    name TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (run, name)
) WITHOUT ROWID;
CREATE INDEX run_field_by_value ON run_field (name, value);

-- The rest of a row of trim_code. Without one, the register is LCDAC.
CREATE TABLE trim_setting (
    run INTEGER NOT NULL REFERENCES run,
    position INTEGER NOT NULL,
    register TEXT NOT NULL,
    level INTEGER NOT NULL,
    imax INTEGER NOT NULL,
    PRIMARY KEY (run, position)
) WITHOUT ROWID;

-- run_uuid is the failed run that led to it. tick places it among the board's runs.
CREATE TABLE repair (
    id INTEGER PRIMARY KEY,
    uuid TEXT NOT NULL UNIQUE,
    tick INTEGER NOT NULL,
    serial TEXT NOT NULL,
    product TEXT NOT NULL,
    kind TEXT NOT NULL CHECK (kind IN ('repair', 'no-fault', 'scrap')),
    location TEXT NOT NULL,
    action TEXT NOT NULL,
    run_uuid TEXT,
    station TEXT NOT NULL,
    operator TEXT,
    occurred_at TEXT NOT NULL,
    clock_doubt TEXT
);
CREATE INDEX repair_by_serial ON repair (serial, tick);

-- A short entry for every run and repair that this database knows of: its own, which the triggers
-- below enter, those that were archived, and those that sync brought down from the centre. A board's
-- standing is worked out from these alone.
--
-- A repair has its kind for a purpose, an empty stage and the verdict NONE. An entry that changes
-- takes the next id, so a station that has read up to one id has missed nothing below it.
CREATE TABLE ledger (
    id INTEGER PRIMARY KEY,
    uuid TEXT NOT NULL UNIQUE,
    serial TEXT NOT NULL,
    product TEXT NOT NULL,
    stage TEXT NOT NULL,
    purpose TEXT NOT NULL,
    tick INTEGER NOT NULL,
    started_at TEXT NOT NULL,
    station TEXT NOT NULL,
    lot TEXT,
    route TEXT,
    verdict TEXT NOT NULL,
    finished INTEGER NOT NULL,
    trimmed INTEGER NOT NULL,
    answers TEXT,
    clock_doubt TEXT
);
CREATE INDEX ledger_by_serial ON ledger (serial, product, tick);
CREATE INDEX ledger_by_lot ON ledger (lot);
CREATE INDEX ledger_setbacks ON ledger (serial) WHERE verdict <> 'PASS';

-- What is still needed of a run that is not here, as JSON: the findings of one that failed on another
-- station, or the findings and trims of one that was archived.
CREATE TABLE run_summary (
    uuid TEXT PRIMARY KEY,
    json TEXT NOT NULL
) WITHOUT ROWID;

-- The stages of each route in the ledger, from 1.
CREATE TABLE route_stage (
    product TEXT NOT NULL,
    route TEXT NOT NULL,
    position INTEGER NOT NULL,
    stage TEXT NOT NULL,
    PRIMARY KEY (product, route, position)
) WITHOUT ROWID;

-- The latest time that a station's clock has shown, and the last run that it had begun by then.
CREATE TABLE station_clock (
    station TEXT PRIMARY KEY,
    latest_tick INTEGER NOT NULL,
    after_run INTEGER NOT NULL
);

-- In a centre: when each station last synced, whether or not it had anything new.
CREATE TABLE contact (
    station TEXT PRIMARY KEY,
    synced_at TEXT NOT NULL
);

-- The ticks that can be true: from 2025, before the first release, to five minutes from now.
CREATE VIEW plausible_ticks AS
SELECT 1735689600000 AS earliest, (strftime('%s', 'now') + 300) * 1000 AS latest;

CREATE VIEW run_entry AS
SELECT uuid, serial, product, stage, purpose, tick, started_at, station, lot, route,
    coalesce(verdict, 'ABORTED') AS verdict, finished_at IS NOT NULL AS finished,
    EXISTS (SELECT 1 FROM trim_code t WHERE t.run = run.id) AS trimmed, answers, clock_doubt
FROM run;

INSERT INTO ledger SELECT NULL, * FROM run_entry;

-- A file that was never the target of a sync has its runs in the order in which they were made.
UPDATE ledger SET answers = (SELECT group_concat(f.uuid, ' ') FROM ledger f
    WHERE f.serial = ledger.serial AND f.product = ledger.product AND f.stage = ledger.stage
        AND f.tick < ledger.tick AND f.verdict <> 'PASS')
WHERE verdict = 'PASS' AND serial IN (SELECT serial FROM ledger WHERE verdict <> 'PASS')
    AND NOT EXISTS (SELECT 1 FROM sync_mark);
DROP TRIGGER IF EXISTS run_update;
UPDATE run SET answers = e.answers FROM ledger e WHERE e.uuid = run.uuid AND e.answers IS NOT NULL;

INSERT INTO station_clock
SELECT station, strftime('%s', started_at) * 1000, max(id) FROM run GROUP BY station;

CREATE TRIGGER run_enter AFTER INSERT ON run
BEGIN
    INSERT INTO ledger SELECT NULL, * FROM run_entry
    WHERE uuid = new.uuid AND NOT EXISTS (SELECT 1 FROM ledger WHERE uuid = new.uuid);
END;

-- An entry that came finished from the centre is not undone by an unfinished copy of its run.
CREATE TRIGGER run_enter_again AFTER UPDATE ON run
BEGIN
    UPDATE ledger SET id = (SELECT max(id) + 1 FROM ledger),
        (serial, product, stage, purpose, tick, started_at, station, lot, route, verdict, finished,
            trimmed, answers)
        = (SELECT serial, product, stage, purpose, tick, started_at, station, lot, route, verdict,
            finished, trimmed, answers FROM run_entry WHERE uuid = new.uuid)
    WHERE uuid = new.uuid AND (NOT finished OR old.finished_at IS NOT NULL);
END;

CREATE TRIGGER repair_enter AFTER INSERT ON repair
BEGIN
    INSERT INTO ledger (uuid, serial, product, stage, purpose, tick, started_at, station, verdict,
        finished, trimmed, clock_doubt)
    SELECT new.uuid, new.serial, new.product, '', new.kind, new.tick, new.occurred_at, new.station,
        'NONE', 1, 0, new.clock_doubt
    WHERE NOT EXISTS (SELECT 1 FROM ledger WHERE uuid = new.uuid);
END;

CREATE TRIGGER route_enter AFTER INSERT ON ledger
WHEN new.route IS NOT NULL AND new.purpose = 'production'
    AND NOT EXISTS (SELECT 1 FROM route_stage WHERE product = new.product AND route = new.route)
BEGIN
    INSERT INTO route_stage SELECT new.product, new.route, key + 1, value FROM json_each(new.route);
END;

-- Records never change. REPLACE deletes without firing a delete trigger, so every insert or update
-- that would collide with a row is refused too.

-- An unfinished run can gain an outcome, but not become another run, nor pass once it has failed.
CREATE TRIGGER run_update BEFORE UPDATE ON run
WHEN old.finished_at IS NOT NULL OR old.verdict <> 'FAIL'
    OR (old.verdict = 'FAIL' AND coalesce(new.verdict, 'PASS') = 'PASS')
    OR (new.id, new.uuid, new.tick, new.serial, new.product, new.stage, new.purpose, new.station,
            new.operator, new.lot, new.recipe, new.recipe_revision, new.recipe_hash, new.layout,
            new.software, new.started_at, new.calibration_due, new.route, new.clock_doubt,
            new.bench_figures)
        IS NOT (old.id, old.uuid, old.tick, old.serial, old.product, old.stage, old.purpose,
            old.station, old.operator, old.lot, old.recipe, old.recipe_revision, old.recipe_hash,
            old.layout, old.software, old.started_at, old.calibration_due, old.route,
            old.clock_doubt, old.bench_figures)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

-- An entry may change in three ways only: to match its run, to gain an outcome while it is
-- unfinished, or to gain a clock_doubt.
CREATE TRIGGER ledger_update BEFORE UPDATE ON ledger
WHEN new.uuid <> old.uuid OR (old.clock_doubt IS NOT NULL AND new.clock_doubt IS NULL)
    OR (new.id <> old.id AND new.id <= (SELECT max(id) FROM ledger))
    OR (((new.serial, new.product, new.stage, new.purpose, new.tick, new.started_at, new.station,
                new.lot, new.route)
            IS NOT (old.serial, old.product, old.stage, old.purpose, old.tick, old.started_at,
                old.station, old.lot, old.route)
            OR (old.finished AND (new.verdict, new.finished, new.trimmed, new.answers)
                IS NOT (old.verdict, old.finished, old.trimmed, old.answers))
            OR (old.verdict = 'FAIL' AND new.verdict = 'PASS'))
        AND (new.serial, new.product, new.stage, new.purpose, new.tick, new.started_at, new.station,
                new.lot, new.route, new.verdict, new.finished, new.trimmed, new.answers)
            IS NOT (SELECT serial, product, stage, purpose, tick, started_at, station, lot, route,
                verdict, finished, trimmed, answers FROM run_entry WHERE uuid = old.uuid))
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

-- Release 1.0 inserts recipes and events that may be here already, so an exact repeat is ignored.
CREATE TRIGGER recipe_replace BEFORE INSERT ON recipe
WHEN EXISTS (SELECT 1 FROM recipe WHERE rowid = new.rowid OR hash = new.hash)
BEGIN
    SELECT RAISE(IGNORE) FROM recipe WHERE hash = new.hash AND source = new.source;
    SELECT RAISE(ABORT, 'records never change');
END;
CREATE TRIGGER event_replace BEFORE INSERT ON event
WHEN EXISTS (SELECT 1 FROM event WHERE id = new.id OR uuid = new.uuid)
BEGIN
    SELECT RAISE(IGNORE) FROM event
    WHERE (uuid, kind, run_uuid, station, operator, occurred_at, outcome, message)
        IS (new.uuid, new.kind, new.run_uuid, new.station, new.operator, new.occurred_at,
            new.outcome, new.message);
    SELECT RAISE(ABORT, 'records never change');
END;
CREATE TRIGGER stamp_replace BEFORE INSERT ON stamp
WHEN EXISTS (SELECT 1 FROM stamp)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER spec_replace BEFORE INSERT ON spec
WHEN EXISTS (SELECT 1 FROM spec WHERE id = new.id)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER layout_replace BEFORE INSERT ON layout
WHEN EXISTS (SELECT 1 FROM layout WHERE id = new.id OR hash = new.hash)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER repair_replace BEFORE INSERT ON repair
WHEN EXISTS (SELECT 1 FROM repair WHERE id = new.id OR uuid = new.uuid)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER ledger_replace BEFORE INSERT ON ledger
WHEN EXISTS (SELECT 1 FROM ledger WHERE id = new.id OR uuid = new.uuid)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER run_summary_replace BEFORE INSERT ON run_summary
WHEN EXISTS (SELECT 1 FROM run_summary WHERE uuid = new.uuid)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER route_stage_replace BEFORE INSERT ON route_stage
WHEN EXISTS (SELECT 1 FROM route_stage
    WHERE (product, route, position) = (new.product, new.route, new.position))
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

CREATE TRIGGER repair_update BEFORE UPDATE ON repair
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER run_summary_update BEFORE UPDATE ON run_summary
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER route_stage_update BEFORE UPDATE ON route_stage
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER run_field_update BEFORE UPDATE ON run_field
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER trim_setting_update BEFORE UPDATE ON trim_setting
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER repair_delete BEFORE DELETE ON repair
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER ledger_delete BEFORE DELETE ON ledger
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER run_summary_delete BEFORE DELETE ON run_summary
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER route_stage_delete BEFORE DELETE ON route_stage
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER run_field_delete BEFORE DELETE ON run_field
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

-- Evidence goes only into an unfinished run, where the end replaces what a checkpoint left.
CREATE VIEW unfinished_run AS SELECT id FROM run WHERE finished_at IS NULL;

DROP TRIGGER IF EXISTS result_insert;
DROP TRIGGER IF EXISTS result_delete;
CREATE TRIGGER result_insert BEFORE INSERT ON result
WHEN NOT EXISTS (SELECT 1 FROM unfinished_run WHERE id = new.run)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER result_delete BEFORE DELETE ON result
WHEN NOT EXISTS (SELECT 1 FROM unfinished_run WHERE id = old.run)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

DROP TRIGGER IF EXISTS step_try_insert;
DROP TRIGGER IF EXISTS step_try_delete;
CREATE TRIGGER step_try_insert BEFORE INSERT ON step_try
WHEN NOT EXISTS (SELECT 1 FROM unfinished_run WHERE id = new.run)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER step_try_delete BEFORE DELETE ON step_try
WHEN NOT EXISTS (SELECT 1 FROM unfinished_run WHERE id = old.run)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

DROP TRIGGER IF EXISTS finding_insert;
DROP TRIGGER IF EXISTS finding_delete;
CREATE TRIGGER finding_insert BEFORE INSERT ON finding
WHEN NOT EXISTS (SELECT 1 FROM unfinished_run WHERE id = new.run)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER finding_delete BEFORE DELETE ON finding
WHEN NOT EXISTS (SELECT 1 FROM unfinished_run WHERE id = old.run)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

DROP TRIGGER IF EXISTS candidate_insert;
DROP TRIGGER IF EXISTS candidate_delete;
CREATE TRIGGER candidate_insert BEFORE INSERT ON candidate
WHEN NOT EXISTS (SELECT 1 FROM unfinished_run WHERE id = new.run)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER candidate_delete BEFORE DELETE ON candidate
WHEN NOT EXISTS (SELECT 1 FROM unfinished_run WHERE id = old.run)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

DROP TRIGGER IF EXISTS trim_code_insert;
DROP TRIGGER IF EXISTS trim_code_delete;
CREATE TRIGGER trim_code_insert BEFORE INSERT ON trim_code
WHEN NOT EXISTS (SELECT 1 FROM unfinished_run WHERE id = new.run)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER trim_code_delete BEFORE DELETE ON trim_code
WHEN NOT EXISTS (SELECT 1 FROM unfinished_run WHERE id = old.run)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

CREATE TRIGGER trim_setting_insert BEFORE INSERT ON trim_setting
WHEN NOT EXISTS (SELECT 1 FROM unfinished_run WHERE id = new.run)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER trim_setting_delete BEFORE DELETE ON trim_setting
WHEN NOT EXISTS (SELECT 1 FROM unfinished_run WHERE id = old.run)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

CREATE TRIGGER run_field_insert BEFORE INSERT ON run_field
WHEN NOT EXISTS (SELECT 1 FROM unfinished_run WHERE id = new.run)
    OR EXISTS (SELECT 1 FROM run_field WHERE run = new.run AND name = new.name)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
