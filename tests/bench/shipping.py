"""Plays 10,000 random histories against the model of which boards may ship. See tests/model."""
import collections
import concurrent.futures
import json
import os
import pathlib
import resource
import subprocess
import sys
import tempfile

PROGRAM = pathlib.Path(__file__).resolve().parents[2] / "build/shipping_model"
HISTORIES, SHARE = 10_000, 500
# Syncing to a disk would take most of the time, and is not what this checks.
MEMORY = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None


def play(first: int) -> collections.Counter[str]:
    with tempfile.TemporaryDirectory(dir=MEMORY) as folder:
        done = subprocess.run([PROGRAM, str(first), str(SHARE)], cwd=folder, text=True,
                              stdout=subprocess.PIPE)
    if done.returncode:
        sys.exit(f"{done.stdout}the product and the model differ, from history {first} on")
    return collections.Counter(json.loads(done.stdout))


def main() -> None:
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        total = sum(pool.map(play, range(1, HISTORIES + 1, SHARE)), collections.Counter())
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"{HISTORIES} histories agree with the model, in {usage.ru_utime + usage.ru_stime:.0f} s "
          "of CPU time")
    for name, count in total.items():
        print(f"  {name.replace('_', ' '):12}{count:8}")


if __name__ == "__main__":
    main()
