"""Recipes and benches other than the shipped ones must not pass a bad board or fail a good one."""
import pytest
from harness import ERROR, FAIL, PASS, RELEASE, USAGE, dry_run, ledstation, query, save, shipped


def recipe(name, *steps, rails={}, **board):
    document = shipped(name)
    document["board"].update(board)
    for rail, keys in rails.items():
        document["board"]["rails"][rail].update(keys)
    if steps:
        steps = [{"step": step} if isinstance(step, str) else step for step in steps]
        document["steps"] = [{**step, "name": f"s{i}"} for i, step in enumerate(steps)]
    return save(document)


def one_run(file, *faults, expect, options=(), **more):
    words = [word for fault in faults for word in ("--fault", fault)]
    [run] = dry_run(file, "--serial", "A1", *words, *options, expect=expect, **more)
    return run


def write(address, value):
    return {"step": "write_register", "address": address, "value": value}


def wait(time):
    return {"step": "wait", "time": time}


def light(channels):
    return [step for i in range(channels)
            for step in (write(0x18 + 2 * i, 0xFF), write(0x19 + 2 * i, 0x3F))]


@pytest.mark.parametrize("name, leak", [("backlight-16", "leak@U1.LED1=100uA"),
                                        ("matrix-8x16", "leak@U1.LED1=40uA")])
def test_a_blown_fuse_does_not_pass_for_a_dark_board(name, leak):
    file = recipe(name, "dark_current")
    one_run(file, expect=PASS)
    one_run(file, leak, expect=FAIL)
    assert "fuse" in one_run(file, leak, "meter-fuse", expect=ERROR)["reason"]


@pytest.mark.parametrize("name", ["backlight-16", "matrix-8x16", "matrix-4x4"])
def test_swapped_current_leads_are_the_stations_fault(name):
    assert "swap" in one_run(name, "meter-reversed", expect=ERROR)["reason"]


@pytest.mark.parametrize("name, leak", [("backlight-16", "leak@U1.LED1=150uA"),
                                        ("matrix-8x16", "leak@U1.LED1=30uA")])
def test_swapped_current_leads_do_not_pass_a_leak_as_below_its_limit(name, leak):
    file = recipe(name, "dark_current")
    one_run(file, leak, expect=FAIL)
    assert "swap" in one_run(file, leak, "meter-reversed", expect=ERROR)["reason"]


@pytest.mark.parametrize("name, rail", [("backlight-16", "VCC"), ("backlight-256", "VCC"),
                                        ("matrix-8x16", "VBAT"), ("matrix-4x4", "VCC")])
def test_a_supply_current_that_goes_round_the_meter_does_not_pass(name, rail):
    run = one_run(recipe(name, "supply_current"), f"bypass-stuck@{rail}", expect=ERROR)
    assert "bypass relay" in run["reason"]


def test_the_meter_needs_no_check_of_its_own_after_it_has_read_a_current():
    one_run(recipe("backlight-16", "dark_current", "current"), expect=PASS)
    assert "(meter check)" not in {step for step, in query("SELECT step FROM step_try")}


@pytest.mark.parametrize("between", [[], ["supply_current"], ["current"]])
def test_a_thermal_warning_outlives_the_cooling_and_the_resets_after_a_warm_up(between):
    # 16 x 100 mA x 3 V is 4.8 W, which at 24.2 K/W heats the die from 25 to 141 °C.
    # The leads take another 0.5 V.
    dark = [write(0x19 + 2 * i, 0) for i in range(16)]
    file = recipe("backlight-16", *light(16), wait("8 s"), *dark, wait("5 s"), *between,
                  {"step": "thermal", "retries": 1},
                  rails={"VLED": {"voltage": "12.45 V", "current_limit": "3 A"}})
    [finding] = one_run(file, expect=FAIL, program=RELEASE)["findings"]
    assert (finding["kind"], finding["location"]) == ("thermal", "U1")


