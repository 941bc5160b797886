"""Boards an hour from one simulated nest and from eight, at the bench's pace. Exits 1 on a miss."""
import concurrent.futures
import http.client
import json
import pathlib
import re
import subprocess
import sys
import tempfile
import time
from typing import Any

BUILD = pathlib.Path(__file__).resolve().parents[2] / "build"
BOARDS = 40  # for each nest
LEAST_GAIN = 7.5


def call(port: int, route: str, body: dict[str, Any] | None = None) -> dict[str, Any]:
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request("POST" if body else "GET", f"/api/{route}", body and json.dumps(body),
                       {"Content-Type": "application/json"})
    reply: dict[str, Any] = json.load(connection.getresponse())
    connection.close()
    return reply


def feed(port: int, nest: int) -> None:
    """Scans each board as soon as the one before it is done."""
    for board in range(BOARDS):
        test = call(port, "scan", {"scan": f"B{nest}-{board}", "nest": nest})
        while not test["done"]:
            test = call(port, f"tests/{test['id']}?wait=1")
        assert test["run"]["verdict"] == "PASS", test


def boards_an_hour(nests: int, folder: str) -> float:
    command = [str(BUILD / "ledstation"), "serve", "backlight-16", "--sim", "--nests", str(nests),
               "--listen", "127.0.0.1:0", "--db", f"{folder}/{nests}.db"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        assert server.stderr
        port = int(re.findall(r":(\d+)/", server.stderr.readline())[0])
        try:
            start = time.monotonic()
            with concurrent.futures.ThreadPoolExecutor(nests) as pool:
                list(pool.map(feed, [port] * nests, range(1, nests + 1)))
            return nests * BOARDS * 3600 / (time.monotonic() - start)
        finally:
            server.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="nests-", dir=BUILD) as on_disk:
        one, eight = boards_an_hour(1, on_disk), boards_an_hour(8, on_disk)
    met = eight >= LEAST_GAIN * one
    print(f"One nest    {one:8,.0f} boards an hour")
    print(f"Eight nests {eight:8,.0f} boards an hour, {eight / one:.2f} times as many; "
          f"at least {LEAST_GAIN}: {'met' if met else 'MISSED'}")
    sys.exit(0 if met else 1)
