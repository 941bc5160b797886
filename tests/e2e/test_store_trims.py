"""Trims in the board's own EEPROM: valid after a production PASS, and after nothing else."""
import pathlib

import pytest

import loader
from harness import (ABORTED, ERROR, FAIL, PASS, RELEASE, USAGE, dry_run, json_lines, ledstation,
                     query, save)

TRIM = {"step": "trim", "target": "80 mA"}
STORE = {"step": "store_trims", "in": "U2"}


def lamp(*steps, memory=None, leds="U1.LED1-4"):
    rail = {"capacitance": "1 µF", "current_limit": "500 mA"}
    return save({
        "recipe_format": 1, "name": "lamp", "product": "lamp", "stage": "final", "revision": "A",
        "board": {
            "rails": {"5V": rail | {"voltage": "5 V"},
                      "VLED": rail | {"voltage": "10.8 V", "tolerance": "2 %"}},
            "parts": {"U1": {"chip": "BD12801MUF-M", "bus": "spi", "riset": "7.5 kΩ",
                             "supplies": {"VCC": "5V"}},
                      "U2": {"chip": "24C02", "bus": "i2c", "address": "0x50",
                             "supplies": {"VCC": "5V"}} | (memory or {})},
            "groups": {"white": {"at": [leds], "rail": "VLED", "series": 3,
                                 "forward_voltage": {"min": "2.9 V", "max": "3.1 V"}}}},
        "steps": list(steps or (TRIM, STORE))})


def runs_and_memories(recipe, *args, serials=("A1",), **options):
    """A board keeps its memory from one test to the next within a process."""
    runs = dry_run(recipe, "--truth", "truth.json", *args, input="\n".join(serials) + "\n",
                   **options)
    truths = json_lines(pathlib.Path("truth.json").read_text())
    assert all(truth["violations"] == [] and not truth["powered_at_end"] for truth in truths)
    return [(run, bytes.fromhex(truth["memory"]["U2"])) for run, truth in zip(runs, truths)]


def status(memory):
    return loader.load(memory)[0]["status"]


@pytest.mark.parametrize("memory, offset", [
    ({}, 0), ({"page_size": 16}, 3), ({"chip": "24C16"}, 250), ({"chip": "24C32"}, 4000)])
def test_a_product_loads_what_the_station_stored(memory, offset):
    recipe = lamp(TRIM, STORE | {"offset": offset}, memory=memory)
    (run, stored), = runs_and_memories(recipe, serials=["基板-1"], expect=PASS)
    assert loader.load(stored[offset:]) == [
        {"status": loader.SIMULATED, "serial": "基板-1", "trims": loader.as_loaded(run["trims"])}]
    assert stored[:offset] == b"\xff" * offset


def test_a_step_that_fails_after_the_trims_are_stored_leaves_them_void():
    recipe = lamp(TRIM, STORE, {"step": "ask", "question": "Good?", "dry_run": "no"})
    (_, stored), = runs_and_memories(recipe, expect=FAIL)
    assert stored[1:4] == b"TRM" and status(stored) == loader.VOID


def test_a_failed_board_is_not_written_to():
    (_, stored), = runs_and_memories(lamp(), "--fault", "open@U1.LED2", expect=FAIL)
    assert set(stored) == {0xFF}
    assert query("SELECT verdict FROM steps WHERE step = 'store_trims'") == [("SKIPPED",)]


@pytest.mark.parametrize("stop, verdict", [("lid-open", "ABORTED"), ("link-drop", "ERROR")])
def test_a_run_that_is_stopped_at_any_moment_leaves_no_valid_image_or_says_so(stop, verdict):
    recipe = lamp()
    (whole, _), = runs_and_memories(recipe, expect=PASS)
    times = [whole["bench_seconds"] * (0.5 + point / 40) for point in range(21)]
    outcomes = [runs_and_memories(recipe, "--fault", f"{stop}@{time:.4f}s", program=RELEASE)[0]
                for time in times]
    warned = 0
    for (run, _), image in zip(outcomes, loader.load(*(stored for _, stored in outcomes))):
        assert run["verdict"] in (verdict, "PASS")
        if run["verdict"] == "PASS":
            assert image["status"] == loader.SIMULATED
        elif image["status"] != loader.VOID:
            assert "U2 could not be made void" in run["reason"]
            warned += 1
    assert warned < 5


@pytest.mark.parametrize("fault, kind", [("write-protected@U2", "memory"), ("missing@U2", "link")])
def test_a_memory_that_stores_nothing_fails_the_board(fault, kind):
    run, = dry_run(lamp(), "--serial", "A1", "--fault", fault, expect=FAIL)
    assert [(found["kind"], found["location"]) for found in run["findings"]] == [(kind, "U2")]


def test_a_study_writes_nothing():
    (_, stored), = runs_and_memories(lamp(), "--purpose", "study", expect=PASS)
    assert set(stored) == {0xFF}


def test_a_run_that_cannot_reach_the_memory_says_that_an_old_image_may_stand():
    run, = dry_run(lamp(), "--serial", "A1", "--fault", "lid-open", expect=ABORTED)
    assert "U2 could not be made void" in run["reason"]


def test_a_serial_that_does_not_fit_is_an_error_and_not_the_boards_fault():
    recipe = lamp(memory={"chip": "24C01"}, leds="U1.LED1-16")
    assert "a serial of only 27 bytes" in ledstation("check", recipe, expect=PASS).stderr
    dry_run(recipe, "--serial", "A" * 27, expect=PASS)
    run, = dry_run(recipe, "--serial", "A" * 28, expect=ERROR)
    assert "too long" in run["reason"]


@pytest.mark.parametrize("steps, words", [
    ([STORE, TRIM], "no trims to store"),
    ([TRIM, STORE | {"in": "U1"}], "no EEPROM U1"),
    ([TRIM, STORE | {"offset": 230}], "holds 256"),
    ([TRIM, STORE, TRIM | {"name": "again"}], "already stored"),
])
def test_check_refuses_an_image_that_cannot_be_stored(steps, words):
    assert words in ledstation("check", lamp(*steps), expect=USAGE).stderr
