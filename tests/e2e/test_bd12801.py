"""The BD12801 recipes on the simulator."""
import json

import pytest
from harness import (FAIL, PASS, RELEASE, USAGE, dry_run, json_lines, ledstation, query, save,
                     shipped)


def first_finding(recipe, *faults, serial="A1"):
    options = [word for fault in faults for word in ("--fault", fault)]
    [run] = dry_run(recipe, "--serial", serial, *options, expect=FAIL)
    return run["findings"]


def causes(findings):
    return [(finding["kind"], finding["location"]) for finding in findings]


TRIM = [step["step"] for step in shipped("backlight-16")["steps"]].index("trim")


@pytest.mark.parametrize("recipe, count", [("backlight-16", 1000), ("backlight-256", 100)])
def test_good_boards_pass_and_are_trimmed_to_within_0_4_percent(recipe, count):
    dry_run(recipe, "--count", count, "--truth", "truth", program=RELEASE, expect=PASS)
    codes = {(serial, location): code
             for serial, location, code in query("SELECT serial, location, lcdac FROM trims")}
    currents = {(serial, location): value for serial, location, value in query(
        "SELECT serial, location, value FROM results WHERE name = 'current'")}
    assert len(codes) == len(currents) == count * int(recipe.split("-")[1])
    with open("truth") as lines:
        for truth in map(json.loads, lines):
            assert truth["violations"] == [] and not truth["powered_at_end"]
            for location, by_code in truth["by_code"].items():
                key = truth["serial"], location
                assert by_code[codes.pop(key)] == pytest.approx(0.080, rel=0.004)
                assert currents[key] == pytest.approx(truth["current"][location], rel=0.002)
    assert not codes


@pytest.mark.parametrize("fault, kind", [
    ("open@U1.LED5", "open"), ("short@U1.LED16", "short"), ("ground@U1.LED1", "ground"),
    ("bridge@U1.LED7", "bridge"), ("gain@U1.LED2=0.85", "current"),
    ("gain@U1.LED2=1.5", "current"),
    ("leak@U1.LED4=200uA", "leak"),
    ("dac-bit@U1.LED3=0", "dac"), ("dac-bit@U1.LED3=7", "dac"), ("iset-short@U1", "iset"),
    ("iset-open@U1", "iset"), ("iset@U1=15k", "iset"), ("iset@U1=5k", "iset"),
    ("iset@U1=7k", "iset"), ("hot@U1.LED5=140", "thermal"), ("hot@U1=180", "thermal"),
    ("missing@U1", "link"), ("sdo-low@U1", "link"), ("sdo-high@U1", "link"),
    ("fail-stuck@U1", "fail-pin"), ("rail-short@VLED", "supply"), ("rail-short@VCC", "supply")])
def test_a_fault_is_one_finding_of_its_kind_at_its_place(fault, kind):
    location = fault.split("@")[1].split("=")[0]
    assert causes(first_finding("backlight-16", fault)) == [(kind, location)]


@pytest.mark.parametrize("recipe, fault", [
    ("backlight-16", "ground@U1.LED5"), ("backlight-16", "stuck-on@U1.LED9"),
    ("backlight-16", "leak@U1.LED4=5mA"), ("backlight-256", "stuck-on@U2.LED1")])
def test_a_pin_that_is_held_low_is_found_before_the_led_rail_is_applied(recipe, fault):
    [run] = dry_run(recipe, "--serial", "A1", "--fault", fault, "--trace", "t.vcd", expect=FAIL)
    [finding] = run["findings"]
    assert tuple(fault.split("=")[0].split("@")) in causes(finding["candidates"])
    with open("t.vcd") as file:
        lines = file.read().splitlines()
    [code] = [line.split()[3] for line in lines if " VLED " in line and "wire 1" in line]
    assert "0" + code in lines and "1" + code not in lines


def test_two_faults_are_two_findings_with_the_weightier_first():
    findings = first_finding("backlight-16", "gain@U1.LED2=0.85", "open@U1.LED12")
    assert causes(findings) == [("open", "U1.LED12"), ("current", "U1.LED2")]


