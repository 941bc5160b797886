"""The fixture's logic levels and analog supply are checked before anything is driven."""
import pathlib
import re

import pytest

from harness import BUILD, CHECKED, PASS, ROOT, dry_run, ledstation
from rig import Rig, on_rig, station_file


@pytest.mark.parametrize("recipe, fault, reason", [
    ("backlight-16", "logic-level=5V", "V_L is 5.0. V, too high"),
    ("backlight-16", "logic-level=2.5V", "V_L is 2.5. V, too low"),
    ("matrix-4x4", "logic-level=5V", "V_L is .* too high"),
    ("matrix-4x4", "i2c-level=5V", "V_I2C is .* too high"),
    ("matrix-8x16", "logic-level=3.3V", "V_L is .* too low"),
    ("lamp-mixed", "i2c-level=3.3V", "V_I2C is .* too low"),  # for its EEPROM at 5 V
    ("backlight-16", "analog-supply=0V", "analog supply is 0.0 V"),
])
def test_a_wrong_level_is_an_error_before_any_rail_or_pin_has_gone_high(recipe, fault, reason):
    [run] = dry_run(recipe, "--serial", "A1", "--fault", fault, "--trace", "run.vcd")
    assert run["verdict"] == "ERROR" and re.search(reason, run["reason"]), run["reason"]
    trace = pathlib.Path("run.vcd").read_text()
    names = dict(re.findall(r"\$var \w+ 1 (\S+) (\S+)", trace))
    went_high = {names[code] for code in re.findall(r"^1(\S+)$", trace, re.MULTILINE)}
    assert len(names) > 4 and went_high <= {"FAIL", "status", "lamp_fail"}


@pytest.mark.parametrize("recipe, faults", [
    ("backlight-16", ["logic-level=3.3V", "i2c-level=0V"]),
    ("matrix-8x16", ["logic-level=5V", "i2c-level=5V"]),
    ("matrix-8x16-spi", ["logic-level=5V", "i2c-level=0V"]),
    ("matrix-4x4", ["logic-level=3.3V", "i2c-level=3.3V"]),
    ("lamp-mixed", ["logic-level=3.3V", "i2c-level=5V"]),
])
def test_the_documented_levels_pass_and_one_that_is_not_used_may_be_anything(recipe, faults):
    dry_run(recipe, "--serial", "A1", *(f"--fault={fault}" for fault in faults), expect=PASS)


def test_check_says_what_to_set_them_to():
    report = ledstation("check", "lamp-mixed", expect=PASS).stdout
    levels = dict(re.findall(r"^  (V_\w+) +set to (\S+) V", report, re.MULTILINE))
    assert 2.8 <= float(levels["V_L"]) <= 3.3 and 3.7 <= float(levels["V_I2C"]) <= 5


def test_a_fixture_without_the_monitors_tests_boards_with_one_warning():
    with Rig(CHECKED, "run", "backlight-16", "--json", "--station", station_file(),
             do=["insert A1 no-level-monitors"]) as rig:
        assert "PASS" in rig.ask("A1")
        rig.do("insert A2 no-level-monitors")
        assert "PASS" in rig.ask("A2")
        assert rig.finish(PASS).stderr.count("no level monitors") == 1


def test_the_released_firmware_passes_the_loopback_test_with_a_note(monkeypatch):
    monkeypatch.setenv("FIRMWARE_IMAGE", str(ROOT / "tests/release-1.0/firmware.hex"))
    rig = on_rig(CHECKED, "doctor", "--loopback", rig=BUILD / "tests/firmware_rig",
                 do=["insert A1 loopback"], expect=PASS)
    assert "no level monitors" in rig.stdout
