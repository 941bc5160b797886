"""`run --station` through the real libserialport and libusb, against the simulated bench."""
import json
import signal
import time

import pytest

from harness import (ABORTED, CHECKED, ERROR, FAIL, PASS, dry_run, json_lines, query, save,
                     shipped)
from rig import SERIAL_METER, Rig, on_rig, station_file


def run(recipe, station, *args, **options):
    return Rig(CHECKED, "run", recipe, "--station", station, "--json", *args,
               recipe=recipe, station=station, **options)


def scan(rig, serial, *faults):
    rig.do(" ".join(["insert", serial, *faults]))
    return json.loads(rig.ask(serial))


def outcome(board):
    return board["verdict"], [(found["kind"], found["location"]) for found in board["findings"]]


@pytest.mark.parametrize("recipe, faults", [
    ("backlight-16", ["open@U1.LED5", "short@U1.LED2", "gain@U1.LED9=0.85", "iset@U1=15k",
                      "missing@U1", "rail-short@VLED"]),
    ("matrix-8x16", ["open@U1.SW3.LED12", "open@U1.SW2"]),
    ("matrix-8x16-spi", ["gain@U1.LED4=0.8"]),
    ("matrix-4x4", ["open@U1.B2"]),
])
def test_good_and_bad_boards_get_the_verdicts_and_findings_of_a_dry_run(recipe, faults):
    with run(recipe, station_file()) as rig:
        for number, fault in enumerate([None, *faults]):
            injected = [fault] if fault else []
            real = scan(rig, f"B{number}", *injected)
            [dry] = dry_run(recipe, "--serial", f"B{number}", *(f"--fault={f}" for f in injected))
            assert outcome(real) == outcome(dry), real
            assert real["verdict"] == ("FAIL" if fault else "PASS")
            truth = json.loads(rig.do("truth"))
            assert truth["violations"] == [] and not truth["powered_at_end"]
        assert rig.finish(FAIL).log.count("MEGA0001 opened") == 1


@pytest.mark.parametrize("model", ["34401A", "DMM6500", "SDM3065X", "DM3068"])
def test_other_meters_pass_a_good_board_and_measure_it_truly(model):
    station = station_file(meter={"port": SERIAL_METER} if model == "34401A" else {})
    with run("backlight-16", station, "--serial", "A1", meter=model) as rig:
        rig.finish(PASS)
    measured = dict(query("SELECT location, value FROM results WHERE name = 'current'",
                          db="ledstation.db"))
    assert measured == pytest.approx(rig.truth["current"], rel=0.003)


@pytest.mark.parametrize("device", ["meter", "controller"])
def test_replugging_between_boards_needs_no_restart(device):
    with run("backlight-16", station_file()) as rig:
        assert scan(rig, "A1")["verdict"] == "PASS"
        rig.do(f"unplug {device}")
        assert outcome(scan(rig, "A2")) == ("ERROR", [])
        rig.do(f"plug {device}")
        assert scan(rig, "A2")["verdict"] == "PASS"
        rig.do(f"unplug {device}")
        rig.do(f"plug {device}")
        assert scan(rig, "A3")["verdict"] == "PASS"
        rig.finish(ERROR)


@pytest.mark.parametrize("fault, verdict", [
    ("meter-timeout@300ms", "PASS"), ("meter-garbage@300ms=too-few", "PASS"),
    ("link-noise@300ms", "PASS"), ("meter-unplug@300ms", "ERROR"), ("meter-fuse", "ERROR")])
def test_a_station_fault_is_ridden_out_or_is_an_error(fault, verdict):
    with run("backlight-16", station_file()) as rig:
        assert scan(rig, "A1")["verdict"] == "PASS"
        assert outcome(scan(rig, "A2", fault)) == (verdict, [])
        truth = rig.finish().truth
        assert truth["violations"] == [] and not truth["powered_at_end"]


def test_a_meter_with_every_quirk_of_framing_passes_a_good_board():
    quirks = ["filler", "empty-first", "no-empty-last", "early-end", "stall-out", "kernel-driver"]
    rig = on_rig(CHECKED, "run", "backlight-16", "--station", station_file(), "--serial", "A1",
                 "--json", do=[f"quirk {quirk}" for quirk in quirks], expect=PASS)
    assert json_lines(rig.stdout)[0]["verdict"] == "PASS"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_stop_signal_powers_down_in_order_and_records_aborted(stop):
    recipe = shipped("backlight-16")
    recipe["steps"].append({"step": "wait", "time": "20 s", "timeout": "60 s"})
    with run(save(recipe), station_file(), "--serial", "A1") as rig:
        deadline = time.monotonic() + 60
        while not json.loads(rig.do("truth"))["powered_at_end"]:
            assert time.monotonic() < deadline
            time.sleep(0.05)
        rig.process.send_signal(stop)
        rig.finish(ABORTED)
    assert rig.truth["violations"] == [] and not rig.truth["powered_at_end"]
    assert query("SELECT verdict FROM runs", db="ledstation.db") == [("ABORTED",)]
