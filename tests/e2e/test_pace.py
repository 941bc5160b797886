"""What `check` says of a board that is slow for its number of LEDs."""
import re

import pytest
from harness import PASS, RELEASE, dry_run, ledstation, save, shipped


def cycle_time(recipe, *options):
    said = ledstation("check", recipe, *options, program=RELEASE, expect=PASS).stdout
    return said[said.index("Cycle time"):].split("\n\n")[0]


def seconds(text):
    number, unit = text.split()
    return float(number) / (1000 if unit == "ms" else 1)


def without_timing_pins():
    recipe = shipped("matrix-8x16")
    recipe["board"]["unconnected"] = ["SYNC", "CLKIO"]
    recipe["steps"] = [step for step in recipe["steps"]
                       if step["step"] not in ("sync", "oscillator")]
    return recipe


def with_rail(**keys):
    recipe = shipped("backlight-16")
    recipe["board"]["rails"]["VLED"].update(keys)
    return recipe


def with_step(step):
    recipe = shipped("backlight-16")
    recipe["steps"].append(step)
    return recipe


@pytest.mark.parametrize("recipe, cause, cure", [
    (without_timing_pins(), "Without U1's SYNC and CLKIO", "wire SYNC and CLKIO to the fixture"),
    (with_rail(capacitance="2200 µF"), "2.2 mF on VLED settles slowly", "all but 10 µF"),
    (with_step({"step": "pwm_bits", "name": 'duty "bits"'}), 'step duty "bits"', "on a sample")])
def test_the_cause_and_the_cure_are_named_with_the_time_that_is_left(recipe, cause, cure):
    said = cycle_time(save(recipe))
    assert "times as long for each LED as" in said and cause in said and cure in said
    before = seconds(re.search(r"about ([\d.]+ m?s)", said)[1])
    assert seconds(re.findall(r"That leaves ([\d.]+ m?s)", said)[-1]) < before / 3


def test_the_time_that_a_cure_promises_is_what_the_cured_board_takes():
    said = cycle_time(save(with_rail(capacitance="2 mF")))
    promised = re.search(r"That leaves ([\d.]+ m?s)", said)
    [run] = dry_run("backlight-16", "--serial", "A1", expect=PASS)
    assert seconds(promised[1]) == pytest.approx(run["bench_seconds"], rel=0.05)


def test_a_board_of_few_leds_is_told_that_its_time_is_overhead():
    recipe = shipped("backlight-16")
    recipe["board"].update(unused=["U1.LED2-16"], probes=["U1.LED1"])
    said = cycle_time(save(recipe))
    assert "Power-up, relays" in said and "a nest for each" in said


def test_a_slow_meter_is_named():
    station = save({"station_format": 1, "id": "slow", "mains": "50 Hz",
                    "controller": {"port": "none"}, "meter": {"model": "34401A"}}, "station.json")
    assert "34401A is a slow meter" in cycle_time("backlight-16", "--station", station)


@pytest.mark.parametrize("meter", [{}, {"meter": {"model": "34465A"}}])
def test_slow_supplies_are_named_and_not_the_meter_or_the_board(meter):
    supplies = [{"model": "KA3005P", "port": f"none{n}", "outputs": {f"rail{n}": 1}}
                for n in (1, 2)]
    station = save({"station_format": 1, "id": "slow", "mains": "50 Hz", **meter,
                    "controller": {"port": "none"}, "supplies": supplies}, "station.json")
    said = cycle_time("backlight-16", "--station", station)
    assert "The programmable supplies" in said and said.count("Cure") == 1


@pytest.mark.parametrize("recipe", ["backlight-16", "backlight-256", "matrix-8x16", "burn-in"])
def test_a_quick_board_or_a_soak_gets_no_advice(recipe):
    assert "Cure" not in cycle_time(recipe)
