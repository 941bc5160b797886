"""The database on a bad day: wrong files, full disks, other programs, and kill -9."""
import contextlib
import hashlib
import json
import os
import pathlib
import random
import resource
import shutil
import signal
import sqlite3
import subprocess
import tempfile
import time

import pytest

from harness import (ABORTED, CHECKED, ERROR, RELEASE, ROOT, USAGE, dry_run, json_lines, ledstation,
                     query)
from records import OPEN, board, paused_in_mid_test, ready_queries, started

DB = "ledstation-sim.db"
RUN = ("run", "backlight-16", "--sim", "--serial", "X", "--json")


def connection(db=DB):
    return contextlib.closing(sqlite3.connect(db, isolation_level=None))


def text_file():
    pathlib.Path(DB).write_text("serial,verdict\n" * 100)


def foreign_database():
    query("CREATE TABLE orders (id)")


def newer_schema():
    board("A")
    query("PRAGMA user_version = 99")


def newer_schema_from_a_dump():
    board("A")
    query("CREATE VIEW ledstation_schema_12 AS SELECT 1")
    query("PRAGMA user_version = 0")
    query("PRAGMA application_id = 0")


def cut_short():
    board("A")
    os.truncate(DB, 6000)


@pytest.mark.parametrize("make, cause", [
    (text_file, "not a database"), (foreign_database, "another program"),
    (newer_schema, "newer ledstation"), (newer_schema_from_a_dump, "schema 12"),
    (cut_short, "damaged")])
def test_a_wrong_file_is_refused_and_left_as_it_was(make, cause):
    make()
    before = pathlib.Path(DB).read_bytes()
    for command in RUN, ("export", "--sim"), ("trims", "A", "--sim"):
        done = ledstation(*command, expect=USAGE)
        assert done.stdout == "" and DB in done.stderr and cause in done.stderr
    assert pathlib.Path(DB).read_bytes() == before


def test_a_missing_folder_or_database_is_named_and_not_made():
    assert "folder no/such does not" in ledstation(*RUN, "--db=no/such/a.db", expect=USAGE).stderr
    assert "not a file" in ledstation(*RUN, "--db=.", expect=USAGE).stderr
    assert "no such database" in ledstation("export", expect=USAGE).stderr
    assert os.listdir() == []


def test_a_log_is_never_taken_for_a_database():
    board("A")
    for command in (*RUN, "--db"), ("sync", "--sim", "--to"):
        assert "log" in ledstation(*command, DB + "-wal", expect=USAGE).stderr
    assert os.listdir() == [DB]


@pytest.mark.parametrize("name", [":memory:", "file:a?mode=memory", "50%41 #é.db"])
def test_any_name_is_a_file_on_disk(name):
    board("A", "--db", name)
    assert os.listdir() == [name]


@pytest.mark.parametrize("file_mode, folder_mode", [(0o444, 0o777), (0o666, 0o555)])
def test_a_read_only_database_can_be_read_but_not_tested_into(file_mode, folder_mode):
    board("A")
    with tempfile.TemporaryDirectory() as folder:
        program = shutil.copy(CHECKED, folder)
        os.chmod(shutil.copy(DB, folder), file_mode)
        os.chmod(folder, folder_mode)
        # Permissions do not bind root.
        options = dict(program=program, cwd=folder, user="nobody" if os.geteuid() == 0 else None)
        done = ledstation(*RUN, expect=USAGE, **options)
        assert done.stdout == "" and "read-only" in done.stderr
        exported = ledstation("export", "--sim", "--format=jsonl", expect=0, **options)
        assert len(json_lines(exported.stdout)) == 1
        assert sorted(os.listdir(folder)) == ["ledstation", DB]


def test_a_locked_database_is_an_error_before_power():
    board("A")
    with connection() as other:
        other.execute("BEGIN IMMEDIATE")
        done = ledstation(*RUN, "--trace", "trace.vcd", expect=ERROR)
    assert "locked" in done.stdout + done.stderr and "PASS" not in done.stdout
    assert query("SELECT serial FROM runs") == [("A",)]


