"""The AN32180A's driver on its simulated board."""
import pathlib
import statistics
import random

import pytest
from first_set import coverage
from harness import (RELEASE, USAGE, dry_run, json_lines, ledstation, query, save, shipped)


def findings(*faults, recipe="matrix-4x4"):
    (run,) = dry_run(recipe, "--serial", "A1", *[f"--fault={fault}" for fault in faults])
    assert run["verdict"] == "FAIL"
    return run["findings"]


def causes(items):
    return [(item["kind"], item["location"]) for item in items]


def changed(**board):
    recipe = shipped("matrix-4x4")
    recipe["board"].update(board)
    return recipe


def with_vcc(**rail):
    recipe = shipped("matrix-4x4")
    recipe["board"]["rails"]["VCC"].update(rail)
    return recipe


def test_1000_good_boards_pass_and_each_current_is_within_1_percent_of_the_truth():
    for seed, mains in enumerate((50, 60, 50, 60)):
        db = f"{seed}.db"
        runs = dry_run("matrix-4x4", "--count", 250, "--seed", seed, "--mains", mains, "--db", db,
                       "--truth", f"{seed}.json", program=RELEASE)
        assert [run["verdict"] for run in runs] == ["PASS"] * 250
        assert statistics.fmean(run["bench_seconds"] for run in runs) <= 0.55
        truths = json_lines(pathlib.Path(f"{seed}.json").read_text(encoding="utf-8"))
        assert not any(truth["violations"] or truth["powered_at_end"] for truth in truths)
        true = {truth["serial"]: truth["current"] for truth in truths}
        currents = query("select serial, location, value from results where name = 'current'",
                         db=db)
        assert len(currents) == 250 * 16
        assert all(abs(amps / true[serial][dot] - 1) < 0.01 for serial, dot, amps in currents)
        ((slowest, fastest),) = query(
            "select min(value), max(value) from results where name = 'oscillator'", db=db)
        assert slowest < 0.82 * 2.4e6 and fastest > 1.18 * 2.4e6


def test_every_fault_is_caught_and_located():
    report = coverage("matrix-4x4")
    assert report["faults"] > 200 and report["escapes"] == report["not_located"] == []


@pytest.mark.parametrize("step, kinds", [
    ("dark_current", {"leak"}), ("current", {"gain"}), ("dac_bits", {"dac-bit"}),
    ("pin_voltages", {"short", "bridge", "leak"})])
def test_taking_a_step_out_makes_escapes(step, kinds):
    recipe = shipped("matrix-4x4")
    recipe["steps"] = [item for item in recipe["steps"] if item["step"] != step]
    assert {escape["kind"] for escape in coverage(save(recipe))["escapes"]} == kinds


@pytest.mark.parametrize("fault, kind", [
    ("open@U1.B2", "open"), ("open@U1.Z3", "open"), ("short@U1.D2", "short"),
    ("ground@U1.Z3", "ground"), ("ground@U1.Z5", "ground"), ("gain@U1.B2=0.85", "current"),
    ("gain@U1.Z4=1.1", "current"), ("stuck-on@U1.C1", "stuck-on"), ("leak@U1.Z2=200uA", "leak"),
    ("dac-bit@U1.A2=0", "dac"), ("iset@U1=47k", "iset"), ("hot@U1=180", "thermal"),
    ("missing@U1", "link"), ("rail-short@VDD", "supply")])
def test_a_fault_is_one_finding_of_its_kind_at_its_place(fault, kind):
    assert causes(findings(fault)) == [(kind, fault.split("@")[1].split("=")[0])]


def test_a_short_lists_just_the_faults_that_are_the_same_circuit():
    # B2 goes from Z2 to Z3 and B3 back; B1 goes from Z1 to Z3 and A3 back.
    (finding,) = findings("short@U1.B3")
    assert sorted(causes(finding["candidates"])) == [
        ("bridge", "U1.Z2"), ("short", "U1.B2"), ("short", "U1.B3")]
    (finding,) = findings("short@U1.B1")
    assert sorted(causes(finding["candidates"])) == [("short", "U1.A3"), ("short", "U1.B1")]


def test_a_board_that_pulls_vcc_down_through_the_meters_burden_fails_and_a_fuse_does_not():
    # Over 220 mA through 5 Ω: the rail falls while its supply holds, as it does with no fuse.
    recipe = with_vcc(current_limit="500 mA")
    assert findings("iset-short@U1", "short@U1.A3", "stuck-on@U1.Z1", recipe=save(recipe))
    assert causes(findings("leak@U1.Z2=450mA", recipe=save(recipe))) == [("leak", "U1.Z2")]
    verdicts = {dry_run("matrix-4x4", "--serial", f"F{time}", "--fault", f"meter-fuse@{time}ms",
                        program=RELEASE)[0]["verdict"] for time in range(0, 450, 10)}
    assert verdicts == {"ERROR"}


