"""`check` and `schema`, on files as people write and save them."""
import hashlib
import json
import pathlib
import re
import resource

import jsonschema
import pytest

from harness import PASS, RELEASE, ROOT, USAGE, ledstation, save, shipped

SHIPPED = sorted(path.stem for path in (ROOT / "recipes/boards").glob("*.json"))
GONE = object()
STATION = {"station_format": 1, "id": "B1", "mains": "50 Hz",
           "controller": {"port": "/dev/ttyACM0"}}


def edited(document, changes):
    """`changes` maps paths such as "board.rails.VCC" to values."""
    document = json.loads(json.dumps(document))
    for path, value in changes.items():
        *parents, key = path.split(".")
        place = document
        for parent in parents:
            place = place.setdefault(parent, {})
        if value is GONE:
            del place[key]
        else:
            place[key] = value
    return document


def recipe(changes):
    return edited(shipped("backlight-16"), changes)


def step(kind, **keys):
    return {"steps": [{"step": kind, **keys}]}


def limit(**keys):
    return step("current", limits={"current": keys})


def golden(**keys):
    value = {"name": "current", "value": "100 mA", "tolerance": "4 %", **keys}
    return {"line.golden": {"serial": "G", "every": "8 h", "values": [value]}}


def write(content, name="recipe.json"):
    pathlib.Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def refusal(*args, **options):
    return ledstation("check", *args, expect=USAGE, **options).stderr


def summary(name):
    return re.sub("SHA-256.*", "", ledstation("check", name, expect=PASS).stdout)


@pytest.fixture(scope="module")
def schemas():
    made = {name: json.loads(ledstation("schema", name,
                                        expect=PASS).stdout) for name in ("recipe", "station")}
    for schema in made.values():
        jsonschema.Draft7Validator.check_schema(schema)
    return {name: jsonschema.Draft7Validator(schema) for name, schema in made.items()}


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_recipe_is_valid_and_the_usual_bench_can_judge_it(name, schemas):
    schemas["recipe"].validate(shipped(name))
    supplies = [{"model": "DP832", "outputs": {"rail1": 3, "rail2": 1}}]
    station = {**STATION, "supplies": supplies} if name == "characterize" else STATION
    done = ledstation("check", name, "--station", save(station, "station.json"), program=RELEASE,
                      expect=PASS)
    source = (ROOT / f"recipes/boards/{name}.json").read_bytes()
    assert hashlib.sha256(source).hexdigest() in done.stdout
    assert "good board fails" not in done.stderr


@pytest.mark.parametrize("path", sorted((ROOT / "tests/release-1.0").glob("*.json")),
                         ids=lambda path: path.name)
def test_the_schemas_take_every_key_of_the_release(path, schemas):
    document = json.loads(re.sub("^//.*", "", path.read_text(encoding="utf-8")))
    schemas["station" if "station_format" in document else "recipe"].validate(document)


