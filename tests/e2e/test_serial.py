"""Finding and holding the controller's port, through the real libserialport."""
import json
import os
import pathlib

import pytest

from harness import CHECKED, ERROR, PASS
from rig import CONTROLLER, Rig, on_rig, station_file


def run(controller, *args):
    return CHECKED, "run", "backlight-16", "--json", "--station", station_file(
        controller=controller), *args


@pytest.mark.parametrize("controller", [
    {"port": "/dev/ttyACM0"}, {"port": "./link"}, {"usb_serial": "MEGA0001"}])
def test_the_port_is_found_by_device_by_a_chain_of_links_and_by_usb_serial(controller):
    os.symlink(CONTROLLER, "link")
    on_rig(*run(controller, "--serial", "A1"), do=["add-port 2341:0042 OTHER"], expect=PASS)


@pytest.mark.parametrize("controller, message", [
    ({"port": "/dev/ttyACM9"}, "/dev/ttyACM9: no such port"),
    ({"port": "station.json"}, "not a serial port"),
    ({"port": "/dev/null"}, "/dev/null: not a serial port"),
    ({"port": "./loop"}, "not a serial port"),
    ({"usb_serial": "NONE"}, "no serial port has the USB serial number NONE"),
    ({"usb_serial": "MEGA0001"}, "both have the USB serial number MEGA0001"),
])
def test_a_wrong_or_ambiguous_port_is_an_error_that_says_why(controller, message):
    os.symlink("loop", "loop")
    rig = on_rig(*run(controller, "--serial", "A1"), do=["add-port 2341:0042 MEGA0001"],
                 expect=ERROR)
    assert message in rig.stdout + rig.stderr


def test_the_port_is_locked_and_no_child_can_inherit_it():
    with Rig(*run({"port": CONTROLLER})) as rig:
        assert json.loads(rig.ask("A1"))["verdict"] == "PASS"
        files = pathlib.Path(f"/proc/{rig.program_id()}")
        [port] = [fd for fd in files.glob("fd/*") if os.readlink(fd).startswith("/dev/pts/")]
        info = (files / "fdinfo" / port.name).read_text()
        assert "FLOCK" in info
        assert int(info.split("flags:")[1].split()[0], 8) & os.O_CLOEXEC
        rig.finish(PASS)