@pytest.mark.parametrize("name, steps", [
    ("backlight-16", [write(0x03, 10), *light(1)]),
    ("matrix-4x4", [write(0x02, 1), write(0x05, 0x17), write(0x20, 0xA0)])])
def test_a_shutdown_during_general_steps_fails_the_board(name, steps):
    read = {"step": "read_register", "address": 0x10, "expect": 0}
    file = recipe(name, read, *steps, wait("1 s"))
    one_run(file, expect=PASS)
    assert one_run(file, "hot@U1=180", expect=FAIL)["findings"][0]["kind"] == "thermal"


def test_a_bad_reply_halfway_through_a_batch_does_not_fail_a_good_board():
    options = ["--meter", "DM3068"]  # the host asks it for each reading
    seconds = one_run("matrix-4x4", expect=PASS, options=options, program=RELEASE)["bench_seconds"]
    for point in range(30):
        one_run("matrix-4x4", f"meter-garbage@{seconds * point / 30:.3f}s", expect=PASS,
                options=options, program=RELEASE)


@pytest.mark.parametrize("fault", ["leak@U1.Z2=20mA", "leak@U1.Z5=100mA", "ground@U1.Z5"])
def test_a_large_leak_is_the_boards_fault_on_a_meter_with_no_high_range(fault):
    one_run("matrix-4x4", fault, expect=FAIL, options=["--meter", "DM3068"])


@pytest.mark.parametrize("meter", ["34465A", "34461A", "SDM3055"])
def test_a_grounded_pin_on_a_low_rail_is_not_taken_for_a_blown_fuse(meter):
    file = recipe("backlight-16", "dark_current", rails={"VLED": {"voltage": "4.8 V"}},
                  leds={"series": 1, "forward_voltage": {"min": "2.7 V", "max": "2.9 V"}})
    runs = dry_run(file, "--count", 10, "--fault", "ground@U1.LED4", "--meter", meter,
                   "--purpose", "study")
    assert [run["findings"][0]["kind"] for run in runs] == ["ground"] * 10


@pytest.mark.parametrize("fault, meter", [("hot@U1=180", "34465A"), ("hot@U1=250", "34465A"),
                                          ("ground@U1.LED3", "SDM3055")])
def test_the_bu16501s_probes_blame_no_bench_for_what_an_earlier_step_would_find(fault, meter):
    runs = dry_run(recipe("matrix-8x16-spi", "pin_voltages"), "--count", 150, "--fault", fault,
                   "--meter", meter, "--purpose", "study", program=RELEASE)
    assert len(runs) == 150 and [run["reason"] for run in runs if run["verdict"] == "ERROR"] == []


def test_a_current_above_the_meters_highest_range_is_the_boards_fault():
    run = one_run(recipe("backlight-16", "current", rails={"VLED": {"voltage": "14 V"}}),
                  "gain@U1.LED1=3", expect=FAIL, options=["--meter", "DM3068"])
    assert "highest range" in run["findings"][0]["message"]


def test_a_small_current_is_measured_on_a_supply_whose_limit_is_above_every_range():
    step = {"step": "measure_current", "rail": "VLED", "limits": {"rail_current": {"max": "9 mA"}}}
    one_run(recipe("backlight-16", step, rails={"VLED": {"current_limit": "5 A"}}), expect=PASS)


@pytest.mark.parametrize("name, pin", [
    ("backlight-16", "U1.LED5"), ("matrix-4x4", "U1.Z1"), ("matrix-4x4", "U1.Z5"),
    ("matrix-8x16", "U1.SW3"), ("matrix-8x16-spi", "U1.LED12")])
def test_a_probe_that_does_not_touch_is_the_stations_fault_and_an_open_pin_the_boards(name, pin):
    assert f"the probe at {pin} " in one_run(name, f"probe-open@{pin}", expect=ERROR)["reason"]
    assert one_run(name, f"open@{pin}", expect=FAIL)["findings"][0]["location"] == pin


