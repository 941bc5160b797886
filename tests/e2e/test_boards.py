"""Boards of several parts, rails and groups."""
import json
import pathlib
import re

import pytest
from harness import (FAIL, PASS, RELEASE, USAGE, dry_run, json_lines, ledstation, query, save,
                     shipped)

RED = {"min": "1.9 V", "max": "2.1 V"}
WHITE = {"min": "2.9 V", "max": "3.1 V"}
DOTS = shipped("matrix-4x4")["board"]["dots"]
USUAL = ["supply_current", "dark_current", "current", "dac_bits", "pwm"]


def rail(volts, limit="500 mA", **more):
    return {"voltage": f"{volts} V", "tolerance": "2 %", "capacitance": "10 µF",
            "current_limit": limit, **more}


def recipe(board, *steps):
    return save({"recipe_format": 1, "name": "r", "product": "p", "stage": "final", "revision": "A",
                 "board": board,
                 "steps": [{"step": step} if isinstance(step, str) else step for step in steps]})


def changed(name, **changes):
    return save({"recipe_format": 1, "extends": name, "name": "changed", **changes})


def causes(file, *faults, serial="A"):
    [run] = dry_run(file, "--serial", serial, "--purpose", "study",
                    *(f"--fault={fault}" for fault in faults), expect=FAIL)
    return [(finding["kind"], finding["location"]) for finding in run["findings"]]


def good_boards(file, count):
    """For each current of boards that must pass: its error against the truth, and its bound."""
    dry_run(file, "--count", count, "--truth", "truth", program=RELEASE, expect=PASS)
    truths = {truth["serial"]: truth for truth in json_lines(pathlib.Path("truth").read_text())}
    assert not any(truth["violations"] or truth["powered_at_end"] for truth in truths.values())
    rows = query("SELECT serial, location, value, uncertainty FROM results WHERE name = 'current'")
    return [(abs(amps / truths[serial]["current"][at] - 1), bound / amps)
            for serial, at, amps, bound in rows]


@pytest.mark.parametrize("name, leds, count", [("lamp-mixed", 24, 40), ("rgb-tile", 64, 10),
                                               ("sign-16x16", 256, 10)])
def test_good_boards_of_several_parts_pass_and_read_true(name, leds, count):
    errors = good_boards(name, count)
    assert len(errors) == leds * count and max(errors)[0] < 0.015


@pytest.mark.parametrize("name, fault, kind", [
    ("lamp-mixed", "open@U2.LED3", "open"), ("lamp-mixed", "short@U2.LED8", "short"),
    ("lamp-mixed", "iset@U2=7.5k", "iset"), ("lamp-mixed", "gain@U1.LED16=0.85", "current"),
    ("lamp-mixed", "bridge@U1.LED14", "bridge"), ("lamp-mixed", "rail-short@VRED", "supply"),
    ("rgb-tile", "open@U3.D2", "open"), ("rgb-tile", "missing@U4", "link"),
    ("rgb-tile", "iset@U2=47k", "iset"), ("rgb-tile", "leak@U3.Z2=200uA", "leak"),
    ("rgb-tile", "ground@U4.Z1", "ground"), ("rgb-tile", "stuck-on@U2.C1", "stuck-on"),
    ("sign-16x16", "open@U2.SW3.LED12", "open"), ("sign-16x16", "missing@U2", "link"),
    ("sign-16x16", "ground@U2.SW5", "ground"), ("sign-16x16", "dac-bit@U2.LED8=3", "dac")])
def test_a_fault_is_found_on_its_own_part(name, fault, kind):
    assert causes(name, fault) == [(kind, re.split("[@=]", fault)[1])]


def test_limits_follow_each_parts_resistor_and_each_groups_strings():
    shown = ledstation("check", "lamp-mixed", expect=PASS).stdout
    # 750 V / 15 kΩ ± 6 %, and 1 % for the resistor; 9.8 V + 2 % less four of 1.9 V, plus 0.3 V
    assert "46.53 mA to 53.54 mA at U2.LED1-8" in shown
    assert "350 mV to 2.696 V at U2.LED1-8" in shown


def test_a_step_measures_only_what_its_at_selects():
    file = changed("lamp-mixed", steps=[{"step": "current", "at": ["U2.LED2-3", "U1.LED16"]}])
    dry_run(file, "--serial", "A", "--fault", "open@U2.LED5", expect=PASS)
    assert query("SELECT location FROM results WHERE name = 'current' ORDER BY 1") == [
        ("U1.LED16",), ("U2.LED2",), ("U2.LED3",)]


