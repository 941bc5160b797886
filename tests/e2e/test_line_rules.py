"""Each line rule, in both front ends. A new front end is a restart of the program."""
import datetime
import hashlib
import json
import pathlib
import sqlite3
import time

import pytest

from fronts import Server, Terminal, short_recipe, station, until
from harness import ERROR, FAIL, PASS, USAGE, dry_run, ledstation, query

OPEN = "--fault", "open@U1.LED5"
# 7.5 kΩ sets 100.9 mA, and a good simulated channel is within 4 % of that.
KNOWN = [{"name": "current", "value": "100.9 mA", "tolerance": "5 %"}]


@pytest.fixture(params=[Terminal, Server])
def front(request):
    return lambda *args: request.param(*args, "--speed", 0)


def runs(columns="serial, verdict"):
    return query(f"SELECT {columns} FROM runs ORDER BY run_number")


def serials():
    return [serial for serial, in runs("serial")]


def in_days(days):
    today = datetime.datetime.now(datetime.timezone.utc).date()
    return str(today + datetime.timedelta(days))


def test_suffixes_and_outer_spaces_are_dropped(front):
    with front(short_recipe()) as line:
        line.scan("  A 1 ", "\r\n")
        line.scan("A2", "\t")
        line.scan("A3", "\n")
    assert serials() == ["A 1", "A2", "A3"]


def test_a_pattern_picks_the_serial_out_of_a_2d_code(front):
    with front(short_recipe(line={"serial_pattern": "S([A-Z]{2}[0-9]{4})"})) as line:
        line.scan("[)>\x1e06\x1dP77-1\x1dSAB1234\x1dQ1\x1e\x04")
    assert runs() == [("AB1234", "PASS")]


def test_a_wrong_scan_records_nothing_and_takes_the_last_verdict_down(front):
    with front(short_recipe(line={"serial_pattern": "AB[0-9]{4}"})) as line:
        assert "PASS" in line.scan("AB1234")
        for wrong in "AB12345", "xAB1234", "4006381333931":
            shown = line.scan(wrong)
            assert "is not a serial of backlight-16" in shown and "PASS" not in shown
    assert serials() == ["AB1234"]


def test_the_patterns_of_recipe_and_station_must_both_hold(front):
    recipe = short_recipe(line={"serial_pattern": "AB[0-9]+"})
    with front(recipe, *station(line={"serial_pattern": "SN=([^;]+)"})) as line:
        for scan in "SN=CD1;", "AB2", "LOT=7;SN=AB3;":
            line.scan(scan)
    assert serials() == ["AB3"]


def test_a_board_that_has_passed_brings_a_warning_and_is_tested(front):
    with front(short_recipe()) as line:
        assert "passed already" not in line.scan("A1")
        assert "A1 has passed already" in line.scan("A1")
    assert runs("attempt") == [(1,), (2,)]


def test_the_stricter_retest_limit_outlasts_a_restart_and_ignores_error_and_aborted(front):
    args = short_recipe(line={"max_attempts": 3}), *station(line={"max_attempts": 2})
    for fault in "meter-unplug@10ms", "open@U1.LED5", "lid-open@10ms", "open@U1.LED5":
        dry_run(*args, "--serial", "A1", "--fault", fault)
    with front(*args) as line:
        assert "A1 has been tested 2 times, which is the limit" in line.scan("A1")
        line.scan("A2")
    assert [verdict for _, verdict in runs()] == ["ERROR", "FAIL", "ABORTED", "FAIL", "PASS"]


def test_the_same_finding_stops_the_line_until_it_is_acknowledged(front):
    args = short_recipe(line={"stop_after_same_finding": 3}), *OPEN, "--operator", "Kim"
    with front(*args) as line:
        for serial in "A1", "A1", "A1", "A2":
            assert "in a row" not in line.scan(serial), "retests of a board count once"
        assert "3 boards in a row" in line.scan("A3")
    with front(*args) as line:
        assert "U1.LED5 open" in line.status()
        assert "A4 was not tested" in line.scan("A4")
        assert "in a row" not in line.scan("ack")
    with front(*args) as line:
        assert "in a row" not in line.scan("A5")
    assert serials() == ["A1", "A1", "A1", "A2", "A3", "A5"]
    assert query("SELECT kind, serial, operator, message FROM events") == [
        ("acknowledge", "A3", "Kim", "U1.LED5 open")]


