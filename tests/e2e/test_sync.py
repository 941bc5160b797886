"""`sync`, to a real PostgreSQL and to another SQLite file."""
import contextlib
import datetime
import json
import pathlib
import random
import re
import shutil
import signal
import socket
import sqlite3
import subprocess
import time

from centres import File, sync
from harness import (CHECKED, ERROR, FAIL, RELEASE, ROOT, USAGE, dry_run, ledstation, query, save,
                     shipped)
from postgres import PASSWORD
from records import (AWKWARD, OPEN, at_time, board, eventually, paused_in_mid_test, ready_queries,
                     started, station_file)


def boards(count, db="ledstation-sim.db"):
    dry_run("backlight-16", "--count", count, "--db", db, program=RELEASE)
    return query("SELECT count(*) FROM results", db=db)[0][0]


def comparable(rows):
    """The same for the same values, however each database spells numbers and times."""
    def canonical(value):
        text = "" if value is None else str(value)
        with contextlib.suppress(ValueError):
            return repr(float(text))
        with contextlib.suppress(ValueError):
            return str(datetime.datetime.fromisoformat(text))
        return text
    return sorted([canonical(value) for value in row] for row in rows)


def test_every_view_arrives_whole_and_the_ready_queries_run(target):
    guarded = shipped("backlight-16") | {"guard_band": 1}
    guarded["steps"] = [step | {"retries": 1} if step["step"] == "current" else step
                        for step in guarded["steps"]]
    for text in AWKWARD:
        board(text, f"--lot={text}")
    board("A", *OPEN, recipe=save(guarded))
    board("A", recipe=save(guarded))
    board("B", "--fault", "missing@U9", recipe="backlight-256")
    board("C", "--fault", "meter-unplug@200ms")
    with sqlite3.connect("ledstation-sim.db") as source:
        source.execute("INSERT INTO event (uuid, kind, run_uuid, station, occurred_at, message) "
                       "SELECT 'e' || id, 'note', uuid, station, started_at, serial FROM run")
    assert "copied 15 new runs" in sync(target)
    for view in ("runs results retried_results steps findings candidates trims events layouts"
                 ).split():
        rows = query(f"SELECT * FROM {view}")
        assert rows and comparable(target.query(f"SELECT * FROM {view}")) == comparable(rows), view
    sql = "SELECT recipe_hash, length(source) FROM recipes"
    assert comparable(target.query(sql)) == comparable(query(sql))
    assert [(target.count("spec"),)] == query("SELECT count(*) FROM spec")
    for sql in ready_queries():
        target.query(sql)


def test_only_what_is_new_is_copied(target):
    boards(3)
    assert "copied 3 new" in sync(target)
    assert "copied 0 new" in sync(target)
    board("A")
    assert "copied 1 new" in sync(target)
    assert target.count() == 4
    assert target.query("SELECT last_id FROM sync_mark") == [("4",)]


def test_a_retest_on_another_station_is_the_second_attempt_whichever_syncs_first(target):
    board("A", *OPEN, "--db", "one.db")
    board("A", "--db", "two.db")
    board("B", "--db", "two.db")
    sync(target, "two.db")
    sync(target, "one.db")
    assert target.query("SELECT serial, attempt, verdict, latest FROM runs ORDER BY 1, 2") == [
        ("A", "1", "FAIL", "0"), ("A", "2", "PASS", "1"), ("B", "1", "PASS", "1")]
    if isinstance(target, File):
        report = json.loads(ledstation("report", "yield", "--db=all.db", "--json").stdout)
        assert (report["boards"], report["first_pass_yield"], report["final_yield"]) == (2, 0.5, 1)


def test_a_live_run_waits_and_a_lost_one_arrives_as_aborted(target):
    with paused_in_mid_test("live") as live:
        with paused_in_mid_test("lost"):
            board("done")
        sync(target)
        assert target.query("SELECT serial, verdict FROM runs ORDER BY 1") == [
            ("done", "PASS"), ("lost", "ABORTED")]
        live.send_signal(signal.SIGCONT)
        assert live.wait() == 0
    assert "copied 1 new" in sync(target)
    assert target.query("SELECT verdict FROM runs WHERE serial = 'live'") == [("PASS",)]


def test_a_backup_made_in_mid_test_does_not_hide_the_verdict(target):
    with paused_in_mid_test("A") as live:
        query("VACUUM INTO 'backup.db'")
        live.send_signal(signal.SIGCONT)
        assert live.wait() == 0
    sync(target, "backup.db")
    sync(target)
    assert target.query("SELECT verdict FROM runs") == [("PASS",)] and target.count("trims") == 16


