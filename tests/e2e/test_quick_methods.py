"""The quick ways of measuring: they pass no fault, and fail no good board."""
import pathlib

import pytest
from harness import FAIL, PASS, RELEASE, dry_run, json_lines, query, save, shipped


def only(name, *steps, **board):
    recipe = shipped(name)
    recipe["board"].update(board)
    return save({**recipe, "steps": list(steps)})


def truths():
    return {truth["serial"]: truth for truth in json_lines(pathlib.Path("truth").read_text())}


def results(name):
    return query("SELECT serial, location, value, uncertainty FROM results WHERE name = ?", name)


@pytest.mark.parametrize("kind", ["dac-bit", "dac-bit-low"])
@pytest.mark.parametrize("recipe, sink, bits", [("backlight-16", "U1.LED7", 8),
                                                ("matrix-8x16", "U1.LED7", 4),
                                                ("matrix-4x4", "U1.Z3", 4)])
def test_every_stuck_bit_fails_among_the_least_even_dacs(recipe, sink, bits, kind):
    file = only(recipe, {"step": "dac_bits"})
    for bit in range(bits):
        runs = dry_run(file, "--count", 5, "--assume", "dnl=0.4", "--fault", f"{kind}@{sink}={bit}",
                       program=RELEASE, expect=FAIL)
        assert [run["verdict"] for run in runs] == ["FAIL"] * 5


def test_a_columns_lowest_bit_stuck_low_does_not_hide_in_the_errors_of_the_others():
    file = only("matrix-8x16", {"step": "dac_bits", "at": "U1.LED5-8"})
    runs = dry_run(file, "--count", 60, "--assume", "dnl=0.4", "--fault", "dac-bit-low@U1.LED7=0",
                   program=RELEASE)
    assert [run["verdict"] for run in runs] == ["FAIL"] * 60


def test_a_recipes_own_limits_are_held_against_each_bits_own_weight():
    limits = {"dac_bit": {"min": "85 %", "max": "115 %"}}
    dry_run(only("backlight-16", {"step": "dac_bits", "limits": limits}), "--count", 3,
            "--assume", "dnl=0.12", "--truth", "truth", expect=PASS)
    boards, found = truths(), results("dac_bit1")
    assert len(found) == 48
    for serial, location, value, uncertainty in found:
        amps = boards[serial]["by_code"][location]
        steps = (amps[255] - amps[253]) / (amps[255] / 256)
        assert value == pytest.approx(steps / 2, abs=1.5 * uncertainty)


def test_a_failing_bit_is_weighed_alone_so_its_neighbours_pass():
    dry_run(only("backlight-16", {"step": "dac_bits"}), "--serial", "A1",
            "--fault", "dac-bit@U1.LED7=4", expect=FAIL)
    [(name, location, value)] = query(
        "SELECT name, location, value FROM results WHERE verdict = 'FAIL'")
    assert (name, location, value) == ("dac_bit4", "U1.LED7", pytest.approx(0, abs=0.02))


@pytest.mark.parametrize("one_by_one, cleared", [(True, 1), (False, 7)])
def test_the_lowest_bit_carries_its_own_error_or_its_whole_groups(one_by_one, cleared):
    file = only("backlight-16", {"step": "dac_bits", "one_by_one": one_by_one})
    dry_run(file, "--count", 3, "--truth", "truth", expect=PASS)
    boards, found = truths(), results("dac_bit0")
    assert len(found) == 48
    for serial, location, value, uncertainty in found:
        amps = boards[serial]["by_code"][location]
        steps = (amps[255] - amps[255 - cleared]) / (amps[255] / 256)
        assert value == pytest.approx(1 + steps - cleared, abs=1.5 * uncertainty)


@pytest.mark.parametrize("assumed", ["meter_latency=10us", "meter_latency=500us",
                                     "meter_latency=1ms", "pin_capacitance=1nF",
                                     "rail_capacitance=1.5", "hum=10uA"])
def test_dots_read_on_a_cue_are_within_their_uncertainty_of_the_truth(assumed):
    dry_run(only("matrix-8x16", {"step": "current"}), "--count", 4, "--truth", "truth",
            "--assume", assumed, program=RELEASE, expect=PASS)
    boards, found = truths(), results("current")
    assert len(found) == 512
    for serial, location, value, uncertainty in found:
        assert abs(value - boards[serial]["current"][location]) <= uncertainty < 0.015 * value