def test_a_pass_or_another_finding_ends_the_row_but_an_error_does_not():
    recipe = short_recipe(line={"stop_after_same_finding": 2})
    faults = [OPEN, (), OPEN, ("--fault", "open@U1.LED6"), OPEN, ("--fault", "link-drop@9ms"), OPEN]
    holds = [dry_run(recipe, "--count", 1, *fault)[0]["hold"] for fault in faults]
    assert holds[:-1] == [None] * 6 and holds[-1]["kind"] == "same-finding"
    assert dry_run(recipe, "--count", 5, expect=ERROR) == []
    assert len(dry_run(recipe, "--count", 1, "--acknowledge", expect=PASS)) == 1


@pytest.mark.parametrize("days, says, boards", [
    (-1, "calibration was due", 0), (0, "calibration is due", 1), (20, "calibration is due", 1),
    (60, None, 1)])
def test_the_calibration_date_warns_and_then_blocks(front, days, says, boards):
    with front(short_recipe(), *station(meter={"calibration_due": in_days(days)})) as line:
        assert says in line.status() if says else "calibration" not in line.status()
        line.scan("A1")
    assert len(runs()) == boards


def test_a_golden_board_is_due_first_and_every_so_many_boards_and_stays_out_of_yield(front):
    golden = {"serial": "GOLD", "every_boards": 2, "values": KNOWN}
    recipe = short_recipe(line={"golden": golden, "serial_pattern": "A[0-9]"})
    with front(recipe) as line:
        assert "load and scan GOLD" in line.scan("A1")
        assert "is due" not in line.scan("GOLD")
        line.scan("A2")
    with front(recipe) as line:
        assert "is due" in line.scan("A3")
        for scan in "A4", "GOLD", "A5":
            shown = line.scan(scan)
        assert "2 tested, 2 passed" in shown or '"passed": 2,' in shown
    assert runs("serial, purpose") == [("GOLD", "golden"), ("A2", "production"),
                                       ("A3", "production"), ("GOLD", "golden"),
                                       ("A5", "production")]
    assert json.loads(ledstation("report", "yield", "--sim", "--json").stdout)["boards"] == 3


def test_a_golden_board_comes_due_with_time(front):
    def line_with(every):
        return front(short_recipe(), *station(line={"golden": {
            "serial": "GOLD", "every": every, "values": KNOWN}}))
    with line_with("8 h") as line:
        line.scan("GOLD")
        line.scan("A1")
    time.sleep(1)
    with line_with("1 s") as line:
        assert "is due" in line.scan("A2")
    assert serials() == ["GOLD", "A1"]


def test_a_drifted_golden_board_blocks_until_it_reads_true_again(front):
    dry_run(short_recipe(), "--serial", "GOLD", "--purpose", "study")
    (amps,), = query("SELECT value FROM results WHERE name = 'current' AND location = 'U1.LED3'")
    known = {"name": "current", "location": "U1.LED3", "value": f"{amps * 1e3:.3f} mA",
             "tolerance": "0.3 mA"}
    recipe = short_recipe(line={"golden": {"serial": "GOLD", "every_boards": 9, "values": [known]}})
    with front(recipe, "--fault", "gain@U1.LED3=0.993") as line:
        assert "has drifted: U1.LED3 current" in line.scan("GOLD")
    with front(recipe) as line:
        assert "has drifted" in line.scan("A1")
        line.scan("GOLD")
        line.scan("A2")
    assert runs() == [("GOLD", "PASS")] * 3 + [("A2", "PASS")]
    assert query("SELECT outcome FROM events ORDER BY event_number") == [("drifted",), ("ok",)]


def test_a_known_value_that_nothing_measures_is_no_proof():
    values = [KNOWN[0] | {"name": "curent"}]
    args = station(line={"golden": {"serial": "GOLD", "every_boards": 9, "values": values}})
    run, = dry_run(short_recipe(), *args, "--serial", "GOLD")
    assert "measures no curent" in run["hold"]["message"]


