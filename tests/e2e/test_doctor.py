"""`doctor`, always on the rig, so that it never meets this computer's own devices."""
import json
import pathlib
import re

import pytest

from harness import BUILD, CHECKED, ERROR, PASS, USAGE
from rig import CONTROLLER, SERIAL_METER, on_rig, station_file


def doctor(*args, expect, **options):
    return on_rig(CHECKED, "doctor", *args, expect=expect, **options)


def problems(rig):
    return re.findall(r"^PROBLEM +(.*)", rig.stdout, re.MULTILINE)


@pytest.mark.parametrize("model", ["34465A", "34461A", "DMM6500", "SDM3055", "SDM3065X", "DM3058",
                                   "DM3068", "34401A", "34460A", "34470A"])
def test_its_starter_file_names_the_bench_and_passes_a_second_visit(model):
    port = ["--meter-port", SERIAL_METER] if model == "34401A" else []
    doctor("--write", "new.json", *port, meter=model, expect=PASS)
    starter = json.loads(pathlib.Path("new.json").read_text())
    assert starter["controller"] == {"port": CONTROLLER}
    assert starter["meter"] == {
        "model": model, **({"port": SERIAL_METER} if port else {"usb_serial": "SIM00001"})}
    report = doctor("--station", "new.json", meter=model, expect=PASS).stdout
    assert ("3 triggers gave 3 readings" in report) == (model not in ("DM3058", "DM3068"))
    assert f"for the {model} we assume" in report


def test_the_starter_file_takes_the_mains_from_the_meter_and_replaces_nothing():
    there = station_file(mains="60 Hz")
    before = pathlib.Path(there).read_text()
    assert '"mains": "60 Hz"' in doctor(station=there, expect=PASS).stdout
    assert "it is there already" in doctor("--write", there, expect=USAGE).stderr
    assert pathlib.Path(there).read_text() == before


def test_a_port_that_is_no_mega_is_listed_but_not_even_opened_unless_it_is_named():
    clone = "/dev/serial/by-id/usb-CLONE"
    rig = doctor(do=["unplug controller", "add-port 1a86:7523 CLONE"], expect=ERROR)
    assert f"{clone}  1a86:7523" in rig.stdout and "--controller PORT" in problems(rig)[0]
    assert not [line for line in rig.log if line.startswith("CLONE")]

    rig = doctor("--controller", clone, do=["add-port 1a86:7523 CLONE"], expect=ERROR)
    assert "CLONE was sent bytes" in rig.log and "MEGA0001 opened" not in rig.log
    assert "ledstation firmware" in problems(rig)[0]


def test_it_does_not_guess_between_two_megas():
    rig = doctor(do=["add-port 2341:0042 PRINTER"], expect=ERROR)
    assert "more than one Arduino Mega" in problems(rig)[0]
    assert not [line for line in rig.log if "opened" in line]


@pytest.mark.parametrize("options, keys, fix", [
    ({"do": ["forbid meter"]}, {}, "meter .* permission denied; install 60-ledstation.rules"),
    ({"do": ["forbid controller"]}, {}, "controller .* permission denied; join the group dialout"),
    ({"do": ["unplug meter"]}, {}, "meter .* plug it in and switch it on"),
    ({"do": ["unplug controller"]}, {}, "controller .* no such port; plug it in"),
    ({"do": ["add-meter OTHER"]}, {}, "meter .* choose one with meter.usb_serial"),
    ({"do": ["tell *LANG TSP"], "meter": "DMM6500"}, {}, "meter .* language is TSP; choose SCPI"),
    ({"do": ["insert A1 meter-trigger"]}, {}, "trigger .* check the trigger and"),
    ({"do": ["insert A1 supply@VLED=0V"]}, {"wiring": {"rails": {"VCC": 1, "VLED": 2}}},
     "rail 2 VLED .* no supply"),
    ({}, {"mains": "60 Hz"}, "meter .* on 50 Hz mains, not 60 Hz"),
    ({"meter": "SDM3055"}, {"meter": {"model": "34465A"}}, "meter .* SDM3055 f4ec:ee38"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_each_problem_is_named_with_its_fix(options, keys, fix):
    found = problems(doctor("--station", station_file(**keys), expect=ERROR, **options))
    assert len(found) == 1 and re.match(fix, found[0]), found


def test_instruments_that_a_running_station_holds_are_busy():
    script = ('mkfifo scans; "$0" run backlight-16 --station "$1" --json <scans | {'
              ' echo A1 >&3; read -r _; "$0" doctor --station "$1" 3>&-; } 3>scans')
    rig = on_rig("sh", "-c", script, CHECKED, station_file(), expect=ERROR)
    assert "the port is busy" in problems(rig)[0] and "another program" in problems(rig)[1]


def test_an_empty_nest_shows_whether_the_fuse_is_whole():
    rig = doctor("--empty-nest", do=["insert A1 no-board"], expect=PASS)
    assert rig.stdout.count("through the meter's fuse") == 2
    rig = doctor("--empty-nest", do=["insert A1 no-board meter-fuse"], expect=ERROR)
    assert len(problems(rig)) == 2 and all("current fuse" in line for line in problems(rig))
    assert not rig.truth["powered_at_end"]


def test_no_rail_is_switched_on_with_a_board_in_the_nest():
    rig = doctor("--empty-nest", expect=ERROR)
    assert "take the board out" in problems(rig)[0]
    assert "through the meter" not in rig.stdout and rig.truth["violations"] == []


def test_it_reads_the_fixtures_own_levels_or_says_that_it_cannot():
    assert re.search(r"^ok +levels +V_L is 3\.[0-3]", doctor(expect=PASS).stdout, re.MULTILINE)
    rig = doctor(do=["insert A1 analog-supply=0V"], expect=ERROR)
    assert "switch on the fixture's 5 V and 18 V" in problems(rig)[0]
    rig = doctor(do=["insert A1 no-level-monitors"], expect=PASS)
    assert re.search(r"^note +levels .* cannot be checked", rig.stdout, re.MULTILINE)


@pytest.mark.parametrize("options",
                         [{}, {"meter": "DM3058"}, {"rig": BUILD / "tests/firmware_rig"}],
                         ids=["34465A", "DM3058", "firmware"])
def test_a_whole_fixture_passes_through_the_loopback_plug(options):
    rig = doctor("--loopback", recipe="matrix-8x16", do=["insert A1 loopback"], expect=PASS,
                 **options)
    passed = re.findall(r"^ok +(\S+)", rig.stdout, re.MULTILINE)
    assert {"probes", "gate", "test", "pins", "SPI", "I2C", "clocks"} <= set(passed)
    assert rig.stdout.count("its switch, bypass and route carry") == 3
    assert re.search(r"^note +rail 4 +not tested", rig.stdout, re.MULTILINE)
    assert rig.truth["violations"] == [] and not rig.truth["powered_at_end"]


def test_the_loopback_test_stops_without_the_plug_and_never_starts_with_a_board():
    [problem] = problems(doctor("--loopback", do=["insert A1 no-board"], expect=ERROR))
    assert "no probe sees the plug" in problem
    [problem] = problems(doctor("--loopback", expect=ERROR))
    assert "take the board out" in problem
