"""`coverage`, and faults in combination."""
import json
import random

import pytest
from harness import FAIL, PASS, RELEASE, USAGE, dry_run, ledstation, save, shipped


def coverage(recipe, expect):
    return json.loads(ledstation("coverage", recipe, "--json", program=RELEASE,
                                 expect=expect).stdout)


def without(name, *steps):
    recipe = shipped(name)
    recipe["steps"] = [step for step in recipe["steps"] if step["step"] not in steps]
    return recipe


def test_backlight_16_catches_and_locates_every_fault():
    found = coverage("backlight-16", PASS)
    # 16 channels of 7 kinds and 8 DAC bits, 15 bridges, 8 faults of the chip and 2 rails
    assert found["faults"] == found["caught"] == found["located"] == 16 * 15 + 15 + 8 + 2


def test_a_cascade_with_no_probes_states_that_bridges_escape():
    recipe = shipped("backlight-256")
    recipe["board"]["chips"] = 2
    escapes = coverage(save(recipe), PASS)["escapes"]
    assert len(escapes) == 30
    assert all(escape["kind"] == "bridge" and escape["accepted"] for escape in escapes)
    del recipe["accepted_escapes"]
    assert "bridge@U2.LED15" in ledstation("coverage", save(recipe), expect=FAIL).stdout


@pytest.mark.parametrize("step, kind", [("dac_bits", "dac-bit"), ("pin_voltages", "bridge"),
                                        ("dark_current", "leak"), ("thermal", "hot")])
def test_taking_a_step_out_makes_escapes_that_name_it(step, kind):
    escapes = coverage(save(without("backlight-16", step)), FAIL)["escapes"]
    assert {escape["kind"] for escape in escapes} == {kind}
    assert all(f'add the step "{step}"' in escape["remedy"] for escape in escapes)


def test_a_recipe_that_fails_good_boards_is_refused():
    recipe = shipped("backlight-16")
    recipe["steps"] = [{"step": "current", "limits": {"current": {"min": "103.5 mA"}}}]
    assert "fails a good board" in ledstation("coverage", save(recipe), expect=USAGE).stderr


def test_three_faults_at_once_always_fail():
    draw = random.Random(3)
    kinds = ["open@{}", "short@{}", "ground@{}", "bridge@{}", "gain@{}=0.85", "stuck-on@{}",
             "leak@{}=200uA", "dac-bit@{}=3", "hot@{}=140"]
    faults = [kind.format(f"U1.LED{channel}") for kind in kinds for channel in range(1, 16)]
    faults += ["iset-short@U1", "iset-open@U1", "iset@U1=15k", "hot@U1=180", "missing@U1",
               "sdo-low@U1", "sdo-high@U1", "fail-stuck@U1", "rail-short@VLED"] * 2
    for board in range(200):
        options = [word for fault in set(draw.sample(faults, 3)) for word in ("--fault", fault)]
        dry_run("backlight-16", "--serial", board, *options, program=RELEASE, expect=FAIL)