@pytest.mark.parametrize("fault, kind", [
    ("open@U16.LED16", "open"), ("ground@U9.LED3", "ground"),
    ("iset@U7=15k", "iset"), ("hot@U5=180", "thermal"), ("fail-stuck@U11", "fail-pin"),
    ("hot@U16=180", "thermal"), ("missing@U1", "link"), ("sdo-low@U16", "link")])
def test_a_fault_in_a_cascade_is_found_on_its_chip(fault, kind):
    location = fault.split("@")[1].split("=")[0]
    assert causes(first_finding("backlight-256", fault)) == [(kind, location)]


@pytest.mark.parametrize("fault", ["missing@U6", "sdo-low@U5", "sdo-high@U5"])
def test_a_broken_chain_is_located_between_two_chips(fault):
    [finding] = first_finding("backlight-256", fault)
    assert sorted(causes(finding["candidates"])) == [("link", "U5"), ("link", "U6")]


@pytest.mark.parametrize("chips", [1, 2, 3, 16])
def test_either_read_offset_works_when_stated_and_is_detected_when_not(chips):
    recipe = shipped("backlight-256")
    recipe["board"]["chips"] = chips
    recipe["steps"] = [{"step": "registers"}]
    passed = {}
    for offset in "N", "N-1", "detect":
        recipe["board"]["inferred"] = {"read_offset": offset}
        runs = dry_run(save(recipe), "--count", 12, "--db", offset)
        passed[offset] = {run["serial"] for run in runs if run["verdict"] == "PASS"}
    # Unless the recipe states one, each simulated board draws its own.
    assert [len(serials) for serials in passed.values()] == [12, 12, 12]


def test_an_unreachable_target_fails_the_board_and_says_why():
    recipe = shipped("backlight-16")
    recipe["steps"] = [{"step": "trim", "target": "95 mA"}]
    [finding] = first_finding(save(recipe), "gain@U1.LED8=0.9")
    assert (finding["kind"], finding["location"]) == ("trim", "U1.LED8")
    assert "cannot trim up to 95 mA" in finding["message"]


def test_unused_channels_are_neither_tested_nor_trimmed():
    recipe = shipped("backlight-16")
    recipe["board"]["unused"] = ["U1.LED1", "U1.LED9"]
    dry_run(save(recipe), "--count", 5, expect=PASS)
    trimmed = {location for location, in query("SELECT location FROM trims")}
    assert len(trimmed) == 14 and not trimmed & {"U1.LED1", "U1.LED9"}
    assert json_lines(ledstation("coverage", "recipe.json", "--json", expect=PASS).stdout)


@pytest.mark.parametrize("riset, target", [("6.3 kΩ", "110 mA"), ("15 kΩ", "40 mA"),
                                           ("30 kΩ", "21 mA")])
def test_boards_across_the_range_of_riset_pass(riset, target):
    recipe = shipped("backlight-16")
    recipe["board"]["riset"] = riset
    recipe["steps"][TRIM]["target"] = target
    dry_run(save(recipe), "--count", 50, program=RELEASE, expect=PASS)


@pytest.mark.parametrize("path, value, message", [
    (["board", "riset"], "5 kΩ", "6.3 kΩ to 30 kΩ"),
    (["board", "chips"], 17, "at most 16"),
    (["board", "bus_clock"], "4 MHz", "reads are safe"),
    (["board", "rails", "VCC", "voltage"], "6 V", "3 V to 5.5 V"),
    (["board", "rails", "VLED", "voltage"], "9.5 V", "needs 650 mV"),
    (["board", "unused"], ["U1.LED17"], 'there is no "U1.LED17"'),
    (["board", "pins"], ["EN"], "power sequence"),
    (["steps", TRIM, "target"], "110 mA", "LCDAC can only trim down")])
def test_check_refuses_what_is_outside_the_ratings(path, value, message):
    recipe = place = shipped("backlight-16")
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    assert message in ledstation("check", save(recipe), expect=USAGE).stderr


def test_check_warns_when_no_threshold_tells_a_shorted_led():
    recipe = shipped("backlight-16")
    recipe["board"]["rails"]["VLED"]["voltage"] = "14 V"
    done = ledstation("check", save(recipe), expect=PASS)
    assert "no LEDSH setting" in done.stdout + done.stderr
    dry_run("recipe.json", "--count", 5, expect=PASS)