@pytest.mark.parametrize("command", ["run", "serve"])
def test_an_unapproved_recipe_is_refused_for_production(command):
    args = short_recipe(), *station(line={"approved_recipes": ["0" * 64]})
    digest = hashlib.sha256(pathlib.Path("recipe.json").read_bytes()).hexdigest()
    assert digest in ledstation(command, *args, "--sim", expect=USAGE).stderr
    dry_run(*args, "--serial", "A1", "--purpose", "study", expect=PASS)
    station(line={"approved_recipes": ["0" * 64, digest.upper()]})
    dry_run(*args, "--serial", "A1", expect=PASS)


def after_run(*command, **keys):
    return station(line={"after_run": {"command": list(command), **keys}})


def test_the_after_run_program_gets_the_saved_run_and_no_shell(front):
    pathlib.Path("label.py").write_text(
        "import json, sqlite3, sys\n"
        "run = json.load(sys.stdin)\n"
        "saved, = sqlite3.connect('ledstation-sim.db').execute(\n"
        "    'SELECT verdict FROM runs WHERE run_id = ?', [run['run_id']]).fetchone()\n"
        "print(sys.argv[1], run['serial'], saved, len(run['trims']))\n")
    with front("backlight-16", *after_run("/usr/bin/python3", "label.py", "$HOME;*")) as line:
        assert "finished: $HOME;* `id` PASS 16" in line.scan("`id`")
    assert query("SELECT kind, outcome, serial FROM events") == [("after-run", "ok", "`id`")]


@pytest.mark.parametrize("command, outcome, says", [
    (["sh", "-c", "echo out of labels >&2; exit 7"], "failed", "exit code 7: out of labels"),
    (["./no-such-program"], "failed", "could not be started: No such file"),
    (["sleep", "600"], "timeout", "was stopped after 2 s")])
def test_the_after_run_outcome_is_shown_and_recorded_and_changes_no_verdict(front, command, outcome,
                                                                            says):
    timeout = "2 s" if outcome == "timeout" else "60 s"
    with front(short_recipe(), *after_run(*command, timeout=timeout)) as line:
        assert says in line.scan("A1")
    assert runs() == [("A1", "PASS")]
    assert query("SELECT outcome FROM events") == [(outcome,)]


def test_the_after_run_program_changes_no_exit_code():
    run, = dry_run(short_recipe(), *after_run("false"), "--serial", "A1", expect=PASS)
    assert run["after_run"]["outcome"] == "failed"
    dry_run(short_recipe(), *after_run("true"), "--serial", "A1", *OPEN, expect=FAIL)


def test_a_timeout_ends_the_after_run_programs_children_too():
    args = after_run("sh", "-c", "sleep 600 & echo $! > child; wait", timeout="2 s")
    dry_run(short_recipe(), *args, "--serial", "A1", expect=PASS)
    status = pathlib.Path("/proc", pathlib.Path("child").read_text().strip(), "stat")
    until(lambda: not status.exists() or ") Z " in status.read_text())


@pytest.mark.parametrize("fault", ["meter-unplug@10ms", "link-drop@10ms"])
def test_after_a_station_error_the_next_scan_reconnects(fault):
    with Server(short_recipe(), "--speed", 0) as line:
        line.finished(line.start("A1", fault=fault))
        line.scan("A1")
    assert runs("verdict, attempt") == [("ERROR", 1), ("PASS", 1)]


def test_each_scan_reaches_the_instruments_afresh_after_an_error(front):
    with front(short_recipe(), "--fault", "meter-unplug@60ms") as line:
        line.scan("A1")
        line.scan("A2")
    assert runs("verdict, meter IS NOT NULL, bench_seconds > 0.05") == [("ERROR", 1, 1)] * 2


def test_a_failed_save_is_an_error_everywhere(front):
    with front(short_recipe()) as line:
        with sqlite3.connect("ledstation-sim.db") as db:
            db.execute("CREATE TRIGGER broken BEFORE INSERT ON result "
                       "BEGIN SELECT RAISE(ABORT, 'disk on fire'); END")
        shown = line.scan("A1")
        assert "ERROR" in shown and "could not be saved" in shown and "good ones" not in shown
    assert runs() == [("A1", "ERROR")]


@pytest.mark.parametrize("dry_answer, verdict", [("yes", "PASS"), ("no", "FAIL")])
def test_a_dry_run_answers_from_the_recipe(front, dry_answer, verdict):
    with front(short_recipe({"step": "ask", "question": "White?", "dry_run": dry_answer})) as line:
        line.scan("A1")
    assert runs() == [("A1", verdict)]
