"""The chips' protections are made to fire, and their remaining functions are tried."""
import json
import pathlib

import pytest
from harness import ERROR, FAIL, PASS, RELEASE, USAGE, dry_run, ledstation, query, save

HIGH_RAIL = {"rails": {"VLED": {"voltage": "12.9 V", "current_limit": "1 A"}}}
HOT_MATRIX = {"riset": "50 kΩ", "leds": {"forward_voltage": {"min": "2.9 V", "max": "3.0 V"}},
              "rails": {"VBAT": {"voltage": "5.2 V"},
                        "VINSW": {"voltage": "4.75 V", "tolerance": "1 %", "current_limit": "1 A"}}}
HOT_DOTS = {"rails": {"VCC": {"voltage": "5.3 V"}}}


def recipe(name, *steps, **board):
    return save({"recipe_format": 1, "extends": name, "name": "changed", "board": board,
                 "steps": [{"step": step} if isinstance(step, str) else step for step in steps]})


def causes(file, fault, *options):
    [run] = dry_run(file, "--serial", "A", "--purpose", "study", "--fault", fault, *options,
                    expect=FAIL)
    return [(finding["kind"], finding["location"]) for finding in run["findings"]]


def truth():
    return json.loads(pathlib.Path("truth").read_text())


@pytest.mark.parametrize("which", ["open", "short", "iset", "stuck"])
def test_a_dead_detector_is_found(which):
    file = recipe("backlight-16", "detectors", pins=["U1.ISET"], **HIGH_RAIL)
    dry_run(file, "--count", 10, expect=PASS)
    assert causes(file, f"detector@U1={which}") == [("detector", "U1")]


def test_only_flags_sees_an_open_detector_that_fires_on_good_strings():
    fault = "detector@U1=false-open"
    dry_run(recipe("backlight-16", "detectors", "current", "pin_voltages"), "--serial", "A",
            "--fault", fault, expect=PASS)
    assert causes(recipe("backlight-16", "flags"), fault)


def test_only_pwm_sees_a_sink_that_is_slow_to_turn_off():
    fault = "slow-off@U1.LED3"
    dry_run(recipe("backlight-16", "current", "phase_delay"), "--serial", "A", "--fault", fault,
            expect=PASS)
    assert causes(recipe("backlight-16", "pwm"), fault) == [("pwm", "U1.LED3")]


def test_a_dead_detector_is_found_on_its_own_chip_of_a_cascade():
    assert causes(recipe("backlight-256", "detectors"), "detector@U7=open") == [("detector", "U7")]


def test_the_flags_must_reach_the_fail_pin():
    assert causes(recipe("backlight-16", "detectors"), "fail-stuck@U1") == [("fail-pin", "U1")]


def test_check_says_which_detectors_a_board_does_not_let_it_provoke():
    said = ledstation("check", "backlight-16", expect=PASS).stderr
    assert "short detectors of 16 channels go untested" in said
    assert "untested" not in ledstation("check", "burn-in", expect=PASS).stderr


def test_provoking_the_detectors_leaves_no_trace_for_later_steps():
    dry_run(recipe("backlight-16", "current", "detectors", "flags", "thermal", **HIGH_RAIL),
            "--count", 5, expect=PASS)


WORST_BENCH = ("--assume", "leads=1 Ω", "--assume", "die_time_constant=2")


@pytest.mark.parametrize("name, board, factor", [
    ("burn-in", {}, None), ("burn-in", {"probes": []}, 3.5),
    ("matrix-8x16", HOT_MATRIX, 6), ("matrix-4x4", HOT_DOTS, 3.5),
])
def test_heat_trips_a_chip_without_its_pad_and_no_good_one(name, board, factor):
    """The default factor is the lowest that a rough bench draws."""
    step = {"step": "heat", "no_pad_factor": factor} if factor else "heat"
    file = recipe(name, step, **board)
    assert "no safe setting" not in ledstation("check", file, expect=PASS).stderr
    for seed in range(3):
        bench = ("--rough", "--seed", seed)
        dry_run(file, "--count", 2, *bench, program=RELEASE, expect=PASS)
        for true_factor in factor or 1.8, 10:
            assert causes(file, "pad@U1", *bench, *WORST_BENCH, "--assume",
                          f"no_pad_factor={true_factor}") == [("thermal", "U1")]


def test_heat_needs_probes_to_find_a_pad_that_matters_little():
    said = ledstation("check", recipe("burn-in", "heat", probes=[]), expect=PASS).stderr
    assert "no safe setting" in said and "a probe at each LED pin" in said


