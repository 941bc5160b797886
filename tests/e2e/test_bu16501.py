"""The BU16501KS2 recipes on the simulator."""
import json
import random
import re
import statistics
import subprocess

import pytest
from first_set import coverage
from harness import FAIL, PASS, RELEASE, USAGE, dry_run, ledstation, query, save, shipped

RECIPES = ["matrix-8x16", "matrix-8x16-spi"]
ROWS = [f"U1.SW{row}" for row in range(1, 9)]
COLUMNS = [f"U1.LED{column}" for column in range(1, 17)]
DOTS = [row + column[2:] for row in ROWS for column in COLUMNS]
SMALL = ROWS[3:] + COLUMNS[:5] + COLUMNS[10:]  # what leaves 3 x 5 dots in use


def variant(name="matrix-8x16", without=(), steps=None, **board):
    recipe = shipped(name)
    recipe["board"].update(board)
    recipe["steps"] = steps or [step for step in recipe["steps"] if step["step"] not in without]
    return recipe


def causes(recipe, *faults, **options):
    words = [word for fault in faults for word in ("--fault", fault)]
    [run] = dry_run(recipe, "--serial", " ".join(faults)[:60], *words, expect=FAIL, **options)
    return [(finding["kind"], finding["location"]) for finding in run["findings"]]


def values(name, db="ledstation-sim.db"):
    return [value for value, in query("SELECT value FROM results WHERE name = ?", name, db=db)]


def worst_error(recipe, count, *args, dots=128, db="ledstation-sim.db"):
    """Of any dot's current against the truth, on good boards, all of which must pass."""
    dry_run(recipe, "--count", count, "--truth", "truth", "--db", db, *args, program=RELEASE,
            expect=PASS)
    with open("truth") as lines:
        truths = {truth["serial"]: truth for truth in map(json.loads, lines)}
    assert all(not t["violations"] and not t["powered_at_end"] for t in truths.values())
    currents = query("SELECT serial, location, value FROM results WHERE name = 'current'", db=db)
    assert len(currents) == count * dots
    return max(abs(value / truths[serial]["current"][dot] - 1) for serial, dot, value in currents)


@pytest.mark.parametrize("recipe", RECIPES)
def test_1000_good_boards_pass_within_1_percent_of_the_truth_and_in_1_3_seconds(recipe):
    clocks = {50: [], 60: []}
    for seed in range(10):  # each has its own controller clock and meter
        mains, db = (50, 60)[seed % 2], f"{seed}.db"
        assert worst_error(recipe, 100, "--seed", seed, "--mains", mains, db=db) < 0.01
        assert query("SELECT max(bench_seconds) FROM runs", db=db)[0][0] <= 1.3
        clocks[mains] += values("oscillator", db)
    assert all(min(hz) < 0.97e6 and max(hz) > 1.43e6 for hz in clocks.values())


@pytest.mark.parametrize("meter, tolerance", [
    ("34461A", 0.01), ("DMM6500", 0.01), ("34401A", 0.01), ("SDM3055", 0.01), ("SDM3065X", 0.012),
    ("DM3068", 0.01), ("DM3058", 0.012)])
def test_good_boards_pass_on_every_meter(meter, tolerance):
    assert worst_error("matrix-8x16", 10, "--meter", meter) < tolerance


def test_the_usual_script_of_10_cycle_readings_passes_too_but_takes_15_times_as_long():
    seconds = [dry_run("matrix-8x16", "--serial", "A", "--pacing", pacing, "--db", pacing,
                       expect=PASS)[0]["bench_seconds"] for pacing in ("lists", "script")]
    assert seconds[1] > 15 * seconds[0]


@pytest.mark.parametrize("meter", ["34465A", "DMM6500", "SDM3055", "DM3058", "DM3068", "34401A"])
def test_a_column_that_conducts_is_no_station_error_even_where_the_dark_range_is_fine(meter):
    recipe = save(variant(unused=SMALL))
    for kind in "stuck-on", "ground":
        [run] = dry_run(recipe, "--serial", kind, "--meter", meter, "--fault", f"{kind}@U1.LED7",
                        expect=FAIL)
        assert (run["findings"][0]["kind"], run["findings"][0]["location"]) == (kind, "U1.LED7")


@pytest.mark.parametrize("recipe", RECIPES)
def test_coverage_catches_every_fault_and_locates_95_percent(recipe):
    found = coverage(recipe, expect=PASS)
    # 9 faults of a dot or a column, 4 of a row, 22 bridges, 6 of the chip and 3 rails
    first_set = 9 * 144 + 4 * 8 + 22 + 6 + 3
    assert found["faults"] > first_set and found["escapes"] == []
    assert len(found["not_located"]) <= 0.05 * first_set


