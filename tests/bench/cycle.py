"""Bench time of each shipped recipe, on the simulator's clock. Exits 1 if a target is missed."""
import json
import pathlib
import re
import sqlite3
import statistics
import subprocess
import sys
import tempfile
from typing import Any

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = ROOT / "build/ledstation"
BOARDS = 10
MOST_SECONDS = {"backlight-16": 0.55, "backlight-256": 4.5, "matrix-8x16": 1.1, "matrix-4x4": 0.5,
                "cascade-160uF": 9, "bulk-470uF": 1.5, "wide-vf": 3}

# From the datasheets: the waits of the power sequence, up and down, and the period in which the
# chip takes one new setting. The BD12801's is its VSYNC period; the others' is a frame of the scan.
CHIPS = {"BD12801MUF-M": (0.002, 8192 / 4e6),
         "BU16501KS2": (0.007, 8 * 559 / 1.2e6),
         "AN32180A": (0.004, 4 * 255 / 2.4e6)}


def shipped(name: str) -> Any:
    text = (ROOT / "recipes/boards" / f"{name}.json").read_text(encoding="utf-8")
    return json.loads(re.sub(r"^\s*//.*", "", text, flags=re.MULTILINE))


def with_capacitance(name: str, capacitance: str) -> Any:
    recipe = shipped(name)
    recipe["board"]["rails"]["VLED"]["capacitance"] = capacitance
    return recipe


def wide_vf() -> Any:
    """Twelve strings of four LEDs from an unbinned reel, with little headroom."""
    recipe = shipped("backlight-16")
    board = recipe["board"]
    board["rails"]["VLED"].update(voltage="15 V", tolerance="5 %")
    board.update(riset="19 kΩ", probes=[f"U1.LED{n}" for n in range(1, 13)],
                 unused=[f"U1.LED{n}" for n in range(13, 17)],
                 leds={"series": 4, "forward_voltage": {"min": "2.7 V", "max": "3.4 V"}})
    next(step for step in recipe["steps"] if step["step"] == "trim")["target"] = "35 mA"
    return recipe


def recipes() -> dict[str, Any]:
    """Those that test a board, not those that soak or characterize it; and three hard variants."""
    names = sorted(path.stem for path in ROOT.glob("recipes/boards/*.json"))
    return {**{name: shipped(name) for name in names if name not in ("burn-in", "characterize")},
            "cascade-160uF": with_capacitance("backlight-256", "160 µF"),
            "bulk-470uF": with_capacitance("backlight-16", "470 µF"), "wide-vf": wide_vf()}


def floor(recipe: Any, db: pathlib.Path) -> float:
    """The datasheet's waits, and one update period for each LED measured and each one trimmed."""
    board = recipe["board"]
    chips = [board["chip"]] if "chip" in board else [p["chip"] for p in board["parts"].values()]
    waits, period = max(CHIPS[chip] for chip in chips if chip in CHIPS)
    connection = sqlite3.connect(db)
    [(measured,)] = connection.execute(
        "SELECT count(DISTINCT location) FROM results WHERE name = 'current'")
    [(trimmed,)] = connection.execute("SELECT count(DISTINCT location) FROM trims")
    connection.close()
    return float(waits + period * (measured + trimmed))


def seconds(folder: pathlib.Path, db: str, *options: str) -> list[float]:
    """Of those that pass, among the same good boards each time."""
    done = subprocess.run(
        [PROGRAM, "run", folder / "recipe.json", "--sim", "--count", str(BOARDS), "--mains", "50",
         "--json", "--db", folder / db, *options], stdout=subprocess.PIPE, text=True)
    runs = [json.loads(line) for line in done.stdout.splitlines()]
    return [run["bench_seconds"] for run in runs if run["verdict"] == "PASS"]


def mean(times: list[float]) -> float:
    return statistics.fmean(times) if len(times) == BOARDS else float("nan")


def report(name: str, recipe: Any) -> bool:
    with tempfile.TemporaryDirectory() as temporary:
        folder = pathlib.Path(temporary)
        (folder / "recipe.json").write_text(json.dumps(recipe), encoding="utf-8")
        times = seconds(folder, "lists.db")
        least = floor(recipe, folder / "lists.db")
        others = [mean(seconds(folder, "host.db", "--pacing", "host")),
                  mean(seconds(folder, "unmeasured.db", "--unmeasured")),
                  mean(seconds(folder, "34461A.db", "--meter", "34461A"))]
    target = MOST_SECONDS.get(name, float("inf"))
    met = mean(times) <= target and all(other > 0 for other in others)
    print(f"{name:16}{mean(times):8.3f}{max(times, default=0):9.3f}"
          f"{MOST_SECONDS.get(name, ''):>8}{least:8.3f}{mean(times) / least:8.1f}x",
          *(f"{other:11.2f}" for other in others),
          " met" if met else " MISSED", flush=True)
    return met


if __name__ == "__main__":
    print(f"Seconds a board on the simulator's clock, over {BOARDS} boards, with a 34465A at 50 Hz")
    print(f"{'':16}{'mean':>8}{'slowest':>9}{'target':>8}{'floor':>8}{'/ floor':>9}"
          f"{'host-paced':>12}{'unmeasured':>12}{'34461A':>12}")
    wanted = sys.argv[1:]
    chosen = {name: recipe for name, recipe in recipes().items() if not wanted or name in wanted}
    sys.exit(0 if all([report(name, recipe) for name, recipe in chosen.items()]) else 1)