# With whether the schema can tell as well.
BAD_RECIPES = [
    ({"board.risett": "7k5"}, True, 'board.risett: unknown key "risett"; did you mean "riset"?'),
    ({"product": GONE}, True, '"product" is missing'),
    ({"revision": 2}, True, "revision: must be text in double quotes"),
    ({"name": "a\x1b[2J"}, False, "name: holds a control character"),
    ({"recipe_format": 2, "colour": 1}, True, "format 2 is newer than ledstation"),
    ({"board.chip": "BD12801"}, True, 'did you mean "BD12801MUF-M"?'),
    ({"board.chips": 1.5}, True, "board.chips: must be a whole number"),
    ({"board.chips": 17}, False, "board.chips: a board can have at most 16"),
    ({"board.riset": 7500}, True, 'board.riset: "7500" has no unit'),
    ({"board.riset": "7,500"}, True, 'board.riset: "7,500" is ambiguous'),
    ({"board.riset": "5 kΩ"}, False, "board.riset: 5 kΩ is outside"),
    ({"board.address": "0x74"}, False, "only an I2C bus has an address"),
    ({"board.rails.VCC.voltage": "6 V"}, False, "board.rails.VCC: 6 V ± 5 % is outside"),
    ({"board.rails.VCC.voltage": "5 A"}, True, 'board.rails.VCC.voltage: "5 A" has the wrong unit'),
    ({"board.leds.forward_voltage.min": "3.2 V"}, False, "min is above max"),
    ({"board.unused": ["U1.LED3", "U1.LED3"]}, True, 'board.unused[1]: "U1.LED3" is listed twice'),
    ({"board.inferred.enable_wiat": "3 ms"}, True, 'did you mean "enable_wait"?'),
    ({"steps": []}, True, "no step judges anything"),
    (step("wait", time="1 s"), False, "no step judges anything"),
    (step("curent"), True, 'steps[0].step: unknown step "curent"; did you mean "current"?'),
    ({"steps": ["current"]}, True, "steps[0]: a step needs its kind"),
    ({"steps": [{"step": "current"}] * 2}, False, 'steps[1]: steps[0] is called "current" too'),
    (step("trim"), True, 'steps[0]: "target" is missing'),
    (step("trim", target="80 MA"), False, 'steps[0].target: "80 MA" is ambiguous'),
    (step("trim", target="110 mA"), False, "steps[0].target: 110 mA"),
    (step("current", on_fail="halt"), True, "steps[0].on_fail: unknown"),
    (step("read_register", address="0x100", expect=0), False,
     "address: 256 is outside the range of 0 to 255"),
    (step("read_register", address=3, expect=-1), True, "expect: -1 is outside"),
    (step("measure_voltage", point="VCC"), False, "voltage has no limit"),
    (step("flags", limits={"open_flags": {"max": 9}}), True,
     "steps[0].limits.open_flags: unknown key"),
    (limit(min="104 mA", max="96 mA"), False, "reversed: min 104 mA is above max 96 mA"),
    (limit(min="110 mA"), False, "min 110 mA is above the default max 105.1 mA"),
    (limit(min="100 mA", max="0.1 A"), False, "no width"),
    (limit(max="104 mV"), True, "limits.current.max: \"104 mV\" has the wrong unit"),
    (limit(), False, "give min, max or both"),
    (limit(nominal="100 mA"), False, "or else nominal and tolerance"),
    (limit(nominal="100 mA", tolerance="4 %", max="1 A"), False, "or else nominal and tolerance"),
    (limit(nominal="0 mA", tolerance="4 %"), False, "write the tolerance in A"),
    ({"line.serial_pattern": r"SN\d+"}, False, "write [0-9] for a digit"),
    ({"line.serial_pattern": "SN("}, False, "line.serial_pattern: this is not a POSIX"),
    ({"line.after_run": {"command": ["lp"]}}, True, "line.after_run: unknown key"),
    (golden(tolerance="4 V"), False, "line.golden.values[0].tolerance: \"4 V\" has the wrong unit"),
]

BAD_STATIONS = [
    ({"station_format": GONE}, True, '"station_format" is missing'),
    ({"station_format": 2}, True, "upgrade ledstation"),
    ({"mains": "55 Hz"}, False, "mains: must be 50 Hz or 60 Hz"),
    ({"controller.usb_serial": "1"}, False, 'give either "port" or "usb_serial"'),
    ({"meter.model": "34465"}, False, 'meter.model: unknown model "34465"; did you mean "34465A"?'),
    ({"meter.usb_id": "2a8d"}, True, "a USB id such as"),
    ({"meter.calibration_due": "01/02/2027"}, False, "YYYY-MM-DD"),
    ({"meter.calibration_due": "today"}, False, "is no day"),
    ({"meter.calibration_due": "2027-02"}, False, "is no day"),
    ({"meter.calibration_due": "2027-02-29"}, False, '"2027-02-29" is no day'),
    ({"meter.accuracy": [{"range": "1 A", "of_range": 0.01}]}, True,
     "accuracy[0].of_range: \"0.01\" has no unit"),
    ({"wiring.rails": {"VCC": 0}}, True, "wiring.rails.VCC: 0 is outside the range of 1 to 4"),
    ({"wiring.rails": {"VCC": 1, "VLED": 1}}, False,
     "wiring.rails.VLED: channel 1 has VCC already"),
]


@pytest.mark.parametrize("changes, schema_tells, message", BAD_RECIPES,
                         ids=[bad[2] for bad in BAD_RECIPES])
def test_a_bad_recipe_is_refused_with_its_place_and_cause(changes, schema_tells, message, schemas):
    said = refusal(save(recipe(changes)))
    assert said.startswith("ledstation: recipe.json:1: ") and message in said
    assert not (schema_tells and schemas["recipe"].is_valid(recipe(changes)))


@pytest.mark.parametrize("changes, schema_tells, message", BAD_STATIONS,
                         ids=[bad[2] for bad in BAD_STATIONS])
def test_a_bad_station_file_is_refused_with_its_place_and_cause(changes, schema_tells, message,
                                                                schemas):
    assert message in refusal(save(edited(STATION, changes)))
    assert not (schema_tells and schemas["station"].is_valid(edited(STATION, changes)))


