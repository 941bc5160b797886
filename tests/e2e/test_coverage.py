"""`coverage`, and faults in combination."""
import json
import random

import pytest
from harness import FAIL, PASS, RELEASE, ROOT, USAGE, dry_run, ledstation, save, shipped


def coverage(recipe, expect, *options):
    return json.loads(ledstation("coverage", recipe, "--json", *options, program=RELEASE,
                                 expect=expect).stdout)


def small(*without, **board):
    """`backlight-16` with three strings, less some steps."""
    recipe = shipped("backlight-16")
    recipe["board"].update({"unused": ["U1.LED4-16"], "probes": ["U1.LED1-3"], **board})
    recipe["steps"] = [step for step in recipe["steps"] if step["step"] not in without]
    return recipe


def unaccepted(found):
    return [escape for escape in found["escapes"] if not escape["accepted"]]


def verdicts(recipe, fault=None, boards=25):
    options = ["--fault", fault] if fault else []
    runs = dry_run(recipe, "--count", boards, *options, program=RELEASE)
    return {run["verdict"] for run in runs}


def assert_remedy_works(escape):
    """Applies it as a user would, and runs boards that `coverage` has not seen."""
    mended = save({"recipe_format": 1, "extends": "recipe.json", **escape["change"]}, "mended.json")
    assert verdicts(mended) == {"PASS"}
    assert verdicts(mended, escape["fault"]) == {"FAIL"}


def test_backlight_16_catches_and_locates_every_fault_of_the_first_set():
    found = coverage("backlight-16", PASS)
    kinds = {kind["kind"]: kind for kind in found["kinds"]}
    for kind, count in {"short": 16, "ground": 16, "bridge": 15, "gain": 16, "stuck-on": 16,
                        "leak": 16, "dac-bit": 16 * 8, "hot": 17, "rail-short": 2}.items():
        assert [kinds[kind][key] for key in ("faults", "caught", "located")] == [count] * 3
    assert all(escape["fault_set"] == 2 for escape in found["escapes"])
    assert found["warnings"] == []


@pytest.mark.parametrize("step, kind", [
    ("dac_bits", "dac-bit"), ("pin_voltages", "bridge"), ("dark_current", "leak"),
    ("thermal", "hot"), ("regulator", "regulator"), ("supply_current", "supply-leak"),
    ("pwm", "pwm"), ("trim", "dac-code"),
])
def test_taking_a_step_out_makes_escapes_whose_remedy_is_to_put_it_back(step, kind):
    recipe = small(step)
    recipe["fault_set"] = 2
    escapes = [one for one in unaccepted(coverage(save(recipe), FAIL)) if one["kind"] == kind]
    assert escapes and all(f'add the step "{step}"' in escape["remedy"] for escape in escapes)
    assert_remedy_works(escapes[-1])


def test_a_cascade_with_no_probes_states_that_bridges_escape_and_how_to_catch_them():
    recipe = small("pin_voltages", "phase_delay", chips=2, unused=["U1.LED4-16", "U2.LED3-16"])
    del recipe["board"]["probes"]
    recipe["fault_set"] = 1
    recipe["accepted_escapes"] = ["bridge@U1", "short"]
    found = coverage(save(recipe), FAIL)
    (escape,) = unaccepted(found)
    assert escape["fault"] == "bridge@U2.LED1" and "add probes" in escape["remedy"]
    assert found["warnings"] == ['accepted_escapes lists "short", and no such fault escapes']
    assert_remedy_works(escape)
    recipe["accepted_escapes"] = ["bridge"]
    assert "bridge escapes (accepted)" in ledstation("coverage", save(recipe), program=RELEASE,
                                                     expect=PASS).stdout


def test_a_short_that_a_wide_bin_hides_escapes_on_every_seed_with_a_remedy_that_works():
    recipe = small(riset="19 kΩ",
                   leds={"series": 4, "forward_voltage": {"min": "2.5 V", "max": "3.4 V"}})
    recipe["board"]["rails"]["VLED"].update(voltage="15 V", tolerance="5 %")
    recipe["steps"] = [{"step": step} for step in ("current", "flags", "pin_voltages")]
    for seed in 1, 2, 3:
        escapes = coverage(save(recipe), FAIL, "--seed", seed)["escapes"]
        shorts = [escape for escape in escapes if escape["kind"] == "short"]
        assert len(shorts) == 3
    assert "one bin" in shorts[0]["remedy"]
    assert_remedy_works(shorts[0])


