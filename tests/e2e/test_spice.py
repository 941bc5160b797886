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