@pytest.mark.parametrize("fault, kind", [
    ("open@U1.SW3.LED12", "open"), ("open@U1.SW8", "open"), ("open@U1.LED1", "open"),
    ("short@U1.SW1.LED1", "short"), ("ground@U1.SW5", "ground"), ("ground@U1.LED16", "ground"),
    ("bridge@U1.SW7", "bridge"), ("bridge@U1.LED1", "bridge"), ("gain@U1.LED1=0.85", "current"),
    ("gain@U1.SW2.LED9=1.5", "current"), ("stuck-on@U1.SW1", "stuck-on"),
    ("stuck-on@U1.LED4", "stuck-on"), ("stuck-on@U1.SW6.LED1", "stuck-on"),
    ("leak@U1.LED1=40uA", "leak"), ("leak@U1.LED7=2mA", "leak"), ("leak@U1.SW4=3uA", "leak"),
    ("leak@U1.SW4=200uA", "leak"), ("leak@U1.SW2.LED2=50uA", "leak"),
    ("dac-bit@U1.LED1=0", "dac"), ("dac-bit@U1.LED8=3", "dac"), ("dac-bit@U1.SW8.LED1=2", "dac"),
    ("iset@U1=15k", "iset"), ("iset@U1=68k", "iset"), ("iset@U1=330k", "iset"),
    ("iset-open@U1", "iset"), ("iset-short@U1", "iset"), ("hot@U1=180", "thermal"),
    ("missing@U1", "link"), ("rail-short@VINSW", "supply"), ("rail-short@VIO", "supply")])
def test_a_fault_is_one_finding_of_its_kind_at_its_place(fault, kind):
    assert causes(random.Random(fault).choice(RECIPES), fault) == [
        (kind, re.split("[@=]", fault)[1])]


def test_two_open_columns_side_by_side_are_no_bridge():
    assert causes("matrix-8x16", "open@U1.LED3", "open@U1.LED4") == [
        ("open", "U1.LED3"), ("open", "U1.LED4")]


@pytest.mark.parametrize("recipe", RECIPES)
def test_three_faults_at_once_always_fail(recipe):
    draw = random.Random(recipe)
    places = {
        "open@{}": [ROWS, COLUMNS, DOTS], "short@{}": [DOTS], "ground@{}": [ROWS, COLUMNS],
        "bridge@{}": [ROWS[:-1], COLUMNS[:-1]], "gain@{}=0.85": [COLUMNS, DOTS, ["U1"]],
        "stuck-on@{}": [ROWS, COLUMNS, DOTS], "leak@{}=200uA": [ROWS, COLUMNS, DOTS],
        "dac-bit@{}=0": [COLUMNS, DOTS], "dac-bit@{}=3": [COLUMNS, DOTS],
        "{}": [["iset-open@U1", "iset@U1=120k", "hot@U1=180", "missing@U1", "rail-short@VBAT"]]}
    for _ in range(100):
        kinds = draw.sample(list(places), 3)
        faults = [kind.format(draw.choice(draw.choice(places[kind]))) for kind in kinds]
        assert causes(recipe, *faults, program=RELEASE)


@pytest.mark.parametrize("kind", ["meter-garbage", "meter-fuse", "link-noise", "lid-open"])
def test_a_station_fault_at_any_time_neither_fails_a_good_board_nor_breaks_a_rule(kind):
    for ms in range(5, 1500, 65):
        [run] = dry_run(RECIPES[ms % 2], "--serial", ms, "--fault", f"{kind}@{ms}ms", "--truth",
                        "truth", program=RELEASE)
        with open("truth") as file:
            truth = json.load(file)
        assert run["verdict"] != "FAIL" and not truth["violations"], (ms, run)


@pytest.mark.parametrize("step, kinds", [
    ("current", {"gain", "iset"}), ("dark_current", {"leak"}),
    ("pin_voltages", {"short", "bridge", "stuck-on", "leak"})])
def test_taking_a_step_out_makes_escapes_that_name_it(step, kinds):
    escapes = coverage(save(variant(without=[step], unused=SMALL)), expect=FAIL)["escapes"]
    assert kinds <= {escape["kind"] for escape in escapes} <= kinds | {"hot"}
    assert all(f'add the step "{step}"' in escape["remedy"] for escape in escapes
               if escape["kind"] in kinds)


