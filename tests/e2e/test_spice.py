"""ngspice, on the fixture's own connection list, as a witness for the simulated fixture."""
import pytest

from harness import save, shipped
from spice import drive, in_ngspice, in_simulator, parts

VOLTS, LIMIT_A = 10.8, 0.5  # of backlight-16's VLED, which is on rail 2
RAIL, MONITOR = 1, 33  # the simulator's channels for it
RELAY_S = 0.004
AGREE_V = 0.02 * VOLTS

# A meter with the range that has each burden.
BURDENS = {110: ("34465A", "1E-3"), 1040: ("DMM6500", "1E-4")}


def rail_voltages(times, switch, metered_from=None, burden=110, farads=None, faults=(), load=None):
    """Rail 2's monitor at those times, from ngspice and from the simulator.

    `switch` has the times at which the rail goes on and then off.
    """
    recipe = shipped("backlight-16")
    if farads:
        recipe["board"]["rails"]["VLED"]["capacitance"] = f"{farads * 1e6:g} µF"
    meter, meter_range = BURDENS[burden]
    events = [(0, f'meter :CURR:DC:RANG {meter_range};:FUNC "CURR:DC"'), (0, "rail 0 1")]
    events += [(time, f"rail {RAIL} {1 - i}") for i, time in enumerate(switch)]
    route, bypass = [], []
    if metered_from:
        events += [(metered_from, f"route {RAIL} 1"), (metered_from + 0.005, f"bypass {RAIL} 1")]
        route, bypass = [(metered_from + RELAY_S, 0)], [(metered_from + 0.005 + RELAY_S, 0)]
    events += [(time, f"adc {MONITOR}") for time in times]

    deck = parts("Rail 2: |Rail followers|Discharges") + [
        f"BSUPPLY GND SUPPLY2 I={LIMIT_A}*tanh(20*({VOLTS}-V(SUPPLY2)))", "CSUPPLY SUPPLY2 GND 1u",
        "VCOILS COIL_5V GND 5",
        drive("RAIL2_ON", [(time, 5 * (1 - i)) for i, time in enumerate(switch)]),
        drive("RAIL2_COIL", route, rest=5), drive("BYPASS2_COIL", bypass, rest=5),
        "CFUSE METER_I METER_LO 1p" if "meter-fuse" in faults else
        f"RMETER METER_I METER_LO {burden}",
        "CMETER METER_LO GND 200p", "CWIRING RAIL2 GND 100p",
        f"CBOARD RAIL2 GND {farads}" if farads else "",
        f"RLOAD RAIL2 GND {load}" if load else ""]
    return (in_ngspice(deck, "ADC_RAIL2", times, step=1e-4),
            in_simulator([save(recipe), meter, *faults], events))


def test_a_rail_rises_at_the_current_limit_and_falls_through_the_discharge():
    times = [0.102, 0.105, 0.108, 0.115, 0.205, 0.222, 0.25, 0.3]
    witness, simulated = rail_voltages(times, switch=[0.1, 0.2], farads=470e-6)
    assert simulated == pytest.approx(witness, abs=AGREE_V)
    assert witness[3] > 10.7 and witness[4] == pytest.approx(8.6, abs=0.1) and witness[-1] < 0.2


def test_the_meters_burden_slows_the_fall():
    times = [0.19, 0.205, 0.222, 0.25, 0.3, 0.4]
    witness, simulated = rail_voltages(times, [0.1, 0.2], metered_from=0.15, farads=470e-6)
    assert simulated == pytest.approx(witness, abs=AGREE_V)
    assert witness[4] > 2


def test_the_monitor_shows_the_drop_across_the_burden():
    witness, simulated = rail_voltages([0.14, 0.19], [0.1], metered_from=0.15, burden=1040,
                                       faults=["loopback"], load=7.5e3)
    assert simulated == pytest.approx(witness, abs=AGREE_V / 2)
    assert witness[0] - witness[1] > 1


