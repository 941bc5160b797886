"""Routes, repairs and the factory's own fields, on one station and across several."""
import json
import os
import socket

import pytest

from centres import File, sync
from harness import FAIL, USAGE, json_lines, ledstation, query, save, shipped
from records import AWKWARD, OPEN, board, paused_in_mid_test, started, station_file

ROUTE = ["ict", "burn-in", "final"]


def stage(name, route=ROUTE, **line):
    recipe = shipped("backlight-16") | {"stage": name,
                                        "line": line | ({"route": route} if route else {})}
    if name != "final":
        recipe["steps"] = [step for step in recipe["steps"] if step["step"] != "trim"]
    return save(recipe, f"{name}.json")


def refusal(serial, recipe, *args):
    done = ledstation("run", recipe, "--sim", f"--serial={serial}", *args, expect=USAGE)
    assert done.stdout == ""
    return done.stderr


def standings(db="ledstation-sim.db"):
    return {serial: (standing, stage) for serial, standing, stage
            in query("SELECT serial, standing, stage FROM board_standings", db=db)}


def trusting_station():
    return station_file(line={"unknown_board": "test"})


def test_a_board_is_refused_until_it_has_passed_the_stages_before():
    assert "must pass stage ict first" in refusal("A", stage("final"))
    board("A", *OPEN, recipe=stage("ict"))
    board("A", "--purpose=study", recipe=stage("ict"))
    assert "which it has failed" in refusal("A", stage("burn-in"))
    board("A", recipe=stage("ict"))
    assert "must pass stage burn-in first" in refusal("A", stage("final"))
    assert standings() == {"A": ("incomplete", "burn-in")}
    assert "incomplete" in ledstation("trims", "A", "--sim", expect=FAIL).stderr
    board("A", recipe=stage("burn-in"))
    assert board("A", recipe=stage("final"))["route"] == ROUTE
    assert standings() == {"A": ("passed", "final")}
    ledstation("trims", "A", "--sim", expect=0)
    assert query("SELECT count(*) FROM runs") == [(5,)]


def test_a_recipe_without_the_route_completes_no_board_early():
    board("early", recipe=stage("ict", route=None))
    board("old", recipe=stage("final", route=None))
    board("other", recipe=stage("ict"))
    assert standings() == {"early": ("incomplete", "burn-in"), "old": ("passed", "final"),
                           "other": ("incomplete", "burn-in")}


@pytest.mark.parametrize("route, cause", [(["ict", "pack"], 'stage, "final", is not on it'),
                                          (["final", "final"], "twice")])
def test_a_wrong_route_is_refused_by_check(route, cause):
    assert cause in ledstation("check", stage("final", route), expect=USAGE).stderr


def test_sync_brings_down_the_route_and_the_attempts_to_a_new_station(target):
    ict, final = (stage(name, ["ict", "final"], max_attempts=2) for name in ("ict", "final"))
    board("good", "--db=one.db", recipe=ict)
    for _ in range(2):
        board("bad", *OPEN, "--db=one.db", recipe=ict)
    sync(target, "one.db")
    assert "learnt of 3 records" in sync(target, "two.db", "--create")
    assert "learnt" not in sync(target, "two.db")
    assert "which it has failed" in refusal("bad", final, "--db=two.db")
    assert "tested 2 times" in refusal("bad", ict, "--db=two.db")
    assert board("good", "--db=two.db", recipe=ict)["attempt"] == 2
    board("good", "--db=two.db", recipe=final)
    sync(target, "two.db")
    sync(target, "one.db")
    assert standings("one.db") == standings("two.db") == {"good": ("passed", "final"),
                                                          "bad": ("failed", "ict")}
    assert (target.count(), query("SELECT count(*) FROM runs", db="two.db")) == (5, [(2,)])
    assert "trimmed it" in ledstation("trims", "good", "--db=one.db", expect=USAGE).stderr
    routes = "SELECT DISTINCT route FROM runs"
    assert target.query(routes) == query(routes, db="one.db") == [('["ict", "final"]',)]
    assert target.query("SELECT station FROM contact") == [("sim",)]


