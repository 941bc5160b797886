"""Runs the built program as a user would."""
import json
import os
import pathlib
import sqlite3
import subprocess

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("LEDSTATION_BUILD", ROOT / "build/test"))
CHECKED = pathlib.Path(os.environ.get("LEDSTATION_PROGRAM", BUILD / "ledstation"))  # sanitized
RELEASE = ROOT / "build/ledstation"  # for runs of many boards

PASS, FAIL, USAGE, ERROR, ABORTED = range(5)


def ledstation(*args, program=CHECKED, expect=None, **options):
    """The finished process. With `expect`, its exit code must be that."""
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    options.setdefault("text", True)
    done = subprocess.run([program, *map(str, args)], capture_output=True, timeout=1200, **options)
    assert done.returncode >= 0, done.stderr
    assert expect is None or done.returncode == expect, (done.stdout[-3000:], done.stderr[-3000:])
    return done


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def dry_run(recipe, *args, **options):
    """What `run --sim --json` prints, one object for each board."""
    return json_lines(ledstation("run", recipe, "--sim", "--json", *args, **options).stdout)


def query(sql, *parameters, db="ledstation-sim.db"):
    connection = sqlite3.connect(db)
    try:
        return connection.execute(sql, parameters).fetchall()
    finally:
        connection.close()


def shipped(name):
    """A shipped recipe, to edit and `save`."""
    lines = (ROOT / "recipes/boards" / f"{name}.json").read_text(encoding="utf-8").splitlines()
    return json.loads("\n".join(line for line in lines if not line.lstrip().startswith("//")))


def save(document, name="recipe.json"):
    pathlib.Path(name).write_text(json.dumps(document, ensure_ascii=False), encoding="utf-8")
    return name
