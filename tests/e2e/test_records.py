"""What is stored stays: under any SQL, through a migration, and beside the first release."""
import contextlib
import json
import os
import re
import shutil
import sqlite3
import tempfile

import pytest

from centres import sync
from harness import ERROR, RELEASE, ROOT, json_lines, ledstation, query, save, shipped
from postgres import PASSWORD
from records import OPEN, board

DB = "ledstation-sim.db"
RELEASED = ROOT / "tests/release-1.0"
# They say how far sync has got and what a clock has shown, and are no records.
NO_RECORDS = {"sync_mark", "station_clock", "contact"}
PARTS_OF_A_RUN = ["result", "step_try", "finding", "candidate", "trim_code", "trim_setting",
                  "run_field"]


def fill_every_table():
    recipe = shipped("backlight-16") | {"line": {"route": ["final"], "max_attempts": 1,
                                                 "fields": [{"name": "reel"}]}}
    board("A", *OPEN, "--field=reel=7", recipe=save(recipe))
    ledstation("repair", "A", "--sim", "--at=R1", "--action=replaced", expect=0)
    board("A", "--override=Kim", recipe=save(recipe))
    board("B", "--fault", "missing@U9", recipe="backlight-256")
    with contextlib.closing(sqlite3.connect(DB)) as db:
        db.executescript("""
            INSERT INTO run (uuid, tick, serial, product, stage, purpose, station, recipe,
                recipe_hash, started_at)
            SELECT 'lost', tick, 'C', product, stage, purpose, station, recipe, recipe_hash,
                started_at FROM run WHERE id = 1;
            INSERT INTO run (uuid, tick, serial, product, stage, purpose, station, recipe,
                recipe_hash, started_at)
            SELECT 'dots', tick, 'D', product, stage, purpose, station, recipe, recipe_hash,
                started_at FROM run WHERE id = 1;
            INSERT INTO trim_code VALUES (5, 1, 'U1.X1.Y1', 1, 1, 200, 0.02, 0.021, 0.02);
            INSERT INTO trim_setting VALUES (5, 1, 'DT', 15, 7);
            UPDATE run SET verdict = 'PASS', finished_at = started_at WHERE id = 5;
            INSERT INTO run_summary VALUES ('gone', '{}');""")


def writes_to(table, columns):
    """Statements that would each change a row, in forms that both engines know."""
    finished = " WHERE finished_at IS NOT NULL" if table == "run" else ""
    finished = " WHERE finished = 1" if table == "ledger" else finished
    yield f"DELETE FROM {table}"
    for column in columns:
        yield f"UPDATE {table} SET {column} = NULL{finished}"
    if table in PARTS_OF_A_RUN:
        moved = {"position": "position + 9000", "name": "name || 'x'"}
        values = ", ".join(moved.get(column, column) for column in columns)
        yield f"INSERT INTO {table} SELECT {values} FROM {table}"


def test_no_sql_changes_a_record_in_any_table_of_a_file():
    fill_every_table()
    with contextlib.closing(sqlite3.connect(DB, isolation_level=None)) as db:
        before = list(db.iterdump())
        tables = {name for name, in db.execute("SELECT name FROM sqlite_schema WHERE type='table'")}
        for table in tables - NO_RECORDS:
            assert db.execute(f"SELECT 1 FROM {table}").fetchone(), table
            columns = [row[1] for row in db.execute(f"PRAGMA table_info({table})")]
            statements = list(writes_to(table, columns))
            for column in columns:
                other = f"coalesce({column}, '') || 'x'"
                values = ", ".join(other if c == column else c for c in columns)
                # With a new key a row is a new record, unless it takes an old one's place.
                if (table, column) not in {("recipe", "hash"), ("run_summary", "uuid"),
                                           ("route_stage", "product"), ("route_stage", "route"),
                                           ("route_stage", "position")}:
                    statements += [f"REPLACE INTO {table} SELECT {values} FROM {table}"]
                statements += [f"UPDATE OR REPLACE {table} SET {column} = {other}"
                               if (table, column) != ("ledger", "clock_doubt") else "SELECT 1"]
            statements += [f"REPLACE INTO {table} (rowid, {', '.join(columns[1:])}) "
                           f"SELECT rowid, {', '.join(columns[1:])} FROM {table}"]
            for statement in statements:
                with contextlib.suppress(sqlite3.Error):
                    db.execute(statement)
                assert db.total_changes == 0 or list(db.iterdump()) == before, statement
        for statement in ["UPDATE OR REPLACE run SET id = 1 WHERE uuid = 'lost'",
                          "UPDATE run SET serial = 'A' WHERE uuid = 'lost'",
                          "REPLACE INTO recipe (rowid, hash, source) VALUES (1, 'new', '')",
                          "INSERT INTO spec SELECT * FROM spec WHERE true "
                          "ON CONFLICT DO UPDATE SET high = 9",
                          "INSERT INTO finding VALUES (99, 1, 'open', 'U1', 'for a later run')"]:
            with pytest.raises(sqlite3.IntegrityError, match="never change"):
                db.execute(statement)
        assert list(db.iterdump()) == before


