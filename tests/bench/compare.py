"""How often `report compare` finds a gain error, and raises a false alarm. Exits 1 on a miss."""
import json
import random
import sqlite3
import sys
import tempfile
from typing import Iterator

from scale import output

STATIONS, BOARDS, GAIN = 3, 200, 1.005
LOTS = 8  # sets that share no board, from each deal
BENCHES = LOTS * STATIONS
LEAST_POWER, MOST_FALSE_ALARMS = 0.95, 0.05

Differences = list[tuple[str, str]]


def make_pool(path: str) -> sqlite3.Connection:
    """Runs from benches that each have errors of their own, within their makers' figures."""
    for bench in range(BENCHES):
        output("run", "backlight-16", "--sim", "--count", str(BOARDS), "--defect-rate", "0.05",
               "--seed", str(100 + bench), "--db", path)
    db = sqlite3.connect(path)
    # It is dealt out again and again, which finished runs would refuse.
    for name, in db.execute("SELECT name FROM sqlite_schema WHERE type = 'trigger'").fetchall():
        db.execute(f"DROP TRIGGER {name}")
    return db


def compare_sets(db: sqlite3.Connection, path: str,
                 hands: list[list[int]]) -> Iterator[Differences]:
    """`hands` has each station's runs, of which every BOARDS go into one lot."""
    with db:
        db.executemany("UPDATE run SET station = ?, lot = ? WHERE id = ?", [
            (station, place // BOARDS, run)
            for station, hand in enumerate(hands) for place, run in enumerate(hand)])
    for lot in range(LOTS):
        answer = json.loads(output("report", "compare", "--lot", str(lot), "--json", "--db", path))
        assert answer["boards"] == STATIONS * BOARDS
        yield [(row.get("name", "yield"), row["group"])
               for row in answer["measurements"] + answer["yields"] if row["differs"]]


def dealt(runs: list[int], hands: int) -> list[list[int]]:
    return [runs[hand * LOTS * BOARDS:][:LOTS * BOARDS] for hand in range(hands)]


def show(label: str, hits: list[bool], least: float, most: float) -> bool:
    met = least <= sum(hits) / len(hits) <= most
    print(f"{label:62}{sum(hits):4} of {len(hits):3} sets ", "met" if met else "MISSED", flush=True)
    return met


def measure(path: str) -> bool:
    db, chance = make_pool(path), random.Random(1)
    runs = list(range(1, BENCHES * BOARDS + 1))
    by_bench = [runs[bench * BOARDS:][:BOARDS] for bench in range(BENCHES)]

    def shuffled(items: list) -> list:
        return chance.sample(items, len(items))

    alarms = [bool(found) for _ in range(10)
              for found in compare_sets(db, path, dealt(sum(shuffled(by_bench), []), STATIONS))]
    met = show("False alarms, with a bench to each station", alarms, 0, MOST_FALSE_ALARMS)
    alarms = [bool(found) for _ in range(15)
              for found in compare_sets(db, path, dealt(shuffled(runs), STATIONS))]
    met &= show("False alarms, with the boards dealt at random", alarms, 0, MOST_FALSE_ALARMS)

    def scale_currents(hand: list[int], factor: float) -> None:
        """A station trims by its own meter, so the trimmed current reads right at any gain."""
        with db:
            db.execute("""UPDATE result SET value = value * ?
                WHERE run IN (SELECT value FROM json_each(?))
                    AND spec IN (SELECT id FROM spec WHERE unit = 'A' AND name <> 'trimmed_current')
                """, (factor, json.dumps(hand)))

    hits = []
    for _ in range(15):
        hands = dealt(shuffled(runs), STATIONS)
        scale_currents(hands[0], GAIN)
        hits += [("current", "0") in found for found in compare_sets(db, path, hands)]
        scale_currents(hands[0], 1 / GAIN)
    return show("A gain error of 0.5 % is put down to its station", hits, LEAST_POWER, 1) and met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(0 if measure(f"{folder}/pool.db") else 1)
