"""Keys that are not one scan, scans that are no serial, and files that change under the station."""
import itertools
import json
import pathlib
import subprocess
import time

import pytest

from fronts import (PATIENCE_S, PROMPT, Server, Terminal, held_up, short_recipe, slow_recipe,
                    station, until)
from harness import CHECKED, PASS, USAGE, dry_run, ledstation, query, save

F8, ESCAPE = "\x1b[19~", "\x1b"
PAUSE_S = 0.7
LABEL = {"serial_pattern": "SN=(BL[0-9]{6});"}


@pytest.fixture(params=[Terminal, Server])
def front(request):
    return lambda *args: request.param(*args, "--speed", 0)


def serials():
    return [serial for serial, in query("SELECT serial FROM runs ORDER BY run_number")]


def type_in_parts(line, *parts):
    """Each part comes at a scanner's pace, after a pause; the Enter is part of the last."""
    if isinstance(line, Server):
        pauses = [5 if i else 2000 for part in parts for i in range(len(part))]
        _, test = line.post("scan", scan="".join(parts).rstrip("\r"), pauses=pauses)
        if "id" in test:
            line.finished(test["id"])
        return line.status()
    for part in parts[:-1]:
        line.type(part)
        line.expect(part[-1] + "$")
        time.sleep(PAUSE_S)
    return line.scan(parts[-1], "")


@pytest.mark.parametrize("rules, parts", [
    (LABEL, ["SN=BL000001;", "SN=BL000002;\r"]), ({}, ["BL1", "BL2\r"]), ({}, ["x", "BL3\r"]),
    ({}, ["BL4", "x", "\r"]), ({}, ["BL00", "0005\r"])],
    ids=["lost Enter", "lost Enter, no pattern", "stray key", "stray key after", "stalled scanner"])
def test_a_scan_that_is_mixed_with_other_keys_is_refused(front, rules, parts):
    with front(short_recipe(line=rules)) as line:
        line.scan("SN=BL000009;")
        shown = type_in_parts(line, *parts)
        assert "mixed with other keys" in shown and "PASS" not in shown
    assert len(serials()) == 1


def test_a_serial_typed_by_hand_or_entered_by_hand_is_tested(front):
    with front(short_recipe()) as line:
        type_in_parts(line, "B", "L", "3\r")
        type_in_parts(line, "BL4", "\r")
        type_in_parts(line, "試作基板", "5\r")
    assert serials() == ["BL3", "BL4", "試作基板5"]


def test_the_first_key_of_a_scan_takes_the_pass_off_the_terminal():
    with Terminal(short_recipe(), "--speed", 0) as terminal:
        assert "PASS" in terminal.scan("A1")
        terminal.type("B")
        shown = terminal.expect("Next board: B")
        assert "\x1b[2J" in shown and "A1, was good" in shown and "PASS" not in shown


def test_another_boards_scan_during_a_test_hides_its_pass_and_its_own_does_not():
    with Terminal(short_recipe()) as terminal:
        for again, shows_pass in ("A1", True), ("A2", False):
            with held_up():
                terminal.type("A1\r")
                terminal.expect("Testing A1")
                terminal.type(again + "\r")
            shown = terminal.expect(terminal.prompt)
            assert ("PASS" in shown, "A2 was not tested" in shown) == (shows_pass, not shows_pass)
    with Server(short_recipe()) as server:
        for again, look in ("A1", "pass"), ("A2", "stop"):
            with held_up():
                test = server.start("A1")
                assert server.post("scan", scan=again)[0] == 409
            assert server.finished(test)["run"]["verdict"] == "PASS"
            assert server.get("page/state")["nests"][0]["look"] == look


def test_tab_and_f8_within_a_label_mean_what_they_do_in_a_pipe():
    recipe = short_recipe(line={"serial_pattern": "^[[:cntrl:]]?PN[0-9]+[[:cntrl:]](BL[0-9]+)$"})
    dry_run(recipe, input="PN4711\tBL1\nPN4711\x1dBL2\n\x1dPN4711\x1dBL3\n", expect=PASS)
    with Terminal(recipe, "--speed", 0) as terminal:
        for scan in "PN4711\tBL1", f"PN4711{F8}BL2", f"{F8}PN4711{F8}BL3":
            terminal.scan(scan)
    assert serials() == ["BL1", "BL2", "BL3"] * 2
    with Terminal(short_recipe(), "--speed", 0) as terminal:
        for scan in "PN4711\tBL4", f"PN4711{F8}BL4":
            assert "cannot be used" in terminal.scan(scan)
    assert len(serials()) == 6


