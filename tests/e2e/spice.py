"""Runs parts of the fixture's connection list in ngspice, and the same events in the simulator."""
import pathlib
import re
import subprocess
import sys

from harness import BUILD, ROOT

sys.path.append(str(ROOT / "fixtures/circuit"))
import circuit  # noqa: E402

FIXTURE = circuit.read("fixture")
DIVIDER = 6  # from a rail or a probe to the ADC

# Typical figures of the parts. Each is a switch here, with its stray capacitance.
MODELS = """
.model led D(is=1e-16 n=1.5)
.model photo SW(vt=0.9 ron=0.08 roff=1e10)
.model fet SW(vt=1.7 ron=0.03 roff=1e10)
.model contact SW(vt=2.5 ron=0.05 roff=1e12)
.model channel SW(vt=2.5 ron=100 roff=1e12)
"""


def elements(part):
    """One part of the list in SPICE's terms."""
    ref, pin = part.ref, part.nets
    if part.name.startswith("Resistor"):
        return [f"{ref} {pin['1']} {pin['2']} {circuit.ohms_between(FIXTURE, *pin.values())}"]
    if part.name.startswith("Fuse"):
        return [f"R{ref} {pin['1']} {pin['2']} 0.063"]
    if part.name.startswith("AQV252G"):
        return [f"D{ref} {pin['1']} {pin['2']} led",
                f"{ref} {pin['6']} {pin['4']} {pin['1']} {pin['2']} photo"]
    if part.name.startswith("IRLML0030"):
        return [f"S{ref} {pin['D']} {pin['S']} {pin['G']} {pin['S']} fet"]
    if part.name.startswith("TQ2"):
        # A normally open contact closes on the coil's voltage, and a closed one on the driver's.
        closes = {"NO": f"{pin['coil+']} {pin['coil-']}", "NC": f"{pin['coil-']} GND"}
        return [line for name, net in pin.items() if name[:2] in closes for line in (
            f"S{ref}{name} {pin['COM' + name[2]]} {net} {closes[name[:2]]} contact",
            f"C{ref}{name} {pin['COM' + name[2]]} {net} 1p")]
    if part.name.startswith("74HC04"):
        return [f"B{ref}{n} {pin[n + 'Y']} GND V=5-V({pin[n + 'A']})" for n in "1234"]
    if part.name.startswith("OPA4192"):
        return [f"E{ref}{n} {pin['OUT' + n]} GND {pin['+IN' + n]} {pin['-IN' + n]} 1e6"
                for n in "ABCD"]
    if part.name.startswith("MCP6001"):
        return [f"E{ref} {pin['VOUT']} GND {pin['VIN+']} {pin['VIN-']} 1e6",
                f"C{ref} {pin['VIN+']} GND 10p"]
    if part.name.startswith("DG406"):
        # The test drives CHOSEN_MUXn in place of the address and enable lines.
        return [f"C{ref} {pin['D']} GND 130p"] + [
            f"S{ref}{name} {net} {pin['D']} CHOSEN_{net} GND channel"
            for name, net in pin.items() if name[0] == "S"]
    raise AssertionError(f"no model of {part.name}")


def parts(jobs):
    """The elements of the parts whose job matches."""
    return [line for part in FIXTURE if re.match(jobs, part.job) for line in elements(part)]


def drive(net, changes, rest=0):
    """A source that is at `rest` until the first of these (time, volts)."""
    points, level = [f"0 {rest}"], rest
    for time, volts in changes:
        points += [f"{time} {level}", f"{time + 1e-7} {volts}"]
        level = volts
    return f"V{net} {net} GND PWL({' '.join(points)})"


def in_ngspice(lines, net, times, step):
    """What the ADC input `net` stands for at those times, in volts."""
    measures = [f".meas tran at{i} FIND V({net}) AT={time}" for i, time in enumerate(times)]
    deck = ["fixture", MODELS, *lines, ".option rshunt=1e12 method=gear",
            f".tran {step} {max(times) + step} 0 {step}", *measures, ".end"]
    pathlib.Path("deck.cir").write_text("\n".join(deck) + "\n")
    done = subprocess.run(["ngspice", "-n", "-b", "deck.cir"], capture_output=True, text=True,
                          timeout=600)
    found = re.findall(r"^at\d+ += +(\S+)", done.stdout, re.MULTILINE)
    assert len(found) == len(times), done.stdout + done.stderr
    return [DIVIDER * float(volts) for volts in found]


def in_simulator(arguments, events):
    """What tests/spice/fixture_pins.c prints for these (time, command)."""
    script = "".join(f"at {time}\n{command}\n"
                     for time, command in sorted(events, key=lambda event: event[0]))
    done = subprocess.run([BUILD / "tests/fixture_pins", *arguments], input=script, text=True,
                          capture_output=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return [float(line) for line in done.stdout.split()]