def test_without_probes_only_what_leaves_every_current_right_escapes():
    recipe = variant(without=["pin_voltages"], probes=[], unused=SMALL)
    dots = [row + column[2:] for row in ROWS[:3] for column in COLUMNS[5:10]]
    assert {escape["fault"] for escape in coverage(save(recipe))["escapes"]} == {
        *(f"short@{dot}" for dot in dots), *(f"leak@{at}=200uA" for at in dots + ROWS[:3]),
        *(f"stuck-on@{row}" for row in ROWS[:3]),
        *(f"bridge@{line}" for line in ROWS[:2] + COLUMNS[5:9])}


@pytest.mark.parametrize("pin, step", [("U1.SYNC", "sync"), ("U1.CLKIO", "oscillator")])
def test_a_board_without_sync_or_clkio_is_averaged_over_many_frames(pin, step):
    refused = ledstation("check", save(variant(unused=[pin])), expect=USAGE)
    assert f"it needs {pin}" in refused.stderr
    assert worst_error(save(variant(without=[step], unused=[pin])), 30) < 0.015
    assert causes("recipe.json", "open@U1.SW2.LED2") == [("open", "U1.SW2.LED2")]


def test_unused_rows_columns_and_dots_are_left_alone_at_the_other_address():
    unused = ["U1.SW1", "U1.SW6", "U1.LED1", "U1.LED9", "U1.LED16", "U1.SW2.LED2", "U1.SW8.LED15"]
    recipe = save(variant(unused=unused, address="0x75"))
    assert worst_error(recipe, 30, dots=6 * 13 - 2) < 0.01
    assert causes(recipe, "open@U1.LED2") == [("open", "U1.LED2")]
    assert causes(recipe, "bridge@U1.LED2") == [("bridge", "U1.LED2")]


@pytest.mark.parametrize("riset", ["47.5 kΩ", "200 kΩ", "500 kΩ"])
def test_boards_across_the_range_of_riset_pass(riset):
    recipe = variant(riset=riset, leds={"forward_voltage": {"min": "2.8 V", "max": "3.0 V"}})
    assert worst_error(save(recipe), 20) < 0.01


@pytest.mark.parametrize("step, fault, failed", [
    ("sync", "open@U1.LED1", {"active_low_on", "active_high_on"}),
    ("sync", "stuck-on@U1.LED1", {"active_low_off", "active_high_off"}),
    ("reset", "stuck-on@U1.LED1", {"pattern_clear"})])
def test_the_shared_controls_fail_on_a_column_that_does_not_follow_them(step, fault, failed):
    dry_run(save(variant(steps=[{"step": step}])), "--serial", "A", "--fault", fault, expect=FAIL)
    assert {name for name, in query("SELECT name FROM results WHERE verdict = 'FAIL'")} == failed


@pytest.mark.parametrize("clocks", [512, 524, 540])
def test_a_corrected_on_time_still_dry_runs_and_gives_the_same_currents(clocks):
    dry_run("matrix-8x16", "--serial", "A", "--db", "504.db", expect=PASS)
    dry_run(save(variant(inferred={"on_clocks": clocks})), "--serial", "A", expect=PASS)
    ratio = statistics.mean(values("current")) / statistics.mean(values("current", "504.db"))
    assert ratio == pytest.approx(1, rel=0.002)


def test_16_ma_at_32_of_63_gives_the_worked_1_016_ma_less_the_gap_between_slots():
    writes = {0x81: 0x0C, 0x82: 0, 0x83: 0, 0x84: 0, 0x20: 32, 0x11: 1}
    steps = [{"step": "write_register", "name": f"write_{address}", "address": address,
              "value": value} for address, value in writes.items()]
    steps += [{"step": "measure_current", "rail": "VINSW", "aperture": "1 s", "peak": "20 mA",
               "limits": {"rail_current": {"min": "0.7 mA", "max": "1.2 mA"}}}, {"step": "pwm"}]
    dry_run(save(variant(steps=steps)), "--count", 200, program=RELEASE, expect=PASS)
    assert statistics.mean(values("rail_current")) == pytest.approx(1.016e-3 * 504 / 559, rel=0.02)
    assert all(share == pytest.approx(0.508, abs=0.001) for share in values("pwm_32"))


def worked_window(vinsw):
    """VBAT from 3.2 V, 20 to 100 mA through a switch, and LEDs of 2.5 to 3.0 V."""
    recipe = variant(unused=COLUMNS[5:], leds={"forward_voltage": {"min": "2.5 V", "max": "3 V"}})
    recipe["board"]["rails"]["VBAT"].update(voltage="4 V", tolerance="20 %")
    recipe["board"]["rails"]["VIO"].update(voltage="3 V")
    recipe["board"]["rails"]["VINSW"].update(voltage=vinsw, tolerance="0.1 %")
    return save(recipe)


