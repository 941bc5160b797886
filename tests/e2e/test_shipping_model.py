"""A few of the model-based test's histories, and faults that it must find. See tests/model."""
import json
import os
import tempfile

import pytest

from harness import BUILD, FAIL, RELEASE, ledstation, query
from records import board


def play(program, *args, expect):
    """In memory if it can be, as syncing to a disk would take most of the time."""
    memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    with tempfile.TemporaryDirectory(dir=memory) as folder:
        return ledstation(*args, program=program, cwd=folder, expect=expect)


def test_the_product_and_the_model_agree():
    done = play(BUILD / "shipping_model", 1, 25, expect=0)
    assert all(json.loads(done.stdout).values())


@pytest.mark.parametrize("view, right, wrong", [
    ("setback", "p.purpose = 'production' OR", "true OR"),
    ("setback", "p.clock_doubt IS NULL AND f.clock_doubt IS NULL", "true OR true"),
    ("setback", "f.purpose <> 'no-fault'", "f.purpose NOT IN ('no-fault', 'repair')"),
    ("board_holds", "s.stage <> r.stage", "false"),
], ids=["a study releases", "clocks are trusted", "repairs need no retest", "routes are ignored"])
def test_a_planted_fault_is_found(view, right, wrong):
    board("A")
    (sql,), = query("SELECT sql FROM sqlite_schema WHERE name = ?", view)
    assert right in sql
    done = play(RELEASE.with_name("shipping_model"), 1, 2000,
                f"DROP VIEW {view}; {sql.replace(right, wrong)}", expect=FAIL)
    assert "WRONG" in done.stdout
