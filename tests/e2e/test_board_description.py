"""Rails, parts, groups and places, as `check` reads them."""
import json
import pathlib
import re

import jsonschema
import pytest

from harness import PASS, ROOT, USAGE, dry_run, ledstation, query, save, shipped

LAMP = json.loads(re.search("```json(.*?)```", (ROOT / "docs/boards.md").read_text("utf-8"),
                            re.S)[1])
BU = {"chip": "BU16501KS2", "bus": "i2c", "address": "0x74", "riset": "100 kΩ",
      "supplies": {"VBAT": "5V", "VINSW": "5V", "VIO": "5V"}}


def lamp(board=None, **changes):
    return save({"extends": LAMP, "board": board or {}, **changes})


def test_the_example_in_the_docs_passes_with_each_groups_own_limits_and_trims():
    dry_run(save(LAMP), "--serial", "A", expect=PASS)
    assert query("SELECT step, count(*), min(low), max(high) FROM results WHERE name = 'current'"
                 " AND location LIKE 'U2.%'") == [("current@red", 8, pytest.approx(0.0475),
                                                   pytest.approx(0.0525))]
    assert query("SELECT location FROM trims") == [(f"U2.LED{n}",) for n in range(1, 9)]


def test_the_schema_takes_the_long_form_and_knows_its_keys():
    schema = jsonschema.Draft7Validator(json.loads(ledstation("schema", "recipe").stdout))
    schema.validate(LAMP)
    schema.validate({"extends": "backlight-16", "steps": {"trim": None}})
    for old, new in ('"riset"', '"risett"'), ('"24C02"', '"24X02"'), ('"target"', '"targt"'):
        assert not schema.is_valid(json.loads(json.dumps(LAMP).replace(old, new)))


def test_the_short_form_means_what_the_long_form_does():
    short = shipped("backlight-256")
    board = dict(short["board"])
    part = {key: board.pop(key) for key in ("chip", "riset", "riset_tolerance")}
    first = {key: board.pop(key) for key in ("bus", "bus_clock")}
    board["parts"] = {f"U{n}": {**part, **({"after": f"U{n - 1}"} if n > 1 else first)}
                      for n in range(1, board.pop("chips") + 1)}
    board["groups"] = {"all": {"at": "U1-16.LED1-16", **board.pop("leds")}}
    long = save({"fault_set": 1, **short, "board": board})
    ledstation("diff", "backlight-256", long, expect=PASS)


@pytest.mark.parametrize("written, shown", [
    ("U1.SW1-2.LED3-4", "U1.SW1-2.LED3-4"),
    (["U1.SW2.LED1–LED3", "U1.SW2.LED2"], "U1.SW2.LED1-3"),
    ("U1.SW8", "U1.SW8.LED1-16"),
    ("U1.LED9-10", "U1.SW1-8.LED9-10"),
])
def test_a_place_covers_the_dots_within_it(written, shown):
    recipe = save({"extends": "matrix-8x16", "steps": {"current": {"at": written}}})
    assert f"at: all -> {shown}\n" in ledstation("diff", "matrix-8x16", recipe).stdout


def test_an_led_in_no_group_is_warned_of_unless_it_is_listed_as_unused():
    assert "no group" not in ledstation("check", lamp(), expect=PASS).stderr
    said = ledstation("check", lamp({"unused": "U2.LED10-15"}), expect=PASS).stderr
    assert "U2.LED9, U2.LED16" in said and "no group" in said


def part(name, **keys):
    return {"parts": {name: keys}}


def group(name, **keys):
    return {"groups": {name: keys}}