def test_sync_makes_a_missing_database_only_when_asked_and_of_the_centres_kind():
    assert "needs a centre" in sync(File(), "new.db", "--create", expect=USAGE)
    assert os.listdir() == []
    board("A", "--db=all.db")
    assert "no such database" in sync(File(), "mistyped.db", expect=USAGE)
    assert "add --sim" in ledstation("sync", "--to=all.db", "--create", expect=USAGE).stderr
    assert os.listdir() == ["all.db"]


def test_sync_can_only_send():
    board("A", "--db=all.db")
    board("B")
    ledstation("sync", "--sim", "--to=all.db", "--send-only", expect=0)
    assert list(standings()) == ["B"]


def test_a_silent_centre_hangs_no_scan_and_the_station_file_decides():
    final = stage("final", ["ict", "final"])
    board("other")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"postgresql://127.0.0.1:{silent.getsockname()[1]}/factory?connect_timeout=600"
        with started("sync", "--sim", "--to", address, "--follow"), silent.accept()[0]:
            assert "wait for sync" in refusal("A", final)
            run = board("A", *trusting_station(), recipe=final)
    assert run["verdict"] == "PASS" and "not known to have passed stage ict" in run["warning"]
    assert query("SELECT kind, run_id, message FROM events") == [
        ("route", run["run_id"], run["warning"])]
    assert standings()["A"] == ("incomplete", "ict")
    board("B", *OPEN, recipe=stage("ict", ["ict", "final"]))
    assert "which it has failed" in refusal("B", final, *trusting_station())


def test_an_override_is_for_one_board_names_who_made_it_and_ships_nothing():
    final = stage("final", ["ict", "final"], max_attempts=1)
    first = board("A", "--override", "Kim Lee", "--operator=Ana", recipe=final)
    second = board("A", "--override=Kim Lee", recipe=final)
    (_, *one, skipped), (_, *two, both) = query(
        "SELECT kind, run_id, operator, message FROM events WHERE kind = 'override'")
    assert (one, two) == ([first["run_id"], "Kim Lee"], [second["run_id"], "Kim Lee"])
    assert "stage ict" in skipped and "stage ict" in both and "the limit" in both
    assert standings() == {"A": ("incomplete", "ict")}
    assert "name" in refusal("A", final, "--override", " ")
    assert "--serial" in ledstation("run", final, "--sim", "--override=Kim", expect=USAGE).stderr


def repair(serial, *args, db="ledstation-sim.db", expect=0):
    done = ledstation("repair", "--db", db, "--json", *args, "--", serial, expect=expect)
    return json.loads(done.stdout) if expect == 0 else done.stderr


def test_a_repair_bench_sees_the_findings_and_its_work_reaches_every_station(target):
    failed = board("A", *OPEN, "--db=line.db")
    sync(target, "line.db")
    sync(target, "bench.db", "--create")
    seen = repair("A", db="bench.db")
    assert (seen["standing"], seen["repairs"]) == ("failed", [])
    assert [(f["kind"], f["location"]) for f in seen["findings"]] == [("open", "U1.LED5")]
    repair("A", "--at=U1.LED5", "--action", AWKWARD[-1], "--operator=基板", db="bench.db")
    assert "copied 1 repair" in sync(target, "bench.db")
    sync(target, "line.db")
    retest = board("A", "--db=line.db")
    sync(target, "line.db")
    assert target.query("SELECT kind, location, action, operator, run_id, retest_run_id, "
                        "retest_verdict FROM repairs") == [
        ("repair", "U1.LED5", AWKWARD[-1], "基板", failed["run_id"], retest["run_id"], "PASS")]
    assert target.query("SELECT standing FROM board_standings") == [("passed",)]


