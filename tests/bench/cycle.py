"""Bench time of each shipped recipe, on the simulator's clock. Exits 1 if a target is missed."""
import json
import pathlib
import statistics
import subprocess
import sys
import tempfile

PROGRAM = pathlib.Path(__file__).resolve().parents[2] / "build/ledstation"
MOST_SECONDS = {"backlight-16": 1.2, "backlight-256": 12, "matrix-8x16": 2.0,
                "matrix-8x16-spi": 2.0, "matrix-4x4": 0.8}
LEAST_GAIN_OVER_SCRIPT = 15
AIM_OVER_FLOOR = 1.5
BOARDS = 50


def timings(recipe: str, *options: str) -> list[dict[str, float]]:
    """Of those that pass, among the same good boards each time."""
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [PROGRAM, "run", recipe, "--sim", "--count", str(BOARDS), "--mains", "50", "--json",
             "--timing", "--db", f"{folder}/runs.db", *options],
            stdout=subprocess.PIPE, text=True)
    runs = [json.loads(line) for line in done.stdout.splitlines()]
    return [run["timing"] for run in runs if run["verdict"] == "PASS"]


def mean(runs: list[dict[str, float]], key: str = "total") -> float:
    return statistics.fmean(run[key] for run in runs)


def report(recipe: str) -> bool:
    runs = timings(recipe, "--meter", "34465A")
    seconds, floor = mean(runs), mean(runs, "floor")
    slowest = max(run["total"] for run in runs)
    paced = timings(recipe, "--pacing", "host")
    scripted = timings(recipe, "--pacing", "script")
    on_34461a = timings(recipe, "--meter", "34461A")
    host, script, fixed = mean(paced), mean(scripted), mean(on_34461a)
    met = (len(runs) == len(paced) == len(on_34461a) == BOARDS and slowest <= MOST_SECONDS[recipe]
           and script >= LEAST_GAIN_OVER_SCRIPT * seconds)
    print(f"{recipe:16}{seconds:8.3f}{slowest:9.3f}{MOST_SECONDS[recipe]:8.1f}{floor:8.3f}"
          f"{seconds / floor:8.2f}x{host:12.3f}{script:9.1f}{script / seconds:7.0f}x{fixed:9.3f} ",
          "met" if met else "MISSED",
          "" if seconds <= AIM_OVER_FLOOR * floor else f"(over {AIM_OVER_FLOOR}x the floor)",
          flush=True)
    if len(scripted) < BOARDS:
        print(f"{'':16}the script's way fails {BOARDS - len(scripted)} of these good boards")
    return met


if __name__ == "__main__":
    print(f"Seconds a board on the simulator's clock, over {BOARDS} boards, with a 34465A at 50 Hz")
    print(f"{'':16}{'mean':>8}{'slowest':>9}{'target':>8}{'floor':>8}{'/ floor':>9}"
          f"{'host-paced':>12}{'script':>9}{'faster':>8}{'34461A':>9}")
    sys.exit(0 if all([report(recipe) for recipe in MOST_SECONDS]) else 1)