SPARE = {"voltage": "5 V", "capacitance": "1 µF", "current_limit": "1 A"}
BAD_BOARDS = [
    (part("U1", supplies={"VCC": "5v"}), 'supplies.VCC: unknown rail "5v"; did you mean "5V"?'),
    (part("U1", supplies={"VDD": "5V"}), 'unknown supply pin "VDD"'),
    (part("U1", supplies=None), "parts.U1: the BD12801MUF-M needs VCC"),
    (part("U2", after="U9"), 'parts.U2.after: this board has no part "U9"'),
    (part("U2", after="U3"), "U3 is not on SPI"),
    (part("U2", after="U2"), "does not start at the controller"),
    (part("U2", after=None, bus="spi"), "one SPI chip select, and U1 has it"),
    (part("U2", after=None), '"bus" is missing'),
    (part("U4", **{**LAMP["board"]["parts"]["U2"]}), "U2 comes after U1 already"),
    (part("U4", **{**BU, "address": "0x50"}), "U3 and U4 both answer at 0x50"),
    ({"parts": {"U3": {"chip": "24LC02B"}, "U4": {"chip": "24C02", "address": "0x57",
                                                  "supplies": {"VCC": "5V"}}}},
     "both answer at 0x57, since this type of EEPROM takes several"),
    (part("U3", chip="24C08", address="0x52"), "answers at 4 addresses; give the first, 0x50"),
    (part("U3", page_size=12), "a power of two"),
    (part("U3", riset="1 kΩ"), "an EEPROM has no such key"),
    (part("U1", page_size=8), "only an EEPROM has pages"),
    (part("U2", riset="3 kΩ"), "board.parts.U2.riset: 3 kΩ is outside"),
    (part("U.4", **BU), "is not a designator"),
    ({"rails": {"5V": {"other_load": {"min": "20 mA"}}}}, "other_load: min is above max"),
    ({"rails": {"5V": {"other_load": {"max": "1 A"}}}}, "reaches the rail's current limit"),
    ({"rails": {"SPARE": SPARE}}, "rails.SPARE: it feeds no part and no LED"),
    (group("red", at="U2.LED8-1"), '"LED8-1" is no range'),
    (group("red", at="U1-9999.LED1-9999"), "passes the limit of 1024 places"),
    (group("red", at="U9.LED1"), "is on none of the board's parts"),
    (group("red", at="U3"), "U3 drives no LEDs"),
    (group("red", at="U2.LED1-17"), 'no LED at "U2.LED17"'),
    (group("red", at=["U2.LED1-8", "U1.LED3"]), 'U1.LED3 is in the group "white" already'),
    (group("red", rail=None), "the LEDs of U2 need a rail"),
    (group("U1", **LAMP["board"]["groups"]["red"]), "a part is called U1 too"),
    ({"leds": {"forward_voltage": {"min": "2 V", "max": "3 V"}}}, "not both"),
    ({"parallel": ["U1.LED15", "U1.LED16"]}, "each entry lists the channels of one string"),
    ({"parallel": ["U1.LED1-2", "U1.LED2-3"]}, "U1.LED2 is in an earlier set too"),
    ({"parallel": ["U2.LED8-9"]}, "U2.LED9 is unused"),
    ({"parallel": [["U1.LED1", "U2.LED1"]]}, "are on different parts"),
    ({"probes": "U1-3.LED1-16"}, "these are 48 pins, and the fixture has 32"),
]


@pytest.mark.parametrize("board, message", BAD_BOARDS, ids=[bad[1] for bad in BAD_BOARDS])
def test_a_bad_board_is_refused_with_its_place_and_cause(board, message):
    assert message in ledstation("check", lamp(board), expect=USAGE).stderr


@pytest.mark.parametrize("at, message", [
    ("rde", 'steps[0].at: this board has no group or part "rde"; did you mean "red"?'),
    ("U2.LED9", "U2.LED9 is listed as unused"),
    (["red", "U1.LED17"], 'steps[0].at[1]: this board has no LED at "U1.LED17"'),
    ([], "must not be empty"),
])
def test_a_step_at_nothing_is_refused(at, message):
    recipe = lamp(steps=[{"step": "current", "at": at}])
    assert message in ledstation("check", recipe, expect=USAGE).stderr


def test_the_station_file_wires_the_boards_own_rail_names():
    wiring = {"rails": {"VWHITE": 1, "5V": 4, "VRED": 2}}
    station = {"station_format": 1, "id": "B", "mains": "50 Hz", "wiring": wiring}
    pathlib.Path("station.json").write_text(json.dumps(station))
    assert "1 VWHITE, 2 VRED, 4 5V" in ledstation("check", lamp(), "--station", "station.json",
                                                  expect=PASS).stdout
    dry_run(lamp(), "--station", "station.json", "--serial", "A", expect=PASS)