def test_check_works_out_the_datasheets_window_of_3_3_to_4_32_volts():
    for inside in "3.31 V", "4.31 V":
        ledstation("check", worked_window(inside), expect=PASS)
    for outside in "3.29 V", "4.33 V":
        refused = ledstation("check", worked_window(outside), expect=USAGE)
        assert "window of 3.3 V to 4.32 V" in refused.stderr


def test_check_works_out_the_datasheets_576_mw_and_refuses_more_than_1_3_watts():
    recipe = variant(leds={"forward_voltage": {"min": "3.2 V", "max": "3.3 V"}})
    recipe["board"]["rails"]["VINSW"].update(voltage="4.9505 V", tolerance="1 %")
    done = ledstation("check", save(recipe), expect=PASS)
    assert "576 mW" in done.stdout
    recipe["board"]["riset"] = "50 kΩ"
    recipe["board"]["leds"]["forward_voltage"]["min"] = "2.9 V"
    assert "1.344 W, above its rating of 1.3 W" in ledstation("check", save(recipe),
                                                              expect=USAGE).stderr


def write(address, value):
    return [{"step": "write_register", "address": address, "value": value}, {"step": "current"}]


@pytest.mark.parametrize("change, message", [
    ({"riset": "47 kΩ"}, "below 47.5 kΩ"), ({"address": "0x76"}, "0x74 with CE low"),
    ({"bus_clock": "1 MHz"}, "at most 400 kHz"), ({"chips": 2}, "only SPI has cascades"),
    ({"unused": ["U1.SW9"]}, 'there is no "U1.SW9"'), ({"unused": ROWS}, "no LED is left"),
    ({"probes": COLUMNS}, "a probe on at least one row"),
    ({"steps": write(0x02, 0)}, "0x02 is unassigned"), ({"steps": write(0x01, 0)}, "own"),
    ({"steps": write(0x21, 1)}, "only the bits 0xCC"),
    ({"steps": write(0x11, 1), "unused": ["U1.LED1"]}, "only the bits 0xFE"),
    ({"steps": write(0x81, 0x10), "unused": ["U1.SW2"]}, "U1.SW2.LED1, which is unused"),
    ({"steps": [{"step": "read_register", "address": 1, "expect": 0}]}, "can be read")])
def test_check_refuses_what_the_chip_forbids(change, message):
    assert message in ledstation("check", save(variant(**change)), expect=USAGE).stderr


@pytest.mark.parametrize("recipe, decoder, annotation", [
    ("matrix-8x16", "i2c:scl=SCL:sda=SDA", "i2c=data-write"),
    ("matrix-8x16-spi", "spi:clk=SCL:mosi=SDA:cs=CE:cs_polarity=active-high", "spi=mosi-data")])
def test_the_trace_decodes_to_the_bytes_sent(recipe, decoder, annotation):
    dry_run(save(variant(recipe, steps=[{"step": "oscillator"}])), "--serial", "A", "--trace",
            "bus.vcd", expect=PASS)
    decoded = subprocess.run(["sigrok-cli", "-I", "vcd:compress=1000", "-i", "bus.vcd", "-P",
                              decoder, "-A", annotation], capture_output=True, text=True,
                             check=True).stdout
    # The control map, a software reset, CLKOUT, OSCEN, and a reset once the clock is counted
    assert re.findall(r"\b[0-9A-F]{2}$", decoded, re.M)[:10] == (
        "7F 00 00 01 21 02 01 08 00 01".split())


def test_the_trace_shows_the_four_signals_rise_in_order_and_fall_in_reverse():
    dry_run("matrix-8x16", "--serial", "A", "--trace", "bus.vcd", expect=PASS)
    with open("bus.vcd") as file:
        trace = file.read()
    order = ["VBAT", "VINSW", "VIO", "RESETB"]
    names = {code: name for code, name in re.findall(r"\$var wire 1 (\S+) (\S+)", trace)}
    edges = [(names[code], level) for level, code in re.findall(r"^([01])(\S+)$", trace, re.M)
             if names[code] in order]
    reset_pulse = [("RESETB", "0"), ("RESETB", "1")]  # of the step `reset`
    assert edges[-10:] == [*((name, "1") for name in order), *reset_pulse,
                           *((name, "0") for name in order[::-1])]


def test_a_software_reset_that_does_nothing_is_found_and_spoils_no_probing():
    runs = dry_run("matrix-8x16", "--rough", "--seed", 2, "--count", 25,
                   "--fault", "reset@U1=software", program=RELEASE, expect=FAIL)
    assert [[finding["kind"] for finding in run["findings"]] for run in runs] == [["reset"]] * 25
