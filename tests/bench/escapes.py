"""`coverage` of the shipped recipes, as the table of docs/coverage.md. Exits 1 on a miss.

    escapes.py [RECIPE]...

A miss is an escape that the recipe does not declare, a declared one that no longer happens, or too
much CPU time.
"""
import json
import os
import pathlib
import subprocess
import sys
from typing import Any

ROOT = pathlib.Path(__file__).resolve().parents[2]
MOST_CPU_S = 240  # two minutes on two cores

Json = dict[str, Any]


def children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


def smallest(found: Json, kind: str, scale: float, unit: str) -> str:
    """Of a kind with two sides, the larger."""
    sizes = [side["size"] for row in found["kinds"] if row["kind"] == kind
             for side in row["smallest_caught"]]
    return "None" if None in sizes else f"{round(max(sizes) * scale, 3):,g} {unit}"


def measure(recipe: str) -> list[str]:
    """Prints the recipe's row, and gives its misses."""
    before_s = children_cpu_s()
    done = subprocess.run([ROOT / "build/ledstation", "coverage", recipe, "--json"],
                          capture_output=True, text=True)
    cpu_s = children_cpu_s() - before_s
    if not done.stdout:
        return [done.stderr.strip()]
    found = json.loads(done.stdout)
    cells = [f"`{recipe}`", *(f"{found[key]:,}" for key in ("faults", "caught", "located")),
             smallest(found, "gain", 100, "%"), smallest(found, "leak", 1e6, "µA"),
             ", ".join(f"`{step}`" for step in found["unproven"]), f"{cpu_s:.0f} s"]
    print("|", " | ".join(cells), "|", flush=True)
    misses = [f"{escape['fault']} escapes" for escape in found["escapes"] if not escape["accepted"]]
    misses += [warning for warning in found["warnings"] if warning.startswith("accepted_escapes")]
    if cpu_s > MOST_CPU_S:
        misses.append(f"it took more than {MOST_CPU_S} s of CPU")
    return misses


def main(recipes: list[str]) -> bool:
    print("| recipe | faults | caught | located | smallest gain error | smallest leak "
          "| unproven steps | CPU time |")
    print("|---" * 8 + "|")
    misses = [f"MISSED: {recipe}: {miss}" for recipe in recipes for miss in measure(recipe)]
    print(*misses, sep="\n")
    return not misses


if __name__ == "__main__":
    shipped = sorted(path.stem for path in ROOT.glob("recipes/boards/*.json"))
    sys.exit(0 if main(sys.argv[1:] or shipped) else 1)
