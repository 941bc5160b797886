"""The count at the end of `./dev test`, on a real ctest with made-up suites."""
import pathlib
import subprocess
import sys

from harness import ROOT

PASSED, FAILED = '<testcase name="a"/>', '<testcase name="b"><failure/></testcase>'
SKIPPED = '<testcase name="c"><skipped message="no data"/></testcase>'


def summary(suites, *options):
    """Each suite is a command, and the cases in its report or None for no report."""
    pathlib.Path("reports").mkdir()
    pathlib.Path("CTestTestfile.cmake").write_text(
        "".join(f"add_test({name} {command})\n" for name, (command, _) in suites.items()))
    for name, (_, cases) in suites.items():
        if cases is not None:
            pathlib.Path(f"reports/{name}.xml").write_text(f"<testsuite>{cases}</testsuite>")
    subprocess.run(["ctest", "--output-junit", "reports/ctest.xml", *options], capture_output=True)
    return subprocess.run([sys.executable, ROOT / "tests/summary.py", "."], capture_output=True,
                          text=True)


def test_what_was_skipped_or_left_out_is_named_and_is_no_failure():
    done = summary({"one": ("true", PASSED * 2 + SKIPPED), "slow": ("true", PASSED)}, "-E", "slow")
    assert done.returncode == 0 and done.stdout.endswith("\n2 passed, 0 failed, 1 skipped\n")
    assert "one: c (no data)" in done.stdout and "\n  slow\n" in done.stdout


def test_a_suite_that_fails_without_a_failed_test_is_a_failure_too():
    done = summary({"fails": ("false", PASSED + FAILED), "leaks": ("false", PASSED),
                    "crashes": ("false", None), "silent": ("true", None)})
    assert done.returncode == 1 and done.stdout.endswith("\n2 passed, 4 failed, 0 skipped\n")
    assert "fails: b" in done.stdout and "leaks: the suite as a whole" in done.stdout
