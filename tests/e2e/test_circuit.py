"""The fixture's connection lists, against the firmware, the docs and the rules of its design."""
import re
import subprocess

import pytest

from harness import ROOT
from spice import FIXTURE, circuit

PLUG = circuit.read("loopback")
[MEGA] = [part for part in FIXTURE if part.ref == "M1"]
MEGA_H = ROOT / "fixtures/firmware/mega.h"

# The processor's port and bit behind each of the board's pins, from Arduino's pin mapping.
PORT_BITS = {
    "D2": "E4", "D3": "E5", "D5": "E3", "D6": "H3", "D7": "H4", "D8": "H5", "D9": "H6",
    "D10": "B4", "D11": "B5", "D20": "D1", "D21": "D0", "D38": "D7", "D40": "G1", "D41": "G0",
    **{f"D{22 + bit}": f"A{bit}" for bit in range(8)},
    **{f"D{37 - bit}": f"C{bit}" for bit in range(8)},
    **{f"D{49 - bit}": f"L{bit}" for bit in range(8)},
    **{f"D{53 - bit}": f"B{bit}" for bit in range(4)},
    **{f"A{8 + bit}": f"K{bit}" for bit in range(4, 8)},
}

# Each net's mask in the firmware's own terms. A constant's name begins with its port.
OUTPUTS = {
    "SELECT": "B_SELECT", "SCK": "B_SCK", "MOSI": "B_MOSI", "I2C_ON": "B_I2C_ON",
    "FAST_CLOCK": "B_FAST", "FRAME": "E_FRAME", "GATE": "L_GATE",
    "PROBES_LOW": "L_PROBES_LOW", "PROBES_HIGH": "L_PROBES_HIGH",
    "PASS_LAMP": "G_LAMPS & LAMP_PASS", "FAIL_LAMP": "G_LAMPS & LAMP_FAIL",
    **{f"RAIL{i + 1}_ON": f"1 << (A_RAILS + {i})" for i in range(4)},
    **{f"BYPASS{i + 1}_OPEN": f"1 << (A_BYPASSES + {i})" for i in range(4)},
    **{f"ROUTE_RAIL{i + 1}": f"1 << (C_ROUTES + {i})" for i in range(4)},
    **{f"ROUTE_POINT{i + 1}": f"1 << (C_ROUTES + ROUTE_TEST_POINT - ROUTE_RAIL + {i})"
       for i in range(4)},
    **{f"PIN{i + 1}": f"1 << (L_PINS + {i})" for i in range(4)},
    **{f"PROBE_ADDRESS{i}": f"(K_PROBE_ADDRESS & -K_PROBE_ADDRESS) << {i}" for i in range(4)},
}
MASKS = {
    **OUTPUTS,
    "TRIGGER": "E_TRIGGER", "COMPLETE": "E_METER_DONE", "MISO": "B_MISO", "SDA": "D_SDA",
    "SCL": "D_SCL", "CLOCK_IN": "L_CLOCK_INPUT", "GND": "D_LEVELS_STRAP",
    "LID": "INPUT_LID_CLOSED << H_INPUTS", "BOARD_PRESENT": "INPUT_BOARD_PRESENT << H_INPUTS",
    "START": "INPUT_START_PRESSED << H_INPUTS", "STATUS": "INPUT_STATUS_HIGH << H_INPUTS",
}
ANALOG_INPUTS = {
    **{f"ADC_RAIL{i + 1}": f"ANALOG_RAILS + {i}" for i in range(4)},
    **{f"ADC_SUPPLY{i + 1}": f"ANALOG_SUPPLIES + {i}" for i in range(4)},
    "ADC_PROBE": "ANALOG_PROBE", "ADC_VL": "ANALOG_LEVELS",
    "ADC_VI2C": "ANALOG_LEVELS + ADC_I2C_LEVEL - ADC_LOGIC_LEVEL",
    "ADC_ANALOG": "ANALOG_LEVELS + ADC_ANALOG_SUPPLY - ADC_LOGIC_LEVEL",
}
PORT_CONSTANT = r"\b([A-L])_[A-Z0-9_]+"


def firmware_disagreements(nets):
    """What the firmware's compiler says of this wiring of the Mega."""
    source = [f'#include "{MEGA_H}"']
    for pin, net in nets.items():
        if net in ANALOG_INPUTS:
            claim = f"{ANALOG_INPUTS[net]} == {pin.removeprefix('A')}"
        elif pin in PORT_BITS:
            port, bit = PORT_BITS[pin]
            named_port = re.search(PORT_CONSTANT, MASKS[net])[1]
            claim = f"'{named_port}' == '{port}' && ({MASKS[net]}) == 1 << {bit}"
        else:
            assert pin in ("AREF", "5V", "3V3", "GND")
            continue
        source.append(f'_Static_assert({claim}, "{net} on {pin}");')
    done = subprocess.run(["avr-gcc", "-mmcu=atmega2560", "-std=c11", f"-I{ROOT}", "-fsyntax-only",
                           "-xc", "-"], input="\n".join(source), text=True, capture_output=True)
    return re.findall(r"error: (.*)", done.stderr)


