"""A step reports what was measured at its own place in the recipe."""
import pytest
from harness import ERROR, FAIL, PASS, dry_run, query, save, shipped

WAIT = {"step": "wait", "time": "2 s"}


def with_steps(name, *steps):
    return save({**shipped(name), "steps": list(steps)})


def verdicts():
    return dict(query("SELECT step, verdict FROM steps"))


@pytest.mark.parametrize("recipe, fault, kinds", [
    ("backlight-16", "open@U1.LED5", ["current", "flags", "pin_voltages", "dac_bits", "pwm"]),
    ("backlight-16", "short@U1.LED5", ["flags", "pin_voltages"]),
    ("backlight-16", "bridge@U1.LED5", ["pin_voltages"]),
    ("backlight-16", "gain@U1.LED5=0.7", ["current", "trim"]),
    ("backlight-16", "leak@U1.LED5=150uA", ["dark_current"]),
    ("backlight-16", "ground@U1.LED5", ["dark_current", "current", "flags"]),
    ("backlight-16", "hot@U1.LED5=140", ["thermal"]),
    ("backlight-16", "fail-stuck@U1", ["fail_pin", "flags"]),
    ("matrix-8x16", "open@U1.LED1", ["current", "pin_voltages", "dac_bits", "pwm", "sync"]),
    ("matrix-8x16", "short@U1.SW2.LED3", ["pin_voltages"]),
    ("matrix-8x16", "stuck-on@U1.LED4", ["dark_current", "current"]),
    ("matrix-8x16", "oscillator@U1", ["oscillator"]),
    ("matrix-4x4", "open@U1.A1", ["current", "pin_voltages", "dac_bits", "imax", "pwm"]),
    ("matrix-4x4", "short@U1.D2", ["pin_voltages"]),
    ("matrix-4x4", "leak@U1.Z2=200uA", ["dark_current"]),
    ("matrix-4x4", "stuck-on@U1.C1", ["dark_current", "current"])])
def test_a_fault_that_begins_during_a_wait_is_caught_by_each_later_step(recipe, fault, kinds):
    for kind in kinds:
        step = {"step": kind, **({"target": "80 mA"} if kind == "trim" else {})}
        file = with_steps(recipe, {"step": "current", "name": "survey"}, {**step, "name": "before"},
                          {"step": "wait", "time": "4 s"}, {**step, "name": "after"})
        dry_run(file, "--serial", kind, "--db", kind, "--fault", f"{fault},after=3s", expect=FAIL)
        steps = dict(query("SELECT step, verdict FROM steps", db=kind))
        assert (steps["before"], steps["after"]) == ("PASS", "FAIL"), kind


def test_steps_after_a_soak_measure_anew():
    steps = [{"step": "pin_voltages", "name": "cold"}, WAIT,
             {"step": "pin_voltages", "name": "hot"}]
    dry_run(with_steps("backlight-16", *steps), "--serial", "A", expect=PASS)
    [(seconds,)] = query("SELECT seconds FROM steps WHERE step = 'hot'")
    assert seconds > 16 * 2.048e-3  # a VSYNC period for each channel


def test_a_step_that_only_judges_the_survey_shares_it_with_the_step_before():
    dry_run(with_steps("backlight-16", {"step": "current"}, {"step": "pin_voltages"}), "--serial",
            "A", expect=PASS)
    assert query("SELECT seconds FROM steps WHERE step = 'pin_voltages'") == [(0,)]


def test_a_result_is_not_taken_from_before_other_measuring():
    steps = [{"step": "current"}, {"step": "dac_bits", "at": "U1.LED9-16"}, {"step": "flags"}]
    dry_run(with_steps("backlight-16", *steps), "--serial", "A", "--db", "good", expect=PASS)
    seconds = dict(query("SELECT step, seconds FROM steps", db="good"))
    during = seconds["(bench check)"] + seconds["current"] + seconds["dac_bits"] / 2
    dry_run("recipe.json", "--serial", "A", "--fault", f"short@U1.LED2,after={during:.3f}s",
            expect=FAIL)
    assert (verdicts()["current"], verdicts()["flags"]) == ("PASS", "FAIL")


def test_each_round_of_a_repeat_measures_anew_even_with_no_wait():
    file = with_steps("backlight-16", {"group": "soak", "duration": "2 s",
                                       "steps": [{"step": "flags"}]})
    dry_run(file, "--serial", "A", "--fault", "short@U1.LED2,after=1s", expect=FAIL)


def test_a_soak_on_a_supply_in_current_limit_is_an_error_that_names_the_limit():
    writes = [{"step": "write_register", "name": f"at_{address}", "address": address,
               "value": value}
              for channel in range(8)
              for address, value in ((0x18 + 2 * channel, 0xFF), (0x19 + 2 * channel, 0x3F))]
    [run] = dry_run(with_steps("backlight-16", *writes, WAIT, {"step": "thermal"}), "--serial", "A",
                    expect=ERROR)
    assert "VLED" in run["reason"] and "current limit of 500 mA" in run["reason"]
