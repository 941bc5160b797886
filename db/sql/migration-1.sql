-- The tables. A released migration never changes; the next one is migration-2.sql.
-- Only the views in views.sql are promised to users. central.sql has these tables for PostgreSQL.

-- Each migration leaves such a mark, named by its number.
CREATE VIEW ledstation_schema_1 AS SELECT 1;

-- One row. Sync knows a source by its uuid.
CREATE TABLE stamp (
    uuid TEXT NOT NULL,
    simulated INTEGER NOT NULL
);

CREATE TABLE recipe (
    hash TEXT PRIMARY KEY,
    source BLOB NOT NULL
);

CREATE TABLE layout (
    id INTEGER PRIMARY KEY,
    hash TEXT NOT NULL UNIQUE,
    json TEXT NOT NULL
);

-- id is the order of insertion in this file. tick orders the runs of one serial in any file: it is
-- the start in Unix milliseconds, or one more than the serial's last tick if the clock went back.
-- verdict is NULL until the run is finished, and for ever if its process was lost.
CREATE TABLE run (
    id INTEGER PRIMARY KEY,
    uuid TEXT NOT NULL UNIQUE,
    tick INTEGER NOT NULL,
    serial TEXT NOT NULL,
    product TEXT NOT NULL,
    stage TEXT NOT NULL,
    purpose TEXT NOT NULL,
    station TEXT NOT NULL,
    operator TEXT,
    lot TEXT,
    recipe TEXT NOT NULL,
    recipe_revision TEXT,
    recipe_hash TEXT NOT NULL REFERENCES recipe,
    layout INTEGER REFERENCES layout,
    software TEXT,
    controller TEXT,
    meter TEXT,
    started_at TEXT NOT NULL,
    finished_at TEXT,
    verdict TEXT CHECK (verdict IN ('PASS', 'FAIL', 'ERROR', 'ABORTED')),
    reason TEXT,
    bench_seconds REAL
);
CREATE INDEX run_by_serial ON run (serial, tick);
CREATE INDEX run_by_lot ON run (lot);
CREATE INDEX run_unfinished ON run (id) WHERE verdict IS NULL;

-- What results have in common from board to board. low and high are before the guard band, which
-- moves each inwards by guard_band times the result's uncertainty; NULL is no limit.
CREATE TABLE spec (
    id INTEGER PRIMARY KEY,
    step TEXT NOT NULL,
    name TEXT NOT NULL,
    location TEXT NOT NULL,
    unit TEXT NOT NULL,
    low REAL,
    high REAL,
    guard_band REAL NOT NULL
);
CREATE INDEX spec_by_key ON spec (name, location, step, low, high);

-- passed is 1, 0, or NULL for ERROR: these take no room. value is NULL if it was not finite.
CREATE TABLE result (
    run INTEGER NOT NULL REFERENCES run,
    position INTEGER NOT NULL,
    spec INTEGER NOT NULL REFERENCES spec,
    try INTEGER NOT NULL,
    retried INTEGER NOT NULL,
    passed INTEGER,
    value REAL,
    uncertainty REAL,
    PRIMARY KEY (run, position)
) WITHOUT ROWID;

CREATE TABLE step_try (
    run INTEGER NOT NULL REFERENCES run,
    position INTEGER NOT NULL,
    step TEXT NOT NULL,
    try INTEGER NOT NULL,
    verdict TEXT NOT NULL,
    seconds REAL,
    PRIMARY KEY (run, position)
) WITHOUT ROWID;

CREATE TABLE finding (
    run INTEGER NOT NULL REFERENCES run,
    position INTEGER NOT NULL,
    kind TEXT NOT NULL,
    location TEXT NOT NULL,
    message TEXT NOT NULL,
    PRIMARY KEY (run, position)
) WITHOUT ROWID;

