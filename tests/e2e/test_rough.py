"""Benches that are not ideal: --rough, --assume, and what the station makes of them."""
import pathlib
import re
import tempfile

import pytest
from harness import ERROR, FAIL, RELEASE, ROOT, USAGE, dry_run, json_lines, ledstation, query

PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "%": 1e-2, "": 1}


def number(text):
    digits, prefix = re.match(r"(-?[\d.]+) ?([pnµm%]?)", text).groups()
    return float(digits) * PREFIXES[prefix]


def test_the_documented_assumptions_are_those_in_the_code():
    source = (ROOT / "fixtures/sim/assumptions.c").read_text(encoding="utf-8")
    page = (ROOT / "docs/simulator.md").read_text(encoding="utf-8")
    coded = re.findall(r'\{"(\w+)",\s+"[^"]*",\s+(\S+),\s+\{(\S+), (\S+)\}', source)
    documented = re.findall(r"^\| `(\w+)` \| (-?\d[^|]*) \| ([^|]+) (?:to|or) ([^|]+) \|",
                            page, re.M)
    assert len(coded) == source.count("[ASSUME_")
    assert [row[0] for row in documented] == [row[0] for row in coded]
    for (name, *written), (_, *values) in zip(documented, coded):
        expected = pytest.approx(list(map(float, values)), rel=1e-9, abs=0)
        assert list(map(number, written)) == expected, name


@pytest.mark.parametrize("options, message", [
    (["--sim", "--assume", "humm=1uA"], "meter_noise, hum"),
    (["--sim", "--assume", "hum"], "hum=2"),
    (["--sim", "--assume", "hum=3V"], "3V"),
    (["--sim", "--assume", "hum=1A"], "must be from"),
    (["--station", "station.json", "--rough"], "add --sim"),
])
def test_an_assumption_that_makes_no_sense_is_refused(options, message):
    done = ledstation("run", "backlight-16", "--serial", "A1", *options, expect=USAGE)
    assert message in done.stderr


def test_the_seed_fixes_a_rough_bench():
    def values(name, *options):
        ledstation("run", "matrix-4x4", "--sim", "--serial", "A1", "--db", name, *options)
        return query("SELECT value FROM results WHERE name = 'current'", db=name)

    assert values("a.db", "--rough") == values("b.db", "--rough") != values("c.db")


@pytest.mark.parametrize("recipe", ["backlight-16", "matrix-4x4"])
def test_a_rail_with_far_more_capacitance_than_its_recipe_says_is_waited_for(recipe):
    assert_good_boards_pass(recipe, "--assume", "rail_capacitance=8")


def assert_good_boards_pass(recipe, *options):
    """And that nearly all of their currents lie within their uncertainty of the truth."""
    with tempfile.TemporaryDirectory(dir=".") as folder:
        db, truth = f"{folder}/runs.db", pathlib.Path(folder, "truth.json")
        runs = dry_run(recipe, "--count", 3, "--db", db, "--truth", truth, *options,
                       program=RELEASE)
        assert [run["verdict"] for run in runs] == ["PASS"] * 3, (options, runs)
        true = {board["serial"]: board["current"] for board in json_lines(truth.read_text())}
        currents = query("SELECT serial, location, value, uncertainty FROM results "
                         "WHERE name = 'current'", db=db)
    within = [abs(value - true[serial][at]) <= most for serial, at, value, most in currents]
    assert sum(within) >= 0.95 * len(within) > 0, options


@pytest.mark.parametrize("meter", ["34465A", "34461A", "DMM6500", "SDM3055", "SDM3065X"])
@pytest.mark.parametrize("recipe", ["backlight-16", "matrix-8x16", "matrix-4x4"])
def test_good_boards_pass_on_rough_benches(recipe, meter):
    for seed in 1, 2:
        assert_good_boards_pass(recipe, "--meter", meter, "--rough", "--seed", seed)


WORST = ["meter_latency=1ms", "short_aperture=75%", "meter_noise=4", "hum=10uA", "mains_error=1%",
         "burden=1.5", "leads=1ohm", "rail_capacitance=1.5", "absorption=2%", "relay_spread=2ms",
         "relay_bounce=1ms", "pin_capacitance=1nF", "adc_gain_error=1%"]


@pytest.mark.parametrize("figures", [[], ["--unmeasured"]], ids=["measured", "unmeasured"])
@pytest.mark.parametrize("recipe", ["backlight-16", "matrix-8x16", "matrix-4x4"])
def test_good_boards_pass_with_every_flaw_at_its_worst(recipe, figures):
    assert_good_boards_pass(recipe, *figures, *(f"--assume={flaw}" for flaw in WORST))


def test_leads_that_starve_the_leds_are_an_error_and_no_failure():
    [run] = dry_run("backlight-16", "--serial", "A1", "--assume", "leads=8ohm", expect=ERROR)
    assert "check the meter's current leads" in run["reason"] and not run["findings"]


@pytest.mark.parametrize("capacitance", ["40pF", "1nF"])
@pytest.mark.parametrize("recipe, pin", [("backlight-16", "LED5"), ("matrix-8x16", "LED1"),
                                         ("matrix-8x16", "LED6"), ("matrix-8x16", "SW3"),
                                         ("matrix-4x4", "Z2")])
def test_a_probe_that_reads_the_sample_before_it_is_an_error(recipe, pin, capacitance):
    [run] = dry_run(recipe, "--serial", "A1", "--fault", f"probe-open@U1.{pin}", "--assume",
                    f"pin_capacitance={capacitance}", program=RELEASE, expect=ERROR)
    assert f"the probe at U1.{pin} " in run["reason"]


@pytest.mark.parametrize("recipe, pin", [("matrix-8x16", "SW3"), ("matrix-4x4", "Z2")])
def test_charge_on_a_pin_neither_fakes_a_bridge_nor_hides_one(recipe, pin):
    charged = ["--assume", "pin_capacitance=2nF"]
    assert_good_boards_pass(recipe, *charged)
    [run] = dry_run(recipe, "--serial", "A1", "--fault", f"bridge@U1.{pin}", *charged, expect=FAIL)
    first = run["findings"][0]
    assert ("bridge", f"U1.{pin}") in [(cause["kind"], cause["location"])
                                       for cause in [first, *first.get("candidates", [])]]
