"""Steps that repeat, are retried as one, are swept, or are skipped once the board has failed."""
import os
import resource
import sqlite3
import subprocess
import time

import pytest

from harness import FAIL, PASS, RELEASE, USAGE, dry_run, ledstation, query, save

VCC = {"step": "measure_voltage", "point": "VCC", "limits": {"voltage": {"min": "4 V"}}}
NO = {"step": "ask", "question": "Lit?", "dry_run": "no"}


def with_steps(*steps):
    document = {"recipe_format": 1, "extends": "backlight-16", "steps": list(steps)}
    return save(document)


def tries():
    return query("SELECT step, try, verdict FROM steps WHERE step NOT LIKE '(%' ORDER BY position")


def one(recipe, *args, **options):
    return dry_run(recipe, "--serial", "A", *args, **options)[0]


def test_every_round_of_a_group_is_measured_and_stored():
    one(with_steps({"group": "g", "repeat": 3, "steps": [VCC, {"step": "current"}]}), expect=PASS)
    assert tries() == [(f"g/{step}", n, "PASS") for n in (1, 2, 3)
                       for step in ("measure_voltage", "current")]
    values = query("SELECT value FROM results WHERE name = 'current' AND location = 'U1.LED1'")
    assert len(set(values)) == 3


def test_rounds_begin_until_the_duration_has_passed():
    steps = [{"step": "wait", "time": "3 s"}, VCC]
    run = one(with_steps({"group": "g", "duration": "10 s", "steps": steps}), expect=PASS)
    assert [n for step, n, _ in tries() if step == "g/wait"] == [1, 2, 3, 4]
    assert 12 < run["bench_seconds"] < 13


def test_a_fault_that_begins_in_a_soak_fails_the_board_and_ends_the_rounds():
    steps = [{"step": "wait", "time": "2 s"}, {"step": "current"}]
    run = one(with_steps({"group": "g", "repeat": 50, "steps": steps}),
              "--fault", "open@U1.LED5,after=5.5s", expect=FAIL)
    assert [verdict for step, _, verdict in tries() if step == "g/current"] == [
        "PASS", "PASS", "FAIL"]
    assert run["findings"][0]["location"] == "U1.LED5"


def test_a_group_is_retried_as_one_and_only_its_last_try_counts():
    one(with_steps({"group": "g", "retries": 2, "steps": [VCC, NO]}), expect=FAIL)
    assert tries() == [(step, n, verdict) for n in (1, 2, 3)
                       for step, verdict in (("g/measure_voltage", "PASS"), ("g/ask", "FAIL"))]
    assert query("SELECT try FROM results") == [(3,), (3,)]
    assert query("SELECT count(*) FROM retried_results") == [(4,)]
    assert query("SELECT count(*) FROM findings") == [(1,)]


def test_a_retry_that_passes_takes_back_the_groups_failure_and_its_stop():
    # The first try finds every LED dark, and its last step lights one for the second.
    lit = {"step": "measure_current", "rail": "VLED", "limits": {"rail_current": {"min": "50 mA"}}}
    light = [{"step": "write_register", "name": f"w{address}", "address": address, "value": value}
             for address, value in ((0x18, 0xFF), (0x19, 0x3F))]
    group = {"group": "g", "retries": 1, "on_fail": "stop", "steps": [lit, *light]}
    run = one(with_steps(group, VCC), expect=PASS)
    assert [verdict for step, _, verdict in tries() if "measure" in step] == [
        "FAIL", "PASS", "PASS"]
    assert not run["findings"]


def test_a_stop_during_a_try_that_would_be_retried_is_no_failure():
    group = {"group": "g", "retries": 1, "steps": [NO, {"step": "wait", "time": "2 s"}]}
    assert one(with_steps(group), "--fault", "lid-open@1s")["verdict"] == "ABORTED"
    assert one(with_steps(group), "--fault", "lid-open@3s")["verdict"] == "FAIL"


def test_a_group_that_stops_the_test_runs_to_its_own_end_first():
    one(with_steps({"group": "g", "on_fail": "stop", "steps": [NO, VCC]}, VCC), expect=FAIL)
    assert [verdict for _, _, verdict in tries()] == ["FAIL", "PASS", "SKIPPED"]


@pytest.mark.parametrize("faults, code, verdict", [
    ((), PASS, "PASS"), (("--fault", "open@U1.LED5"), FAIL, "SKIPPED")])
def test_a_step_or_group_may_be_skipped_once_the_board_has_failed(faults, code, verdict):
    ask = {"step": "ask", "question": "Lit?", "skip_if_failed": True}
    group = {"group": "g", "skip_if_failed": True, "steps": [VCC]}
    one(with_steps({"step": "current"}, ask, group, VCC), *faults, expect=code)
    assert [verdict for _, _, verdict in tries()][1:] == [verdict, verdict, "PASS"]


def test_each_result_of_a_sweep_is_labelled_with_its_value():
    sweep = {"step": "measure_voltage", "sweep": {"point": ["VCC", "VLED"]},
             "limits": {"voltage": {"min": "4 V"}}}
    one(with_steps(sweep), expect=PASS)
    assert query("SELECT step, round(value) FROM results") == [
        ("measure_voltage[point=VCC]", 5), ("measure_voltage[point=VLED]", 11)]