@pytest.mark.parametrize("room", [0, 20_000, 200_000, 300_000, 500_000])
def test_a_disk_that_fills_up_shows_no_pass_that_it_does_not_hold(room):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    board("A")
    done = ledstation("run", "backlight-16", "--sim", "--json", "--count", 60, preexec_fn=limit,
                      expect=ERROR)
    shown = {run["run_id"] for run in json_lines(done.stdout) if run["verdict"] == "PASS"}
    assert shown == {run for run, in query(
        "SELECT run_id FROM runs WHERE verdict = 'PASS' AND serial <> 'A'")}
    assert query("PRAGMA integrity_check") == [("ok",)]
    assert board("B")["verdict"] == "PASS"


def test_an_open_shell_and_a_stalled_export_fail_no_test():
    dry_run("backlight-16", "--count", 20, program=RELEASE)
    with connection() as shell, started("export", "--sim", "--format=jsonl") as export:
        shell.execute("BEGIN")
        shell.execute("SELECT * FROM results").fetchone()
        export.stdout.readline()
        runs = dry_run("backlight-16", "--count", 200, program=RELEASE)
        assert [run["verdict"] for run in runs] == ["PASS"] * 200
        assert len(export.stdout.readlines()) == 19


def test_several_stations_may_create_and_share_one_file():
    with contextlib.ExitStack() as stack:
        stations = [stack.enter_context(started("run", "backlight-16", "--sim", "--count", 10))
                    for _ in range(6)]
        assert [station.wait() for station in stations] == [0] * 6
    assert query("SELECT count(*) FROM runs WHERE verdict = 'PASS'") == [(60,)]


def test_a_live_run_is_not_counted_and_gives_no_trims():
    board("A")
    with paused_in_mid_test("B"):
        assert len(json_lines(ledstation("export", "--sim", "--format=jsonl").stdout)) == 1
        assert "being tested" in ledstation("trims", "B", "--sim", expect=ERROR).stderr
    runs = json_lines(ledstation("export", "--sim", "--format=jsonl").stdout)
    assert [run["verdict"] for run in runs] == ["PASS", "ABORTED"]
    ledstation("trims", "B", "--sim", expect=ABORTED)


def test_kill_9_at_500_moments_loses_no_verdict_that_was_shown():
    chance, shown = random.Random(9), {}
    with paused_in_mid_test("bystander") as bystander:
        for kill in range(500):
            # Without the bystander's connection, the next start must also recover the log.
            db = [DB, "alone.db"][kill % 2]
            pathlib.Path("serials").write_text("".join(f"{kill}-{n}\n" for n in range(300)))
            with open("serials") as serials, started(
                    "run", "backlight-16", "--sim", "--json", "--defect-rate", 0.2, "--db", db,
                    stdin=serials, stderr=subprocess.DEVNULL) as process:
                # Most kills fall in the stream, and the rest in start-up.
                output = process.stdout.readline() if chance.random() < 0.8 else ""
                time.sleep(chance.uniform(0, 0.02))
                process.kill()
                output += process.stdout.read()
                assert process.wait() == -signal.SIGKILL
            shown |= {run["run_id"]: run["verdict"]
                      for run in json_lines(output[:output.rfind("\n") + 1])}
        bystander.send_signal(signal.SIGCONT)
        assert bystander.wait() == 0

    stored = {}
    for db in DB, "alone.db":
        assert query("PRAGMA integrity_check", db=db) == [("ok",)]
        stored |= dict(query("SELECT run_id, verdict FROM runs", db=db))
        # A killed run is a FAIL if it had found a fault by then, and otherwise ABORTED.
        killed = query("SELECT DISTINCT verdict, run_id IN (SELECT run_id FROM findings) "
                       "FROM runs WHERE finished_at IS NULL", db=db)
        assert set(killed) - {("FAIL", 1)} == {("ABORTED", 0)}
        assert query("SELECT DISTINCT (SELECT count(*) FROM trims t WHERE t.run_id = r.run_id) "
                     "FROM runs r WHERE verdict = 'PASS'", db=db) == [(16,)]
    assert len(shown) >= 400 and shown.items() <= stored.items()
    assert query("SELECT verdict FROM runs WHERE serial = 'bystander'") == [("PASS",)]


