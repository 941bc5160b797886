"""The bench's figures: how `doctor` and a dry run measure them, and what a run makes of them."""
import json
import pathlib
import statistics

import pytest
from harness import CHECKED, ERROR, PASS, RELEASE, dry_run, query
from rig import on_rig, station_file

STORED = pathlib.Path("station.figures.json")


def used(db="ledstation-sim.db"):
    """The figures of the latest run."""
    return json.loads(query("SELECT bench_figures FROM runs ORDER BY run_number", db=db)[-1][0])


def assume(**values):
    return [f"--assume={name}={value}" for name, value in values.items()]


@pytest.mark.parametrize("latency_us, noise, hum_ua, gain_percent",
                         [(10, 0.5, 10, -1), (300, 4, 1, 1), (1000, 2, 5, 0.2)])
def test_a_dry_run_finds_what_the_simulator_was_told(latency_us, noise, hum_ua, gain_percent):
    dry_run("matrix-4x4", "--serial", "A1", "--meter", "34401A",
            *assume(meter_latency=f"{latency_us}us", meter_noise=noise, hum=f"{hum_ua}uA",
                    adc_gain_error=f"{gain_percent}%", short_aperture="80%"))
    figures = used()
    least, most = figures["least_latency_s"] * 1e6, figures["most_latency_s"] * 1e6
    assert least <= 0.98 * latency_us and 1.02 * latency_us <= most
    assert most - least <= 70 + 0.08 * latency_us
    assert figures["noise_of_range"] == pytest.approx(1.1 * 5e-6 * noise, rel=0.25)
    assert 0.9 * hum_ua <= figures["hum_a"] * 1e6 <= 1.3 * hum_ua + 0.7 * noise
    assert abs(figures["adc_gain"] - 1 - gain_percent / 100) <= figures["adc_gain_error"]
    [aperture] = figures["apertures"]
    assert aperture["true_s"] == pytest.approx(0.8 * aperture["asked_s"], rel=aperture["error"])


def test_a_bench_without_figures_passes_a_good_board_more_slowly():
    [measured] = dry_run("matrix-8x16", "--serial", "A1", expect=PASS)
    [cautious] = dry_run("matrix-8x16", "--serial", "A2", "--unmeasured", expect=PASS)
    assert cautious["bench_seconds"] > measured["bench_seconds"]
    assert used()["measured_at"] is None


def test_a_meter_that_is_later_than_its_figures_allow_is_an_error_until_it_is_measured():
    late = ["matrix-8x16", "--serial", "A1", "--assume", "meter_latency=4ms"]
    [run] = dry_run(*late, "--unmeasured", expect=ERROR)
    assert "doctor" in run["reason"] and not run["findings"]
    dry_run(*late, expect=PASS)


def doctor(*args, nest="insert A1"):
    return on_rig(CHECKED, "doctor", "--station", station_file(), *args, do=[nest],
                  expect=PASS).stdout


def run_on_rig():
    """What it says, and the figures that it used."""
    rig = on_rig(CHECKED, "run", "backlight-16", "--station", station_file(), "--serial", "A1",
                 "--purpose", "study", expect=PASS)
    return rig.stderr, used("ledstation.db")


def test_doctor_stores_the_figures_and_says_when_they_are_missing_or_old():
    said, figures = run_on_rig()
    assert "have not been measured" in said and figures["measured_at"] is None

    assert "have not been measured" in doctor("--loopback", nest="insert A1 loopback")
    stored = json.loads(STORED.read_text())
    assert 50e-6 < stored["least_latency_s"] < 100e-6 < stored["most_latency_s"] < 150e-6
    said, figures = run_on_rig()
    assert "figures" not in said and figures.items() <= stored.items()

    assert "--measure does it again" in doctor() and json.loads(STORED.read_text()) == stored
    doctor("--measure")
    again = json.loads(STORED.read_text())
    assert again["measured_at"] > again["loopback_at"] == stored["loopback_at"]
    assert again["most_latency_s"] == stored["most_latency_s"]

    STORED.write_text(json.dumps({**stored, "measured_at": "2025-01-01T00:00:00.000Z"}))
    said, figures = run_on_rig()
    assert "days old" in said and figures["hum_a"] == stored["hum_a"]

    for spoilt, message in ({"meter": "another"}, "another meter"), ({"hum_a": -1}, "damaged"):
        STORED.write_text(json.dumps({**stored, **spoilt}))
        said, figures = run_on_rig()
        assert message in said and figures["measured_at"] is None


@pytest.mark.parametrize("seed", range(1, 7))
def test_the_controllers_clock_does_not_bias_gated_dots(seed):
    """The seed sets that clock up to 0.5 % off."""
    dry_run("matrix-8x16", "--serial", "A1", "--seed", seed, "--truth", "truth.json",
            program=RELEASE, expect=PASS)
    true = json.loads(pathlib.Path("truth.json").read_text())["current"]
    dots = query("SELECT location, value FROM results WHERE name = 'current'")
    assert statistics.fmean(value / true[at] for at, value in dots) == pytest.approx(1, abs=0.002)
