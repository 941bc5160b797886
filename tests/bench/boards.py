"""Random legal boards: good ones pass, and a fault is caught or declared. Exits 1 if not.

`boards.py FIRST END` takes other seeds. The recipe of a board that breaks the rule is kept.
"""
import collections
import concurrent.futures
import os
import pathlib
import re
import shutil
import sys
import tempfile

ROOT = pathlib.Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests/e2e"))

from board_property import GOOD_BOARDS, Outcome, try_board  # noqa: E402

SEEDS = range(375)
LEAST_ACCEPTED = 300


def try_seed(seed: int) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        outcome = try_board(ROOT / "build/ledstation", pathlib.Path(folder), seed)
        if outcome.breaches:
            kept = shutil.copy(f"{folder}/random-{seed}.json", ROOT / "build")
            print(*(f"{kept}: {breach}" for breach in outcome.breaches), sep="\n", flush=True)
        return outcome


def main() -> int:
    seeds = range(*map(int, sys.argv[1:])) if sys.argv[1:] else SEEDS
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(try_seed, seeds))
    accepted = [outcome for outcome in outcomes if not outcome.refusal]
    broken = sum(bool(outcome.breaches) for outcome in outcomes)
    reasons = collections.Counter(
        re.sub(r"^\d*:? |\d+", "", outcome.refusal.split(".json:")[-1])[:45]
        for outcome in outcomes if outcome.refusal)
    for reason, count in reasons.most_common():
        print(f"{count} refused: {reason.strip()}")
    print(f"{len(accepted)} of {len(outcomes)} boards accepted, with {GOOD_BOARDS} good boards "
          f"each; {sum(outcome.faults for outcome in accepted)} faults, of which "
          f"{sum(outcome.declared for outcome in accepted)} escape with a warning; "
          f"{broken} boards break the rule")
    return int(broken > 0 or (seeds is SEEDS and len(accepted) < LEAST_ACCEPTED))


if __name__ == "__main__":
    sys.exit(main())
