"""The database's files change under a running station; and passwords in the wrong place."""
import contextlib
import glob
import json
import os
import pathlib
import re
import shutil
import subprocess

import pytest

from harness import CHECKED, ERROR, RELEASE, USAGE, ledstation, query
from records import board, eventually, started, station_file

DB = "data/n.db"


@contextlib.contextmanager
def station(*args):
    """A function that scans a serial and gives the run, and the process."""
    os.mkdir("data")
    with started("run", "backlight-16", "--sim", "--json", "--db", DB, *args, program=CHECKED,
                 stdin=subprocess.PIPE, env=os.environ | {"TMPDIR": os.getcwd()}) as process:
        def scan(serial):
            print(serial, file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())
        yield scan, process


def passed_anywhere():
    files = [name for name in glob.glob("**", recursive=True)
             if os.path.isfile(name) and not name.endswith(("-wal", "-shm"))]
    for name in files:
        assert query("PRAGMA integrity_check", db=name) == [("ok",)], name
    return {serial for name in files
            for serial, in query("SELECT serial FROM runs WHERE verdict = 'PASS'", db=name)}


def replace_with_another():
    board("other", "--db", "other.db")
    os.rename("other.db", DB)


CHANGES = {
    "file moved": (lambda: os.rename(DB, "old.db"), "moved to .*old.db"),
    "folder moved": (lambda: os.rename("data", "old"), "moved to .*old/n.db"),
    "file deleted": (lambda: os.remove(DB), "saved in .*data/n.db.rescued"),
    "folder deleted": (lambda: shutil.rmtree("data"), "saved in .*n.db.rescued"),
    "file replaced": (replace_with_another, "saved in .*data/n.db.rescued"),
    "log deleted": (lambda: os.remove(DB + "-wal"), "-wal or -shm"),
    "index deleted": (lambda: os.remove(DB + "-shm"), "-wal or -shm"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_pass_stays_findable_and_the_next_board_is_an_error(change):
    make_change, message = CHANGES[change]
    with station() as (scan, process):
        assert scan("N1")["verdict"] == "PASS"
        make_change()
        second = scan("N2")
        process.stdin.close()
        assert second["verdict"] == "ERROR" and process.wait() == ERROR
        assert re.search(message, second["reason"])
    os.makedirs("data", exist_ok=True)
    assert board("N3", "--db", DB)["verdict"] == "PASS"
    assert passed_anywhere() - {"other"} == {"N1", "N3"}


@pytest.mark.parametrize("change", ["file moved", "log deleted", "index deleted"])
def test_a_station_killed_after_the_change_has_lost_nothing(change):
    with station() as (scan, process):
        scan("N1")
        CHANGES[change][0]()
    board("N3", "--db", DB)
    assert passed_anywhere() == {"N1", "N3"}


def test_a_database_deleted_after_the_last_board_is_saved_on_the_way_out():
    with station() as (scan, process):
        scan("N1")
        os.remove(DB)
        process.stdin.close()
        process.wait()
        assert "n.db.rescued" in process.stderr.read()
    assert passed_anywhere() == {"N1"}


def test_a_change_in_mid_test_makes_that_run_an_error():
    with station("--speed", 0.01) as (scan, process):
        print("N1", file=process.stdin, flush=True)
        eventually(lambda: "being tested" in ledstation("trims", "N1", "--db", DB).stderr)
        os.rename(DB, "old.db")
        process.terminate()
        run = json.loads(process.stdout.readline())
    assert run["verdict"] == "ERROR" and "was moved" in run["reason"]


def test_testing_goes_on_once_the_file_is_put_back():
    with station() as (scan, _):
        scan("N1")
        os.rename(DB, "old.db")
        assert scan("N2")["verdict"] == "ERROR"
        os.rename("old.db", DB)
        assert scan("N2")["verdict"] == "PASS"
    assert passed_anywhere() == {"N1", "N2"}


def test_a_backup_copied_over_the_file_is_noticed_and_not_written_to():
    with station() as (scan, _):
        scan("N1")
        shutil.copy(DB, "backup.db")
        scan("N2")
        shutil.copy("backup.db", DB)
        assert "overwritten" in scan("N3")["reason"]
    assert pathlib.Path(DB).read_bytes() == pathlib.Path("backup.db").read_bytes()


def test_a_new_station_keeps_off_the_log_of_a_moved_database():
    with station() as (scan, process):
        scan("N1")
        os.rename(DB, "old.db")
        refused = ledstation("run", "backlight-16", "--sim", "--serial=N2", "--db", DB,
                             expect=ERROR)
        assert "stop it first" in refused.stderr
    assert board("N2", "--db", DB)["verdict"] == "PASS"
    assert passed_anywhere() == {"N1", "N2"}


def test_a_log_that_a_reader_kept_full_is_set_aside_and_not_deleted():
    with station() as (scan, process):
        scan("N1")
        script = "BEGIN; SELECT count(*) FROM runs;\n"
        with started(DB, program="sqlite3", stdin=subprocess.PIPE) as reader:
            print(script, file=reader.stdin, flush=True)
            reader.stdout.readline()
            scan("N2")
            process.kill()
    os.rename(DB, "old.db")
    board("N3", "--db", DB)
    left, = glob.glob(DB + ".left-*-wal")
    os.rename(left, "old.db-wal")
    assert passed_anywhere() == {"N1", "N2", "N3"}


ADDRESSES = ["postgresql://line:hush@127.0.0.1:1/factory", "postgres://line:hush/x@127.0.0.1:1/f",
             "host=127.0.0.1 port=1 password=hush", "postgresql://127.0.0.1:1/f?password=hush"]


def commands():
    listed = ledstation("--help").stdout
    return [line[2:].split("  ")[0].split() for line in listed.split("\n\n")[2].splitlines()]


@pytest.mark.parametrize("address", ADDRESSES)
def test_no_command_prints_a_password_wherever_it_is_given(address):
    board("A")
    station_file(database=address)
    tries = [[address], ["report", address], ["check", "./station.json"],
             ["trims", "A", "--station", "./station.json"],
             ["run", "backlight-16", "--sim", "--serial=A", "--db", address, "--junit=out.xml"],
             ["trims", "A", "--db", address], ["report", "unit", "A", "--db", address],
             ["sync", "--db", address, "--to", "all.db"], ["sync", "--sim", "--to", address]]
    for command in commands():
        tries += [[*command, address], [*command, f"--db={address}"],
                  [*command, "--station", address], [*command, "--sim", "--output", address]]
    # A dashboard waits for a centre that is down, so it is stopped once it has spoken.
    tries.remove(["dashboard", f"--db={address}"])
    with started("dashboard", f"--db={address}", "--listen", "127.0.0.1:0",
                 stderr=subprocess.STDOUT) as dashboard:
        said = dashboard.stdout.readline()
        dashboard.terminate()
        assert said and "hush" not in said + dashboard.stdout.read()
    for args in tries:
        done = ledstation(*args, program=RELEASE)
        assert done.returncode in (USAGE, ERROR) and "hush" not in done.stdout + done.stderr, args
    assert "hush" not in pathlib.Path("out.xml").read_text() + "".join(os.listdir())
