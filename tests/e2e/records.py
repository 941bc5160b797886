"""Ways to fill a database, for the tests of what reads it."""
import contextlib
import os
import re
import signal
import sqlite3
import subprocess
import time

from harness import RELEASE, ROOT, dry_run, ledstation, query, save

OPEN = ("--fault", "open@U1.LED5")
AWKWARD = ["=1+1", "+81", "-5", "@SUM(A1)", "＝2", "../a/b", 'q"u\'o,t;e', "é基板 7", "50%41\\",
           "<b>&", "'); DROP TABLE run;--"]


def board(serial, *args, recipe="backlight-16", **options):
    """Tests one simulated board, and gives its JSON."""
    run, = dry_run(recipe, f"--serial={serial}", *args, **{"program": RELEASE, **options})
    return run


def station_file(meter=(), **keys):
    """The options that name a plain station file with these keys."""
    return "--station", "./" + save({
        "station_format": 1, "id": "line-1", "controller": {"port": "/dev/ttyACM9"},
        "mains": "50 Hz", "meter": {"model": "34465A", **dict(meter)}, **keys}, "station.json")


def at_time(when, *args, **options):
    """The program with its clock set, as in "2036-01-01 12:00" or "-3 hours"."""
    environment = os.environ | {"FAKETIME_DONT_FAKE_MONOTONIC": "1", "TZ": "UTC"}
    return ledstation(when, RELEASE, *args, program="faketime", env=environment, **options)


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextlib.contextmanager
def started(*args, program=RELEASE, **options):
    """The program in the background, killed at the end if it still runs."""
    options.setdefault("stdin", subprocess.DEVNULL)
    with subprocess.Popen([program, *map(str, args)], stdout=subprocess.PIPE, text=True,
                          **{"stderr": subprocess.PIPE, **options}) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def paused_in_mid_test(serial, db="ledstation-sim.db"):
    """A process whose run is under way until it gets SIGCONT."""
    def begun():
        with contextlib.suppress(sqlite3.OperationalError):
            return query("SELECT 1 FROM runs WHERE serial = ?", serial, db=db)
    with started("run", "backlight-16", "--sim", "--serial", serial, "--db", db, "--json",
                 "--speed", 0.2) as process:
        eventually(begun)
        time.sleep(0.2)
        process.send_signal(signal.SIGSTOP)
        yield process


def ready_queries():
    section = (ROOT / "docs/database.md").read_text().split("## Ready queries")[1].split("\n## ")[0]
    return re.findall(r"```sql\n(.*?)```", section, re.DOTALL)
