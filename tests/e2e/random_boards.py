"""Random legal boards from a seed, of every shape that a recipe can describe.

The ratings here come from the datasheets, so that `check` has no reason to refuse a board.
"""
import dataclasses
import random
from typing import Any

Json = dict[str, Any]

BD, BU, AN = "BD12801MUF-M", "BU16501KS2", "AN32180A"
FORWARD_VOLTS = {"red": (1.9, 2.2), "amber": (2.0, 2.4), "green": (2.7, 3.1), "white": (2.9, 3.1)}
RAIL_TOLERANCE = 0.02
# The LED drivers of a board. A BU16501KS2 that is alone on its board may be on SPI.
SHAPES = [[BD], [BD], [BD, BD], [BD, BD, BD], [BU], [BU], [BU, BU], [AN], [AN, AN], [AN] * 4,
          [BD, AN], [BD, BU], [BU, AN], [BD, BD, AN], [BD, BU, AN]]
STEPS = {
    "supply_current": {BD, BU, AN}, "regulator": {BD, AN}, "registers": {BD, AN},
    "oscillator": {BU, AN}, "fail_pin": {BD}, "detectors": {BD}, "dark_current": {BD, BU, AN},
    "current": {BD, BU, AN}, "flags": {BD}, "pin_voltages": {BD, BU, AN},
    "dac_bits": {BD, BU, AN}, "imax": {AN}, "pwm": {BD, BU, AN}, "sync": {BU}, "reset": {BU},
    "thermal": {BD, AN},
}
RARE_STEPS = {"phase_delay": {BD}, "pwm_bits": {BD, AN}, "top_level": {BU, AN}}


@dataclasses.dataclass
class Draft:
    """A board as it is being drawn."""
    dice: random.Random
    logic_volts: float  # the fixture drives every chip at one level
    rails: Json = dataclasses.field(default_factory=dict)
    volts: dict[str, float] = dataclasses.field(default_factory=dict)
    parts: Json = dataclasses.field(default_factory=dict)
    groups: Json = dataclasses.field(default_factory=dict)
    lists: dict[str, list[Any]] = dataclasses.field(default_factory=lambda: {
        "parallel": [], "unused": [], "probes": [], "test_points": []})
    trims: list[Json] = dataclasses.field(default_factory=list)

    def chance(self, probability: float) -> bool:
        return self.dice.random() < probability

    def rail(self, volts: float, limit: str = "500 mA") -> str:
        """Most often one that is there already, if it has that voltage."""
        alike = [name for name, has in self.volts.items()
                 if has == volts and self.rails[name]["current_limit"] == limit]
        if alike and self.chance(0.75):
            return self.dice.choice(alike)
        style = self.dice.choice(["V{0}_{1}", "+{1}V{0}", "P{0} {1}V"])
        name = style.format(len(self.rails), volts)
        self.volts[name] = volts
        self.rails[name] = {"voltage": f"{volts} V", "tolerance": f"{RAIL_TOLERANCE * 100} %",
                            "capacitance": self.dice.choice(["1 µF", "4u7", "10 µF", "22 µF"]),
                            "current_limit": limit}
        if self.chance(0.3):
            most = self.dice.choice([0.5, 3, 12])
            self.rails[name]["other_load"] = {
                "min": f"{most * self.dice.choice([0, 0.3, 0.9]):g} mA", "max": f"{most} mA",
                "varies": f"{most * self.dice.choice([0, 0, 0.002, 0.02]):g} mA"}
        return name

    def part(self, chip: str, **keys: Any) -> tuple[str, Json]:
        name = self.dice.choice(["U{}", "U{}", "IC{}", "U10{}"]).format(len(self.parts) + 1)
        self.parts[name] = {"chip": chip, **keys}
        if "riset" in keys and self.chance(0.4):
            self.parts[name]["riset_tolerance"] = self.dice.choice(["0.1 %", "1 %"])
        return name, self.parts[name]

    def group(self, colour: str, places: list[str], **keys: Any) -> str:
        name = f"{colour}{len(self.groups)}"
        low, high = FORWARD_VOLTS[colour]
        self.groups[name] = {"at": places, **keys,
                             "forward_voltage": {"min": f"{low} V", "max": f"{high} V"}}
        return name

    def free_address(self, addresses: range) -> str:
        taken = [part.get("address") for part in self.parts.values()]
        return self.dice.choice([text for text in map(hex, addresses) if text not in taken])

    def split(self, items: list[Any], most: int) -> list[list[Any]]:
        """Into runs, none of them empty."""
        count = self.dice.randint(1, min(most, len(items)))
        cuts = [0, *sorted(self.dice.sample(range(1, len(items)), count - 1)), len(items)]
        return [items[first:end] for first, end in zip(cuts, cuts[1:])]

    def reach(self, key: str, points: list[str], most: int, probability: float) -> None:
        if self.chance(probability) and len(self.lists[key]) + len(points) <= most:
            self.lists[key] += points