CREATE TABLE candidate (
    run INTEGER NOT NULL REFERENCES run,
    finding INTEGER NOT NULL,
    position INTEGER NOT NULL,
    kind TEXT NOT NULL,
    location TEXT NOT NULL,
    PRIMARY KEY (run, finding, position)
) WITHOUT ROWID;

CREATE TABLE trim_code (
    run INTEGER NOT NULL REFERENCES run,
    position INTEGER NOT NULL,
    location TEXT NOT NULL,
    chip INTEGER NOT NULL,
    channel INTEGER NOT NULL,
    code INTEGER NOT NULL,
    target REAL,
    measured_before REAL,
    measured_after REAL,
    PRIMARY KEY (run, position)
) WITHOUT ROWID;

CREATE TABLE event (
    id INTEGER PRIMARY KEY,
    uuid TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    run_uuid TEXT,
    station TEXT NOT NULL,
    operator TEXT,
    occurred_at TEXT NOT NULL,
    outcome TEXT,
    message TEXT
);
CREATE INDEX event_by_run ON event (run_uuid);
CREATE INDEX event_by_kind ON event (kind, station);

-- How far each source's runs and events have been copied into this file.
CREATE TABLE sync_mark (
    source TEXT NOT NULL,
    stream TEXT NOT NULL,
    last_id INTEGER NOT NULL,
    last_uuid TEXT NOT NULL,
    PRIMARY KEY (source, stream)
);

-- Finished runs never change.
CREATE TRIGGER run_replace BEFORE INSERT ON run
WHEN EXISTS (SELECT 1 FROM run WHERE id = new.id OR uuid = new.uuid)
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER run_update BEFORE UPDATE ON run WHEN old.verdict IS NOT NULL
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER run_delete BEFORE DELETE ON run
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

CREATE TRIGGER result_insert BEFORE INSERT ON result
WHEN (SELECT verdict FROM run WHERE id = new.run) IS NOT NULL
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER result_update BEFORE UPDATE ON result
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER result_delete BEFORE DELETE ON result
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

CREATE TRIGGER step_try_insert BEFORE INSERT ON step_try
WHEN (SELECT verdict FROM run WHERE id = new.run) IS NOT NULL
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER step_try_update BEFORE UPDATE ON step_try
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER step_try_delete BEFORE DELETE ON step_try
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

CREATE TRIGGER finding_insert BEFORE INSERT ON finding
WHEN (SELECT verdict FROM run WHERE id = new.run) IS NOT NULL
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER finding_update BEFORE UPDATE ON finding
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER finding_delete BEFORE DELETE ON finding
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

CREATE TRIGGER candidate_insert BEFORE INSERT ON candidate
WHEN (SELECT verdict FROM run WHERE id = new.run) IS NOT NULL
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER candidate_update BEFORE UPDATE ON candidate
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER candidate_delete BEFORE DELETE ON candidate
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

CREATE TRIGGER trim_code_insert BEFORE INSERT ON trim_code
WHEN (SELECT verdict FROM run WHERE id = new.run) IS NOT NULL
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER trim_code_update BEFORE UPDATE ON trim_code
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER trim_code_delete BEFORE DELETE ON trim_code
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

CREATE TRIGGER spec_update BEFORE UPDATE ON spec
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER spec_delete BEFORE DELETE ON spec
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

CREATE TRIGGER recipe_update BEFORE UPDATE ON recipe
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER recipe_delete BEFORE DELETE ON recipe
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

CREATE TRIGGER layout_update BEFORE UPDATE ON layout
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER layout_delete BEFORE DELETE ON layout
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

CREATE TRIGGER event_update BEFORE UPDATE ON event
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER event_delete BEFORE DELETE ON event
BEGIN SELECT RAISE(ABORT, 'records never change'); END;

CREATE TRIGGER stamp_update BEFORE UPDATE ON stamp
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
CREATE TRIGGER stamp_delete BEFORE DELETE ON stamp
BEGIN SELECT RAISE(ABORT, 'records never change'); END;