def test_no_sql_changes_a_record_in_any_table_of_a_server(central, server):
    fill_every_table()
    sync(central)
    assert central.query("SELECT register, lcdac, code, level, imax FROM trims "
                         "WHERE serial = 'D'") == [("DT", "", "200", "15", "7")]
    tables = {}
    for table, column, identity in central.query(
            "SELECT table_name, column_name, is_identity FROM information_schema.columns "
            "JOIN pg_tables ON tablename = table_name AND schemaname = 'public' "
            "WHERE table_schema = 'public' ORDER BY ordinal_position"):
        tables.setdefault(table, []).extend([column] if identity == "NO" else [])
    tables["ledstation_stamp"] = ["simulated"]
    statements = ["UPDATE run SET serial = 'A' WHERE uuid = 'lost'",
                  "INSERT INTO ledstation_stamp VALUES (1, false)",
                  "INSERT INTO recipe SELECT * FROM recipe ON CONFLICT (hash) "
                  "DO UPDATE SET source = ''",
                  "MERGE INTO spec USING (SELECT 1) one ON true WHEN MATCHED THEN DELETE",
                  "WITH gone AS (DELETE FROM result RETURNING 1) INSERT INTO contact "
                  "SELECT 'x', now() FROM gone LIMIT 0"]
    for table in tables.keys() - NO_RECORDS:
        statements += [*writes_to(table, tables[table]), f"TRUNCATE {table} CASCADE"]
    script = "\\set ON_ERROR_STOP 0\n" + ";\n".join(statements) + ";\n"
    errors = re.findall("ERROR: +(.*)", server.psql(script, central.database).stderr)
    assert errors == ["records never change"] * len(statements)


def released_sql(name):
    text = (RELEASED / "central.sql").read_text() + "\n-- name: "
    return text.split(f"-- name: {name}\n")[1].split("-- name: ")[0]


def released_sync(central, role, run, tick):
    """What the first release asks of a centre for one run."""
    assert central.query(f"SET ROLE {role}; {released_sql('stamp')}") == [("1", "t")]
    central.query(f"SET ROLE {role}; PREPARE run AS {released_sql('run')}"
                  f"EXECUTE run($doc${json.dumps(run)}$doc$, {tick}, '7b7d', '', NULL)")


def test_a_released_centre_is_migrated_whole_and_goes_on_taking_released_syncs(central):
    failed, passed, error, lost = json_lines((RELEASED / "runs.jsonl").read_text(encoding="utf-8"))
    central.query((ROOT / "db/sql/central-1.sql").read_text() + released_sql("create") + f"""
        INSERT INTO ledstation_stamp VALUES (1, true);
        CREATE USER old_line PASSWORD '{PASSWORD}'; CREATE USER viewer;
        GRANT SELECT, INSERT, UPDATE ON ALL TABLES IN SCHEMA public TO old_line;
        GRANT SELECT ON ALL TABLES IN SCHEMA public TO viewer;
        CREATE VIEW our_own AS SELECT serial FROM runs;""")
    start = 1780000000000
    for tick, run in enumerate([failed, error, lost], start):
        released_sync(central, "old_line", run, tick)
    views = ["runs", "results", "steps", "findings", "trims", "recipes"]
    before = {view: central.query(f"SELECT * FROM {view}") for view in views}

    board("new")
    owner, central.address = central.address, central.address.replace("line@", "old_line@")
    assert "sync once as the role line" in sync(central, expect=ERROR)
    ledstation("sync", "--sim", "--to", owner, expect=0)
    for view, rows in before.items():
        after = central.query(f"SELECT * FROM {view}")
        assert not rows or set(rows) <= {row[:len(rows[0])] for row in after}, view

    released_sync(central, "old_line", passed, start + 9)
    board("newer")
    sync(central)
    assert central.query("SET ROLE viewer; SELECT serial, standing FROM board_standings "
                         "ORDER BY 1") == [
        ("A1", "passed"), ("A3", "incomplete"), ("new", "passed"), ("newer", "passed"),
        ("基板/2", "incomplete")]
    assert central.query("SELECT DISTINCT register, code = lcdac FROM trims") == [("LCDAC", "t")]
    assert central.count("our_own") == 6


def released_file(path=DB):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.executescript((RELEASED / "database.sql").read_text(encoding="utf-8"))


def test_a_released_file_exports_all_that_the_release_did():
    def within(old, new):
        if isinstance(old, dict):
            return all(within(value, new[key]) for key, value in old.items())
        if isinstance(old, list):
            return len(old) == len(new) and all(map(within, old, new))
        return old == new
    released_file()
    exported = ledstation("export", "--sim", "--format=jsonl", expect=0).stdout
    assert within(json_lines((RELEASED / "runs.jsonl").read_text(encoding="utf-8")),
                  json_lines(exported))
    # These two are all that the release looks at before it uses a file.
    assert query("PRAGMA user_version") == [(1,)]
    assert query("SELECT name FROM sqlite_schema WHERE name GLOB 'ledstation_schema_*'") == [
        ("ledstation_schema_1",)]


def test_a_view_of_the_users_own_is_not_replaced_by_a_migration():
    released_file()
    query("CREATE VIEW repairs AS SELECT 7")
    done = ledstation("export", "--sim")
    assert done.returncode and "repairs already exists" in done.stderr
    assert query("SELECT * FROM repairs") == [(7,)]


def test_a_released_file_that_is_read_only_is_read_and_left_as_it_was():
    with tempfile.TemporaryDirectory() as folder:
        released_file(f"{folder}/{DB}")
        program = shutil.copy(RELEASE, folder)
        os.chmod(f"{folder}/{DB}", 0o444)
        os.chmod(folder, 0o555)
        done = ledstation("trims", "A1", "--sim", program=program, cwd=folder, expect=0,
                          user="nobody" if os.geteuid() == 0 else None)
        assert json.loads(done.stdout)["trims"]
        assert query("SELECT 1 FROM sqlite_schema WHERE name = 'ledger'", db=f"{folder}/{DB}") == []
