"""Times the reports on databases of 10,000 and 100,000 boards. Exits 1 if a target is missed.

Given a folder, it keeps the databases there, and fills them only once.
"""
import json
import os
import pathlib
import statistics
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple, Optional

BUILD = pathlib.Path(__file__).resolve().parents[2] / "build"
SIZES = (10_000, 100_000)
MOST_MEGABYTES = 100
# Ten times the boards, with room for sorting and for noise.
MOST_GROWTH = 13


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


def run_once(words: list[str]) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen([BUILD / "ledstation", *words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    wall = time.perf_counter() - start
    if status != 0:
        sys.exit(f"ledstation {' '.join(words)} failed")
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)


def measure(words: list[str], repeats: int) -> Cost:
    walls, cpus, sizes = zip(*(run_once(words) for _ in range(repeats)))
    return Cost(statistics.median(walls), statistics.median(cpus), max(sizes))


def output(*words: str) -> str:
    return subprocess.run([BUILD / "ledstation", *words], stdout=subprocess.PIPE, text=True).stdout


def make_databases(folder: str) -> list[str]:
    paths = [f"{folder}/{boards}.db" for boards in SIZES]
    is_filled = pathlib.Path(folder, "filled")
    if is_filled.exists():
        return paths
    is_filled.parent.mkdir(exist_ok=True)
    subprocess.run(["cmake", "--build", BUILD, "--target", "bench_fill"], check=True,
                   stdout=sys.stderr)
    models = f"{folder}/models.db"
    output("run", "backlight-16", "--sim", "--count", "500", "--defect-rate", "0.05",
           "--db", models)
    for boards, path in zip(SIZES, paths):
        print(f"Storing {boards:,} boards", file=sys.stderr)
        subprocess.run([BUILD / "bench_fill", models, path, str(boards)], check=True)
        assert json.loads(output("report", "yield", "--json", "--db", path))["boards"] == boards
        print(f"{boards:,} boards: {os.path.getsize(path) / 1e6:.0f} MB of database")
    is_filled.touch()
    return paths


def commands(database: str) -> list[tuple[str, Optional[float]]]:
    """Each with the seconds that it may take, if there is a target."""
    serial = next(serial for serial in (f"B{board * 7919:06}" for board in range(100))
                  if output("trims", serial, "--db", database))
    return [(f"report unit {serial}", 0.05), (f"trims {serial}", 0.05),
            ("report yield", 1), ("report pareto", 1), ("report capability --lot L1", 2),
            ("report capability", None), ("report lot --lot L1", None), ("report lot", None)]


def compare(paths: list[str]) -> bool:
    all_met = True
    print(f"\n{'wall / CPU / memory':28}", *(f"{f'{boards:,} boards':>30}" for boards in SIZES),
          "  growth  target")
    for command, target in commands(paths[0]):
        small, large = costs = [measure([*command.split(), "--db", path], 5 if target else 1)
                                for path in paths]
        growth = large.cpu / small.cpu
        met = growth <= MOST_GROWTH and all(
            cost.megabytes < MOST_MEGABYTES and (target is None or cost.wall < target)
            for cost in costs)
        all_met &= met
        print(f"{command:28}",
              *(f"{wall:9.3f} s {cpu:8.3f} s {size:4.0f} MB" for wall, cpu, size in costs),
              f"{growth:7.1f}x  {f'{target} s' if target else '-':7}", "met" if met else "MISSED",
              flush=True)
    return all_met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="scale-", dir=BUILD) as scratch:
        databases = make_databases(sys.argv[1] if sys.argv[1:] else scratch)
        sys.exit(0 if compare(databases) else 1)