CLEAN = json.dumps(shipped("backlight-16"), indent=2, ensure_ascii=False).replace('"final"',
                                                                                  '"Prüfung"')
SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be without a mark": CLEAN.encode("utf-16-be"),
    "cr": CLEAN.replace("\n", "\r"),
    "windows-1252": CLEAN.encode("cp1252", "replace"),
    "comments": CLEAN.replace(",\n", ', // a "b\n').replace("[\n", "[ /* ],\n */ # c\n"),
    "trailing commas": re.sub(r"\n( *[]}])", r", /**/\n\1", CLEAN),
    "non-breaking spaces": CLEAN.replace("  ", "\u00a0 ").replace("80 mA", "80\u00a0mA"),
    "spellings": CLEAN.replace("7.5 kΩ", "7k5").replace("µF", "uf").replace("10.8 V", "10,8V"),
    "outer spaces": CLEAN.replace('"Prüfung"', '" Prüfung\u00a0 "').replace("spi", "SPI "),
    "lookalikes": CLEAN.replace("Ω", "\u2126").replace("µ", "\u03bc"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_recipe_reads_the_same_however_it_was_saved(way):
    assert summary(write(CLEAN)) == summary(write(SAVED[way]))


@pytest.mark.parametrize("riset", ["7k5", "7.5k", "7500 Ohms", "7,5 kΩ", "7.5\u202fk\u2126",
                                   "7.5e3 R", "7 500 Ω"])
def test_the_schema_takes_the_spellings_that_the_program_takes(riset, schemas):
    schemas["recipe"].validate(recipe({"board.riset": riset}))


def test_a_guessed_code_page_is_pointed_out():
    done = ledstation("check", write(SAVED["windows-1252"]), expect=PASS)
    assert "line 5 is not Unicode and was read as Windows-1252" in done.stderr


def test_a_date_may_have_any_spelling_that_is_not_ambiguous():
    station = edited(STATION, {"meter.calibration_due": "1 Mar 2099"})
    assert "calibration due 2099-03-01" in summary(save(station))


@pytest.mark.parametrize("pattern", [r"^\[\)>.*S([[:alnum:]]{8,12})", "^(A|B)?[0-9]{6}(-[0-9]+)*$",
                                     "^A[0-9]+$|^B[]*]{2}$"])
def test_usual_serial_patterns_are_taken(pattern):
    ledstation("check", save(recipe({"line.serial_pattern": pattern})), expect=PASS)


def test_the_locale_changes_nothing():
    german = {"LC_ALL": "de_DE.UTF-8", "LANG": "de_DE.UTF-8", "TZ": "Asia/Tokyo"}
    assert "79.68 mA to 80.32 mA" in ledstation("check", "backlight-16", env=german,
                                                expect=PASS).stdout


@pytest.mark.parametrize("old, new, message", [
    ('"chips": 1,', '"chips": 1,\n"chips": 2,',
     "board.chips: this key is given twice, first on line 12"),
    ('"voltage": "5 V"', '/*\n*/ "voltage": "5"', "board.rails.VCC.voltage: \"5\" has no unit"),
    ('"target": "80 mA"', '"target": "120 mA"', "].target: 120 mA"),
    ('"bus": "spi",', '"bus": "spi"\n"x": 1,', "a comma or a colon is missing"),
    ('"bus": "spi",', '"bus": spi,',
     'this is not JSON (are quotes, a comma or a bracket missing?): "bus": spi'),
    ('"bus": "spi",', '"bus": “spi”,', "plain double quotes"),
    ('"bus": "spi",', '"bus": "spi,', "a closing quote is missing"),
    ('"bus": "spi",', r'"bus": "spi\u0000x",', r"cannot hold \u0000"),
    ('"bus": "spi",', r'"bus": "C:\data",', "a backslash"),
    ('"bus": "spi",', '/* "bus": "spi",', "this comment has no end"),
])
def test_an_error_names_its_line(old, new, message):
    text = "// two more\r\n\r\n" + CLEAN
    line = (text[:text.index(old)] + new).count("\n") + 1
    said = refusal(write(text.replace(old, new)))
    assert f"recipe.json:{line}: " in said and message in said


def test_the_examples_in_the_docs_suit_each_other():
    for page, name in ("recipes", "lamp.json"), ("station-file", "bench-1.json"):
        text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
        write(re.search("```json(.*?)```", text, re.S)[1], name)
    done = ledstation("check", "lamp.json", "--station", "bench-1.json", expect=PASS)
    assert "96.5 mA to 103.5 mA" in done.stdout and "good board fails" not in done.stderr


def test_a_wrong_name_gets_the_nearest_shipped_one():
    assert "nearest shipped one is backlight-16" in refusal("backlite-16")


def test_one_bad_file_among_several_fails_the_check_and_the_rest_are_still_checked():
    done = ledstation("check", write(""), "backlight-16", expect=USAGE)
    assert "recipe.json: the file is empty" in done.stderr and "backlight-16: OK" in done.stdout


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (32 << 20, 32 << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))