def add_strings(draft: Draft, name: str, channels: list[int], full_scale_ma: float) -> None:
    colour = draft.dice.choice(list(FORWARD_VOLTS))
    series = draft.dice.randint(1, 4 if colour == "red" else 3)
    volts = round((series * FORWARD_VOLTS[colour][1] + draft.dice.choice([1.2, 1.6]))
                  / (1 - RAIL_TOLERANCE), 1)
    if series == 1 and colour in ("green", "white") and draft.chance(0.5):
        rail = draft.rail(5)  # which may be the chip's own
    else:
        rail = draft.rail(volts, "1 A")
    places = [f"{name}.LED{channel}" for channel in channels]
    group = draft.group(colour, places, rail=rail, series=series)
    if len(places) > 1 and draft.chance(0.3):
        draft.lists["parallel"].append(places[:draft.dice.randint(2, 3)])
    if full_scale_ma > 35:
        draft.trims.append({"at": group, "target": f"{full_scale_ma * 0.75:.1f} mA"})
    draft.reach("probes", places, 32, 0.6)


def add_bd12801(draft: Draft) -> None:
    cascade = [name for name, part in draft.parts.items() if part["chip"] == BD]
    vcc = (draft.parts[cascade[0]]["supplies"]["VCC"] if cascade and draft.chance(0.8)
           else draft.rail(draft.dice.choice([5, 5, draft.logic_volts])))
    kilohms = draft.dice.choice([7.5, 8.2, 10, 15, 22])
    name, part = draft.part(BD, riset=f"{kilohms} kΩ", supplies={"VCC": vcc},
                            **({"after": cascade[-1]} if cascade else {"bus": "spi"}))
    if draft.chance(0.2):
        part["unconnected"] = ["FAIL"]
    if draft.logic_volts == 5 or (draft.volts[vcc] == 3.3 and draft.chance(0.5)):
        part["straps"] = {"VREG33": "VCC"}
    else:
        draft.reach("test_points", [f"{name}.VREG33"], 4, 0.6)
    used = sorted(draft.dice.sample(range(1, 17), draft.dice.choice([1, 2, 3, 5, 8, 16])))
    draft.lists["unused"] += [f"{name}.LED{n}" for n in range(1, 17) if n not in used]
    for channels in draft.split(used, 2):
        add_strings(draft, name, channels, 750 / kilohms)


def add_bu16501(draft: Draft, alone: bool) -> None:
    vbat = draft.rail(5)
    supplies = {"VBAT": vbat, "VINSW": draft.rail(draft.dice.choice([4.2, 4.2, 5])),
                "VIO": draft.rail(draft.logic_volts)}
    bus = ({"bus": "spi"} if alone and draft.chance(0.4)
           else {"bus": "i2c", "address": draft.free_address(range(0x74, 0x76))})
    name, part = draft.part(BU, riset=draft.dice.choice(["100 kΩ", "120k", "200 kΩ"]),
                            supplies=supplies, **bus)
    if draft.chance(0.2):
        part["unconnected"] = draft.dice.choice([["SYNC"], ["CLKIO"], ["SYNC", "CLKIO"]])
    rows = sorted(draft.dice.sample(range(1, 9), draft.dice.choice([1, 2, 2, 3, 5])))
    columns = sorted(draft.dice.sample(range(1, 17), draft.dice.choice([1, 2, 3, 3, 7])))
    draft.lists["unused"] += [f"{name}.SW{n}" for n in range(1, 9) if n not in rows]
    draft.lists["unused"] += [f"{name}.LED{n}" for n in range(1, 17) if n not in columns]
    if len(rows) > 1 and len(columns) > 1 and draft.chance(0.3):
        draft.lists["unused"].append(f"{name}.SW{rows[0]}.LED{columns[-1]}")
    lines = [f"{name}.SW{n}" for n in rows], [f"{name}.LED{n}" for n in columns]
    for places in draft.split(draft.dice.choice(lines), 2):
        draft.group(draft.dice.choice(list(FORWARD_VOLTS)), places)
    draft.reach("probes", lines[0] + lines[1], 32, 0.6)


