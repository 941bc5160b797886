"""Counts the tests of ctest's last run, and names those that failed, were skipped or were left out.

usage: summary.py BUILD_FOLDER

ctest sees each Criterion program and each pytest file as one test, here called a suite. Each suite
writes a JUnit report of its own tests to BUILD_FOLDER/reports, and ctest's goes there too.
"""
import json
import pathlib
import subprocess
import sys
import textwrap
from dataclasses import dataclass, field
from xml.etree import ElementTree


@dataclass
class Tally:
    passed: int = 0
    failed: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


def cases_in(report: pathlib.Path) -> list[ElementTree.Element]:
    """A suite that crashed may have left no report, or half of one."""
    try:
        return list(ElementTree.parse(report).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        return []


def count_suite(suite: ElementTree.Element, reports: pathlib.Path, tally: Tally) -> None:
    """`suite` is its entry in ctest's report."""
    failed_before = len(tally.failed)
    cases = cases_in(reports / f"{suite.get('name')}.xml")
    for case in cases:
        name = f"{suite.get('name')}: {case.get('name')}"
        skipped = case.find("skipped")
        if case.find("failure") is not None or case.find("error") is not None:
            tally.failed.append(name)
        elif skipped is not None:
            reason = skipped.get("message")
            tally.skipped.append(f"{name} ({reason})" if reason else name)
        else:
            tally.passed += 1
    # A crash, a timeout or a leak can fail a suite without failing any of its tests.
    if len(tally.failed) == failed_before and (suite.get("status") != "run" or not cases):
        tally.failed.append(f"{suite.get('name')}: the suite as a whole")


def all_suites(build: pathlib.Path) -> list[str]:
    listing = subprocess.check_output(["ctest", "--test-dir", build, "--show-only=json-v1"])
    return [suite["name"] for suite in json.loads(listing)["tests"]]


def print_list(heading: str, lines: list[str]) -> None:
    if lines:
        print(f"\n{heading}:", *lines, sep="\n  ")


def main(build: pathlib.Path) -> int:
    reports, tally = build / "reports", Tally()
    suites = cases_in(reports / "ctest.xml")
    for suite in suites:
        count_suite(suite, reports, tally)
    ran = {suite.get("name") for suite in suites}
    left_out = [name for name in all_suites(build) if name not in ran]
    print_list(f"Left out, and not counted below ({len(left_out)} suites; ./dev test runs them)",
               textwrap.wrap(" ".join(left_out), 98))
    print_list("Skipped", tally.skipped)
    print_list("Failed", tally.failed)
    print(f"\n{tally.passed} passed, {len(tally.failed)} failed, {len(tally.skipped)} skipped")
    return 1 if tally.failed or not tally.passed else 0


if __name__ == "__main__":
    sys.exit(main(pathlib.Path(sys.argv[1])))