PAST_LIMITS = {
    "larger than the limit of 1 MiB": CLEAN + " " * (1 << 20),
    "nested at most 32 deep": '{"a":' + "[" * 1_000_000,
    "at most 50000 values": '{"a": [' + "0," * 500_000 + "0]}",
    "has 1001 steps": json.dumps(recipe({"steps": [{"step": "current"}] * 1001})),
    "has 1001 entries": json.dumps(recipe({"board.unused": list(map(str, range(1001)))})),
    "longer than the limit of 1000 bytes": json.dumps(recipe({"name": "x" * 500_000})),
    "a part that may be empty": json.dumps(recipe({"line.serial_pattern": "(){0,9}{0,9}{2}"})),
    "1000 items": json.dumps(recipe({"line.serial_pattern": "($|^)" * 40})),
    "repeats written out": json.dumps(recipe({"line.serial_pattern": "((a{999}){999}){999}"})),
}


@pytest.mark.parametrize("message", PAST_LIMITS)
def test_past_a_limit_the_refusal_is_clear_under_a_memory_cap(message):
    assert message in refusal(write(PAST_LIMITS[message]), program=RELEASE, preexec_fn=capped)


def test_an_endless_file_is_refused():
    assert "larger than the limit" in refusal("/dev/zero", program=RELEASE, preexec_fn=capped)


def test_a_recipe_at_the_limit_of_steps_is_read_under_the_same_cap():
    steps = [{"step": "current", "name": f"step {i}"} for i in range(1000)]
    ledstation("check", save(recipe({"steps": steps})), program=RELEASE, preexec_fn=capped,
               expect=PASS)


def on_station(recipe_changes, station_changes, expect):
    station = save(edited(STATION, station_changes), "station.json")
    return ledstation("check", save(recipe(recipe_changes)), "--station", station,
                      expect=expect).stderr


def meter_good_to(percent):
    """At 100 mA its uncertainty is `percent` mA. Its voltage drop adds about 0.8 mA."""
    figures = {"of_reading": f"{percent} %", "of_range": "0 %"}
    return {"meter.accuracy": [{"range": "100 mA", **figures}, {"range": "1 A", **figures}]}


@pytest.mark.parametrize("percent, guard_band, code, message", [
    (0.1, 0, PASS, None),
    (0.5, 0, PASS, "step current: current has a test uncertainty ratio under 4"),
    (2.6, 0, PASS, "its tolerance of 4 mA is 1."),
    (4.5, 0, USAGE, "step current: current cannot be judged"),
    (0.7, 2, PASS, "its tolerance of 4 mA is 2."),
    (2.2, 2, USAGE, "step current: current cannot be judged"),
])
def test_a_tolerance_of_4_percent_is_held_against_the_meters_accuracy(percent, guard_band, code,
                                                                      message):
    changes = {**step("current"), "board.riset_tolerance": "0 %", "guard_band": guard_band}
    said = on_station(changes, meter_good_to(percent), code)
    assert message in said if message else "step current" not in said


def test_a_lone_limit_below_the_meters_offset_is_refused():
    said = on_station(step("dark_current", limits={"dark_current": {"max": "1 nA"}}), {}, USAGE)
    assert "dark_current cannot be judged" in said


@pytest.mark.parametrize("changes, code, message", [
    ({"wiring.rails": {"VCC": 1}}, USAGE, "station.json: wiring.rails: the recipe uses VLED"),
    ({"wiring.monitor_full_scale": "11 V"}, USAGE, "VLED may reach 11.02 V"),
    ({"meter.accuracy": [{"range": "7 A", "of_range": "1 %"}]}, USAGE, "7 A range"),
    (golden(name="curent"), USAGE,
     "station.json: line.golden.values[0]: the recipe gives no result called curent"),
    (golden(value="3 V"), USAGE, "wrong unit"),
    ({"line.approved_recipes": ["0" * 64]}, PASS, "has not approved it"),
])
def test_a_station_that_does_not_suit_the_recipe_is_named(changes, code, message):
    assert message in on_station(step("current"), changes, code)