def test_limits_that_hide_a_fault_are_named():
    recipe = small("trim")
    (current,) = [step for step in recipe["steps"] if step["step"] == "current"]
    current["limits"] = {"current": {"min": "70 mA"}, "matching": {"min": "-30 %", "max": "30 %"}}
    gains = [one for one in coverage(save(recipe), FAIL)["escapes"] if one["kind"] == "gain"]
    assert [one["remedy"] for one in gains] == ['give the step "current" its default limits'] * 3
    assert_remedy_works(gains[0])


def test_a_released_recipe_shows_newer_escapes_but_fails_only_once_it_opts_in():
    released = ROOT / "tests/release-1.0/boards/backlight-16.json"
    recipe = json.loads(released.read_text(encoding="utf-8"))
    recipe["board"].update(unused=["U1.LED4-16"], probes=["U1.LED1-3"])
    shown = ledstation("coverage", save(recipe), program=RELEASE, expect=PASS).stdout
    assert "detector@U1=open" in shown and '"fault_set": 2' in shown
    recipe["fault_set"] = 2
    assert "detector@U1=open" in [one["fault"] for one in unaccepted(coverage(save(recipe), FAIL))]


def test_a_step_is_proven_by_a_fault_that_escapes_without_it_and_a_repeat_is_not():
    recipe = small()
    recipe["steps"].append({"step": "pwm", "name": "pwm_again"})
    found = coverage(save(recipe), None)
    assert {"pwm", "pwm_again"} <= set(found["unproven"])
    proofs = {step["step"]: step["only_catches"] for step in found["steps"]}
    for step in "dark_current", "pin_voltages", "dac_bits":
        assert verdicts(save(small()), proofs[step]) == {"FAIL"}
        # Some escape only on a rare board: `trim` sees a stuck bit unless its code needs that bit.
        assert "PASS" in verdicts(save(small(step)), proofs[step], boards=400)


def test_a_repeat_after_a_wait_is_proven_by_a_fault_that_begins_meanwhile():
    recipe = small()
    recipe["steps"] = [{"step": "current"}, {"step": "wait", "time": "1 s"},
                       {"step": "current", "name": "hot"}]
    proofs = {step["step"]: step["only_catches"] for step in coverage(save(recipe), None)["steps"]}
    assert proofs["current"] is None and ",after=" in proofs["hot"]


def test_a_step_is_proven_by_a_small_fault_and_not_by_noise_at_another_steps_limit():
    recipe = small()
    wide = {"current": {"min": "90 mA", "max": "110 mA"}, "matching": {"min": "-9 %", "max": "9 %"}}
    recipe["steps"] = [{"step": "current", "name": "wide", "limits": wide}, {"step": "current"},
                       {"step": "fail_pin"}, {"step": "flags"}]
    found = coverage(save(recipe), None)
    assert found["unproven"] == ["wide", "fail_pin"]
    assert "thermal" in coverage("matrix-4x4", PASS)["unproven"]


def test_the_smallest_size_is_always_caught_and_half_of_it_is_not():
    kinds = {kind["kind"]: kind for kind in coverage(save(small()), None)["kinds"]}
    low, high = kinds["gain"]["smallest_caught"]
    (leak,) = kinds["leak"]["smallest_caught"]
    assert (low["side"], high["side"], leak["unit"]) == ("low", "high", "A")
    for found in low, high, leak:
        assert verdicts("recipe.json", found["hardest"]) == {"FAIL"}
    assert "PASS" in verdicts("recipe.json", f"gain@U1.LED2={1 - low['size'] / 2}")
    assert "PASS" in verdicts("recipe.json", f"leak@U1.LED2={leak['size'] / 2}")


def test_the_shortcuts_change_no_outcome():
    save(small(chips=2, unused=["U1.LED3-16", "U2.LED3-16"], probes=["U1.LED1-2"]))
    quick, thorough = coverage("recipe.json", None), coverage("recipe.json", None, "--thorough")
    for key in "caught", "located", "escapes", "not_located", "unproven":
        assert quick[key] == thorough[key]


def test_an_end_at_which_good_boards_fail_is_reported_and_not_counted_as_catching():
    recipe = small()
    recipe["steps"] = [{"step": "current", "limits": {"current": {"max": "103 mA"}}}]
    found = coverage(save(recipe), FAIL)
    assert "at the high end" in found["warnings"][0]
    assert "bridge@U1.LED1" in [escape["fault"] for escape in found["escapes"]]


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