def test_the_clock_stepping_back_does_not_change_which_run_is_latest():
    board("A")
    with connection() as db:
        db.executescript("DROP TRIGGER run_update; UPDATE run SET tick = tick + 86400000, "
                         "started_at = strftime('%Y-%m-%dT%H:%M:%fZ', started_at, '+1 day')")
    board("A", *OPEN)
    ledstation("sync", "--sim", "--to", "all.db", expect=0)
    for db in DB, "all.db":
        assert query("SELECT verdict, attempt FROM runs WHERE latest", db=db) == [("FAIL", 2)]
        assert ledstation("trims", "A", "--db", db, expect=1).stdout == ""


def test_the_ten_ready_queries_give_the_answers_worked_by_hand():
    board("A1", *OPEN, "--lot", "L7")
    board("A1", "--lot", "L7")
    board("A2", "--lot", "L7")
    board("A3", "--fault", "meter-unplug@100ms", "--lot", "L7")
    board("A3", *OPEN, "--lot", "L7")
    board("A4", "--lot", "L7")
    answers = [query(sql) for sql in ready_queries()]
    assert len(answers) == 10 and all(answers)
    assert answers[0] == [("L7", 4, 0.5)]
    assert [row[0] for row in answers[1]] == ["A3"]
    assert answers[2] == [("open", "U1.LED5", 2)]
    assert [row[1:3] for row in answers[3]] == [(1, "FAIL"), (2, "PASS")]


def test_a_backup_of_a_live_database_is_whole():
    board("A")
    with paused_in_mid_test("B"):
        board("C")
        subprocess.run(["sqlite3", DB, "VACUUM INTO 'backup.db'"], check=True)
    assert query("SELECT serial, verdict FROM runs", db="backup.db") == [
        ("A", "PASS"), ("B", "ABORTED"), ("C", "PASS")]
    assert board("D", "--db", "backup.db")["verdict"] == "PASS"


def test_a_database_restored_from_a_text_dump_opens():
    board("A", *OPEN)
    dump = subprocess.check_output(["sqlite3", DB, ".dump"])
    subprocess.run(["sqlite3", "restored.db"], input=dump, check=True)
    assert board("A", "--db", "restored.db")["attempt"] == 2


def test_a_database_of_release_1_opens_whole():
    text = (ROOT / "tests/release-1.0/database.sql").read_text(encoding="utf-8")
    with connection() as db:
        db.executescript(text)
    runs = json_lines(ledstation("export", "--sim", "--format=jsonl", expect=0).stdout)
    assert [(run["serial"], run["attempt"], run["verdict"]) for run in runs] == [
        ("A1", 1, "FAIL"), ("A1", 2, "PASS"), ("基板/2", 1, "ERROR"), ("A3", 1, "ABORTED")]
    assert sum(len(run["results"]) for run in runs) == text.count("INSERT INTO result ")
    assert [(finding["kind"], finding["location"]) for finding in runs[0]["findings"]] == [
        ("open", "U1.LED2")]
    assert query("SELECT kind, serial, outcome FROM events") == [("after-run", "A1", "ok")]
    (digest, source), = query("SELECT recipe_hash, source FROM recipes")
    assert hashlib.sha256(source).hexdigest() == digest
    assert json.loads(ledstation("trims", "A1", "--sim", expect=0).stdout)["trims"]
    ledstation("report", "unit", "A1", "--sim", expect=0)
    pathlib.Path("kept.json").write_bytes(source)
    board("A1", recipe="kept.json")
    assert query("SELECT attempt FROM runs WHERE serial = 'A1' AND latest") == [(3,)]
