"""The line's use of the fixture: lamps, the start button, and a person at a real bench."""
import json
import pathlib
import re
import time

import pytest

from fronts import Server, short_recipe, until
from harness import CHECKED, ERROR, PASS, dry_run, query
from rig import Rig, station_file

ASK = {"step": "ask", "question": "Lit?", "dry_run": "yes"}


def runs():
    return query("SELECT serial, verdict FROM runs ORDER BY run_number", db="ledstation.db")


def serve_on_rig(recipe, **keys):
    return Rig(CHECKED, "serve", recipe, "--station", station_file(**keys),
               "--listen", "127.0.0.1:0")


def lamps_at_end():
    trace = pathlib.Path("trace.vcd").read_text()
    codes = re.findall(r"\$var \w+ 1 (\S+) (\w*LAMP\w*) \$end", trace)
    assert len(codes) == 2
    return [name for code, name in codes
            if re.findall(rf"^([01]){re.escape(code)}$", trace, re.MULTILINE)[-1] == "1"]


@pytest.mark.parametrize("listed, fault, lit", [
    ("A1", [], "PASS"), ("A1", ["--fault", "open@U1.LED5"], "FAIL"),
    ("A1", ["--fault", "lid-open@20ms"], None), ("A1\nB1", [], None)])
def test_a_lamp_shows_the_verdict_of_the_board_that_was_scanned_last(listed, fault, lit):
    recipe = short_recipe(line={"serial_pattern": "A1"})
    dry_run(recipe, *fault, "--trace", "trace.vcd", input=listed)
    assert [lit in name for name in lamps_at_end()] == ([True] if lit else [])


def press(rig):
    """With a pause after it, since presses that follow each other closely are one long press."""
    rig.do("press")
    time.sleep(0.5)
    return True


def test_a_scanned_board_waits_for_the_start_button_and_abort_there_records_nothing():
    with serve_on_rig(short_recipe(), line={"start_button": True}) as rig:
        with Server(process=rig.process) as server:
            first = server.start("A1")
            until(lambda: press(rig) and server.get("state")["phase"] != "waiting")
            assert server.finished(first)["run"]["verdict"] == "PASS"
            rig.do("press")
            time.sleep(1)
            second = server.start("A2")
            time.sleep(1)
            assert server.get("state")["phase"] == "waiting", "a press before the scan is void"
            server.post("abort")
            assert "run" not in server.finished(second)
    assert runs() == [("A1", "PASS")]


def test_the_terminal_waits_for_the_start_button_too():
    station = station_file(line={"start_button": True})
    with Rig(CHECKED, "run", short_recipe(), "--station", station, "--serial", "A1") as rig:
        assert "press the start button" in rig.process.stderr.readline()
        time.sleep(3)
        assert runs() == []
        until(lambda: rig.do("press") and (time.sleep(0.5) or runs()))
        rig.finish(PASS)


def test_a_real_bench_takes_the_persons_answer_and_not_the_recipes():
    with serve_on_rig(short_recipe(ASK)) as rig, Server(process=rig.process) as server:
        test = server.start("A1")
        question = until(lambda: server.get("state")["question"])
        time.sleep(9)  # longer than a dry run waits for a trainee, and than the watchdog
        assert server.post("answer", question=question["id"], yes=False)[0] == 200
        assert server.finished(test)["run"]["verdict"] == "FAIL"


def test_the_next_scan_finds_a_controller_that_was_plugged_in_again():
    with Rig(CHECKED, "run", short_recipe(), "--station", station_file(), "--json") as rig:
        for command, verdict in [("insert A1", "PASS"), ("unplug controller", "ERROR"),
                                 ("plug controller", "PASS")]:
            rig.do(command)
            assert json.loads(rig.ask("A1"))["verdict"] == verdict
        rig.finish(ERROR)
