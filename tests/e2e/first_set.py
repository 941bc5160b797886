"""`coverage` of the first fault set, for the chips' own tests."""
import json

from harness import RELEASE, ledstation


def coverage(recipe, *args, expect=None):
    """The report, with only that set's `escapes` and `not_located`."""
    report = json.loads(ledstation("coverage", recipe, "--json", *args, program=RELEASE,
                                   expect=expect).stdout)
    for key in "escapes", "not_located":
        report[key] = [fault for fault in report[key] if fault["fault_set"] == 1]
    return report