def test_a_repaired_board_must_pass_the_last_stage_again():
    ict, final = (stage(name, ["ict", "final"]) for name in ("ict", "final"))
    board("A", recipe=ict)
    board("A", recipe=final)
    assert repair("A", "--no-fault-found")["standing"] == "passed"
    assert repair("A", "--at=R1", "--action=replaced")["standing"] == "incomplete"
    board("A", recipe=ict)
    assert "repaired" in ledstation("trims", "A", "--sim", expect=FAIL).stderr
    board("A", recipe=final)
    ledstation("trims", "A", "--sim", expect=0)


@pytest.mark.parametrize("how", [["--scrap", "--action=burnt"], ["--action=Scrap"]])
def test_a_scrapped_board_is_refused_on_every_station(how):
    board("A", "--db=one.db")
    assert repair("A", *how, db="one.db")["standing"] == "scrapped"
    sync(File(), "one.db")
    sync(File(), "two.db", "--create")
    assert "scrapped" in refusal("A", "backlight-16", "--db=two.db", "--override=Kim")
    assert "scrapped" in ledstation("trims", "A", "--db=one.db", expect=FAIL).stderr
    assert "scrapped" in repair("A", "--at=R1", "--action=mended", db="two.db", expect=USAGE)
    board("A", "--db=two.db", "--purpose=study")
    assert standings("two.db")["A"] == ("scrapped", None)


def test_a_repair_that_makes_no_sense_records_nothing():
    board("A", *OPEN)
    board("twice")
    board("twice", recipe=save(shipped("backlight-16") | {"product": "other"}))
    with paused_in_mid_test("live"):
        for serial, args, cause in [
                ("B", ["--scrap"], "no board B"), ("A", ["--at=R1"], "what was done and where"),
                ("A", ["--at=R1", "--action=a\x1b[2Jb"], "one line"),
                ("A", ["--scrap", "--no-fault-found"], "either"),
                ("twice", ["--scrap"], "--product"), ("live", ["--scrap"], "being tested")]:
            assert cause in repair(serial, *args, expect=USAGE)
    assert query("SELECT * FROM repairs") == []


FIELDS = [{"name": "work_order", "label": "the work order", "required": True,
           "pattern": "WO-[0-9]{4}", "scanned": True},
          {"name": "reel", "prefix": "1T"}, {"name": "bin", "per": "board"}]


def test_fields_are_set_or_scanned_and_stored_with_each_run(target):
    recipe = stage("final", None, fields=FIELDS)
    scans = ["A", "1T基板'7", "bin=3", "B", "WO-0002", "C", "reel=", "D"]
    done = ledstation("run", recipe, "--sim", "--json", "--field", "work_order= WO-0001",
                      input="\n".join(scans), expect=0)
    due = {"A": {"work_order": "WO-0001"},
           "B": {"work_order": "WO-0001", "reel": "基板'7", "bin": "3"},
           "C": {"work_order": "WO-0002", "reel": "基板'7"}, "D": {"work_order": "WO-0002"}}
    assert {run["serial"]: run["fields"] for run in json_lines(done.stdout)} == due
    sync(target)
    assert set(target.query("SELECT serial, name, value FROM run_fields")) == {
        (serial, *field) for serial, fields in due.items() for field in fields.items()}


def test_a_missing_or_malformed_field_tests_no_board():
    recipe = stage("final", None, fields=FIELDS)
    assert "set the work order first" in refusal("A", recipe)
    assert "form of the work order" in refusal("A", recipe, "--field=work_order=WO-12345")
    assert 'did you mean "reel"' in refusal("A", recipe, "--field=real=1")
    done = ledstation("run", recipe, "--sim", "--field=work_order=WO-0001",
                      input="work_order=oops\nA\n", expect=USAGE)
    assert "set the work order first" in done.stderr and query("SELECT * FROM runs") == []
    for fields, cause in [([{"name": "a", "scanned": True}], "prefix"),
                          ([{"name": "A b"}], "small"),
                          ([{"name": "a"}, {"name": "a"}], "already")]:
        assert cause in ledstation("check", stage("final", None, fields=fields),
                                   expect=USAGE).stderr