def add_an32180a(draft: Draft) -> None:
    volts, colours = draft.dice.choice([(3.6, ["red", "amber"]), (3.6, ["red", "amber"]),
                                        (5, ["green", "white"]), (4.5, list(FORWARD_VOLTS))])
    if draft.logic_volts == 5:  # NRST takes no more than VCC + 0.3 V
        volts, colours = 5, ["green", "white"]
    others = [part["supplies"] for part in draft.parts.values()
              if part["chip"] == AN and draft.volts[part["supplies"]["VCC"]] == volts]
    supplies = others[0] if others else {
        "VCC": draft.rail(volts), "VDD": draft.rail(draft.logic_volts)}
    # Column n has Zn as its anode; which of the other four pins is each row's cathode is free.
    dots = {}
    for column in range(1, 5):
        cathodes = draft.dice.sample([pin for pin in range(1, 6) if pin != column], 4)
        for row, cathode in zip("ABCD", cathodes):
            dots[f"{row}{column}"] = {"anode": f"Z{column}", "cathode": f"Z{cathode}"}
    used = sorted(draft.dice.sample(sorted(dots), draft.dice.choice([1, 3, 4, 6, 16])))
    name, _ = draft.part(AN, bus="i2c", address=draft.free_address(range(0x50, 0x54)),
                         riset="39 kΩ", supplies=supplies, dots={dot: dots[dot] for dot in used})
    draft.lists["unused"] += [f"{name}.{dot}" for dot in sorted(dots) if dot not in used]
    for some in draft.split(used, 3):
        draft.group(draft.dice.choice(colours), [f"{name}.{dot}" for dot in some])
    draft.reach("test_points", [f"{name}.LDO"], 4, 0.6)
    draft.reach("probes", [f"{name}.Z{n}" for n in range(1, 6)], 32, 0.6)


def add_eeprom(draft: Draft) -> str:
    logic = next(iter(draft.parts.values()))["supplies"]
    rail = logic.get("VIO") or logic.get("VDD") or logic["VCC"]
    chip = draft.dice.choice(["24C02", "24C32", "24C256"])
    return draft.part(chip, address=draft.free_address(range(0x54, 0x58)),
                      supplies={"VCC": rail})[0]


def is_wired(draft: Draft, chip: str, *pins: str) -> bool:
    return any(part["chip"] == chip and not set(pins) & set(part.get("unconnected", []))
               for part in draft.parts.values())


def steps_for(draft: Draft, chips: set[str]) -> list[Json]:
    """Every step that suits the board. Some are written once for each group."""
    possible = {"regulator": bool(draft.lists["test_points"]),
                "pin_voltages": bool(draft.lists["probes"]),
                "fail_pin": is_wired(draft, BD, "FAIL"), "sync": is_wired(draft, BU, "SYNC"),
                "oscillator": is_wired(draft, BU, "CLKIO") or AN in chips}
    steps: list[Json] = []
    for kind, suits in STEPS.items():
        if not chips & suits or not possible.get(kind, True):
            continue
        if kind in ("current", "dac_bits", "pwm") and len(draft.groups) > 1 and draft.chance(0.3):
            steps += [{"step": kind, "at": group} for group in draft.groups]
        else:
            steps.append({"step": kind})
    steps += [{"step": kind} for kind, suits in RARE_STEPS.items()
              if chips & suits and draft.chance(0.15)]
    if draft.trims and draft.chance(0.6):
        steps += [{"step": "trim", **trim} for trim in draft.trims]
        if draft.chance(0.4):
            steps.append({"step": "store_trims", "in": add_eeprom(draft)})
    return steps


def random_recipe(seed: int) -> Json:
    dice = random.Random(seed)
    shape = SHAPES[seed % len(SHAPES)]
    while True:
        draft = Draft(dice, logic_volts=dice.choice([3.3, 3.3, 5]))
        for chip in shape:
            if chip == BU:
                add_bu16501(draft, alone=len(shape) == 1)
            else:
                (add_bd12801 if chip == BD else add_an32180a)(draft)
        if len(draft.rails) <= 4:
            break
    steps = steps_for(draft, set(shape))
    board = {"rails": draft.rails, "parts": draft.parts, "groups": draft.groups,
             **{key: items for key, items in draft.lists.items() if items}}
    return {"recipe_format": 1, "name": f"random-{seed}", "product": f"random-{seed}",
            "stage": "final", "revision": "A", "board": board, "steps": steps}
