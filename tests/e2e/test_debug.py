"""The prompt of `debug`, and the steps `light` and `dark` that it shares with recipes."""
import os
import pty
import re
import select
import signal
import subprocess
import time

import pytest

from harness import (ABORTED, CHECKED, ERROR, FAIL, PASS, ROOT, USAGE, dry_run, ledstation, query,
                     save)
from rig import Rig, station_file

PREFIXES = {"n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1}


def debug(commands, *args, recipe="backlight-16", expect=PASS):
    return ledstation("debug", recipe, "--sim", *args, input=commands.replace("; ", "\n"),
                      expect=expect)


def readings(done):
    return [float(number) * PREFIXES[prefix] for number, prefix
            in re.findall(r"^\S+: (-?[\d.]+) ([nµm]?)[AV] ±", done.stdout, re.M)]


def test_a_channel_is_lit_measured_probed_and_put_out_and_nothing_is_stored():
    done = debug("light U1.LED5; current VLED; probe U1.LED5; dark; current VLED; probe U1.VREG33")
    lit, pin, dark, regulator = readings(done)
    assert lit == pytest.approx(0.1, rel=0.04) and abs(dark) < 60e-6
    assert pin == pytest.approx(10.8 - 3 * 3.0, abs=0.6) and 3.1 < regulator < 3.5
    assert done.stdout.endswith("the board is off\n")
    assert not re.search("PASS|FAIL", done.stdout) and not os.listdir()


def test_level_duty_and_several_places_scale_the_current():
    one, half, quarter, three = readings(debug(
        "light U1.LED1; current VLED; light U1.LED1 level 127; current VLED; "
        "light U1.LED1 level=127 duty=50 %; current VLED; light U1.LED1-2, U1.LED9; current VLED"))
    assert half / one == pytest.approx(0.5, rel=0.02)
    assert quarter / one == pytest.approx(0.25, rel=0.05)
    assert three / one == pytest.approx(3, rel=0.04)


# The datasheets' currents, for one of 8 slots of 559 clocks or one of 4 slots of 259.
@pytest.mark.parametrize("recipe, rail, dot, dots, amps", [
    ("matrix-8x16", "VINSW", "U1.SW2.LED3", 128, 0.02 * 8 / 15 * 504 / 559 / 8),
    ("matrix-4x4", "VCC", "U1.B2", 16, 0.02 * 255 / 259 / 4),
])
def test_a_matrixs_dots_are_lit_as_in_the_product(recipe, rail, dot, dots, amps):
    dark, one, every = readings(debug(
        f"light {dot}; dark; current {rail}; light {dot}; current {rail}; light all; "
        f"current {rail}", recipe=recipe))
    assert (every - one) / (dots - 1) == pytest.approx(amps, rel=0.07)
    assert one - dark == pytest.approx(amps, rel=0.25)  # the chip's own current is in it


def test_a_trainee_finds_an_open_string_three_ways():
    done = debug("light U1.LED4-5; flags; light U1.LED5; current VLED; step current; dark; flags; "
                 "flags", "--fault", "open@U1.LED5")
    assert "U1: open: U1.LED5\n" in done.stdout and abs(readings(done)[0]) < 1e-3
    assert re.search(r"U1\.LED5 +current .* <- out of limits", done.stdout)
    assert "current: failed\nfound: U1.LED5" in done.stdout
    assert done.stdout.endswith("U1: no flag is set\nthe board is off\n")


def test_registers_go_by_name_or_address_and_a_power_cycle_resets_them():
    said = debug("write lcdac5 0x80; read U1.LCDAC5; read U1 0x3C; power cycle; read LCDAC5; read")
    lines = said.stdout.splitlines()
    assert lines[1:4] == ["U1 LCDAC5 (0x3C) = 0x80, 1000 0000"] * 3
    assert lines[4:7] == ["the board is off", "the board is on",
                          "U1 LCDAC5 (0x3C) = 0xFF, 1111 1111"]
    assert len(lines) > 70


@pytest.mark.parametrize("command, message", [
    ("lihgt all", 'did you mean "light"?'),
    ("light", "type: light PLACE"),
    ("light U1.LED17", 'no LED at "U1.LED17"'),
    ("light all", "current_limit"),
    ("light U1.LED1 level 3", "U1 takes 50 to 255"),
    ("light U1.LED1 duty 0.02 %", "the least that U1 takes"),
    ("light U1.LED1 levle=3", 'did you mean "level"?'),
    ("current VLDE", 'did you mean "VLED"?'),
    ("read LCDAK5", 'did you mean "LCDAC5"?'),
    ("write SSMASK 1", "SSMASK must be above 2"),
    ("write LCDAC1 256", "outside the range of 0 to 255"),
    ("step trim target=110mA", "can only trim down"),
    ("step store_trims in=U3", "only in a whole test"),
    ("power off; dark", "the board is off; type `power on`"),
    pytest.param("x" * 5000, "too long", id="endless"),
])
def test_a_command_is_refused_as_a_recipe_would_be_and_the_session_goes_on(command, message):
    done = debug(f"{command}; power on; light U1.LED1; current VLED", expect=USAGE)
    assert message in done.stderr and readings(done) == [pytest.approx(0.1, rel=0.04)]


def test_a_dangerous_fault_keeps_the_board_off_and_steps_can_still_be_run():
    done = debug("light U1.LED1; step supply_current", "--fault", "ground@U1.LED5", expect=FAIL)
    assert "found: U1.LED5" in done.stdout and "the board is off; type" in done.stderr
    assert "standby_current" in done.stdout and "lit:" not in done.stdout


def test_an_open_lid_and_a_lost_meter_end_the_power():
    done = debug("light U1.LED1; wait 2 s; dark", "--fault", "lid-open@1s", expect=ABORTED)
    assert "lid" in done.stderr and "dark\n" not in done.stdout
    debug("wait 2 s; current VLED", "--fault", "meter-unplug@1s", expect=ERROR)


LIBEDIT_LEAKS = f"suppressions={ROOT}/tests/e2e/libedit.supp:print_suppressions=0"


class Terminal:
    def __init__(self, *args):
        self.own, theirs = pty.openpty()
        self.process = subprocess.Popen(
            [CHECKED, "debug", "backlight-16", "--sim", *args], stdin=theirs, stdout=theirs,
            stderr=theirs, env={**os.environ, "TERM": "xterm", "LSAN_OPTIONS": LIBEDIT_LEAKS})
        os.close(theirs)

    def until(self, text, keys=""):
        """What is printed after the keys, up to the text."""
        os.write(self.own, keys.encode())
        seen, deadline = b"", time.monotonic() + 120
        while text.encode() not in seen:
            assert time.monotonic() < deadline, seen
            if select.select([self.own], [], [], 1)[0]:
                seen += os.read(self.own, 1)
        return seen.decode(errors="replace")


@pytest.fixture
def terminal():
    opened = []
    yield lambda *args: opened.append(Terminal(*args)) or opened[-1]
    for one in opened:
        one.process.kill()
        one.process.wait()
        os.close(one.own)


def test_a_terminal_has_completion_and_history(terminal):
    person = terminal()
    person.until("on> ")
    person.until("lit: U1.LED16\r\non> ", "li\tu1.led16\t\n")
    assert "VCC  VLED" in person.until("on> current V", "cu\tV\t")
    assert "VLED: " in person.until("\non> ", "L\t\n")
    person.until("lit: U1.LED16\r\non> ", "\x1b[A\x1b[A\n")
    person.process.send_signal(signal.SIGINT)
    person.until("the board is off")
    assert person.process.wait() == ABORTED


def test_an_idle_board_is_powered_down_and_what_was_typed_is_kept(terminal):
    person = terminal("--idle", "3 s")
    person.until("on> ")
    person.until("without a command", "power o")
    person.until("off> power o")
    person.until("the board is on", "n\n")
    person.until("the board is off", "quit\n")
    assert person.process.wait() == PASS


def test_a_recipe_lights_leds_for_its_own_readings():
    steps = [{"step": "light"}, {"step": "measure_current", "rail": "VLED",
                                 "limits": {"rail_current": {"min": "10 mA"}}}]
    recipe = save({"extends": "backlight-16", "steps": [
        {"group": "each", "sweep": {"at": ["U1.LED1", "U1.LED1-4"]}, "steps": steps},
        {"step": "dark"},
        {"step": "measure_current", "rail": "VLED", "limits": {"rail_current": {"max": "1 mA"}}},
        {"step": "light", "at": "U1.LED2"}, {"step": "current"}]})
    dry_run(recipe, "--serial", "A", expect=PASS)
    assert query("SELECT step, round(value, 1) FROM results WHERE name = 'rail_current'") == [
        ("each/measure_current[at=U1.LED1]", 0.1), ("each/measure_current[at=U1.LED1-4]", 0.4),
        ("measure_current", 0)]


def test_on_the_rig_the_watchdog_is_fed_while_a_person_thinks():
    station = station_file()
    with Rig(CHECKED, "debug", "backlight-16", "--station", station, recipe="backlight-16",
             station=station, do=["insert A"]) as rig:
        assert rig.process.stdout.readline() == "the board is on\n"
        assert rig.ask("light U1.LED5") == "lit: U1.LED5"
        time.sleep(9)  # twice what the watchdog allows
        assert re.match(r"VLED: (9[6-9]|10[0-4])[.\d]* mA", rig.ask("current VLED"))
        assert not rig.finish(PASS).truth["powered_at_end"]
