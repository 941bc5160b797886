"""`trim` on each chip, judged by the simulator's truth."""
import pathlib

import pytest

from harness import (FAIL, PASS, RELEASE, USAGE, dry_run, json_lines, ledstation, query, save,
                     shipped)


def only(base, *steps):
    return save(shipped(base) | {"steps": list(steps)})


def trims_and_truths(recipe, boards, *args):
    """Each trim of some good boards, with the true mean current at its code."""
    runs = dry_run(recipe, "--count", boards, "--truth", "truth.json", *args, expect=PASS,
                   program=RELEASE)
    truths = json_lines(pathlib.Path("truth.json").read_text())
    return [(trim, truth["trimmed"][trim["location"]])
            for run, truth in zip(runs, truths) for trim in run["trims"]]


# Rounding takes 0.5 of a step and the meter's gain 0.1. A typical sink adds its DNL, and gives a
# little more once the meter's drop is out of its rail.
@pytest.mark.parametrize("assumed, steps", [
    (["dnl=0", "output_conductance=0%", "temperature_coefficient=0%"], 0.6), ([], 0.7)])
def test_bd12801_channels_end_near_their_groups_target(assumed, steps):
    options = [word for one in assumed for word in ("--assume", one)]
    trims = trims_and_truths("lamp-mixed", 5, *options)
    assert len(trims) == 5 * 24
    for trim, true in trims:
        target, riset = {1: (0.080, 7500), 2: (0.040, 15000)}[trim["chip"]]
        assert trim["target"] == target and trim["lcdac"] == trim["code"]
        assert abs(true - target) <= steps * 757 / riset / 256


def test_an32180a_dots_end_within_half_a_percent_at_one_level_for_each_colour():
    trims = trims_and_truths("rgb-tile", 3)
    assert len(trims) == 3 * 64
    for trim, true in trims:
        assert true == pytest.approx(trim["target"], rel=0.005)
    # 30 mA x level / 15, on for a quarter of the time: the lowest level that is 5 % above,
    # and half a level more where it is not the rated 10.
    assert {(trim["location"][3], trim["level"], trim["imax"]) for trim, _ in trims} == {
        ("A", 8, 3), ("B", 10, 3), ("C", 10, 3), ("D", 6, 3)}
    assert query("SELECT DISTINCT register, lcdac FROM trims") == [("DT", None)]
    assert [(trim["chip"], trim["channel"]) for trim, _ in trims[:64]] == [
        (chip, dot) for chip in range(1, 5) for dot in range(1, 17)]


def test_bu16501_chips_end_within_one_percent():
    trims = trims_and_truths("sign-16x16", 3)
    assert [(trim["location"], trim["channel"], trim["register"]) for trim, _ in trims] == 3 * [
        ("U1", 0, "PWMSET"), ("U2", 0, "PWMSET")]
    for trim, true in trims:
        assert true == pytest.approx(trim["target"], rel=0.01)


@pytest.mark.parametrize("at", ["U1.A1", ["U1.A1", "U1.B1"], ["U1.A1-3", "U1.D4"]])
def test_any_few_dots_can_be_trimmed_at_another_imax(at):
    recipe = only("matrix-4x4", {"step": "trim", "at": at, "target": "1.5 mA", "imax": 1})
    for trim, true in trims_and_truths(recipe, 2):
        assert trim["imax"] == 1 and true == pytest.approx(1.5e-3, rel=0.005)


def test_a_weak_dot_is_trimmed_up_without_moving_those_read_with_it():
    recipe = only("matrix-4x4", {"step": "trim", "target": "3 mA", "level": 8})
    trims = trims_and_truths(recipe, 1, "--fault", "gain@U1.B2=0.85")
    for trim, true in trims:
        assert true == pytest.approx(3e-3, rel=0.005)
    assert max(trims, key=lambda pair: pair[0]["code"])[0]["location"] == "U1.B2"


@pytest.mark.parametrize("base, target, fault, location", [
    ("backlight-16", "90 mA", "gain@U1.LED5=0.8", "U1.LED5"),
    ("matrix-4x4", "3.2 mA", "gain@U1.B2=0.7", "U1.B2"),
    ("matrix-8x16", "2.07 mA", "iset@U1=120k", "U1"),
])
def test_what_cannot_reach_its_target_fails(base, target, fault, location):
    run, = dry_run(only(base, {"step": "trim", "target": target}), "--serial", "A1",
                   "--fault", fault, expect=FAIL)
    assert [(found["kind"], found["location"]) for found in run["findings"]] == [("trim", location)]
    assert "cannot trim up" in run["findings"][0]["message"]


@pytest.mark.parametrize("base, target, place", [
    ("backlight-16", "80 mA", "U1.LED5"), ("matrix-4x4", "3.2 mA", "U1.B2")])
def test_verify_trims_measures_again_at_the_codes(base, target, place):
    recipe = only(base, {"step": "trim", "target": target}, {"step": "wait", "time": "60 s"},
                  {"step": "verify_trims"})
    dry_run(recipe, "--serial", "A1", expect=PASS)
    run, = dry_run(recipe, "--serial", "A2", "--fault", f"gain@{place}=0.98,after=30s", expect=FAIL)
    assert [(result["step"], result["location"]) for result in run["failed_results"]] == [
        ("verify_trims", place)]


@pytest.mark.parametrize("base, at, target, rail, others", [
    ("backlight-16", "U1.LED5", 0.060, "VLED", 0),
    ("matrix-4x4", "U1.B2", 0.002, "VCC", 0.001),  # for the chip's own supply current
])
def test_light_applies_the_trims_for_the_steps_after_it(base, at, target, rail, others):
    limits = {"min": f"{target * 0.98} A", "max": f"{target * 1.02 + others} A"}
    for trimmed, verdict in (True, PASS), (False, FAIL):
        recipe = only(base, {"step": "trim", "at": at, "target": f"{target} A"},
                      {"step": "light", "at": at, "trimmed": trimmed},
                      {"step": "measure_current", "rail": rail, "limits": {"rail_current": limits}})
        dry_run(recipe, "--serial", "A1", expect=verdict)


@pytest.mark.parametrize("base, steps, words", [
    ("backlight-16", [{"step": "light", "at": "U1.LED1", "trimmed": True}],
     "no earlier step trims"),
    ("backlight-16", [{"target": "10 mA"}], "below"),
    ("backlight-16", [{"target": "80 mA", "level": 3}], "level"),
    ("matrix-4x4", [{"target": "20 mA"}], "mean over its whole scan"),
    ("matrix-4x4", [{"target": "2 mA", "at": "U1.A1"},
                    {"target": "2 mA", "at": "U1.A2", "imax": 2}], "has only one"),
    ("matrix-8x16", [{"target": "2 mA", "at": "U1.SW1"}], "as a whole"),
    ("matrix-8x16", [{"target": "2 mA", "imax": 2}], "no IMAX"),
    ("backlight-16", [{"target": "80 mA", "at": "U1.LED1-8"}, {"step": "verify_trims"}],
     "no earlier step trims U1.LED9"),
])
def test_check_refuses_a_trim_that_cannot_be(base, steps, words):
    recipe = only(base, *({"step": "trim"} | step for step in steps))
    assert words in ledstation("check", recipe, expect=USAGE).stderr