def test_every_pin_of_the_mega_is_wired_as_the_firmware_defines_it():
    assert firmware_disagreements(MEGA.nets) == []
    assert set(MEGA.nets.values()) >= {*MASKS, *ANALOG_INPUTS}


def test_two_swapped_wires_would_be_noticed():
    swapped = {**MEGA.nets, "D22": MEGA.nets["D23"], "D23": MEGA.nets["D22"]}
    assert len(firmware_disagreements(swapped)) == 2


def test_the_firmware_defines_no_pin_that_is_not_wired():
    def constants(text):
        return {match[0] for match in re.finditer(PORT_CONSTANT, text)}
    assert constants(MEGA_H.read_text()) == constants(" ".join(MASKS.values()))


def test_the_page_of_parts_and_pins_is_what_the_lists_give():
    assert (ROOT / "docs/fixture-parts.md").read_text(encoding="utf-8") == circuit.page()


def test_no_net_of_the_fixture_ends_nowhere():
    assert [net for net, pins in circuit.pins_by_net(FIXTURE).items() if len(pins) < 2] == []


@pytest.mark.parametrize("parts", [FIXTURE, PLUG], ids=["fixture", "plug"])
def test_references_are_unique_and_each_chip_has_a_capacitor_on_each_supply(parts):
    assert len({part.ref for part in parts}) == len(parts)
    for chip in parts:
        supplies = {net for pin, net in chip.nets.items() if re.fullmatch(r"VCC.?|VDD|V\+", pin)}
        decoupled = {part.nets["1"] for part in parts if part.job == f"Decoupling at {chip.ref}"}
        assert supplies <= decoupled, chip.ref


def test_every_output_is_held_off_while_the_mega_restarts():
    for net in OUTPUTS:
        assert circuit.ohms_between(FIXTURE, net, "GND") == 10e3
    assert circuit.ohms_between(FIXTURE, "TRIGGER", "MEGA_5V") == 10e3


def test_the_dividers_give_the_full_scales_that_the_program_assumes():
    def full_scale(top, middle):
        upper = circuit.ohms_between(FIXTURE, top, middle)
        return 2.5 * (1 + upper / circuit.ohms_between(FIXTURE, middle, "GND"))

    defined = dict(re.findall(r"#define (\w+_FULL_SCALE_V) ([\d.]+)",
                              (ROOT / "fixtures/controller/protocol.h").read_text()))
    for level in ("VL", "VI2C"):
        assert full_scale(level, f"ADC_{level}") == float(defined["LEVEL_FULL_SCALE_V"])
    assert full_scale("ANALOG_18V", "ADC_ANALOG") == float(defined["ANALOG_SUPPLY_FULL_SCALE_V"])
    assert full_scale("PROBE_COMMON", "PROBE_DIVIDED") == pytest.approx(15)
    for rail in range(1, 5):
        assert full_scale(f"FUSED{rail}", f"ADC_SUPPLY{rail}") == pytest.approx(15)
        assert full_scale(f"FOLLOWER{rail}", f"ADC_RAIL{rail}") == pytest.approx(15)


def test_the_i2c_pull_ups_suit_400_khz_with_150_pf_and_a_3_ma_sink():
    for line in ("NEST_SDA", "NEST_SCL"):
        ohms = circuit.ohms_between(FIXTURE, "I2C_POWER", line)
        assert 0.8473 * ohms * 150e-12 <= 300e-9  # from 30 % to 70 %, as the I2C standard has it
        assert 5 / ohms + 5 / 10e3 <= 3e-3  # with the Mega's own pull-up


def test_the_capacitors_and_discharge_resistors_bear_the_highest_documented_voltages():
    for part in FIXTURE:
        if part.name.startswith("Capacitor") and "ANALOG_18V" in part.nets.values():
            assert float(re.search(r"(\d+) V", part.name)[1]) >= 27, part.ref
    for rail in range(1, 5):
        [resistor] = [part for part in FIXTURE if part.job == f"Rail {rail}: discharge"]
        ohms = circuit.ohms_between(FIXTURE, *resistor.nets.values())
        assert 15 ** 2 / ohms <= float(re.search(r"(\d+) W", resistor.name)[1])


def test_the_plug_meets_every_pin_of_the_nests_connectors_and_joins_only_these():
    plugs = [part for part in PLUG if part.job.startswith("Mates with ")]
    joined = set()
    for plug in plugs:
        [socket] = [part for part in FIXTURE if plug.job.endswith(" " + part.ref)]
        assert plug.nets.keys() == socket.nets.keys()
        joined |= {(net, plug.nets[pin]) for pin, net in socket.nets.items()
                   if net != plug.nets[pin]}
    assert len(plugs) == len([part for part in FIXTURE if part.job.startswith("Nest: ")])
    assert joined == {("NEST_STATUS", "NEST_SELECT"), ("POINT1", "NEST_GATE"), ("POINT2", "RAIL1"),
                      ("POINT_GROUND", "GND"), ("PROBE32", "RAIL1")}
