"""The steps that sweep a rail with a programmable supply."""
import pathlib

import pytest

from harness import (FAIL, PASS, RELEASE, USAGE, dry_run, json_lines, ledstation, query, save,
                     shipped)
from rig import station_file

DP832 = [{"model": "DP832", "outputs": {"rail1": 3, "rail2": 1}}]
KORADS = [{"model": "KA3005P", "port": f"/dev/ttyACM{rail}", "outputs": {f"rail{rail}": 1}}
          for rail in (1, 2)]


def only(*steps, **board):
    recipe = shipped("characterize")
    recipe["board"].update(board)
    return save({**recipe, "steps": list(steps)})


def values(name):
    return [value for value, in query("SELECT value FROM results WHERE name = ?", name)]


@pytest.mark.parametrize("supplies", [None, DP832, KORADS], ids=["default", "DP832", "KA3005P"])
def test_good_boards_pass_with_no_rule_broken_and_the_outputs_off(supplies):
    station = ["--station", station_file(supplies=supplies)] if supplies else []
    dry_run("characterize", *station, "--count", 3, "--truth", "truth.jsonl", program=RELEASE,
            expect=PASS)
    for truth in json_lines(pathlib.Path("truth.jsonl").read_text()):
        assert truth["violations"] == [] and not truth["supply_on_at_end"]
    assert len(values("uvlo")) == 3
    for name in ["open_threshold", "short_threshold", "knee", "share_200mV", "share_600mV"]:
        assert len(values(name)) == 3 * 16


def test_each_threshold_lies_within_its_uncertainty_of_the_simulated_chips_own():
    dry_run("characterize", "--count", 4, "--truth", "truth.jsonl", program=RELEASE, expect=PASS)
    for truth in json_lines(pathlib.Path("truth.jsonl").read_text()):
        for name, true_volts in truth["thresholds"]["U1"].items():
            found = query("SELECT value, uncertainty FROM results WHERE serial = ? AND name = ?",
                          truth["serial"], name)
            assert found and all(abs(value - true_volts) <= most for value, most in found), name


def test_the_current_falls_with_the_headroom():
    dry_run(only({"step": "headroom"}), "--serial", "A1", expect=PASS)
    for low, middle, high in zip(*(values(f"share_{mv}mV") for mv in (200, 400, 600))):
        assert low < 0.8 and low < middle <= high + 0.01


def test_each_chip_of_a_cascade_gets_its_own_lockout_voltage():
    dry_run(only({"step": "uvlo"}, chips=4), "--serial", "A1", expect=PASS)
    assert len(values("uvlo")) == 4 and len(set(values("uvlo"))) > 1


def test_a_board_is_tested_as_usual_after_each_sweep():
    recipe = shipped("characterize")
    after = [{"step": "flags"}, {"step": "current"}]
    recipe["steps"] = [{**step, "name": f"{step['step']}{number}"}
                       for number, sweep in enumerate(recipe["steps"][2:])
                       for step in [sweep, *after]]
    dry_run(save(recipe), "--serial", "A1", program=RELEASE, expect=PASS)


@pytest.mark.parametrize("step, fault, kind", [
    ({"step": "open_threshold"}, "detector@U1=open", "detector"),
    ({"step": "short_threshold", "up_to": "14.6 V"}, "detector@U1=short", "detector"),
    ({"step": "headroom"}, "open@U1.LED5", "current"),
])
def test_a_dead_detector_or_string_fails(step, fault, kind):
    [run] = dry_run(only(step), "--serial", "A1", "--fault", fault, expect=FAIL)
    assert run["findings"][0]["kind"] == kind


@pytest.mark.parametrize("step", shipped("characterize")["steps"][3:], ids=lambda s: s["step"])
def test_a_probe_that_does_not_touch_is_an_error(step):
    [run] = dry_run(only(step), "--serial", "A1", "--fault", "probe-open@U1.LED5")
    assert run["verdict"] == "ERROR" and "U1.LED5" in run["reason"] and "probe" in run["reason"]


@pytest.mark.parametrize("step, board, supplies, message", [
    ({"step": "uvlo"}, {}, [], "sweeps VCC, which takes a programmable supply on rail1"),
    ({"step": "short_threshold"}, {}, DP832, "up_to"),
    ({"step": "short_threshold", "up_to": "12 V"}, {}, DP832, "VLED must reach 14.5 V"),
    ({"step": "short_threshold", "up_to": "16 V"}, {}, DP832, "monitors read up to 15 V"),
    ({"step": "headroom"}, {"probes": []}, DP832, "among board.probes"),
])
def test_check_refuses_a_sweep_that_the_bench_cannot_make(step, board, supplies, message):
    done = ledstation("check", only(step, **board), "--station", station_file(supplies=supplies),
                      expect=USAGE)
    assert message in done.stderr
