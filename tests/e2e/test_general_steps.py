"""Checks that a test engineer adds with no C."""
import pytest
from harness import FAIL, PASS, USAGE, dry_run, ledstation, query, save, shipped

LIGHT_LED1 = [{"step": "write_register", "name": "duty", "address": "0x18", "value": "0xFF"},
              {"step": "write_register", "name": "enable", "address": "0x19", "value": "0x3F"}]


def recipe_with(*steps, **board):
    recipe = shipped("backlight-16")
    recipe["board"].update(board)
    recipe["steps"] = list(steps)
    return save(recipe)


def rail_current(nominal):
    return {"step": "measure_current", "rail": "VLED", "peak": "110 mA",
            "limits": {"rail_current": {"nominal": nominal, "tolerance": "5 %"}}}


def test_register_writes_light_a_channel_that_the_meter_then_sees():
    recipe = recipe_with(*LIGHT_LED1, rail_current("100 mA"))
    dry_run(recipe, "--serial", "A1", expect=PASS)
    [run] = dry_run(recipe, "--serial", "A2", "--fault", "open@U1.LED1", expect=FAIL)
    assert run["findings"][0]["location"] == "VLED"


def test_chip_aware_steps_do_not_depend_on_what_a_recipe_wrote():
    steps = shipped("backlight-16")["steps"]
    dry_run(recipe_with(*steps[:4], *LIGHT_LED1, *steps[4:]), "--count", 3, expect=PASS)


@pytest.mark.parametrize("expected, code", [("0x09", PASS), ("0x08", FAIL)])
def test_a_read_is_masked_and_compared(expected, code):
    step = {"step": "read_register", "address": "0x04", "mask": "0x0F", "expect": expected}
    dry_run(recipe_with(step), "--serial", "A1", expect=code)  # ERRMASK resets to 0x29


@pytest.mark.parametrize("point, volts", [("U1.VREG33", 3.3), ("VLED", 10.8), ("U1.LED1", 1.8)])
def test_a_voltage_is_measured_at_a_test_point_a_rail_or_a_probe(point, volts):
    step = {"step": "measure_voltage", "point": point,
            "limits": {"voltage": {"nominal": f"{volts} V", "tolerance": "0.5 V"}}}
    dry_run(recipe_with(*LIGHT_LED1, step), "--serial", "A1", expect=PASS)
    assert query("SELECT location, unit FROM results") == [(point, "V")]


def test_a_pin_is_set_and_a_wait_takes_its_time():
    recipe = recipe_with({"step": "set_pin", "pin": "MODE", "level": "high"},
                         {"step": "wait", "time": "10 s"}, {"step": "registers"}, pins=["MODE"])
    [run] = dry_run(recipe, "--serial", "A1", "--trace", "t.vcd", expect=PASS)
    assert 10 < run["bench_seconds"] < 10.6
    lines = open("t.vcd").read().splitlines()
    [code] = [line.split()[3] for line in lines if " MODE " in line]
    assert [line[0] for line in lines if line[1:] == code and line[0] in "01"] == ["0", "1", "0"]


def test_a_dry_run_answers_a_question_from_the_recipe():
    question = {"step": "ask", "question": "Is the diffuser fitted?"}
    dry_run(recipe_with(question), "--serial", "A1", expect=PASS)
    [run] = dry_run(recipe_with({**question, "dry_run": "no"}), "--serial", "A2", expect=FAIL)
    assert [finding["kind"] for finding in run["findings"]] == ["visual"]
    assert query("SELECT value FROM results ORDER BY serial") == [(1,), (0,)]


def test_every_try_of_a_step_is_recorded():
    recipe = recipe_with({"step": "current", "retries": 2})
    dry_run(recipe, "--serial", "A1", "--fault", "open@U1.LED1", expect=FAIL)
    where = "WHERE name = 'current' AND location = 'U1.LED1'"
    assert query(f"SELECT count(*) FROM results {where}") == [(1,)]
    assert query(f"SELECT count(*) FROM retried_results {where}") == [(2,)]


def test_a_guard_band_moves_the_limits_in_by_the_uncertainty():
    recipe = shipped("backlight-16")
    recipe["guard_band"] = 2
    trim, = (step for step in recipe["steps"] if step["step"] == "trim")
    trim["limits"] = {"trimmed_current": {"nominal": "80 mA", "tolerance": "0.6 %"}}
    dry_run(save(recipe), "--serial", "A1", expect=PASS)
    rows = query("SELECT low, high, uncertainty FROM results WHERE name = 'current'")
    assert len(rows) == 16
    for low, high, uncertainty in rows:
        assert uncertainty > 0.0005 * 0.096  # the meter's gain error alone
        assert low - 0.096 / 1.01 == pytest.approx(2 * uncertainty, rel=0.02)
        assert 0.104 / 0.99 - high == pytest.approx(2 * uncertainty, rel=0.02)


@pytest.mark.parametrize("step, message", [
    ({"step": "write_register", "address": "0x48", "value": 0}, "no register 0x48"),
    ({"step": "write_register", "address": "0x38", "value": 1}, "less than the rated 20 mA"),
    ({"step": "write_register", "address": "0x01", "value": 1}, "only the bits"),
    ({"step": "read_register", "address": "0x04", "expect": 0, "chip": 2}, "only 1"),
    ({"step": "set_pin", "pin": "EN", "level": "low"}, "board.pins"),
    ({"step": "measure_voltage", "point": "U1.VREG3"}, '"U1.VREG33"'),
    ({"step": "wait", "time": "2 s", "timeout": "1 s"}, "timeout")])
def test_check_refuses_a_step_that_the_board_cannot_take(step, message):
    recipe = recipe_with(step, {"step": "registers"})
    assert message in ledstation("check", recipe, expect=USAGE).stderr