@pytest.mark.parametrize("fault", ["probe-open@U1.SW1", "probe-open@U1.SW7", "bridge@U1.SW3"])
def test_a_cue_that_is_missing_or_early_spoils_no_other_rows_current(fault):
    [run] = dry_run(only("matrix-8x16", {"step": "current"}), "--serial", "A1", "--truth", "truth",
                    "--fault", fault)
    assert (run["verdict"] == "PASS") or fault.startswith("bridge")
    true = truths()["A1"]["current"]
    sound = [row for row in results("current") if row[1].split(".")[1] not in ("SW3", "SW4")]
    assert len(sound) == 96
    for _, location, value, uncertainty in sound:
        assert abs(value - true[location]) <= uncertainty


def test_half_of_a_matrix_takes_less_time_than_all_of_it_even_without_the_first_dot():
    for serial, at in (("A1", "U1"), ("A2", "U1.LED9-16")):
        dry_run(only("matrix-8x16", {"step": "current", "at": at}), "--serial", serial, expect=PASS)
    whole, half = query("SELECT seconds FROM steps WHERE step = 'current' ORDER BY serial")
    assert half < whole
    assert len(results("current")) == 128 + 64


def test_a_dead_first_dot_that_is_not_under_test_fails_no_other():
    dry_run(only("matrix-8x16", {"step": "current", "at": "U1.LED9-16"}), "--serial", "A1",
            "--fault", "open@U1.SW1.LED1", expect=PASS)


@pytest.mark.parametrize("latency", ["10us", "100us", "400us", "1ms"])
def test_a_channel_at_half_duty_reads_half_whatever_the_latency(latency):
    dry_run(only("backlight-16", {"step": "pwm"}), "--count", 3, "--assume",
            f"meter_latency={latency}", expect=PASS)
    assert [value for _, _, value, _ in results("pwm")] == [pytest.approx(0.5, abs=0.005)] * 48


def test_a_channel_that_ignores_its_duty_reads_as_fully_on_and_its_neighbour_as_good():
    dry_run(only("backlight-16", {"step": "pwm"}), "--serial", "A1", "--fault", "pwm@U1.LED7",
            expect=FAIL)
    values = {location: value for _, location, value, _ in results("pwm")}
    assert values.pop("U1.LED7") == pytest.approx(1, abs=0.01)
    assert list(values.values()) == [pytest.approx(0.5, abs=0.005)] * 15


@pytest.mark.parametrize("most", ["57 %", "70 %", "95 %"])
@pytest.mark.parametrize("fault", ["pwm@U1.LED7", "slow-off@U1.LED7=1ms"])
def test_a_pulse_that_outlasts_the_aperture_fails_however_wide_the_limits(fault, most):
    file = only("backlight-16", {"step": "pwm", "limits": {"pwm": {"min": "30 %", "max": most}}})
    dry_run(file, "--serial", "A1", "--fault", fault, expect=FAIL)
    assert query("SELECT location FROM results WHERE verdict = 'FAIL'") == [("U1.LED7",)]


@pytest.mark.parametrize("capacitance", ["47 µF", "160 µF", "470 µF", "2200 µF"])
def test_a_channel_after_an_open_one_is_within_its_uncertainty_on_a_slow_rail(capacitance):
    rails = shipped("backlight-16")["board"]["rails"]
    rails["VLED"]["capacitance"] = capacitance
    dry_run(only("backlight-16", {"step": "current"}, rails=rails), "--serial", "A1",
            "--truth", "truth", "--fault", "open@U1.LED7", expect=FAIL)
    true, found = truths()["A1"]["current"], results("current")
    assert len(found) == 16
    for _, location, value, uncertainty in found:
        assert abs(value - true[location]) <= uncertainty


def test_a_step_for_other_leds_uses_the_same_survey_and_a_repeat_does_not():
    def dac(name, at):
        return {"step": "dac_bits", "name": name, "at": at}
    dry_run(only("backlight-16", {"step": "current"}, dac("first", "U1.LED1-8"),
                 dac("others", "U1.LED9-16"), dac("again", "U1.LED9-16")),
            "--serial", "A1", expect=PASS)
    seconds = dict(query("SELECT step, seconds FROM steps"))
    assert seconds["others"] == pytest.approx(seconds["first"], rel=0.1)
    assert seconds["again"] > 1.3 * seconds["others"]
