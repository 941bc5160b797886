"""Boards on rough benches, against the simulator's truth. Exits 1 if a target is missed.

    rough.py [--benches N] [--coverage N] [RECIPE]...
"""
import argparse
import collections
import dataclasses
import json
import pathlib
import re
import sqlite3
import subprocess
import sys
import tempfile

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = ROOT / "build/ledstation"
BOARDS = 5
# These take so long to simulate that they get this share of the benches.
SLOW = {"backlight-256": 0.2, "sign-16x16": 0.5, "burn-in": 0.1, "characterize": 0.2}
STATION_KEYS = {
    "characterize": {"supplies": [{"model": "E36313A", "outputs": {"rail1": 2, "rail2": 3}}]}}
LEAST_PASSED, LEAST_COVERED, MOST_DOT_ERROR = 0.98, 0.95, 0.015


@dataclasses.dataclass
class Tally:
    verdicts: collections.Counter[str] = dataclasses.field(default_factory=collections.Counter)
    currents: int = 0
    covered: int = 0
    worst_on_34465a: float = 0
    seconds: float = 0


def ledstation(*args: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run([PROGRAM, *map(str, args)], capture_output=True, text=True,
                          stdin=subprocess.DEVNULL)


def accepted_meters(recipe: str, folder: pathlib.Path) -> list[str]:
    """Those with which `check` accepts the recipe. The refusal of an unknown one lists them all."""
    refusal = ledstation("run", recipe, "--sim", "--meter", "?", "--db", folder / "none.db").stderr
    meters = []
    for meter in re.findall(r"\w+", refusal.split("choose from")[1]):
        station = folder / "station.json"
        station.write_text(json.dumps({"station_format": 1, "id": "rough", "mains": "50 Hz",
                                       "controller": {"port": "none"}, "meter": {"model": meter},
                                       **STATION_KEYS.get(recipe, {})}))
        if ledstation("check", recipe, "--station", station).returncode == 0:
            meters.append(meter)
    return meters


def try_bench(recipe: str, seed: int, meter: str, folder: pathlib.Path, tally: Tally) -> None:
    db, truth = folder / f"{seed}.db", folder / "truth.json"
    options = ["--rough", "--seed", seed, "--meter", meter, "--mains", 60 if seed % 3 == 0 else 50]
    done = ledstation("run", recipe, "--sim", "--count", BOARDS, "--json", "--db", db,
                      "--truth", truth, *options)
    runs = [json.loads(line) for line in done.stdout.splitlines()]
    tally.verdicts["untested"] += BOARDS - len(runs)
    for run in runs:
        tally.verdicts[run["verdict"]] += 1
        tally.seconds += run["bench_seconds"]
        if run["verdict"] != "PASS":
            print(f"  {run['verdict']} with {' '.join(map(str, options))}:",
                  run["reason"] or run["findings"][0]["message"], flush=True)
    boards = [json.loads(line) for line in truth.read_text(encoding="utf-8").splitlines()]
    true = {board["serial"]: board["current"] for board in boards}
    connection = sqlite3.connect(db)
    # The truth is that of a die at 25 °C, so a soak's readings cannot be held against it.
    for serial, location, value, uncertainty in connection.execute(
            "SELECT serial, location, value, uncertainty FROM results "
            "WHERE name = 'current' AND step NOT LIKE 'soak/%'"):
        error = abs(value - true[serial][location])
        tally.currents += 1
        tally.covered += error <= uncertainty
        if meter == "34465A":
            tally.worst_on_34465a = max(tally.worst_on_34465a, error / true[serial][location])
    connection.close()
    db.unlink()


def escapes(recipe: str, *options: object) -> set[str]:
    done = ledstation("coverage", recipe, "--json", *options)
    if not done.stdout:
        return {done.stderr.strip()}
    return {escape["fault"] for escape in json.loads(done.stdout)["escapes"]}


def new_escapes(recipe: str, benches: int) -> int:
    usual = escapes(recipe) if benches else set()
    count = 0
    for seed in range(1, benches + 1):
        new = sorted(escapes(recipe, "--rough", "--seed", seed) - usual)
        count += len(new)
        if new:
            print(f"  escapes with --rough --seed {seed}:", *new[:6], flush=True)
    return count


def report(recipe: str, benches: int, coverage_benches: int) -> bool:
    share = SLOW.get(recipe, 1)
    tally = Tally()
    with tempfile.TemporaryDirectory() as name:
        meters = accepted_meters(recipe, pathlib.Path(name))
        for seed in range(1, max(len(meters), round(share * benches)) + 1):
            try_bench(recipe, seed, meters[seed % len(meters)], pathlib.Path(name), tally)
    escaped = new_escapes(recipe, max(min(coverage_benches, 1), round(share * coverage_benches)))
    boards = tally.verdicts.total()
    passed, covered = tally.verdicts["PASS"] / boards, tally.covered / max(tally.currents, 1)
    met = (not tally.verdicts["FAIL"] and passed >= LEAST_PASSED and not escaped
           and (covered >= LEAST_COVERED or not tally.currents)
           and tally.worst_on_34465a <= MOST_DOT_ERROR)
    print(f"{recipe:16}{len(meters):7}{boards:8}{tally.verdicts['FAIL']:6}{passed:9.1%}"
          f"{covered:12.1%}{tally.worst_on_34465a:15.2%}{escaped:13} ",
          "met" if met else "MISSED", flush=True)
    return met


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--benches", type=int, default=200)
    parser.add_argument("--coverage", type=int, default=10)
    parser.add_argument("recipes", nargs="*",
                        default=sorted(path.stem for path in ROOT.glob("recipes/boards/*.json")))
    args = parser.parse_args()
    print(f"{BOARDS} good boards on each rough bench, spread over the meters that check accepts")
    print(f"{'':16}{'meters':>7}{'boards':>8}{'FAIL':>6}{'PASS':>9}{'within u':>12}"
          f"{'worst, 34465A':>15}{'new escapes':>13}")
    sys.exit(0 if all([report(recipe, args.benches, args.coverage) for recipe in args.recipes])
             else 1)