@pytest.mark.parametrize("on, metered_from, faults, load, volts", [
    (0.05, 0.1, ["no-board", "meter-fuse"], None, VOLTS),
    (0.1, 0.05, ["no-board", "meter-fuse"], None, 0),
    (0.1, 0.05, ["no-board"], None, VOLTS),
    (0.05, 0.1, ["loopback", "meter-fuse"], 7.5e3, 0),
], ids=["an unloaded rail stays up", "but does not rise", "as it does with the fuse whole",
        "a loaded rail falls"])
def test_the_monitor_on_an_open_fuse(on, metered_from, faults, load, volts):
    witness, simulated = rail_voltages([0.3], [on], metered_from, faults=faults, load=load)
    assert simulated == pytest.approx(witness, abs=AGREE_V)
    assert witness[0] == pytest.approx(volts, abs=AGREE_V)


BU16501 = ["matrix-8x16", "34465A"]


def floating_row_voltages(samples):
    """What the ADC reads of a BU16501's rows once its scan has stopped and left them charged.

    Each sample is (row, when its probe is selected, how long before it is read and released).
    """
    vinsw, stop = 4.2, 0.08
    events = [(0.01 * rail, f"rail {rail} 1") for rail in range(3)] + [(0.03, "pin 0 1")]
    oscillator_on, full_duty, scan_on, reset = "0x01 0x08", "0x20 0x3F", "0x30 1", "0x00 1"
    events += [(time, f"i2c 0x74 {write}") for time, write in [
        (0.04, oscillator_on), (0.045, full_duty), (0.05, scan_on), (stop, reset)]]
    # Each pin's leakage is the chip's own affair, so the witness is told it.
    drains = [(stop + 0.01 * row + late, command) for row in range(8)
              for late, command in [(0, f"probe {row}"), (0.009, f"adc {row}")]]
    leaks_a = [volts / 1.014e6 for volts in in_simulator(BU16501, events + drains)]
    chosen = {probe: [] for probe in range(1, 33)}
    for row, start, length in samples:
        events += [(stop + start, f"probe {row - 1}"), (stop + start + length, f"adc {row - 1}"),
                   (stop + start + length, "probe -1")]
        chosen[row] += [(start, 5), (start + length, 0)]

    deck = parts("Probe") + [drive(f"CHOSEN_MUX{probe}", times) for probe, times in chosen.items()]
    deck += [f"VINSW VINSW GND {vinsw}", drive("SCANNING", [(1e-6, 0)], rest=5),
             ".model white D(is=1e-24 n=2.3)", "CCOLUMNS COLUMNS GND 3.2n"]
    for row in range(1, 9):
        deck += [f"SROW{row} VINSW PROBE{row} SCANNING GND contact",
                 f"CROW{row} PROBE{row} GND 200p", f"DROW{row} PROBE{row} COLUMNS white m=16",
                 f"BLEAK{row} VINSW PROBE{row} I={leaks_a[row - 1]}*tanh(5*V(VINSW,PROBE{row}))"]
    times = [start + length for _, start, length in samples]
    return (in_ngspice(deck, "ADC_PROBE", times, step=2e-6),
            in_simulator(BU16501, events))


def test_a_floating_row_shares_its_charge_with_the_multiplexer_and_then_drains():
    lengths = {1: 30e-6, 2: 200e-6, 3: 500e-6, 4: 1.5e-3}
    witness, simulated = floating_row_voltages(
        [(row, 0.003 * row, length) for row, length in lengths.items()])
    assert simulated == pytest.approx(witness, abs=0.08)
    assert 1.5 < witness[0] < 2 and witness[-1] < witness[0] / 3


def test_the_multiplexer_carries_one_rows_charge_to_the_next():
    witness, simulated = floating_row_voltages([(row, 120e-6 * row, 60e-6) for row in range(1, 5)])
    assert simulated == pytest.approx(witness, abs=0.08)
    assert witness[-1] > witness[0] + 0.5


def test_a_drained_row_is_charged_again_by_its_own_leakage():
    witness, simulated = floating_row_voltages([(1, 0.001, 0.003), (1, 0.0055, 60e-6)])
    assert simulated == pytest.approx(witness, abs=0.08)
    assert witness[1] > witness[0] + 0.3
