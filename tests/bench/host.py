"""What backlight-16 costs the computer, simulation and storage included. Exits 1 on a miss."""
import os
import pathlib
import statistics
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

BUILD = pathlib.Path(__file__).resolve().parents[2] / "build"
RUN = [str(BUILD / "ledstation"), "run", "backlight-16", "--sim", "--json"]
BOARDS, WINDOW = 10_000, 500
NOISE = 1.1  # how far "flat" and "no slower" may stray


class Sample(NamedTuple):
    cpu_ms: float
    megabytes: float


def sample(pid: int) -> Sample:
    threads = pathlib.Path(f"/proc/{pid}/task").iterdir()
    nanoseconds = sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads)
    status = pathlib.Path(f"/proc/{pid}/status").read_text()
    return Sample(nanoseconds / 1e6, int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6)


def stream(database: str) -> dict[int, Sample]:
    """Scans boards into one process, and samples it after every hundredth verdict."""
    samples = {}
    with subprocess.Popen([*RUN, "--db", database], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          text=True, bufsize=1) as process:
        assert process.stdin and process.stdout
        for board in range(1, BOARDS + 1):
            process.stdin.write(f"B{board * 7919 % 1_000_003:07}\n")
            assert '"PASS"' in process.stdout.readline()
            if board % 100 == 0:
                samples[board] = sample(process.pid)
    return samples


def whole_process_ms(folder: str) -> float:
    times = []
    for board in range(41):
        start = time.perf_counter()
        subprocess.run([*RUN, "--serial", f"P{board}", "--db", f"{folder}/one.db"],
                       stdout=subprocess.DEVNULL, check=True)
        times.append((time.perf_counter() - start) * 1e3)
    return statistics.median(times)


def row(name: str, value: float, unit: str, most: float | None = None) -> bool:
    verdict = "" if most is None else f"at most {most:.3g}: {'met' if value <= most else 'MISSED'}"
    print(f"{name:52}{value:8.2f} {unit:4}{verdict}")
    return most is None or value <= most


def main(disk: str, memory: str) -> bool:
    samples = stream(f"{disk}/stream.db")
    early = (samples[100 + WINDOW].cpu_ms - samples[100].cpu_ms) / WINDOW
    late = (samples[BOARDS].cpu_ms - samples[BOARDS - WINDOW].cpu_ms) / WINDOW
    return all([
        row(f"CPU a board, over {BOARDS:,}", samples[BOARDS].cpu_ms / BOARDS, "ms", 4),
        row(f"  the {WINDOW} after board 100", early, "ms"),
        row(f"  the last {WINDOW}", late, "ms", NOISE * early),
        row("Peak resident memory at board 100", samples[100].megabytes, "MB", 25),
        row(f"  at board {BOARDS:,}", samples[BOARDS].megabytes, "MB",
            min(25, NOISE * samples[100].megabytes)),
        row("Database a board", os.path.getsize(f"{disk}/stream.db") / BOARDS / 1e3, "kB", 15),
        row("One whole process, with the database in memory", whole_process_ms(memory), "ms", 40),
        row("  on disk, with its syncs", whole_process_ms(disk), "ms"),
    ])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="host-", dir=BUILD) as on_disk, \
            tempfile.TemporaryDirectory(dir="/dev/shm") as in_memory:
        sys.exit(0 if main(on_disk, in_memory) else 1)
