"""A wrong bench or a wrong inferred fact is an ERROR, and a wrong board is still a FAIL."""
import pytest
from harness import ERROR, FAIL, PASS, RELEASE, dry_run, query, save, shipped

LED_RAILS = [("backlight-16", "VLED"), ("matrix-8x16", "VINSW"), ("matrix-4x4", "VCC"),
             ("lamp-mixed", "VRED")]
METERS = ["34465A", "DMM6500", "SDM3055", "DM3068"]  # the last has no range of low burden


def one_run(recipe, *options, expect):
    [run] = dry_run(recipe, "--serial", "A1", "--purpose", "study", *options, expect=expect,
                    program=RELEASE)
    return run


def with_steps(name, *steps, **board):
    recipe = shipped(name)
    recipe["steps"] = [{"step": step} for step in steps]
    recipe["board"].update(board)
    return save(recipe)


def was_cross_checked():
    return ("(cross-check)",) in query("SELECT step FROM step_try")


@pytest.mark.parametrize("name, rail", LED_RAILS)
def test_a_good_board_of_a_shipped_recipe_spends_no_time_on_it(name, rail):
    one_run(name, expect=PASS)
    assert not was_cross_checked()


@pytest.mark.parametrize("meter", METERS)
@pytest.mark.parametrize("name, rail", LED_RAILS)
def test_a_stuck_bypass_on_an_led_rail_is_an_error(name, rail, meter):
    run = one_run(name, "--fault", f"bypass-stuck@{rail}", "--meter", meter, "--rough",
                  expect=ERROR)
    assert rail in run["reason"] and "bypass relay" in run["reason"] and not run["findings"]


def one_dot():
    unused = ["U1.SW2-8", "U1.LED2-16"]
    return with_steps("matrix-8x16", "current", "pwm", unused=unused, probes=[])


def weak_channels():
    """Their least level is over half of their rated one."""
    return with_steps("backlight-16", "current", riset="22 kΩ")


@pytest.mark.parametrize("meter", ["34465A", "34401A", "SDM3055"])
@pytest.mark.parametrize("board, rail", [(one_dot, "VINSW"), (weak_channels, "VLED")])
def test_a_stuck_bypass_is_found_with_a_small_load(board, rail, meter):
    run = one_run(board(), "--fault", f"bypass-stuck@{rail}", "--meter", meter, expect=ERROR)
    assert "bypass relay" in run["reason"]


@pytest.mark.parametrize("meter", ["34465A", "DM3068"])
@pytest.mark.parametrize("name, fault", [
    ("backlight-16", "iset@U1=15k"), ("backlight-16", "iset@U1=1M"),
    ("backlight-16", "iset-open@U1"), ("matrix-8x16", "iset@U1=118k"),
    ("matrix-8x16", "iset@U1=90k"), ("matrix-8x16", "iset@U1=5M"), ("matrix-4x4", "iset@U1=2M")])
def test_a_wrong_resistor_still_fails(name, fault, meter):
    run = one_run(name, "--fault", fault, "--meter", meter, expect=FAIL)
    assert run["findings"][0]["kind"] == "iset" and not run["reason"]
    assert was_cross_checked()


@pytest.mark.parametrize("fault", ["iset@U1=3.6k", "ground@U1.LED5", "hot@U1=180"])
def test_a_board_that_light_could_harm_is_not_lit_again(fault):
    one_run("backlight-16", "--fault", fault, expect=FAIL)
    assert not was_cross_checked()


@pytest.mark.parametrize("name, rail, leak", [("backlight-16", "VLED", "leak@U1.LED1=100uA"),
                                              ("matrix-8x16", "VINSW", "leak@U1.LED1=40uA")])
def test_a_stuck_bypass_does_not_pass_a_leak_under_an_upper_limit(name, rail, leak):
    file = with_steps(name, "dark_current")
    one_run(file, expect=PASS)
    one_run(file, "--fault", leak, expect=FAIL)
    run = one_run(file, "--fault", leak, "--fault", f"bypass-stuck@{rail}", expect=ERROR)
    assert "bypass relay" in run["reason"]


@pytest.mark.parametrize("flaw", ["leads=10ohm", "burden=10"])
def test_a_path_that_starves_a_matrix_is_an_error(flaw):
    run = one_run("matrix-8x16", "--assume", flaw, expect=ERROR)
    assert "check the meter's current leads" in run["reason"]


@pytest.mark.parametrize("name, capacitance", [("matrix-8x16", "10nF"), ("matrix-8x16", "100nF"),
                                               ("matrix-4x4", "100nF")])
def test_lines_that_keep_their_charge_are_an_error(name, capacitance):
    run = one_run(name, "--assume", f"pin_capacitance={capacitance}", expect=ERROR)
    assert "more capacitance than pin_voltages can drain" in run["reason"]


@pytest.mark.parametrize("kind", ["leak", "stuck-on"])
def test_two_faulty_rows_are_not_taken_for_that(kind):
    one_run("matrix-8x16", "--fault", f"{kind}@U1.SW1", "--fault", f"{kind}@U1.SW2",
            "--assume", "pin_capacitance=1nF", expect=FAIL)


def clocks_named(run):
    assert "on_clocks" in run["reason"]
    return int(run["reason"].split("lights a dot for ")[1].split()[0])


@pytest.mark.parametrize("name", ["matrix-8x16", "matrix-8x16-spi", "sign-16x16"])
def test_the_other_on_time_is_an_error_that_gives_it(name):
    run = one_run(name, "--assume", "on_clocks=524", "--rough", expect=ERROR)
    assert clocks_named(run) == pytest.approx(524, abs=2)


def test_the_other_on_time_is_found_with_one_dot():
    run = one_run(one_dot(), "--assume", "on_clocks=524", "--assume", "hum=10uA", expect=ERROR)
    assert clocks_named(run) == pytest.approx(524, abs=4)


def test_the_other_on_time_does_not_pass_a_weak_board_on_a_recipe_without_pwm():
    file, weak = with_steps("matrix-8x16", "current"), ["--fault", "iset@U1=109k"]
    one_run(file, expect=PASS)
    one_run(file, *weak, expect=FAIL)
    run = one_run(file, *weak, "--assume", "on_clocks=524", expect=ERROR)
    assert clocks_named(run) == pytest.approx(524, abs=2)


@pytest.mark.parametrize("fault", ["pwm@U1", *(f"pwm-bit@U1={bit}" for bit in range(6))])
def test_a_faulty_pwm_is_not_taken_for_another_on_time(fault):
    assert one_run("matrix-8x16", "--fault", fault, expect=FAIL)["findings"][0]["kind"] == "pwm"


@pytest.mark.parametrize("probes", [["U1.SW1-8", "U1.LED1-16"], ["U1.SW1-8"]], ids=["all", "rows"])
def test_a_scan_that_clksel_does_not_slow_is_an_error(probes):
    file = with_steps("matrix-8x16", "pwm", "pin_voltages", probes=probes)
    runs = dry_run(file, "--count", 30, "--assume", "clksel_slows_scan=0", program=RELEASE)
    assert len(runs) == 30
    assert all(run["verdict"] == "ERROR" and "CLKSEL" in run["reason"] for run in runs)


def test_a_fast_oscillator_is_not_taken_for_that():
    run = one_run("matrix-8x16", "--fault", "oscillator@U1=4", expect=FAIL)
    assert "oscillator" in [finding["kind"] for finding in run["findings"]]
