"""`diff`, and the warning for a recipe that changes under the same name and revision."""
import json
import pathlib

import pytest

from harness import FAIL, PASS, USAGE, dry_run, ledstation, save, shipped


def variant(changes, base="backlight-16"):
    return save({"extends": base, **changes}, "variant.json")


def differences(*args):
    return ledstation("diff", *args, expect=FAIL).stdout.splitlines()[2:]


def test_a_recipe_written_another_way_has_the_same_effect():
    document = shipped("backlight-16")
    document.update(name="other", revision="Z", description="Reworded")
    document["board"].update(riset="7k5", probes="U1.LED1-16", inferred={"enable_wait": "2 ms"})
    document["board"]["rails"]["VCC"]["tolerance"] = "5 %"
    for step in document["steps"]:
        step.update(retries=0, timeout="1 h")
        if step["step"] == "regulator":
            step["limits"] = {"vreg33": {"nominal": "3.3 V", "tolerance": "200 mV"}}
    pathlib.Path("b.json").write_text(json.dumps(document, sort_keys=True), encoding="utf-16")
    assert ledstation("diff", "backlight-16", "b.json", expect=PASS).stdout == ""


@pytest.mark.parametrize("changes, line", [
    ({"stage": "ict"}, "~ recipe: stage: final -> ict"),
    ({"line": {"max_attempts": 2}}, "~ recipe: line.max_attempts: none -> 2"),
    ({"board": {"rails": {"VLED": {"capacitance": "22 µF"}}}},
     "~ rail VLED: capacitance: 10 µF -> 22 µF"),
    ({"board": {"inferred": {"enable_wait": "5 ms"}}},
     "~ part U1: inferred.enable_wait: 2 ms -> 5 ms"),
    ({"board": {"leds": {"forward_voltage": {"max": "3.15 V"}}}},
     "~ LEDs: forward_voltage at U1.LED1-16: 2.9 V to 3.1 V -> 2.9 V to 3.15 V"),
    ({"board": {"unused": "U1.LED13-16"}}, "~ LEDs: rail at U1.LED13-16: VLED -> none"),
    ({"steps": {"pwm": None}}, "- step pwm"),
    ({"steps": {"look": {"step": "ask", "question": "Lit?"}}}, "+ step look"),
    ({"steps": {"pwm": {"skip_if_failed": True}}}, "~ step pwm: skip_if_failed: none -> true"),
    ({"steps": {"trim": {"target": "80.001 mA"}}}, "~ step trim: target: 0.08 A -> 0.080001 A"),
])
def test_each_change_in_effect_is_named(changes, line):
    assert line in differences("backlight-16", variant(changes))


def test_limits_that_follow_from_the_board_are_compared_too():
    lines = differences("backlight-16", variant({"board": {"riset": "8.2 kΩ"}}))
    assert "~ part U1: riset: 7.5 kΩ -> 8.2 kΩ" in lines
    # The datasheet's table centres on 750 V / RISET, with ±6 % below 100 mA, and the
    # resistor adds its 1 %.
    assert any(line.startswith("~ step current: limits of current")
               and line.endswith("95.05 mA to 105.1 mA -> 85.12 mA to 97.93 mA") for line in lines)


def test_a_change_of_order_or_of_a_groups_rounds_is_a_difference():
    def recipe(name, kinds, repeat):
        steps = [{"group": "g", "repeat": repeat, "steps": [{"step": "current"}]}]
        steps += [{"step": kind} for kind in kinds]
        return save({"extends": "backlight-16", "steps": steps}, name)
    assert differences(recipe("a.json", ["pwm", "flags"], 2),
                       recipe("b.json", ["flags", "pwm"], 3)) == [
        "~ group g: repeat: 2 -> 3", "~ order of steps: pwm, flags -> flags, pwm"]


def test_a_changed_recipe_is_warned_of_once_and_its_stored_form_can_be_compared():
    def run(target, revision=shipped("backlight-16")["revision"]):
        recipe = variant({"revision": revision, "steps": {"trim": {"target": target}}})
        return ledstation("run", recipe, "--sim", "--serial", "A", "--purpose", "study",
                          expect=PASS).stderr
    first = dry_run(variant({}), "--serial", "A")[0]["recipe_hash"]
    assert f"diff {first[:12]} " in run("70 mA")
    assert "has changed" not in run("70 mA")
    assert "has changed" not in run("60 mA", revision="next")
    for word in first, first[:12].upper():
        assert "~ step trim: target: 80 mA -> 60 mA" in differences(word, "variant.json", "--sim")
    ledstation("diff", first, "backlight-16", "--db", "ledstation-sim.db", expect=PASS)
    said = ledstation("diff", "0" * 12, "backlight-16", "--sim", expect=USAGE).stderr
    assert "no stored recipe has that hash" in said
