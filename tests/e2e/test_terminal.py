"""The operator's loop under a pseudo-terminal."""
import os
import re
import termios
import time

import pytest

from fronts import PROMPT, Terminal, held_up, short_recipe, slow_recipe
from harness import ABORTED, FAIL, PASS, query

CTRL_C, CTRL_D = "\x03", "\x04"
COLOUR = r"\x1b\[[0-9;]*m"
ASK = {"step": "ask", "question": "Are all dots white?"}


def runs():
    return query("SELECT serial, verdict FROM runs ORDER BY run_number")


def test_scan_progress_verdict_advice_and_count():
    with Terminal("backlight-16", "--operator", "Kim") as terminal:
        assert "SIMULATION" in terminal.greeting and "Kim" in terminal.greeting
        shown = terminal.scan('<b>&"')
        assert re.search(r"supply_current +step 1 of", shown)
        assert sum("█" in line for line in shown.splitlines()) == 5
        assert '<b>&"' in shown and "with the good ones" in shown and re.search(COLOUR, shown)
        assert "2 tested, 2 passed, 0 failed, first-pass yield 100.0 %" in terminal.scan("基板2")
        terminal.type(CTRL_D)
        assert terminal.exit_code() == PASS
    assert runs() == [('<b>&"', "PASS"), ("基板2", "PASS")]


def test_a_failed_board_goes_to_repair_and_no_color_is_honoured():
    with Terminal(short_recipe(), "--fault", "open@U1.LED5", NO_COLOR="1") as terminal:
        shown = terminal.scan("A1")
        assert "U1.LED5 open" in shown and "repair bin" in shown and "yield 0.0 %" in shown
        assert "█" in shown and not re.search(COLOUR, terminal.greeting + shown)
        terminal.type(CTRL_D)
        assert terminal.exit_code() == FAIL


def test_blank_scans_and_ctrl_c_at_the_prompt_record_nothing_and_leave_the_terminal_as_it_was():
    with Terminal(short_recipe()) as terminal:
        terminal.type("\r  \r\tA1")
        terminal.expect("A1")
        terminal.type(CTRL_C)
        assert terminal.exit_code() == ABORTED
        modes = termios.tcgetattr(terminal.fd)[3]
        assert modes & termios.ECHO and modes & termios.ICANON
    assert runs() == []


def test_typing_can_be_corrected():
    with Terminal(short_recipe()) as terminal:
        terminal.scan("wrong\x15Aé\x7f\x1b[A1")
    assert runs() == [("A1", "PASS")]


def test_a_scan_during_a_test_is_not_queued():
    with Terminal(short_recipe()) as terminal:
        with held_up():
            terminal.type("A1\r")
            terminal.expect("Testing A1")
            terminal.type("A2\r")
        assert "scan during the test was ignored" in terminal.expect(terminal.prompt)
        terminal.scan("A3")
    assert runs() == [("A1", "PASS"), ("A3", "PASS")]


def test_the_tail_of_a_scan_that_began_in_a_test_is_no_serial():
    with Terminal(slow_recipe(1)) as terminal:
        terminal.type("A1\r")
        terminal.expect("step 2 of 2")
        while not query("SELECT 1 FROM runs WHERE finished_at IS NOT NULL"):
            terminal.type("7")
            time.sleep(0.01)
        for key in "77777\r":
            terminal.type(key)
            time.sleep(0.01)
        terminal.expect("Ctrl-D ends")
        terminal.scan("A3")
    assert runs() == [("A1", "PASS"), ("A3", "PASS")]


def test_ctrl_c_twice_in_a_test_records_aborted():
    with Terminal(slow_recipe()) as terminal:
        terminal.type("A1\r")
        terminal.expect("step 2 of 2")
        terminal.type(CTRL_C + CTRL_C)
        assert re.search(r"power down\) .*ok", terminal.expect("Scan the board again"))
        assert terminal.exit_code() == ABORTED
    assert runs() == [("A1", "ABORTED")]


def test_a_terminal_that_goes_away_in_a_test_leaves_an_aborted_run():
    with Terminal(slow_recipe()) as terminal:
        terminal.type("A1\r")
        terminal.expect("step 2 of 2")
        os.close(terminal.fd)
        assert terminal.exit_code() > PASS
    assert query("SELECT verdict, finished_at IS NOT NULL FROM runs") == [("ABORTED", 1)]


@pytest.mark.parametrize("typed, dry_run, value, verdict", [("Y", "no", 1, "PASS"),
                                                            ("no", "yes", 0, "FAIL")])
def test_a_person_answers_a_question_and_a_scan_does_not(typed, dry_run, value, verdict):
    with Terminal(short_recipe(ASK | {"dry_run": dry_run})) as terminal:
        terminal.type("A1\r")
        terminal.expect("Are all dots white")
        terminal.type("YN123\r")
        terminal.expect("Are all dots white")
        terminal.type(typed + "\r")
        terminal.expect(PROMPT)
    assert runs() == [("A1", verdict)]
    assert query("SELECT value FROM results WHERE name = 'answer'") == [(value,)]