def mixed_board():
    return {
        "rails": {"3V3": rail(3.3), "VLED": rail(7.5), "VDOTS": rail(3.6, "300 mA")},
        "parts": {"U1": {"chip": "BD12801MUF-M", "bus": "spi", "riset": "15 kΩ",
                         "supplies": {"VCC": "3V3"}},
                  "U7": {"chip": "AN32180A", "bus": "i2c", "address": "0x51", "dots": DOTS,
                         "supplies": {"VCC": "VDOTS", "VDD": "3V3"}}},
        "groups": {"strings": {"at": ["U1.LED1-4"], "rail": "VLED", "series": 2,
                               "forward_voltage": WHITE},
                   "dots": {"at": ["U7"], "forward_voltage": RED}}}


def test_chips_of_two_kinds_share_a_board_on_spi_and_i2c():
    file = recipe(mixed_board(), "registers", "oscillator", *USUAL, "flags", "imax", "thermal")
    assert max(good_boards(file, 10))[0] < 0.01
    assert causes(file, "open@U1.LED2", "gain@U7.B2=0.85") == [("open", "U1.LED2"),
                                                               ("current", "U7.B2")]


def test_a_board_on_which_no_power_sequence_suits_every_part_is_refused():
    matrix = {"chip": "BU16501KS2", "bus": "i2c", "riset": "100 kΩ"}
    board = {"rails": {"A": rail(4.2), "B": rail(4.2)},
             "parts": {"U1": {**matrix, "address": "0x74",
                              "supplies": {"VBAT": "A", "VINSW": "B", "VIO": "A"}},
                       "U2": {**matrix, "address": "0x75",
                              "supplies": {"VBAT": "B", "VINSW": "A", "VIO": "B"}}},
             "groups": {"left": {"at": ["U1"], "forward_voltage": WHITE},
                        "right": {"at": ["U2"], "forward_voltage": WHITE}}}
    said = ledstation("check", recipe(board, "current"), expect=USAGE).stderr
    assert "U1 needs A before B" in said and "U2 needs B before A" in said


def test_parts_that_need_different_logic_levels_are_refused():
    board = mixed_board()
    board["rails"].update({"5V": rail(5), "VDOTS": rail(5, "300 mA")})
    board["parts"]["U7"]["supplies"]["VDD"] = "5V"
    assert "one logic level" in ledstation("check", recipe(board, "current"), expect=USAGE).stderr


def one_rail_board():
    return {"rails": {"5V": rail(5)},
            "parts": {"U1": {"chip": "BD12801MUF-M", "bus": "spi", "riset": "15 kΩ",
                             "supplies": {"VCC": "5V"}}},
            "groups": {"all": {"at": ["U1.LED1-6"], "rail": "5V", "forward_voltage": WHITE}}}


def test_leds_may_hang_on_the_chips_own_supply():
    file = recipe(one_rail_board(), *USUAL, "flags")
    assert max(good_boards(file, 10))[0] < 0.005
    assert causes(file, "ground@U1.LED2") == [("supply", "5V")]
    file = recipe(one_rail_board(), "current")
    assert causes(file, "stuck-on@U1.LED2") == [("stuck-on", "U1.LED2")]


@pytest.mark.parametrize("name, at", [("backlight-16", "VLED"), ("matrix-4x4", "VCC"),
                                      ("matrix-8x16", "VINSW")])
def test_a_wandering_load_on_the_leds_rail_is_cancelled_and_is_in_the_uncertainty(name, at):
    load = {"other_load": {"min": "4 mA", "max": "12 mA", "varies": "0.1 mA"}}
    file = changed(name, board={"rails": {at: load}},
                   steps=[{"step": step} for step in ("supply_current", "dark_current", "current")])
    errors = good_boards(file, 3)
    assert sum(error <= bound for error, bound in errors) >= 0.95 * len(errors)


def test_a_load_that_wanders_beyond_what_averaging_can_mend_is_an_error_and_no_fail():
    load = {"other_load": {"min": "4 mA", "max": "40 mA", "varies": "30 mA"}}
    file = changed("backlight-16", board={"rails": {"VLED": load}}, steps=[{"step": "current"}])
    [run] = dry_run(file, "--serial", "A", program=RELEASE)
    assert run["verdict"] == "ERROR" and "wanders too much" in run["reason"]