@pytest.mark.parametrize("key", [ESCAPE, F8])
def test_a_lone_special_key_takes_nothing_from_the_next_scan(key):
    with Terminal(short_recipe(), "--speed", 0) as terminal:
        terminal.type(key)
        time.sleep(3 * PAUSE_S)
        terminal.scan("OB123")
    assert serials() == ["OB123"]


def test_two_labels_in_one_line_are_refused_and_one_label_twice_is_not():
    done = ledstation("run", short_recipe(line=LABEL), "--sim", expect=USAGE,
                      input="SN=BL000001;SN=BL000002;\nSN=BL000003;SN=BL000003;\n")
    assert "two serials, BL000001 and BL000002" in done.stderr
    dry_run(short_recipe(line={"serial_pattern": "([^;]+);"}), input="BL4;LOT7;", expect=PASS)
    assert serials() == ["BL000003", "BL4"]


NOT_SERIALS = {
    "ACK": "lifts a stop", "reload": "edited recipe", "y": "answers a question",
    "NEST-2": "label of a nest", "NOREAD": "could not read", "No Read": "could not read",
    "1.23457E+11": "has rounded", "1,23457E+11": "has rounded", "#N/A": "spreadsheet's error",
    "#####": "spreadsheet's error", "Serial number": "heading",
    "# Exported: 2026-01-31": "heading", "```csv": "heading"}


def test_what_is_known_to_be_no_serial_is_refused_with_its_likely_cause(front):
    with front(short_recipe()) as line:
        for scan, cause in NOT_SERIALS.items():
            assert cause in line.scan(scan), scan
        line.scan("12E45")
    with front(short_recipe(line={"serial_pattern": "ACK|[0-9]+"})) as line:
        assert "has rounded" in line.scan("1.23457E+11")
        line.scan("ACK")
    assert serials() == ["12E45", "ACK"]


@pytest.mark.parametrize("line, warns", [
    ("Lot 7 report", True), ("A1,good", True), ('"A1', True), (" A1 ", False), ("#1", False)])
def test_a_listed_line_that_may_be_a_title_or_a_row_is_tested_with_a_warning(line, warns):
    done = ledstation("run", short_recipe(), "--sim", input=f"{line}\n", expect=PASS)
    assert ("one column and no title" in done.stderr) == warns
    assert serials() == [line.strip()]


def test_the_serial_option_takes_words_that_are_stray_only_among_scans():
    words = ["Y", "n", "ACK", "RELOAD", "NEST-2", "SN"]
    for word in words:
        dry_run(short_recipe(), "--serial", word, expect=PASS)
    for lost in "NOREAD", "1.23457E+11":
        dry_run(short_recipe(), "--serial", lost, expect=USAGE)
    assert serials() == words


@pytest.mark.parametrize("first, second", [
    ("BL1001", "bl1001"), ("bL-7", "Bl-7"), ("BL1001", "ＢＬ１００１"), ("ｂｌ１", "BL1"),
    ("BL-1", "BL\u20131")])
def test_a_near_twin_is_named(first, second):
    done = ledstation("run", short_recipe(), "--sim", "--json", expect=PASS,
                      input=f"{first}\n{first}0\n{first}\n{second}\n")
    twins = [json.loads(line)["near_twin"] for line in done.stdout.splitlines()]
    assert twins == [None, None, None, first]
    assert f"{second} is recorded as another board than {first}" in done.stderr


def test_a_screen_names_the_near_twin_and_the_line_rule_folds_it(front):
    with front(short_recipe()) as line:
        line.scan("BL1001")
        assert "BL1001" in line.scan("bl1001")
    rules = {"fold_serials": True, "serial_pattern": "Sn=(BL[0-9]+);", "max_attempts": 2}
    with front(short_recipe(), *station(line=rules)) as line:
        line.scan("Sn=BL7;")
        line.scan("sN=bl7;")
        assert "BL7 has been tested 2 times" in line.scan("Ｓｎ＝ＢＬ７；")
    assert serials() == ["BL1001", "bl1001", "BL7", "BL7"]


