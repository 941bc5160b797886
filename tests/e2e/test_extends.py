"""Recipes that are another one with changes."""
import hashlib
import json
import os
import pathlib

import pytest

from harness import PASS, USAGE, dry_run, ledstation, query, save, shipped

ASK = {"step": "ask", "question": "Lit?"}


def variant(changes, name="variant.json", base="backlight-16"):
    return save({"recipe_format": 1, "extends": base, **changes}, name)


def summary(name):
    """What `check` says, but for the hash and the file's name."""
    lines = ledstation("check", name, expect=PASS).stdout.splitlines()
    return [line for line in lines[:-1] if "SHA-256" not in line]


def hash_of(name):
    return dry_run(name, "--serial", "A", expect=PASS)[0]["recipe_hash"]


def test_a_variant_has_the_effect_of_the_same_recipe_written_out():
    whole = shipped("backlight-16")
    whole["name"] = "dim"
    whole["board"]["rails"]["VLED"]["capacitance"] = "22 µF"
    del whole["board"]["probes"]
    steps = {step["step"]: step for step in whole["steps"]}
    steps["trim"]["target"] = "60 mA"
    whole["steps"].remove(steps["pin_voltages"])
    whole["steps"].remove(steps["phase_delay"])
    whole["steps"].insert(whole["steps"].index(steps["trim"]), {**ASK, "name": "before"})
    whole["steps"].insert(1, {**ASK, "name": "after"})
    whole["steps"].append({**ASK, "name": "last"})
    changes = {
        "name": "dim",
        "board": {"rails": {"VLED": {"capacitance": "22 µF"}}, "probes": None},
        "steps": {"trim": {"target": "60 mA"}, "pin_voltages": None, "phase_delay": None,
                  "last": ASK,
                  "before": {**ASK, "insert_before": "trim"},
                  "after": {**ASK, "insert_after": whole["steps"][0]["step"]}},
    }
    assert summary(variant(changes)) == summary(save(whole))


def test_a_window_written_the_other_way_replaces_the_bases():
    def limits(**window):
        return {"steps": {"current": {"limits": {"current": window}}}}
    variant(limits(min="90 mA", max="110 mA"), "base.json")
    said = "\n".join(summary(variant(limits(nominal="100 mA", tolerance="5 %"), base="base.json")))
    assert "95 mA to 105 mA" in said
    assert "90 mA to 106 mA" in "\n".join(summary(variant(limits(max="106 mA"), base="base.json")))


def test_a_step_in_a_group_is_changed_by_its_name():
    variant({"steps": {"soak": {"repeat": 2, "steps": [{"step": "wait", "time": "1 s"}]}}},
            "base.json")
    changes = {"steps": {"soak": {"repeat": 3}, "soak/wait": {"time": "2 s"}}}
    dry_run(variant(changes, base="base.json"), "--serial", "A", expect=PASS)
    assert query("SELECT round(seconds) FROM steps WHERE step = 'soak/wait'") == [(2,)] * 3


def test_the_hash_and_the_stored_text_cover_every_file():
    os.makedirs("family/common")
    base = pathlib.Path("family/common/base.json")
    base.write_text('{"extends": "backlight-16", "revision": "C"} // the end', encoding="utf-16")
    name = variant({"name": "v"}, "family/variant.json", base="common/base.json")
    first = hash_of(name)
    base.write_text('{"extends": "backlight-16", "revision": "C"}', encoding="utf-8")
    assert hash_of(name) != first

    (stored,), = query("SELECT source FROM recipes WHERE recipe_hash = ?", first)
    assert hashlib.sha256(stored).hexdigest() == first
    assert b"// the end" in stored and b'"BD12801MUF-M"' in stored
    pathlib.Path("stored.json").write_bytes(stored)
    assert hash_of("stored.json") == first
    assert "Recipe v, revision C" in summary("stored.json")[0]


def test_an_error_names_the_file_and_line_that_it_is_in():
    base = shipped("backlight-16")
    base["board"]["bus_clock"] = "2 V"
    text = json.dumps(base, indent=1)
    pathlib.Path("base.json").write_text(text)
    pathlib.Path("v.json").write_text('{"extends": "base.json",\n\n"guard_band": "x"}')
    said = ledstation("check", "v.json", expect=USAGE).stderr
    line = text[:text.index("bus_clock")].count("\n") + 1
    assert f"base.json:{line}: board.bus_clock: " in said and "v.json:3: guard_band: " in said


def test_a_list_of_steps_replaces_the_bases_with_a_warning():
    done = ledstation("check", variant({"steps": [{"step": "current"}]}), expect=PASS)
    assert "replaces the base's" in done.stderr and "trim" not in done.stdout


@pytest.mark.parametrize("changes, message", [
    ({"extends": "variant.json"}, "variant.json would extend itself"),
    ({"extends": "other.json"}, "variant.json would extend itself"),
    ({"extends": "backlite-16"}, "the nearest shipped one is backlight-16"),
    ({"extends": "/dev/zero"}, "not an ordinary file"),
    ({"extends": "station.json"}, "this is a station file"),
    ({"extends": "0.json"}, "at most 8 bases"),
    ({"extends": 7}, "extends: must be text"),
    ({"steps": {"trimm": {"target": "1 mA"}}}, 'did you mean "trim"?'),
    ({"steps": {"x": {**ASK, "insert_after": "nothing"}}}, 'unknown step of the base "nothing"'),
    ({"steps": {"trim": "60 mA"}}, "or null to remove the step"),
    ({"board": {"probs": None}}, "board.probs: the base has no such key"),
])
def test_check_refuses(changes, message):
    variant({}, "other.json", base="./variant.json")
    save({"station_format": 1}, "station.json")
    for number in range(12):
        variant({}, f"{number}.json", base=f"{number + 1}.json")
    assert message in ledstation("check", variant(changes), expect=USAGE).stderr


def test_no_output_replaces_a_variant_or_a_partial_base():
    files = [save({"revision": "B", "extends": "backlight-16"}, "b.json"),
             save({key: value for key, value in shipped("backlight-16").items()
                   if key != "recipe_format"}, "base.json")]
    before = [pathlib.Path(name).read_bytes() for name in files]
    recipe = save({"recipe_format": 1, "extends": "base.json"})
    for name, cause in zip(files, ["is a recipe", "this run uses"]):
        done = ledstation("run", recipe, "--sim", "--serial", "A1", "--junit", name, expect=USAGE)
        assert cause in done.stderr
    assert [pathlib.Path(name).read_bytes() for name in files] == before
