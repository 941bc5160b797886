"""A clock that is plainly wrong neither releases a board nor lifts a hold."""
import json

import pytest

from centres import sync
from harness import ERROR, FAIL, ledstation, query, save, shipped
from records import OPEN, at_time, board, station_file

RUN = ("run", "backlight-16", "--sim", "--json", "--serial=A")
AHEAD, UNSET = "+10 years", "2000-01-01 00:00"


def standing(target):
    return target.query("SELECT standing FROM board_standings WHERE serial = 'A'")[0][0]


@pytest.mark.parametrize("pass_time, fail_time", [(AHEAD, "now"), ("now", UNSET)])
@pytest.mark.parametrize("order", [("pass.db", "fail.db"), ("fail.db", "pass.db")])
def test_a_failure_that_seems_older_than_a_pass_holds_the_board(target, pass_time, fail_time,
                                                                order):
    at_time(pass_time, *RUN, "--db=pass.db", expect=0)
    at_time(fail_time, *RUN, *OPEN, "--db=fail.db", expect=FAIL)
    assert "warning: the clock was wrong for 1 run" in "".join(sync(target, db) for db in order)
    assert standing(target) == "order in doubt"
    assert "order is in doubt" in ledstation("trims", "A", "--db", target.address,
                                             expect=FAIL).stderr
    unit = ledstation("report", "unit", "A", "--db", target.address, "--json").stdout
    assert json.loads(unit)["verdict"] != "PASS"

    sync(target, "fail.db")
    again = board("A", "--db=fail.db")
    sync(target, "fail.db")
    trims = ledstation("trims", "A", "--db", target.address, expect=0).stdout
    assert json.loads(trims)["run_id"] == again["run_id"]


def test_a_server_finds_out_a_clock_that_is_only_hours_slow(central):
    board("A", "--db=pass.db")
    at_time("-3 hours", *RUN, *OPEN, "--db=fail.db", expect=FAIL)
    said = at_time("-3 hours", "sync", "--db=fail.db", "--to", central.address, expect=0).stderr
    assert "180 minutes behind the centre's" in said
    sync(central, "pass.db")
    assert standing(central) == "order in doubt"


def test_the_station_whose_clock_is_ahead_learns_of_the_doubt_from_a_server(central):
    at_time(AHEAD, *RUN, "--db=pass.db", expect=0)
    board("A", *OPEN, "--db=fail.db")
    sync(central, "fail.db")
    at_time(AHEAD, "sync", "--db=pass.db", "--to", central.address, expect=0)
    at_time(AHEAD, "trims", "A", "--db=pass.db", expect=FAIL)


@pytest.mark.parametrize("when", [AHEAD, UNSET])
def test_one_station_keeps_its_own_order_whatever_its_clock(target, when):
    board("A", *OPEN)
    at_time(when, *RUN, expect=0)
    sync(target)
    assert standing(target) == "passed"
    board("A", *OPEN)
    sync(target)
    assert standing(target) == "failed"


def station(due):
    return station_file(meter={"calibration_due": due})


def test_setting_the_clock_back_does_not_renew_the_meters_calibration():
    run = (*RUN, *station("2030-06-30"))
    tested = json.loads(at_time("2030-06-30 12:00", *run, expect=0).stdout)
    assert tested["calibration_due"] == "2030-06-30"
    assert query("SELECT calibration_due FROM runs") == [("2030-06-30",)]
    assert "was due on 2030-06-30" in at_time("2030-07-01 12:00", *run, expect=ERROR).stderr
    assert "gone back" in at_time("2030-06-30 13:00", *run, expect=ERROR).stderr
    assert "cannot be right" in at_time(UNSET, *run, "--trust-clock", expect=ERROR).stderr
    at_time("2030-07-01 12:00", *RUN, *station("2031-06-30"), expect=0)


def test_a_clock_that_was_never_set_cannot_vouch_for_a_calibration():
    assert "cannot be right" in at_time(UNSET, *RUN, *station("2030-06-30"), expect=ERROR).stderr


def test_a_clock_that_was_ahead_is_trusted_again_on_record():
    run = (*RUN, *station("2030-06-30"))
    at_time("2040-01-01 12:00", *run, expect=ERROR)
    assert "--trust-clock" in at_time("2030-01-01 12:00", *run, expect=ERROR).stderr
    at_time("2030-01-01 12:00", *run, "--trust-clock", "--operator=Kim", expect=0)
    assert query("SELECT kind, operator, message FROM events") == [
        ("clock", "Kim", "the clock had shown 2040-01-01 12:00 UTC")]


def test_setting_the_clock_back_does_not_put_off_the_golden_board():
    golden = {"serial": "GOLD", "every": "8 h",
              "values": [{"name": "current", "value": "100 mA", "tolerance": "10 %"}]}
    run = ("run", save(shipped("backlight-16") | {"line": {"golden": golden}}), "--sim")
    at_time("2030-01-01 06:00", *run, "--serial=GOLD", expect=0)
    at_time("2030-01-01 07:00", *run, "--serial=A", expect=0)
    for time in "15:00", "08:00", "05:00":
        refused = at_time(f"2030-01-01 {time}", *run, "--serial=B", expect=ERROR)
        assert "golden board is due" in refused.stderr
    at_time("2030-01-01 08:00", *run, "--serial=GOLD", expect=0)
    at_time("2030-01-01 08:01", *run, "--serial=B", expect=0)
