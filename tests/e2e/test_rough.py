"""Benches that are not ideal: --rough, --assume, and what the station makes of them."""
import re

import pytest
from harness import ROOT, USAGE, ledstation, query

PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "%": 1e-2, "": 1}


def number(text):
    digits, prefix = re.match(r"(-?[\d.]+) ?([pnµm%]?)", text).groups()
    return float(digits) * PREFIXES[prefix]


def test_the_documented_assumptions_are_those_in_the_code():
    source = (ROOT / "fixtures/sim/assumptions.c").read_text(encoding="utf-8")
    page = (ROOT / "docs/simulator.md").read_text(encoding="utf-8")
    coded = re.findall(r'\{"(\w+)",\s+"[^"]*",\s+(\S+),\s+\{(\S+), (\S+)\}', source)
    documented = re.findall(r"^\| `(\w+)` \| (-?\d[^|]*) \| ([^|]+) (?:to|or) ([^|]+) \|",
                            page, re.M)
    assert len(coded) == source.count("[ASSUME_")
    assert [row[0] for row in documented] == [row[0] for row in coded]
    for (name, *written), (_, *values) in zip(documented, coded):
        expected = pytest.approx(list(map(float, values)), rel=1e-9, abs=0)
        assert list(map(number, written)) == expected, name


@pytest.mark.parametrize("options, message", [
    (["--sim", "--assume", "humm=1uA"], "meter_noise, hum"),
    (["--sim", "--assume", "hum"], "hum=2"),
    (["--sim", "--assume", "hum=3V"], "3V"),
    (["--sim", "--assume", "hum=1A"], "must be from"),
    (["--station", "station.json", "--rough"], "add --sim"),
])
def test_an_assumption_that_makes_no_sense_is_refused(options, message):
    done = ledstation("run", "backlight-16", "--serial", "A1", *options, expect=USAGE)
    assert message in done.stderr


def test_the_seed_fixes_a_rough_bench():
    def values(name, *options):
        ledstation("run", "matrix-4x4", "--sim", "--serial", "A1", "--db", name, *options)
        return query("SELECT value FROM results WHERE name = 'current'", db=name)

    assert values("a.db", "--rough") == values("b.db", "--rough") != values("c.db")