def test_three_faults_at_once_always_fail():
    dots = [f"U1.{row}{column}" for row in "ABCD" for column in "1234"]
    pins = [f"U1.Z{pin}" for pin in "12345"]
    kinds = {"open": dots + pins, "short": dots, "ground": pins, "bridge": pins[:4],
             "gain": dots + pins, "stuck-on": dots + pins, "leak": dots + pins,
             "dac-bit": dots + pins, "iset": ["U1"], "iset-short": ["U1"], "hot": ["U1"]}
    draw = random.Random(1)
    for board in range(150):
        faults = [f"--fault={kind}@{draw.choice(kinds[kind])}"
                  for kind in draw.choices(list(kinds), k=3)]
        (run,) = dry_run("matrix-4x4", "--serial", f"T{board}", "--acknowledge", *faults,
                         program=RELEASE)
        assert run["verdict"] == "FAIL", (faults, run["reason"])


@pytest.mark.parametrize("address", ("0x50", "0x51", "0x52", "0x53"))
def test_each_of_the_four_addresses_works(address):
    assert dry_run(save(changed(address=address)), "--serial", "A1")[0]["verdict"] == "PASS"


@pytest.mark.parametrize("unused, dots", [
    (["U1.Z5"], 12), (["U1.Z1"], 9), (["U1.A1", "U1.B2"], 14)])
def test_boards_with_unused_pins_or_dots_are_tested_in_full(unused, dots):
    recipe = save(changed(unused=unused))
    assert dry_run(recipe, "--serial", "A1")[0]["verdict"] == "PASS"
    assert query("select count(*) from results where name = 'current'") == [(dots,)]
    report = coverage(recipe)
    assert report["escapes"] == report["not_located"] == []


def test_a_supply_that_hides_opens_from_the_meter_brings_a_warning_and_the_probes_see_them():
    recipe = save(with_vcc(voltage="5 V"))
    done = ledstation("check", recipe, expect=0)
    assert "round an open LED" in done.stdout + done.stderr
    assert causes(findings("open@U1.B2", recipe=recipe)) == [("open", "U1.B2")]


def test_general_steps_start_from_the_defaults_and_leave_later_steps_alone():
    recipe = shipped("matrix-4x4")
    # IMAX 7 at brightness 7 is 28 mA, for 251 of 1020 clocks; the logic adds up to 1 mA.
    recipe["steps"] = [
        {"step": "current", "name": "before"},
        {"step": "read_register", "address": "0x05", "expect": "0x1E"},
        {"step": "write_register", "name": "A1", "address": "0x20", "value": "0x70"},
        {"step": "write_register", "name": "on", "address": "0x05", "value": "0x1F"},
        {"step": "measure_current", "rail": "VCC", "aperture": "100 ms",
         "limits": {"rail_current": {"min": "6.6 mA", "max": "8.4 mA"}}},
        {"step": "current"}]
    assert dry_run(save(recipe), "--serial", "A1")[0]["verdict"] == "PASS"


def remapped(**dots):
    recipe = shipped("matrix-4x4")
    recipe["board"]["dots"].update(dots)
    recipe["board"]["dots"] = {dot: pins for dot, pins in recipe["board"]["dots"].items() if pins}
    return recipe


@pytest.mark.parametrize("recipe, message", [
    (changed(address="0x54"), "0x50, 0x51, 0x52 or 0x53"),
    (changed(bus_clock="2 MHz"), "bus_clock"),
    (changed(riset="15 kΩ"), "39 kΩ"),
    (changed(probes=["U1.Z6"]), "did you mean"),
    (changed(leds={"series": 1, "forward_voltage": {"min": "3.1 V", "max": "3.3 V"}}), "400 mV"),
    (with_vcc(voltage="6 V"), "rating"),
    (with_vcc(current_limit="2 A"), "200 mA to 500 mA"),
    (remapped(A1={"anode": "Z5", "cathode": "Z1"}), "Z1 as its anode"),
    (remapped(B1={"anode": "Z1", "cathode": "Z2"}), "same pins"),
    (remapped(C3=None), "list \"U1.C3\" as unused"),
])
def test_check_refuses_what_the_chip_cannot_do(recipe, message):
    assert message in ledstation("check", save(recipe), expect=USAGE).stderr
