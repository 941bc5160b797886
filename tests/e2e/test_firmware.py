"""The real program, through libserialport, with the real firmware image under simavr."""
import json
import os
import pathlib
import signal
import time

import pytest

from harness import BUILD, CHECKED, ERROR, FAIL, PASS, ROOT
from rig import Rig, station_file

FIRMWARE_RIG = BUILD / "tests/firmware_rig"
RELEASE_1 = ROOT / "tests/release-1.0"


def start(recipe, *faults):
    return Rig(CHECKED, "run", recipe, "--station", station_file(), "--serial", "A1",
               "--json", rig=FIRMWARE_RIG, recipe=recipe, do=[" ".join(["insert A1", *faults])])


def run_board(recipe, *faults, expect):
    """The run's JSON, and what was seen at the firmware's pins."""
    with start(recipe, *faults) as rig:
        rig.finish(expect)
    assert rig.truth["violations"] == [] and not rig.truth["powered_at_end"]
    pins = json.loads(pathlib.Path("pins.json").read_text())
    if "FIRMWARE_IMAGE" not in os.environ:
        assert pins["static_bytes"] + 2 * pins["stack_bytes"] < 8192
    return json.loads(rig.stdout), pins


def test_a_good_bd12801_board_passes_on_locked_clocks_with_spi_clear_of_vsync():
    run, pins = run_board("backlight-16", expect=PASS)
    assert run["verdict"] == "PASS"
    assert pins["clocks_per_frame"] == [8192, 8192]
    assert 10 < pins["least_gap_us"] < 2048


@pytest.mark.parametrize("recipe", ["matrix-8x16", "matrix-8x16-spi"])
def test_a_good_bu16501_board_passes_with_whole_frames_gated(recipe):
    run, pins = run_board(recipe, expect=PASS)
    assert run["verdict"] == "PASS"
    assert pins["gate_edges"] > 0 and pins["gate_edges"] % (8 * 559) == 0


def test_a_good_an32180a_board_passes():
    run, _ = run_board("matrix-4x4", expect=PASS)
    assert run["verdict"] == "PASS"


@pytest.mark.parametrize("recipe, trims", [("lamp-mixed", 24), ("rgb-tile", 64), ("sign-16x16", 2)])
def test_a_good_board_of_several_parts_is_trimmed_and_passes(recipe, trims):
    run, _ = run_board(recipe, expect=PASS)
    assert len(run["trims"]) == trims


@pytest.mark.parametrize("recipe, kind, location", [
    ("backlight-16", "open", "U1.LED5"),
    ("matrix-8x16", "open", "U1.SW3.LED12"),
    ("matrix-4x4", "open", "U1.B2"),
])
def test_a_bad_board_fails_with_its_fault_named(recipe, kind, location):
    run, _ = run_board(recipe, f"{kind}@{location}", expect=FAIL)
    assert [(found["kind"], found["location"]) for found in run["findings"]] == [(kind, location)]


@pytest.mark.parametrize("name, faults, verdict", [
    ("backlight-16", [], PASS),
    ("matrix-8x16", [], PASS),
    ("matrix-8x16-spi", [], PASS),
    ("matrix-4x4", [], PASS),
    ("matrix-4x4", ["open@U1.B2"], FAIL),
])
def test_the_released_recipes_run_on_the_released_firmware(name, faults, verdict, monkeypatch):
    monkeypatch.setenv("FIRMWARE_IMAGE", str(RELEASE_1 / "firmware.hex"))
    _, pins = run_board(RELEASE_1 / f"boards/{name}.json", *faults, expect=verdict)
    assert pins["static_bytes"] == 0  # only the HEX image tells none


def test_the_firmware_powers_down_in_order_when_the_program_freezes():
    def freeze():
        os.kill(program, signal.SIGSTOP)

    def thaw():
        os.kill(program, signal.SIGCONT)

    def wait_until_powered_is(wanted, then=lambda: None):
        deadline = time.monotonic() + 300
        # A program that froze inside an emulated ioctl holds up the rig as well.
        while (truth := json.loads(rig.do("truth", if_slow=thaw)))["powered_at_end"] != wanted:
            assert time.monotonic() < deadline
            then()
            time.sleep(0.05)
        return truth

    with start("backlight-16") as rig:
        rig.do("truth")  # answered only once the program has started
        program = rig.program_id()
        wait_until_powered_is(True)
        assert wait_until_powered_is(False, then=freeze)["violations"] == []
        thaw()
        rig.finish(ERROR)
