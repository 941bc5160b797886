"""How closely good boards are trimmed, by the simulator's truth. Exits 1 on a miss."""
import json
import pathlib
import subprocess
import sys
import tempfile
from typing import Any, Callable

PROGRAM = pathlib.Path(__file__).resolve().parents[2] / "build/ledstation"
BOARDS = 500

Trim = dict[str, Any]


def lcdac_step(trim: Trim) -> float:
    return trim["measured_before"] / 256


def one_percent(trim: Trim) -> float:
    return trim["target"] / 100


# A recipe, what its errors are counted in, that unit's name, and the most that they may be.
TARGETS: list[tuple[str, Callable[[Trim], float], str, float]] = [
    ("lamp-mixed", lcdac_step, "steps", 0.6),
    ("rgb-tile", one_percent, "%", 0.5),
    ("sign-16x16", one_percent, "%", 1.0),
]


def test_boards(recipe: str, unit_of: Callable[[Trim], float]) -> tuple[int, float]:
    """How many boards pass, and the worst trim's error."""
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [PROGRAM, "run", recipe, "--sim", "--json", "--count", str(BOARDS), "--truth", "truth"],
            cwd=folder, capture_output=True, text=True)
        truths = pathlib.Path(folder, "truth").read_text().splitlines()
    runs = [json.loads(line) for line in done.stdout.splitlines()]
    errors = [abs(truth["trimmed"][trim["location"]] - trim["target"]) / unit_of(trim)
              for run, truth in zip(runs, map(json.loads, truths)) for trim in run["trims"]]
    return sum(run["verdict"] == "PASS" for run in runs), max(errors)


def main() -> int:
    missed = False
    for recipe, unit_of, unit, most in TARGETS:
        passed, worst = test_boards(recipe, unit_of)
        print(f"{recipe}: {passed} of {BOARDS} pass; the worst trim is {worst:.2f} {unit} "
              f"from its target (at most {most})")
        missed |= passed < BOARDS or worst > most
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