def test_a_refused_scan_changes_nothing_and_a_lot_loses_its_outer_spaces():
    with Server(short_recipe(), "--speed", 0) as server:
        server.finished(server.start("A1", lot=" L1 ", operator="Kim\u3000"))
        assert server.post("scan", scan="NOREAD", lot="L2", operator="Ana")[0] == 422
        state = server.get("state")
        assert (state["lot"], state["operator"], state["shift"]["passed"]) == ("L1", "Kim", 1)
    dry_run(short_recipe(), "--serial", "A2", "--lot", " L1\t", "--operator", " Kim")
    assert query("SELECT DISTINCT lot, operator FROM runs") == [("L1", "Kim")]


def test_an_abort_that_comes_late_spares_the_next_board():
    with Server(slow_recipe(50)) as server:
        first = server.start("A1", speed=0)
        server.finished(first)
        second = server.start("A2")
        assert server.post("abort", test=first)[0] == 409
        until(lambda: server.get("state")["test"]["step"] == "wait")
        assert server.post("abort", test=second)[0] == 200
        assert server.finished(second)["run"]["verdict"] == "ABORTED"


def test_an_endless_line_is_refused_at_the_limit_and_not_read_for_ever():
    with subprocess.Popen([CHECKED, "run", short_recipe(), "--sim"], stdin=subprocess.PIPE,
                          stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0) as process:
        process.stdin.write(b"A1\n" + b"x" * 5000)
        assert b"line 2: the line is too long" in process.stderr.readline()
        with pytest.raises(BrokenPipeError):
            for _ in itertools.repeat(None, 1000):
                process.stdin.write(b"x" * 65536)
        assert process.wait(PATIENCE_S) == USAGE
    with Terminal(short_recipe(), "--speed", 0) as terminal:
        for _ in range(5):
            terminal.type("x" * 820)
            terminal.expect("x{800}")
        assert "longer than 4096 bytes" in terminal.expect(PROMPT)
    assert serials() == ["A1"]


def revisions():
    return query("SELECT serial, recipe_revision, station, lot FROM runs ORDER BY run_number")


def test_an_edited_file_is_announced_and_loaded_only_when_asked(front):
    base = short_recipe()
    recipe = save({"recipe_format": 1, "name": "top", "extends": base}, "top.json")
    with front(recipe, *station(), "--lot", "L1") as line:
        says = "recipe.json has changed" if isinstance(line, Terminal) else '_file": "recipe.json'
        assert says not in line.scan("A1")
        pathlib.Path(base).write_text("{")
        assert says in line.scan("A2")
        line.scan("RELOAD")
        assert says in line.scan("A3")
        short_recipe(revision="B")
        station(id="S2")
        line.scan("RELOAD")
        assert says not in line.scan("A4")
    assert revisions() == [("A1", "A", "S1", "L1"), ("A2", "A", "S1", "L1"),
                           ("A3", "A", "S1", "L1"), ("A4", "B", "S2", "L1")]


def test_an_idle_screen_announces_an_edit_by_itself():
    args = short_recipe(), *station()
    with Terminal(*args) as terminal, Server(*args) as server:
        station(id="S2")
        terminal.expect("station.json has changed")
        until(lambda: server.get("state")["changed_file"] == "station.json")
        station()
        until(lambda: server.get("state")["changed_file"] is None)


def test_a_list_goes_on_with_the_recipe_that_it_began_with_and_says_so():
    with subprocess.Popen([CHECKED, "run", short_recipe(), "--sim", "--json"], text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as process:
        print("A1", file=process.stdin, flush=True)
        process.stdout.readline()
        short_recipe(revision="B")
        _, said = process.communicate("A2\nA3\nRELOAD\nA4\n", PATIENCE_S)
    assert said.count("recipe.json has changed") == 1
    assert [revision for _, revision, *_ in revisions()] == ["A", "A", "A", "B"]


@pytest.mark.parametrize("listed, says", [
    (b"A1,\nA2,\n", 'line 1: all of "A1," is taken'), (b'"A,1"\nA2;note\n', "line 2: all of"),
    (b"A1\nCaf\xe9\n", 'line 2 is not UTF-8, and is read as Windows-1252: "Café"')])
def test_a_list_that_may_be_misread_brings_one_warning(listed, says):
    done = ledstation("run", short_recipe(), "--sim", input=listed, text=False, expect=PASS)
    assert says in done.stderr.decode() and done.stderr.count(b"warning") == 1