def test_runs_made_after_restoring_a_backup_are_copied(target):
    board("A")
    shutil.copy("ledstation-sim.db", "backup.db")
    board("B")
    sync(target)
    shutil.copy("backup.db", "ledstation-sim.db")
    board("C")
    sync(target)
    assert target.query("SELECT serial FROM runs ORDER BY 1") == [("A",), ("B",), ("C",)]


def test_stations_may_sync_at_once_and_twice_over(target):
    results = sum(boards(60, f"{station}.db") for station in range(3))
    with contextlib.ExitStack() as stack:
        syncs = [stack.enter_context(started("sync", "--db", f"{n % 3}.db", "--to", target.address))
                 for n in range(6)]
        said = [process.communicate()[1] for process in syncs]
        assert [process.returncode for process in syncs] == [0] * 6, said
    assert (target.count(), target.count("results")) == (180, results)
    assert target.query("SELECT DISTINCT attempt FROM runs ORDER BY 1") == [("1",), ("2",), ("3",)]


def test_eight_stations_syncing_at_once_as_they_test_lose_and_double_nothing(target):
    files = [f"{station}.db" for station in range(8)]
    for db in files:
        board("shared", *OPEN, "--db", db)
        ledstation("repair", "shared", "--at=R1", "--action", db, "--db", db, program=RELEASE,
                   expect=0)
    with contextlib.ExitStack() as stack:
        for db in files:
            stack.enter_context(started("sync", "--db", db, "--to", target.address,
                                        "--interval=0.1", stderr=subprocess.DEVNULL))
        lines = [stack.enter_context(started("run", "backlight-16", "--sim", "--db", db,
                                             stdin=subprocess.PIPE)) for db in files]
        for db, line in zip(files, lines):
            line.stdin.write("".join(f"{db}-{n}\n" for n in range(12)))
            line.stdin.close()
        assert [line.wait() for line in lines] == [0] * 8
        entries = "SELECT count(*) FROM ledger"
        eventually(lambda: all(query(entries, db=db) == [(8 * 14,)] for db in files))
    made = [run for db in files for run in query("SELECT run_id, verdict FROM runs", db=db)]
    assert len(made) == 8 * 13
    assert sorted(target.query("SELECT run_id, verdict FROM runs")) == sorted(made)
    assert (target.count("results"), target.count("repairs")) == (
        sum(query("SELECT count(*) FROM results", db=db)[0][0] for db in files), 8)
    standings = "SELECT serial, standing, run_id FROM board_standings"
    for db in files:
        assert sorted(query(standings, db=db)) == sorted(target.query(standings))


def test_a_failure_in_a_backup_made_in_mid_test_is_completed_everywhere(target):
    recipe = shipped("backlight-16")
    recipe["steps"] += [{"step": "wait", "time": "1000 s"}]
    with started("run", save(recipe), "--sim", "--serial=A", *OPEN, "--speed=1") as live:
        eventually(lambda: "being tested" in ledstation("trims", "A", "--sim").stderr
                   and query("SELECT 1 FROM findings"))
        query("VACUUM INTO 'backup.db'")
        live.terminate()
        assert live.wait() == FAIL
    sync(target, "backup.db")
    sync(target, "other.db", "--create")
    assert target.query("SELECT verdict, finished_at, kind FROM runs JOIN findings USING (run_id)"
                        ) == [("FAIL", "", "open")]
    assert query("SELECT verdict, finished FROM ledger", db="other.db") == [("FAIL", 0)]
    sync(target)
    sync(target, "other.db")
    for view in "runs", "results", "steps", "findings":
        assert comparable(target.query(f"SELECT * FROM {view}")) == comparable(
            query(f"SELECT * FROM {view}"))
    assert query("SELECT verdict, finished FROM ledger", db="other.db") == [("FAIL", 1)]


def test_a_station_learns_all_again_from_a_centre_that_was_restored():
    board("A", "--db=one.db")
    sync(File(), "one.db")
    shutil.copy("all.db", "backup.db")
    board("B", "--db=one.db")
    sync(File(), "one.db")
    sync(File(), "new.db", "--create")
    shutil.copy("backup.db", "all.db")
    board("C", "--db=two.db")
    sync(File(), "two.db")
    sync(File(), "new.db")
    assert query("SELECT serial FROM board_standings ORDER BY 1", db="new.db") == [
        ("A",), ("B",), ("C",)]


def test_a_killed_sync_leaves_only_whole_runs(target):
    results, chance = boards(400), random.Random(1)
    for _ in range(12):
        with started("sync", "--sim", "--to", target.address):
            time.sleep(chance.uniform(0, 0.3))
        assert target.count("runs WHERE run_id NOT IN (SELECT run_id FROM trims)") == 0
    sync(target, program=RELEASE)
    assert (target.count(), target.count("results")) == (400, results)


