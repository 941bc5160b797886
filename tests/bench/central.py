"""Times the reports on a PostgreSQL server of its own. Exits 1 if a target is missed.

Given a folder, it keeps the server's files there, and fills only the centres that it lacks.
"""
import json
import os
import pathlib
import re
import subprocess
import sys
import tempfile
import time
import urllib.request
from typing import NamedTuple, Optional

from scale import BUILD, MOST_MEGABYTES, Cost, measure, output

HERE = pathlib.Path(__file__).resolve().parent
sys.path.append(str(HERE.parent / "e2e"))
import postgres  # noqa: E402

MODELS = 1500
# A board every 4 s is 21,600 a day. A kept centre's day shrinks, and must still have this many.
SPACING_S = 4
LEAST_BOARDS_A_DAY = 17_000


class Centre(NamedTuple):
    name: str
    boards: int
    results: int
    commands: list[tuple[str, Optional[float]]]  # with the seconds that each may take
    has_route: bool = False


CENTRES = [
    Centre("whole", 100_000, 1000, [
        ("report yield", 1), ("report pareto", 1), ("report hold", 1),
        ("report capability --lot L3", 3), ("report compare --lot L3", 3),
        ("report hold --lot L3", None), ("report lot --lot L3", None),
        ("report yield --by step", None), ("dashboard", None)]),
    Centre("many", 2_000_000, 3, [
        ("report unit B0007919", 0.1), ("dashboard", 1),
        ("report yield --lot L3", None), ("report hold --lot L3", None)]),
    Centre("routed", 100_000, 3, [("report yield", None), ("report hold", None)], has_route=True),
]


def fill(server: postgres.Server, centre: Centre) -> None:
    models, is_filled = server.folder / "models.db", server.folder / f"{centre.name}.filled"
    if is_filled.exists():
        return
    if not models.exists():
        output("run", "backlight-16", "--sim", "--count", str(MODELS), "--defect-rate", "0.05",
               "--db", str(models))
    print(f"Storing {centre.boards:,} boards", file=sys.stderr)
    server.query(f"DROP DATABASE IF EXISTS {centre.name}; CREATE DATABASE {centre.name}",
                 "postgres")
    subprocess.run([BUILD / "ledstation", "sync", "--db", models, "--to", server.url(centre.name)],
                   check=True)
    variables = {"boards": centre.boards, "spacing": SPACING_S, "results": centre.results,
                 "has_route": centre.has_route}
    server.query("".join(f"\\set {name} {value}\n" for name, value in variables.items())
                 + (HERE / "central.sql").read_text(), centre.name)
    is_filled.touch()


def server_cpu(server: postgres.Server) -> float:
    """The seconds that its ended sessions and their workers have taken."""
    pid = (server.folder / "data/postmaster.pid").read_text().split()[0]
    # A session's title has its client's address, and then brackets until the server reaps it.
    while re.search(r"127\.0\.0\.1|\[postgres\]", subprocess.check_output(
            ["ps", "--ppid", pid, "-o", "args"], text=True)):
        time.sleep(0.05)
    fields = pathlib.Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    children_user, children_system = fields[13:15]
    return (int(children_user) + int(children_system)) / os.sysconf("SC_CLK_TCK")


def dashboards_day(server: postgres.Server, address: str) -> tuple[Cost, float]:
    """One request. The client's CPU and memory also cover the same work at its start."""
    with subprocess.Popen([BUILD / "ledstation", "dashboard", "--db", address, "--listen",
                           "127.0.0.1:0"], stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr
        url = process.stderr.readline().split(" at ")[1].split(";")[0]
        before, start = server_cpu(server), time.perf_counter()
        day = json.load(urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"{url}api/dashboard"))
        wall = time.perf_counter() - start
        process.terminate()
        usage = os.wait4(process.pid, 0)[2]
    if day["boards"] < LEAST_BOARDS_A_DAY:
        sys.exit(f"{server.folder} was filled too long ago for the dashboard's day; delete it")
    return (Cost(wall, (usage.ru_utime + usage.ru_stime) / 2, usage.ru_maxrss * 1024 / 1e6),
            server_cpu(server) - before)


def cost_of(server: postgres.Server, address: str, command: str, repeats: int
            ) -> tuple[Cost, float]:
    """The client's, and the server's CPU seconds."""
    if command == "dashboard":
        return sorted(dashboards_day(server, address) for _ in range(repeats))[repeats // 2]
    before = server_cpu(server)
    cost = measure([*command.split(), "--db", address], repeats)
    return cost, (server_cpu(server) - before) / repeats


def time_commands(server: postgres.Server, centre: Centre) -> bool:
    address = server.url(centre.name)
    boards = json.loads(output("report", "yield", "--json", "--lot", "L3", "--db", address))
    assert boards["boards"] == 10_000
    [(runs, results, size)] = server.query(
        "SELECT count(*), (SELECT reltuples::bigint FROM pg_class WHERE relname = 'result'), "
        "pg_size_pretty(pg_database_size(current_database())) FROM run", centre.name)
    print(f"\n{centre.name}: {int(runs):,} runs with {int(results):,} results, {size}; the load is "
          f"{os.getloadavg()[0]:.1f}\n{'':30}     wall  server CPU  client CPU  memory  target")
    all_met = True
    for command, target in centre.commands:
        cost, on_server = cost_of(server, address, command, 5 if target else 1)
        met = cost.megabytes < MOST_MEGABYTES and (target is None or cost.wall < target)
        all_met &= met
        print(f"{command:30}{cost.wall:7.3f} s {on_server:9.3f} s {cost.cpu:9.3f} s "
              f"{cost.megabytes:4.0f} MB  {f'{target} s' if target else '-':7}",
              "met" if met else "MISSED", flush=True)
    return all_met


def main(folder: pathlib.Path) -> int:
    folder.mkdir(exist_ok=True)
    server = postgres.Server(folder)
    os.environ.update(server.environment)
    server.start()
    try:
        for centre in CENTRES:
            fill(server, centre)
        server.query("CHECKPOINT", "postgres")
        return 0 if all([time_commands(server, centre) for centre in CENTRES]) else 1
    finally:
        server.stop()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="ledstation-central-") as scratch:
        sys.exit(main(pathlib.Path(sys.argv[1] if sys.argv[1:] else scratch).resolve()))