def test_a_fail_pin_that_the_board_leaves_open_can_be_declared():
    steps = {"fail_pin": None}
    dry_run(changed("backlight-16", steps=steps), "--serial", "A", "--fault", "fail-stuck@U1",
            expect=FAIL)
    dry_run(changed("backlight-16", steps=steps, board={"unconnected": ["FAIL"]}), "--serial", "B",
            "--fault", "fail-stuck@U1", expect=PASS)
    refused = ledstation("check", changed("backlight-16", board={"unconnected": ["FAIL"]}),
                         expect=USAGE)
    assert "whose FAIL is connected" in refused.stderr


def test_vreg33_may_be_tied_to_vcc():
    file = changed("backlight-16", board={"straps": {"VREG33": "VCC"}}, steps={"regulator": None})
    assert good_boards(file, 3)


def twelve_strings(least, most, **steps):
    return changed("backlight-16", steps={"trim": None, **steps}, board={
        "riset": "19 kΩ", "unused": ["U1.LED13-16"], "probes": ["U1.LED1-12"],
        "rails": {"VLED": {"voltage": "15 V", "tolerance": "5 %"}},
        "leds": {"series": 4, "forward_voltage": {"min": least, "max": most}}})


def test_a_shorted_led_is_caught_in_strings_of_unbinned_leds():
    runs = dry_run(twelve_strings("2.7 V", "3.4 V"), "--count", 100, "--purpose", "study",
                   "--fault", "short@U1.LED5", program=RELEASE)
    assert {(run["findings"][0]["kind"], run["findings"][0]["location"]) for run in runs} == {
        ("short", "U1.LED5")}


def test_check_says_when_no_probe_can_tell_a_shorted_led():
    assert "can miss a short" in ledstation("check", twelve_strings("2.4 V", "3.4 V"),
                                            expect=PASS).stderr


def test_a_leak_is_blamed_on_its_own_string_whatever_the_others_drop():
    runs = dry_run(twelve_strings("2.8 V", "3.3 V"), "--count", 30, "--purpose", "study",
                   "--fault", "leak@U1.LED10=200uA", program=RELEASE)
    assert {run["findings"][0]["location"] for run in runs} == {"U1.LED10"}


def test_the_dot_that_spoils_a_matrixs_matching_is_named():
    wide = {"limits": {"current": {"nominal": "10.67 mA", "tolerance": "15 %"}}}
    file = changed("matrix-8x16", board={"unused": ["U1.SW8", "U1.LED6-16"]},
                   steps=[{"step": "current", **wide}])
    runs = dry_run(file, "--count", 30, "--purpose", "study", "--fault", "gain@U1.SW2.LED3=0.92",
                   program=RELEASE)
    failed = [run for run in runs if run["verdict"] == "FAIL"]
    assert any([result["name"] for result in run["failed_results"]] == ["matching"]
               for run in failed)
    assert {json.dumps([finding["location"] for finding in run["findings"]]) for run in failed} == {
        '["U1.SW2.LED3"]'}


def test_a_dark_limit_above_the_current_at_which_the_test_stops_is_refused():
    high = {"limits": {"dark_current": {"max": "30 mA"}}}
    file = twelve_strings("2.8 V", "3.3 V", dark_current=high)
    assert "the test stops" in ledstation("check", file, expect=USAGE).stderr


@pytest.mark.parametrize("limit, warned", [("5 mA", True), ("30 µA", False)])
def test_a_raised_dark_limit_is_warned_of_the_chips_own_ground_detector(limit, warned):
    file = twelve_strings("2.8 V", "3.3 V",
                          dark_current={"limits": {"dark_current": {"max": limit}}})
    assert ("ground detector" in ledstation("check", file, expect=PASS).stderr) == warned


@pytest.mark.parametrize("name, rails, message", [
    ("matrix-8x16", {"VBAT": {"voltage": "3.3 V"}}, "protection diode"),
    ("matrix-4x4", {"VDD": {"voltage": "5 V"}}, "NRST")])
def test_a_rail_that_would_overdrive_a_pin_is_refused(name, rails, message):
    refused = ledstation("check", changed(name, board={"rails": rails}), expect=USAGE)
    assert message in refused.stderr


def test_a_resistor_that_overdrives_the_sinks_stops_the_test_at_the_first_reading():
    [run] = dry_run("backlight-16", "--serial", "A", "--fault", "iset@U1=3.6k", "--truth", "truth",
                    expect=FAIL)
    [finding] = run["findings"]
    assert (finding["kind"], finding["location"]) == ("iset", "U1")
    # One reading, again after each of two overloads of the range that a good board needs
    assert json.loads(pathlib.Path("truth").read_text())["overdriven_seconds"] < 0.03