def test_probes_that_would_clip_are_refused():
    station = save({"station_format": 1, "id": "b", "mains": "50 Hz",
                    "wiring": {"probe_full_scale": "2.5 V"}}, "station.json")
    done = ledstation("check", "backlight-16", "--station", station, expect=USAGE)
    assert "a probed pin may reach 11.02 V" in done.stderr


@pytest.mark.parametrize("name, slowest, too_slow", [
    ("backlight-256", "500 kHz", "499 kHz"), ("matrix-4x4", "31 kHz", "30 kHz"),
    ("matrix-8x16", "31 kHz", "30 kHz"), ("matrix-8x16-spi", "125 kHz", "124 kHz")])
def test_the_slowest_bus_that_check_accepts_works(name, slowest, too_slow):
    one_run(recipe(name, bus_clock=slowest), expect=PASS, program=RELEASE)
    assert "bus_clock" in ledstation("check", recipe(name, bus_clock=too_slow), expect=USAGE).stderr


def test_a_bus_faster_than_the_controller_runs_at_the_controllers_fastest():
    one_run(recipe("matrix-4x4", bus_clock="1 MHz"), expect=PASS)


def test_a_low_vcc_is_rated_for_100_ma_at_the_datasheets_own_7_5_kilohms():
    low = {"VCC": {"voltage": "3.3 V"}}
    done = ledstation("check", recipe("backlight-16", rails=low, riset="7.32 kΩ"), expect=USAGE)
    assert "it sets 102.5 mA" in done.stderr  # 750 V / 7.32 kΩ
    one_run(recipe("backlight-16", rails=low), expect=PASS)


def test_a_pulse_under_the_datasheets_least_is_never_enabled():
    one_run(recipe("backlight-16", write(0x18, 8), write(0x19, 0x20), "registers"), expect=PASS)
    run = one_run(recipe("backlight-16", write(0x19, 0x20), "registers"), expect=ERROR)
    assert "it would enable a pulse of 250 ns" in run["reason"]


def test_a_large_capacitor_gets_the_time_to_charge_before_its_rail_is_watched():
    step = {"step": "measure_voltage", "point": "VLED", "limits": {"voltage": {"min": "10 V"}}}
    run = one_run(recipe("backlight-16", step, rails={"VLED": {"capacitance": "100 mF"}}),
                  expect=PASS, options=["--timing"])
    assert run["timing"]["switching"] > 0.1 * 10.8 / 0.5


def test_a_rail_too_slow_for_the_meter_is_no_fault_of_the_board():
    file = recipe("matrix-8x16", rails={"VINSW": {"capacitance": "100 mF"}})
    reason = one_run(file, expect=ERROR, program=RELEASE)["reason"]
    assert "VINSW" in reason and "capacitors" in reason


def test_a_spare_pin_comes_back_after_a_step_has_cycled_the_power():
    file = recipe("backlight-16", {"step": "set_pin", "pin": "MODE", "level": "high"},
                  "supply_current", "current", pins=["MODE"])
    one_run(file, expect=PASS, options=["--trace", "t.vcd"])
    lines = open("t.vcd").read().splitlines()
    [code] = [line.split()[3] for line in lines if " MODE " in line]
    assert "".join(line[0] for line in lines if line[1:] == code and line[0] in "01") == "01010"


def test_no_short_flag_is_recorded_where_the_detector_is_off():
    one_run(recipe("backlight-16", "flags", rails={"VLED": {"voltage": "14 V"}}), expect=PASS)
    names = {name for name, in query("SELECT name FROM results")}
    assert names == {"open_flags", "ground_flag", "iset_flag"}


def test_a_dead_dot_does_not_spoil_the_matching_of_the_others():
    one_run("matrix-4x4", "open@U1.Z5", expect=FAIL)
    assert query("SELECT DISTINCT verdict FROM results WHERE name = 'matching'") == [("PASS",)]


def test_check_warns_that_a_guard_band_leaves_a_trim_little_room():
    file = save({**shipped("backlight-16"), "guard_band": 1})
    assert "guard band" in ledstation("check", file, expect=PASS).stderr
