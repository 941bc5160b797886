"""Every meter model gives right results on every kind of board."""
import pathlib

import pytest

from harness import PASS, RELEASE, dry_run, json_lines, query

MODELS = ["34465A", "34461A", "34401A", "DMM6500", "SDM3055", "SDM3065X", "DM3058", "DM3068"]
FAULTS = {"backlight-16": ("gain@U1.LED5=0.85", "current", "U1.LED5"),
          "backlight-256": ("gain@U1.LED5=0.85", "current", "U1.LED5"),
          "lamp-mixed": ("gain@U1.LED5=0.85", "current", "U1.LED5"),
          "matrix-8x16": ("open@U1.SW3.LED12", "open", "U1.SW3.LED12"),
          "matrix-8x16-spi": ("open@U1.SW3.LED12", "open", "U1.SW3.LED12"),
          "sign-16x16": ("open@U2.SW3.LED12", "open", "U2.SW3.LED12"),
          "matrix-4x4": ("open@U1.B2", "open", "U1.B2"),
          "rgb-tile": ("open@U3.B2", "open", "U3.B2")}
LARGE = {"backlight-256", "sign-16x16", "rgb-tile"}
ABLE = [(model, recipe) for model in MODELS for recipe in FAULTS
        if (model, recipe) != ("34401A", "matrix-4x4")]
# These two differ from the 34465A and the 34461A only in their figures.
ABLE += [(model, recipe) for model in ["34470A", "34460A"] for recipe in FAULTS
         if recipe not in LARGE]


@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("model, recipe", ABLE)
def test_good_boards_pass_with_each_current_within_one_percent(model, recipe, mains):
    count = 1 if recipe in LARGE else 5
    dry_run(recipe, "--meter", model, "--mains", mains, "--count", count, "--truth", "truth.jsonl",
            program=RELEASE, expect=PASS)
    truths = json_lines(pathlib.Path("truth.jsonl").read_text())
    assert len(truths) == count
    for truth in truths:
        measured = query("SELECT location, value FROM results WHERE name = 'current' "
                         "AND serial = ?", truth["serial"])
        assert dict(measured) == pytest.approx(truth["current"], rel=0.01)
        assert truth["violations"] == []


@pytest.mark.parametrize("model, recipe", ABLE)
def test_a_bad_board_fails_at_the_right_place(model, recipe):
    fault, kind, location = FAULTS[recipe]
    [board] = dry_run(recipe, "--meter", model, "--serial", "A1", "--fault", fault, program=RELEASE)
    assert board["verdict"] == "FAIL"
    assert (board["findings"][0]["kind"], board["findings"][0]["location"]) == (kind, location)


def test_a_34401a_cannot_judge_one_microampere_and_says_so():
    # Its lowest range is 10 mA, on which 0.02 % of range is 2 µA.
    [board] = dry_run("matrix-4x4", "--meter", "34401A", "--serial", "A1", program=RELEASE)
    assert board["verdict"] == "ERROR" and "cannot be judged" in board["reason"]
