"""`run` as a script uses it."""
import json
import os
import pathlib
import signal
import sqlite3
import subprocess
import xml.etree.ElementTree as xml

import pytest

from fronts import PATIENCE_S, short_recipe, slow_recipe, station, until
from harness import (ABORTED, CHECKED, ERROR, FAIL, PASS, USAGE, dry_run, json_lines, ledstation,
                     query)

AWKWARD = ['<b>&"', "a/b\\c", "Ñandú 基板７", "'; DROP TABLE run; --", "%s%n", "]]>", "=1+1"]


def start(*args, **options):
    return subprocess.Popen([CHECKED, "run", *args, "--sim"], stdout=subprocess.PIPE, **options)


def is_begun():
    try:
        return os.path.exists("ledstation-sim.db-wal") and query("SELECT 1 FROM runs")
    except sqlite3.OperationalError:
        return False


def test_json_exit_code_and_database_agree():
    run, = dry_run("backlight-16", "--serial", "A1", "--fault", "open@U1.LED5", "--operator", "Kim",
                   "--lot", "L7", expect=FAIL)
    assert (run["findings"][0]["kind"], run["findings"][0]["location"]) == ("open", "U1.LED5")
    assert run["trims"] == [], "a failed board has none to load"
    assert query("SELECT run_id, verdict, operator, lot, bench_seconds FROM runs") == [
        (run["run_id"], "FAIL", "Kim", "L7", run["bench_seconds"])]


def test_the_trims_in_the_json_are_those_stored():
    run, = dry_run("backlight-16", "--serial", "A1", expect=PASS)
    assert [(trim["location"], trim["lcdac"]) for trim in run["trims"]] == query(
        "SELECT location, lcdac FROM trims ORDER BY channel")
    assert len(run["trims"]) == 16


def test_piped_output_is_plain_and_shows_steps_results_grid_and_finding():
    shown = ledstation("run", short_recipe(), "--sim", "--serial", "A1", "--fault", "open@U1.LED5",
                       expect=FAIL).stdout
    lines = [line.split() for line in shown.splitlines()]
    assert "\x1b" not in shown and "\r" not in shown
    assert ["current", "fail"] in [line[:2] for line in lines]
    assert ["U1", *"....X..........."] in lines
    assert "U1.LED5 current is" in shown and "U1.LED5 open:" in shown


def test_awkward_serials_survive_json_junit_text_and_the_database():
    listed = "\n".join(AWKWARD)
    runs = dry_run(short_recipe(), "--junit", "out.xml", "--lot", AWKWARD[0], input=listed)
    assert [run["serial"] for run in runs] == AWKWARD
    assert [suite.get("name") for suite in xml.parse("out.xml").getroot()] == AWKWARD
    assert query("SELECT serial, lot FROM runs ORDER BY run_number") == [
        (serial, AWKWARD[0]) for serial in AWKWARD]
    shown = ledstation("run", short_recipe(), "--sim", input=listed, expect=PASS).stdout
    assert all(f"PASS  {serial}  " in shown for serial in AWKWARD)


@pytest.mark.parametrize("encoding, end", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"),
                                           ("cp1252", "\r"), ("utf-8", "\t\n\n")])
def test_serial_lists_read_as_people_save_them(encoding, end):
    done = ledstation("run", short_recipe(), "--sim", "--json", text=False, expect=PASS,
                      input=f"Zoë-1{end}\u00a0B2 {end}B3".encode(encoding))
    assert [run["serial"] for run in json_lines(done.stdout.decode())] == ["Zoë-1", "B2", "B3"]


def test_a_spreadsheets_quotes_are_taken_off_and_others_kept():
    runs = dry_run(short_recipe(), input='"A1"\n"7"",8"\n""\n"A"4\n"A5\n')
    assert [run["serial"] for run in runs] == ["A1", '7",8', '"A"4', '"A5']


@pytest.mark.parametrize("bad, cause", [
    ("x" * 129, "longer than 128 bytes"), ("x" * 100000, "too long"),
    ("A\x1b[2J1", "control character"), ("A1\0B", "control character")], ids=range(4))