def test_a_groups_sweep_labels_all_its_steps_and_sets_those_that_leave_the_key_open():
    steps = [{"step": "wait"}, {"step": "wait", "name": "fixed", "time": "5 s"}, VCC]
    one(with_steps({"group": "g", "sweep": {"time": ["1 s", "2 s"]}, "steps": steps}), expect=PASS)
    assert query("SELECT step, round(seconds) FROM steps WHERE step LIKE '%[%'") == [
        ("g/wait[time=1 s]", 1), ("fixed[time=1 s]", 5), ("g/measure_voltage[time=1 s]", 0),
        ("g/wait[time=2 s]", 2), ("fixed[time=2 s]", 5), ("g/measure_voltage[time=2 s]", 0)]


def group(*steps, **keys):
    return {"group": "g", "steps": list(steps or [VCC]), **keys}


def nested(depth, **keys):
    return group(nested(depth - 1, **keys), **keys) if depth else {"step": "wait"}


REFUSED = {
    'give "repeat" or "duration", not both': group(repeat=2, duration="1 s"),
    "steps[0].steps: must not be empty": group(steps=[]),
    '"group" is missing': {"steps": [VCC]},
    'cannot be within "g", which has retries': group(group(repeat=2), retries=1),
    "trim cannot be repeated": group({"step": "trim", "target": "80 mA"}, repeat=2),
    "4000000 rounds, and the limit is 1000000": group(group(repeat=2000), repeat=2000),
    "one key and a list of its values": {**VCC, "sweep": {"aperture": "1 ms"}},
    'unknown key to sweep "aperature"; did you mean "aperture"?':
        {**VCC, "sweep": {"aperature": ["1 ms"]}},
    "steps[0].point: this key is swept too": {**VCC, "sweep": {"point": ["VLED"]}},
    'steps[0].sweep.aperture[1]: "2 V" has the wrong unit':
        {**VCC, "sweep": {"aperture": ["1 ms", "2 V"]}},
    "has a value twice": {**VCC, "sweep": {"aperture": ["1 ms", "1 ms"]}},
    "no step of this group has this key": group(sweep={"target": ["1 mA"]}),
    "passes the limit of 1000 steps": nested(12, sweep={"time": [f"{n} s" for n in range(1, 200)]}),
}


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (32 << 20, 32 << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))


@pytest.mark.parametrize("message", REFUSED)
def test_check_refuses(message):
    done = ledstation("check", with_steps(REFUSED[message]), expect=USAGE, program=RELEASE,
                      preexec_fn=capped)
    assert message in done.stderr


def soak(**keys):
    steps = [{"step": "current"}, {"step": "flags"}]
    return with_steps({"group": "soak", "steps": steps, **keys}, VCC)


def test_a_long_soak_stores_every_round_in_order():
    one(soak(repeat=150), expect=PASS, program=RELEASE)
    where = "FROM results WHERE name = 'current' AND location = 'U1.LED1'"
    assert query(f"SELECT try {where} ORDER BY position") == [(n,) for n in range(1, 151)]
    assert query("SELECT count(*) = max(position) FROM results") == [(1,)]
    assert tries()[-2:] == [("soak/flags", 150, "PASS"), ("measure_voltage", 1, "PASS")]


def test_a_failure_late_in_a_soak_is_stored_after_all_the_rounds_before_it():
    run = one(soak(duration="1 h"), "--fault", "open@U1.LED5,after=40s", expect=FAIL,
              program=RELEASE)
    *passed, last = [(n, verdict) for step, n, verdict in tries() if step == "soak/flags"]
    assert len(passed) > 100 and passed == [(n, "PASS") for n in range(1, len(passed) + 1)]
    assert last == (len(passed) + 1, "FAIL")
    assert run["findings"][0]["location"] == "U1.LED5"


def test_a_soak_whose_readings_would_not_fit_in_memory_runs():
    def small():
        resource.setrlimit(resource.RLIMIT_DATA, (12 << 20, 12 << 20))
    ledstation("run", soak(repeat=1500), "--sim", "--serial", "A", expect=PASS, program=RELEASE,
               preexec_fn=small)
    assert query("SELECT count(*) FROM results WHERE name = 'current'") == [(1500 * 16,)]


def test_the_readings_so_far_survive_a_kill():
    def rounds():
        try:
            return query("SELECT count(*) / 16 FROM results WHERE name = 'current'")[0][0]
        except sqlite3.OperationalError:  # the station is still making the database
            return 0
    command = [RELEASE, "run", soak(duration="100 h"), "--sim", "--serial", "A"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as station:
        try:
            while station.poll() is None and (not os.path.exists("ledstation-sim.db")
                                              or rounds() < 100):
                time.sleep(0.05)
        finally:
            station.kill()
    assert rounds() >= 100 and query("SELECT verdict FROM runs") == [("ABORTED",)]
