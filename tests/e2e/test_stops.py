"""A stop neither hides a failure nor makes one."""
import contextlib
import json
import sqlite3

import pytest

from harness import ABORTED, FAIL, RELEASE, USAGE, dry_run, ledstation, query, save, shipped
from records import eventually, started


def test_a_failure_before_the_lid_opens_is_a_fail_and_uses_up_an_attempt():
    recipe = shipped("backlight-16")
    recipe["steps"].append({"step": "wait", "time": "60 s"})
    recipe["line"] = {"max_attempts": 1}
    run, = dry_run(save(recipe), "--serial", "A1", "--fault", "lid-open@30s",
                   "--fault", "open@U1.LED5", expect=FAIL)
    assert [(found["kind"], found["location"]) for found in run["findings"]] == [
        ("open", "U1.LED5")]
    assert "the lid was opened" in run["reason"]

    again = ledstation("run", "recipe.json", "--sim", "--serial", "A1")
    assert again.returncode == USAGE and "which is the limit" in again.stderr
    assert query("SELECT verdict, attempt FROM runs") == [("FAIL", 1)]


def test_a_failure_before_the_station_is_killed_is_a_fail_and_uses_up_an_attempt():
    recipe = shipped("backlight-16") | {"line": {"max_attempts": 1}}
    recipe["steps"] = [{"step": "current"}, *(
        {"step": "wait", "name": f"wait{number}", "time": "5 s"} for number in range(200))]

    def has_failed():
        with contextlib.suppress(sqlite3.OperationalError):
            return query("SELECT 1 FROM findings")

    with started("run", save(recipe), "--sim", "--serial", "A1", "--speed", 1,
                 "--fault", "open@U1.LED5"):
        eventually(has_failed)
    assert query("SELECT verdict, finished_at FROM runs") == [("FAIL", None)]
    assert query("SELECT kind, location FROM findings") == [("open", "U1.LED5")]
    ledstation("run", "recipe.json", "--sim", "--serial", "A1", expect=USAGE)


@pytest.mark.parametrize("limits", [{"min": "1 mA"}, {"max": "1 mA"}])
def test_a_reading_that_the_lid_spoils_neither_fails_nor_passes(limits):
    """A DM3058 takes no trigger, so the controller is idle while it reads. The chip draws more
    than 1 mA, and nothing once the lid has cut its power."""
    recipe = shipped("backlight-16")
    recipe["steps"] = [{"step": "measure_current", "rail": "VCC", "aperture": "400 ms",
                        "limits": {"rail_current": limits}}]
    station = save({"station_format": 1, "id": "s", "mains": "50 Hz",
                    "meter": {"model": "DM3058"}}, "station.json")
    command = ["run", save(recipe), "--sim", "--json", "--station", station, "--serial", "A1"]
    whole = json.loads(ledstation(*command, program=RELEASE).stdout)
    [(afterwards,)] = query("SELECT sum(seconds) FROM steps "
                            "WHERE step IN ('(cross-check)', '(power down)')")
    during_the_reading = whole["bench_seconds"] - afterwards - 0.3
    ledstation(*command, "--fault", f"lid-open@{during_the_reading:.3f}s", expect=ABORTED)