def test_a_bad_line_is_named_and_the_rest_are_tested(bad, cause):
    done = ledstation("run", short_recipe(), "--sim", "--junit", "out.xml", expect=USAGE,
                      input=f"{'x' * 128}\n{bad}\nA3\n")
    assert "line 2" in done.stderr and cause in done.stderr and "\x1b" not in done.stderr
    assert query("SELECT count(*) FROM runs") == [(2,)]
    assert [suite.get("errors") for suite in xml.parse("out.xml").getroot()] == ["0", "1", "0"]


def test_testing_no_board_is_no_success():
    assert "no board" in ledstation("run", "backlight-16", "--sim", input="\n", expect=USAGE).stderr
    ledstation("run", "backlight-16", "--sim", "--serial", " ", expect=USAGE)
    assert query("SELECT * FROM runs") == []


def test_count_makes_up_new_boards_and_the_worst_verdict_is_the_exit_code():
    dry_run(short_recipe(), "--count", 2, expect=PASS)
    runs = dry_run("backlight-16", "--count", 12, "--defect-rate", 0.5, expect=FAIL)
    assert {run["verdict"] for run in runs} == {"PASS", "FAIL"}
    assert query("SELECT count(DISTINCT serial) FROM runs") == [(14,)]


def test_seed_and_serial_fix_the_board_and_a_retest_has_fresh_noise():
    def truth(*args):
        dry_run(short_recipe(), "--truth", "truth", *args)
        return json.loads(pathlib.Path("truth").read_text())["current"]
    first = truth("--serial", "A1")
    assert truth("--serial", "A1") == first
    assert query("SELECT count(DISTINCT value) FROM results "
                 "WHERE name = 'current' AND location = 'U1.LED1'") == [(2,)]
    assert first != truth("--serial", "A2") and first != truth("--serial", "A1", "--seed", 2)


@pytest.mark.parametrize("fault, element, count", [("open@U1.LED5", "failure", "failures"),
                                                   ("meter-unplug@10ms", "error", "errors")])
def test_junit_tells_a_bad_board_from_a_bad_station(fault, element, count):
    dry_run(short_recipe(), "--serial", "A1", "--fault", fault, "--junit", "out.xml")
    suite, = xml.parse("out.xml").getroot()
    assert int(suite.get("tests")) == len(suite.findall("testcase"))
    assert int(suite.get(count)) == int(suite.get("failures")) + int(suite.get("errors")) == 2
    assert [case.get("name") for case in suite.findall(f"testcase[{element}]")] == [
        "current", "verdict"]


def test_timing_adds_up_and_books_a_wait_to_the_recipe():
    recipe = short_recipe({"step": "wait", "time": "300 ms"})
    run, = dry_run(recipe, "--serial", "A1", "--timing")
    timing = run["timing"]
    assert timing["total"] == pytest.approx(run["bench_seconds"], rel=0.01)
    assert timing["floor"] == pytest.approx(timing["aperture"] + timing["datasheet"])
    assert timing["recipe"] == pytest.approx(0.3, rel=0.01)
    assert sum(step["total"] for step in timing["steps"]) == pytest.approx(timing["total"])
    assert "time in ms" in ledstation("run", recipe, "--sim", "--serial", "A1", "--timing").stdout


def test_meter_and_pacing_change_the_simulated_bench():
    seconds = [dry_run(short_recipe(), "--count", 1, "--pacing", pacing, expect=PASS)[0]
               ["bench_seconds"] for pacing in ("lists", "host", "script")]
    assert seconds == sorted(set(seconds))
    dry_run(short_recipe(), "--serial", "B", "--meter", "34461A", "--mains", 60, expect=PASS)
    assert "34461A" in query("SELECT meter FROM runs WHERE serial = 'B'")[0][0]


@pytest.mark.parametrize("option", [
    "--seed=1", "--count=1", "--defect-rate=0", "--fault=open@U1.LED1", "--truth=t", "--trace=t",
    "--meter=34461A", "--mains=60", "--pacing=host", "--speed=1"])
def test_dry_run_options_need_sim(option):
    assert "add --sim" in ledstation("run", "backlight-16", *station(), option, expect=USAGE).stderr


def test_a_dry_run_of_a_station_stays_out_of_its_database():
    args = short_recipe(), *station(database="line.db"), "--serial", "A1"
    assert dry_run(*args, expect=PASS)[0]["station"] == "S1"
    for path in "line.db", "./line.db", os.path.abspath("line.db"):
        dry_run(*args, "--db", path, expect=USAGE)
    assert not os.path.exists("line.db")