def test_simulated_runs_never_join_production_ones(target):
    board("A")
    shutil.copy("ledstation-sim.db", "real.db")
    with contextlib.closing(sqlite3.connect("real.db")) as real:
        real.executescript("DROP TRIGGER stamp_update; UPDATE stamp SET simulated = 0")
    sync(target, "real.db")
    assert "holds production results" in sync(target, expect=USAGE)


def test_a_server_that_stops_in_mid_sync_loses_and_doubles_nothing(central, server):
    results = boards(600)
    with started("sync", "--sim", "--to", central.address, program=CHECKED) as process:
        eventually(central.count)
        process.send_signal(signal.SIGSTOP)
        server.crash()
        process.send_signal(signal.SIGCONT)
        code = process.wait()
        server.start()
    assert code == ERROR and central.count() < 600
    sync(central, program=RELEASE)
    assert (central.count(), central.count("results")) == (600, results)


def test_follow_outlasts_a_dead_server_while_testing_goes_on(central, server):
    board("A")
    with started("sync", "--sim", "--to", central.address, "--follow", "--interval=0.1") as process:
        eventually(lambda: central.count() == 1)
        server.crash()
        try:
            assert any("trying again" in line for line in process.stderr)
            assert board("B")["verdict"] == "PASS"
        finally:
            server.start()
        eventually(lambda: central.count() == 2)


def test_a_server_that_never_answers_holds_up_no_test(central):
    board("A")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"postgresql://127.0.0.1:{silent.getsockname()[1]}/factory?connect_timeout=600"
        with started("sync", "--sim", "--to", address) as process, silent.accept()[0]:
            assert board("B")["verdict"] == "PASS" and process.poll() is None


def test_passwords_come_from_pgpass_and_are_never_printed(central, server, monkeypatch):
    board("A")
    monkeypatch.delenv("PGPASSWORD")
    monkeypatch.setenv("PGPASSFILE", "pgpass")
    place = f"127.0.0.1:{server.port}/{central.database}"
    for args in [["--to", address] for address in [
        f"postgresql://line:hush@{place}", f"postgresql://line:x@hush@{place}",
        f"postgresql://line:hush/hush@{place}", f"postgresql://line:hush%zz@{place}",
        f"postgresql://line:hush/hush?hush@{place}", f"postgress://line:hush@{place}",
        f"line:hush@{place}", f"postgresql://{place}?password=hush", "password=x hush",
    ]] + [[f"postgresql://line:hush@{place}"]]:
        done = ledstation("sync", "--sim", *args)
        assert done.returncode in (USAGE, ERROR) and "hush" not in done.stdout + done.stderr
    pathlib.Path("pgpass").write_text(f"*:*:*:line:{PASSWORD}\n")
    pathlib.Path("pgpass").chmod(0o600)
    assert PASSWORD not in sync(central)
    assert central.count() == 1


def test_the_central_database_keeps_its_records_and_other_peoples(central, server):
    board("A")
    central.query("CREATE VIEW results AS SELECT 7")
    assert "already exists" in sync(central, expect=ERROR)
    assert central.query("SELECT * FROM results; DROP VIEW results") == [("7",)]
    sync(central)
    for change in "UPDATE run SET verdict = 'FAIL'", "DELETE FROM result":
        assert "never change" in server.psql(change, central.database).stderr
    central.query("UPDATE ledstation_stamp SET version = 99")
    assert "newer" in sync(central, expect=USAGE)


def test_the_documented_rights_are_enough_for_another_station(central):
    board("A")
    sync(central)
    grants = re.findall("GRANT .*;", (ROOT / "docs/database.md").read_text())
    central.query(f"CREATE USER line2 PASSWORD '{PASSWORD}'; CREATE USER grafana")
    central.query("".join(grants))
    board("B")
    central.address = central.address.replace("line@", "line2@")
    sync(central)
    assert central.query("SET ROLE grafana; SELECT count(*) FROM runs") == [("2",)]


def test_a_station_id_that_was_given_up_is_not_reported_as_in_contact():
    for when, name in ("-30 days", "old-name"), ("-10 days", "idle"):
        at_time(when, "run", "backlight-16", "--sim", "--serial", name, *station_file(id=name),
                expect=0)
    sync(File())
    assert File().query("SELECT station FROM contact") == [("idle",)]


def test_a_database_is_not_its_own_target():
    board("A")
    ledstation("sync", "--sim", "--to", "./ledstation-sim.db", expect=USAGE)
