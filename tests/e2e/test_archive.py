"""`archive` moves old runs out, and changes nothing that the line or `trims` goes by."""
import contextlib
import os
import random
import shutil
import sqlite3
import time

import pytest

from centres import File, sync
from harness import (ERROR, FAIL, RELEASE, USAGE, dry_run, json_lines, ledstation, query, save,
                     shipped)
from records import OPEN, at_time, board, paused_in_mid_test, started

DB = "ledstation-sim.db"
ARCHIVE = ("archive", "--sim", "--until=2099-01-01", "--to=old.db")


def archive(*args, expect=0):
    return ledstation(*ARCHIVE, *args, expect=expect).stderr


def exported(db=DB):
    return ledstation("export", "--db", db, "--format=jsonl", program=RELEASE, expect=0).stdout


def serials(db=DB):
    return [serial for serial, in query("SELECT serial FROM runs ORDER BY run_number", db=db)]


def test_only_old_runs_move_whole_with_their_events_and_the_file_shrinks():
    recipe = save(shipped("backlight-16") | {"line": {"max_attempts": 1,
                                                      "fields": [{"name": "reel"}]}})
    run = ("run", recipe, "--sim", "--field=reel=7")
    at_time("2025-03-31 23:00", *run, "--count=60", "--defect-rate=0.2")
    at_time("2025-03-31 23:30", *run, "--serial=SIM-0000001", "--override=Kim")
    old, size = exported(), os.path.getsize(DB)
    at_time("2025-04-01 00:01", *run, "--serial=new", expect=0)
    said = ledstation("archive", "--sim", "--until=2025-03", "--to=old.db", expect=0).stderr
    assert "moved 61 runs" in said and exported("old.db") == old and serials() == ["new"]
    assert (query("SELECT kind FROM events"), query("SELECT kind FROM events", db="old.db")) == (
        [], [("override",)])
    assert os.path.getsize(DB) < size * 0.7
    assert dry_run(recipe, "--count=1")[0]["serial"] == "SIM-0000061"
    with contextlib.closing(sqlite3.connect(DB)) as db, pytest.raises(sqlite3.IntegrityError):
        db.execute("DELETE FROM run")


def test_attempts_routes_standing_and_trims_stay_as_they_were():
    ict, final = (save(shipped("backlight-16") | {
        "stage": stage, "line": {"route": ["ict", "final"], "max_attempts": 2}}, f"{stage}.json")
        for stage in ("ict", "final"))
    for serial in "good", "half":
        board(serial, "--lot=L1", recipe=ict)
    board("good", "--lot=L1", recipe=final)
    for _ in range(2):
        board("bad", *OPEN, "--lot=L1", recipe=ict)

    def answers():
        asked = [("trims", "good", "--stage=final", f"--format={form}")
                 for form in ("json", "csv", "c", "hex")]
        asked += [("trims", "--lot=L1", "--stage=final"), ("trims", "bad"), ("repair", "bad")]
        done = [ledstation(*args, "--sim") for args in asked]
        return [(d.returncode, d.stdout) for d in done], query("SELECT * FROM board_standings")
    before = answers()
    archive()
    assert serials() == [] and answers() == before
    assert [code for code, _ in before[0]] == [0, 0, 0, 0, 0, FAIL, 0]
    assert "tested 2 times" in ledstation("run", ict, "--sim", "--serial=bad", expect=USAGE).stderr
    assert board("half", recipe=final)["verdict"] == "PASS"
    assert board("good", recipe=final)["attempt"] == 2
    assert query("SELECT attempt FROM runs WHERE serial = 'good'") == [(2,)]


def test_hold_and_trims_say_that_archived_boards_were_not_screened_for_outliers():
    board("good", "--lot=L1")
    board("bad", *OPEN, "--lot=L1")
    asked = ("report", "hold", "--sim", "--lot=L1"), ("trims", "--sim", "--lot=L1")

    def warned():
        return ["1 board whose runs were archived" in done.stdout + done.stderr
                for done in (ledstation(*args, expect=0) for args in asked)]
    assert warned() == [False, False]
    archive()
    assert warned() == [True, True]


def test_what_a_centre_has_not_had_stays_until_it_is_synced():
    board("A")
    sync(File())
    board("B")
    assert "left 1 run that a centre has not had" in archive()
    sync(File())
    archive()
    board("C")
    assert "left 1 run" in archive() and serials() == ["C"]
    sync(File())
    board("D")
    archive("--unsynced")
    assert (serials("all.db"), serials("old.db")) == (list("ABC"), list("ABCD"))


def test_a_stopped_line_stays_stopped_and_a_live_run_stays_put():
    recipe = save(shipped("backlight-16") | {"line": {"stop_after_same_finding": 2}})
    with paused_in_mid_test("live"):
        board("A", recipe=recipe)
        for serial in "BC":
            board(serial, *OPEN, recipe=recipe)
        assert "left the last 2 failures" in archive()
        assert serials() == ["live", "B", "C"]
    ledstation("run", recipe, "--sim", "--serial=D", expect=ERROR)


def test_a_wrong_clock_does_not_archive_the_boards_since_the_golden_run():
    golden = {"serial": "GOLD", "every_boards": 1,
              "values": [{"name": "current", "value": "100 mA", "tolerance": "10 %"}]}
    run = ("run", save(shipped("backlight-16") | {"line": {"golden": golden}}), "--sim")
    at_time("2000-01-01", *run, "--serial=before", "--purpose=study", expect=0)
    ledstation(*run, "--serial=GOLD", expect=0)
    at_time("2000-01-01", *run, "--serial=A", expect=0)
    ledstation("archive", "--sim", "--until=2025-01", "--to=old.db", expect=0)
    assert serials() == ["GOLD", "A"]
    assert "golden board is due" in ledstation(*run, "--serial=B", expect=ERROR).stderr


def test_a_run_of_which_the_archive_has_another_copy_is_not_removed():
    board("A")
    shutil.copy(DB, "old.db")
    with contextlib.closing(sqlite3.connect("old.db")) as db:
        db.executescript("DROP TRIGGER result_update; "
                         "UPDATE result SET value = value * 1.0000001 WHERE position = 1")
    assert "different copy" in archive(expect=ERROR) and serials() == ["A"]
    ledstation("archive", "--sim", "--until=today", "--to", f"./{DB}", expect=USAGE)


def test_a_kill_at_any_moment_loses_and_doubles_nothing():
    dry_run("backlight-16", "--count", 400, "--defect-rate", 0.1, program=RELEASE)
    whole, chance = exported(), random.Random(3)
    ids = {run["run_id"] for run in json_lines(whole)}
    ledstation("archive", "--sim", "--until=2025-01-01", "--to=old.db", expect=0)
    for _ in range(25):
        with started(*ARCHIVE):
            time.sleep(chance.uniform(0, 0.15))
        assert ids == {run for db in (DB, "old.db")
                       for run, in query("SELECT run_id FROM runs", db=db)}
    ledstation(*ARCHIVE, program=RELEASE, expect=0)
    assert exported("old.db") == whole and serials() == []
    assert query("PRAGMA integrity_check") == [("ok",)]
