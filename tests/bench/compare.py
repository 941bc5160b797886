"""How often `report compare` finds a gain error, and raises a false alarm. Exits 1 on a miss."""
import json
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile

from scale import BUILD, output

STATIONS, BOARDS, GAIN = 3, 200, 1.005
POOL, DRAWN_SETS, FRESH_SETS = 6000, 200, 20
LEAST_POWER, MOST_FALSE_ALARMS = 0.95, 0.05

COLUMNS = """id, uuid, tick, serial, product, stage, purpose, recipe, recipe_hash, started_at,
    finished_at, verdict"""
# A station trims by its own meter, so the trimmed current reads right whatever the gain.
COPY = f"""
    INSERT INTO recipe SELECT * FROM pool.recipe WHERE hash NOT IN (SELECT hash FROM recipe);
    INSERT INTO spec SELECT * FROM pool.spec WHERE id NOT IN (SELECT id FROM spec);
    INSERT INTO run ({COLUMNS}, station) SELECT {COLUMNS}, drawn.station
    FROM drawn JOIN pool.run USING (id);
    INSERT INTO result
    SELECT run, position, spec, try, retried, passed,
        value * iif(unit = 'A' AND name <> 'trimmed_current', gain, 1), uncertainty
    FROM drawn CROSS JOIN pool.result ON run = drawn.id CROSS JOIN spec ON spec.id = spec;"""


def simulate(path: str, boards: int, *words: str) -> None:
    output("run", "backlight-16", "--sim", "--count", str(boards), "--defect-rate", "0.05",
           "--db", path, *words)


def differences(path: str) -> list[tuple[str, str]]:
    answer = json.loads(output("report", "compare", "--json", "--db", path))
    assert answer["boards"] == STATIONS * BOARDS
    return [(row.get("name", "yield"), row["group"])
            for row in answer["measurements"] + answer["yields"] if row["differs"]]


def drawn_set(folder: str, chance: random.Random, gain: float) -> list[tuple[str, str]]:
    """Boards from the pool, dealt to the stations. Station 0 has the gain."""
    path = shutil.copy(f"{folder}/empty.db", f"{folder}/set.db")
    db = sqlite3.connect(path)
    db.executescript(f"""PRAGMA synchronous = OFF; ATTACH '{folder}/pool.db' AS pool;
        CREATE TEMP TABLE drawn (id INTEGER PRIMARY KEY, station TEXT, gain REAL)""")
    db.executemany("INSERT INTO drawn VALUES (?, ?, ?)", [
        (run, place % STATIONS, 1 if place % STATIONS else gain)
        for place, run in enumerate(chance.sample(range(1, POOL + 1), STATIONS * BOARDS))])
    db.executescript(f"BEGIN; {COPY} COMMIT;")
    db.close()
    return differences(path)


def make_pool(folder: str) -> None:
    simulate(f"{folder}/pool.db", POOL)
    # With no board to test, this only makes the file.
    subprocess.run([BUILD / "ledstation", "run", "backlight-16", "--sim", "--db",
                    f"{folder}/empty.db"], stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    # The copies are finished before their results come.
    db = sqlite3.connect(f"{folder}/empty.db")
    db.execute("DROP TRIGGER result_insert")
    db.close()


def fresh_set(folder: str, number: int) -> list[tuple[str, str]]:
    """Each group from a simulated bench of its own, within its makers' tolerances."""
    path = f"{folder}/fresh-{number}.db"
    for station in range(STATIONS):
        with open(f"{folder}/station.json", "w") as file:
            json.dump({"station_format": 1, "id": str(station), "mains": "50 Hz",
                       "controller": {"port": "none"}}, file)
        simulate(path, BOARDS, "--seed", str(100 + number * STATIONS + station),
                 "--station", f"{folder}/station.json")
    return differences(path)


def show(label: str, hits: list[bool], met: bool) -> bool:
    print(f"{label:58}{sum(hits):4} of {len(hits):3} sets ", "met" if met else "MISSED", flush=True)
    return met


def main() -> int:
    chance = random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        make_pool(folder)
        found = [("current", "0") in drawn_set(folder, chance, GAIN) for _ in range(DRAWN_SETS)]
        alarms = [bool(drawn_set(folder, chance, 1)) for _ in range(DRAWN_SETS)]
        fresh = [bool(fresh_set(folder, number)) for number in range(FRESH_SETS)]
    return 0 if all([
        show("A gain error of 0.5 % is found at its station in", found,
             sum(found) >= LEAST_POWER * len(found)),
        show("Without one, on one bench, something is said to differ in", alarms,
             sum(alarms) <= MOST_FALSE_ALARMS * len(alarms)),
        show("Without one, on three benches, in", fresh,
             sum(fresh) <= MOST_FALSE_ALARMS * len(fresh)),
    ]) else 1


if __name__ == "__main__":
    sys.exit(main())
