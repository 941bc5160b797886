"""`new`, `check` as an engineer's tool, and `run --only`."""
import json
import pathlib
import re

import pytest

from harness import FAIL, PASS, ROOT, USAGE, dry_run, ledstation, query, save, shipped


@pytest.mark.parametrize("chip", ["BD12801MUF-M", "bu16501", "AN32180A"])
def test_a_new_recipe_passes_check_and_a_dry_run_and_is_named_after_its_file(chip):
    ledstation("new", "--chip", chip, 'Prüf "1".json', expect=PASS)
    assert "Cycle time: about" in ledstation("check", 'Prüf "1".json', expect=PASS).stdout
    runs = dry_run('Prüf "1".json', "--count", 2, expect=PASS)
    assert [run["product"] for run in runs] == ['Prüf "1"'] * 2
    printed = ledstation("new", "--chip", chip, expect=PASS).stdout
    assert printed.replace('"my-board"', r'"Prüf \"1\""') == pathlib.Path(
        'Prüf "1".json').read_text(encoding="utf-8")


@pytest.mark.parametrize("args, message", [
    (["--chip", "BD12801", "mine.json"], "it is there already"),
    (["--chip", "TLC5940", "x.json"], "the chips are AN32180A, BD12801MUF-M, BU16501KS2"),
    (["x.json"], "--chip"),
    (["--chip", "BD12801", "no/folder.json"], "No such file or directory"),
])
def test_new_refuses_and_writes_nothing(args, message):
    pathlib.Path("mine.json").write_text("mine")
    assert message in ledstation("new", *args, expect=USAGE).stderr
    assert [path.read_text() for path in pathlib.Path().iterdir()] == ["mine"]


def errors_in(document):
    pathlib.Path("r.json").write_text(json.dumps(document, indent=1))
    return ledstation("check", "r.json", expect=USAGE).stderr.splitlines()


def test_check_reports_every_error_once_and_in_the_files_order():
    document = shipped("backlight-16")
    steps = {step["step"]: step for step in document["steps"]}
    document["revision"] = 2
    document["board"]["forward"] = document["board"]["risett"] = document["board"].pop("riset")
    steps["current"].update(on_fail="halt", retires=1)
    steps["trim"]["target"] = "110 mA"
    steps["pwm"]["step"] = "pmw"
    said = errors_in(document)
    keys = [re.sub(r"\d+", "", line.split(": ")[2]) for line in said]
    assert keys == ["revision", "board.forward", "board.risett", "steps[].on_fail",
                    "steps[].retires", "steps[].step", "steps[].target"]
    refusal = ledstation("run", "r.json", "--sim", expect=USAGE).stderr
    assert refusal.startswith(said[0]) and "6 more errors" in refusal


def test_the_steps_keys_are_checked_although_the_board_is_wrong():
    document = shipped("backlight-16")
    document["board"]["rails"]["VCC"]["voltage"] = "5"
    document["board"]["rails"]["VLED"]["capacitance"] = "10 µA"
    document["steps"].append({"step": "wait"})
    assert len(errors_in(document)) == 3


def test_a_flood_of_errors_is_cut_short():
    said = errors_in({**shipped("backlight-16"), **{f"key{n}": 1 for n in range(5000)}})
    assert len(said) == 51 and "more errors" in said[-1]


@pytest.mark.parametrize("key, meant", [("risett", "riset"), ("RISET", "riset"), ("bsu", "bus"),
                                        ("testpoints", "test_points"), ("colour", None),
                                        ("voltage", None), ("x", None)])
def test_a_key_is_suggested_only_when_one_is_near(key, meant):
    said, = errors_in({"extends": "backlight-16", "board": {key: "1"}})
    assert f'did you mean "{meant}"?' in said if meant else "did you mean" not in said


def estimate(recipe):
    said = ledstation("check", recipe, expect=PASS).stdout
    number, unit = re.search(r"Cycle time: about ([\d.]+) (\w+)", said).groups()
    return float(number) * {"ms": 1e-3, "s": 1, "min": 60, "h": 3600}[unit]


@pytest.mark.parametrize("steps", [
    {},
    {"g": {"repeat": 12, "steps": [{"step": "current"}, {"step": "wait", "time": "0.3 s"}]}},
    {"g": {"duration": "50 s", "steps": [{"step": "flags"}, {"step": "wait", "time": "11 s"}]}},
])
def test_the_estimated_cycle_time_is_that_of_a_dry_run(steps):
    recipe = save({"extends": "backlight-16", "steps": steps})
    run, = dry_run(recipe, "--serial", "A", expect=PASS)
    assert estimate(recipe) == pytest.approx(run["bench_seconds"], rel=0.05)


def test_a_soak_of_weeks_is_estimated_without_being_run():
    soak = {"duration": "1000 h", "steps": [{"step": "current"}]}
    recipe = save({"extends": "backlight-16", "steps": {"soak": soak}})
    assert estimate(recipe) == pytest.approx(1000 * 3600, rel=0.001)


def steps_run():
    return [step for step, in query("SELECT step FROM steps WHERE step NOT LIKE '(%'")]


def test_only_runs_the_named_steps_in_the_recipes_order_as_a_study():
    run, = dry_run("backlight-16", "--serial", "A", "--only", "flags, current", expect=PASS)
    assert run["purpose"] == "study" and steps_run() == ["current", "flags"]
    dry_run("backlight-16", "--serial", "A", "--only", "current", "--fault", "open@U1.LED2",
            expect=FAIL)
    assert query("SELECT count(*) FROM runs WHERE purpose != 'study'") == [(0,)]


@pytest.mark.parametrize("only, steps", [
    ("g", ["g/flags", "g/wait"] * 2),
    ("g/flags", ["g/flags"] * 2),
    ("v", ["v[point=VCC]", "v[point=VLED]"]),
    ("v[point=VLED]", ["v[point=VLED]"]),
])
def test_only_takes_groups_and_swept_steps(only, steps):
    recipe = save({"extends": "backlight-16", "steps": {
        "g": {"repeat": 2, "steps": [{"step": "flags"}, {"step": "wait", "time": "1 ms"}]},
        "v": {"step": "measure_voltage", "sweep": {"point": ["VCC", "VLED"]},
              "limits": {"voltage": {"min": "4 V"}}}}})
    dry_run(recipe, "--serial", "A", "--only", only, expect=PASS)
    assert steps_run() == steps


@pytest.mark.parametrize("args, message", [
    (["--only", "curent"], 'did you mean "current"?'),
    (["--only", "current,"], 'no step ""'),
    (["--only", "w"], "judge nothing"),
    (["--only", "current", "--purpose", "production"], "--only makes a study"),
])
def test_only_refuses(args, message):
    recipe = save({"extends": "backlight-16", "steps": {"w": {"step": "wait", "time": "1 s"}}})
    done = ledstation("run", recipe, "--sim", "--serial", "A", *args, expect=USAGE)
    assert message in done.stderr


@pytest.mark.parametrize("page", ["sequences", "variants"])
def test_the_example_in_the_docs_passes_a_good_board(page):
    text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
    pathlib.Path("r.json").write_text(re.search("```json(.*?)```", text, re.S)[1], encoding="utf-8")
    dry_run("r.json", "--serial", "A", expect=PASS)