def test_a_bench_that_cannot_be_reached_is_a_recorded_error():
    done = ledstation("run", "backlight-16", *station(), "--serial", "A1", expect=ERROR)
    assert "no-such-port" in done.stdout
    assert query("SELECT serial, verdict FROM runs", db="ledstation.db") == [("A1", "ERROR")]


def test_a_real_bench_never_answers_a_question_by_itself():
    recipe = short_recipe({"step": "ask", "question": "All white?"})
    assert "terminal" in ledstation("run", recipe, *station(), input="A1", expect=USAGE).stderr


@pytest.mark.parametrize("option", ["--junit", "--truth", "--trace"])
@pytest.mark.parametrize("path", ["missing/out", "./ledstation-sim.db", "recipe.json"])
def test_an_output_that_cannot_or_must_not_be_written_is_refused_before_power(option, path):
    dry_run(short_recipe(), "--serial", "A1")
    dry_run("recipe.json", "--serial", "A2", option, path, expect=USAGE)
    dry_run("recipe.json", "--serial", "A3", expect=PASS)
    assert query("SELECT serial FROM runs ORDER BY 1") == [("A1",), ("A3",)]


@pytest.mark.parametrize("option", ["--junit", "--truth", "--trace"])
def test_an_output_never_replaces_another_database_a_log_or_the_list_of_serials(option):
    dry_run(short_recipe(), "--serial", "A1", "--db", "other.db")
    with open("serials", "w+") as serials:
        print("A2", file=serials, flush=True)
        for path in "other.db", "ledstation-sim.db-wal", "serials":
            dry_run("recipe.json", option, path, stdin=serials, expect=USAGE)
        assert serials.seek(0) == 0 and serials.read() == "A2\n"
    assert query("SELECT serial FROM runs", db="other.db") == [("A1",)]


def test_a_full_disk_under_an_output_ends_the_list_in_error():
    assert len(dry_run(short_recipe(), "--count", 3, "--truth", "/dev/full", expect=ERROR)) == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT])
def test_stop_signals_power_down_in_order_and_record_aborted_however_many_come(number):
    process = start(slow_recipe(), "--count", "2", "--speed", "1", "--json", "--truth", "truth")
    until(is_begun)
    until(lambda: process.send_signal(number) or process.poll() is not None)
    assert process.returncode == ABORTED
    assert [run["verdict"] for run in json_lines(process.stdout.read().decode())] == ["ABORTED"]
    assert query("SELECT verdict, finished_at IS NOT NULL FROM runs") == [("ABORTED", 1)]
    truth = json.loads(pathlib.Path("truth").read_text())
    assert (truth["violations"], truth["powered_at_end"]) == ([], False)


def test_nohup_is_honoured():
    process = start(slow_recipe(2), "--serial", "A1", "--speed", "1",
                    preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    until(is_begun)
    process.send_signal(signal.SIGHUP)
    assert process.wait(PATIENCE_S) == PASS


def test_a_closed_pipe_lets_the_board_finish_and_starts_no_other():
    process = start(slow_recipe(2), "--count", "5", "--speed", "1", "--truth", "truth")
    until(is_begun)
    process.stdout.close()
    assert process.wait(PATIENCE_S) == ERROR
    assert query("SELECT verdict FROM runs") == [("PASS",)]
    assert not json.loads(pathlib.Path("truth").read_text())["powered_at_end"]


def test_a_signal_ends_a_wait_for_the_next_serial():
    process = start(short_recipe(), "--json", stdin=subprocess.PIPE)
    process.stdin.write(b"A1\nA2")
    process.stdin.flush()
    assert json.loads(process.stdout.readline())["verdict"] == "PASS"
    process.terminate()
    assert process.wait(PATIENCE_S) == ABORTED
    assert query("SELECT serial FROM runs") == [("A1",)]


def test_an_earlier_junit_report_does_not_outlive_a_recipe_that_cannot_load():
    ledstation("run", "backlight-16", "--sim", "--serial", "A1", "--junit", "j.xml", expect=PASS)
    ledstation("run", "absent.json", "--sim", "--serial", "A1", "--junit", "j.xml", expect=USAGE)
    with open("j.xml") as file:
        report = file.read()
    assert "<error" in report and "absent.json" in report and "A1" not in report