def test_heat_passes_no_chip_that_long_leads_kept_too_cool():
    [run] = dry_run(recipe("burn-in", "heat"), "--serial", "A", "--fault", "pad@U1", "--assume",
                    "leads=2 Ω", "--assume", "no_pad_factor=1.8", program=RELEASE, expect=ERROR)
    assert "too little to show an unsoldered pad" in run["reason"]


def test_probes_that_do_not_touch_do_not_make_heat_overdo_it():
    lifted = [word for led in range(1, 9) for word in ("--fault", f"probe-open@U1.LED{led}")]
    dry_run(recipe("burn-in", "heat"), "--serial", "A", *lifted, program=RELEASE, expect=ERROR)
    assert query("SELECT value FROM results WHERE name = 'thermal_flags'") == [(0,)]


def test_check_says_when_the_given_time_is_too_short_for_a_bad_pad():
    file = recipe("burn-in", {"step": "heat", "time": "2 s"})
    assert "raise its time" in ledstation("check", file, expect=PASS).stderr


def test_heat_puts_a_chip_out_at_its_first_warning():
    causes(recipe("backlight-16", "heat", **HIGH_RAIL), "pad@U1", "--truth", "truth")
    assert truth()["overdriven_seconds"] == 0  # it warns at 135 °C, and is rated for 150 °C


@pytest.mark.parametrize("name", ["backlight-16", "matrix-8x16", "matrix-4x4"])
def test_check_says_when_no_safe_heat_tells_a_bad_pad(name):
    assert "no safe setting" in ledstation("check", recipe(name, "heat"), expect=PASS).stderr


def test_heat_is_refused_on_a_supply_that_cannot_feed_even_the_lowest_level():
    file = recipe("backlight-16", "heat", rails={"VLED": {"current_limit": "300 mA"}})
    assert "lowest level" in ledstation("check", file, expect=USAGE).stderr


def test_lighting_more_than_a_good_chip_can_dissipate_is_refused():
    light = {"step": "light", "level": 130}  # 16 x 52 mA across more than 8 V, at 24.2 K/W
    file = recipe("backlight-16", light, "thermal",
                  rails={"VLED": {"voltage": "18 V", "current_limit": "1 A"}})
    assert "above its rating of 150 °C" in ledstation("check", file, expect=USAGE).stderr


def test_burn_in_checks_the_board_again_and_again_as_it_heats():
    dry_run("burn-in", "--serial", "A", program=RELEASE, expect=PASS)
    [(rounds,)] = query("SELECT count(*) FROM steps WHERE step = 'soak/current'")
    assert rounds >= 19  # of 30 s, in 10 min
    [run] = dry_run("burn-in", "--serial", "B", "--fault", "open@U1.LED5,after=200s",
                    program=RELEASE, expect=FAIL)
    assert run["findings"][0]["location"] == "U1.LED5" and run["bench_seconds"] < 240


@pytest.mark.parametrize("name, step, fault, kind, at", [
    ("backlight-16", {"step": "pwm_bits", "at": "U1.LED2"}, "pwm-bit@U1.LED2=0", "pwm", "U1.LED2"),
    ("backlight-16", {"step": "pwm_bits", "at": "U1.LED2"}, "pwm-bit@U1.LED2=3", "pwm", "U1.LED2"),
    ("matrix-4x4", {"step": "pwm_bits", "at": "U1.B2"}, "pwm-bit@U1.B2=1", "pwm", "U1.B2"),
    ("backlight-16", "phase_delay", "phase@U1.LED7", "pwm", "U1.LED7"),
    ("matrix-8x16", "top_level", "saturated@U1.LED3", "dac", "U1.LED3"),
    ("matrix-8x16", "top_level", "dac-bit-low@U1.SW2.LED3=0", "dac", "U1.SW2.LED3"),
    ("matrix-4x4", "top_level", "dac-bit-low@U1.C2=0", "dac", "U1.C2"),
    ("matrix-8x16", "reset", "reset@U1=pin", "reset", "U1"),
    ("matrix-4x4", "scan", "scan@U1", "pwm", "U1")])
def test_a_function_passes_on_good_boards_and_fails_on_its_own_fault(name, step, fault, kind, at):
    file = recipe(name, step)
    dry_run(file, "--count", 5, program=RELEASE, expect=PASS)
    assert causes(file, fault) == [(kind, at)]


@pytest.mark.parametrize("name, pin", [("backlight-16", "VSYNC"), ("backlight-16", "EXTCLK"),
                                       ("matrix-8x16", "SYNC"), ("matrix-8x16", "CLKIO"),
                                       ("matrix-4x4", "CLKIO")])
def test_an_open_control_pin_is_a_link_finding(name, pin):
    assert causes(name, f"open@U1.{pin}") == [("link", "U1")]
