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

from board_property import GOOD_BOARDS, Outcome, Trial, try_board  # noqa: E402

SEEDS = range(390)
LEAST_ACCEPTED = 300


def report(trial: Trial) -> Trial:
    for breach in trial.outcome.breaches:
        print(f"{shutil.copy(trial.path, ROOT / 'build')}: {breach}", flush=True)
    return trial


def confirm(trial: Trial) -> None:
    trial.ask_coverage()
    report(trial)


def try_seeds(seeds: range, folder: pathlib.Path) -> list[Outcome]:
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        trials = list(pool.map(
            lambda seed: report(try_board(ROOT / "build/ledstation", folder, seed)), seeds))
        doubtful = [trial for trial in trials if trial.outcome.unwarned]
        summarise([trial.outcome for trial in trials])
        print(f"asking coverage about {len(doubtful)} boards", flush=True)
        list(pool.map(confirm, doubtful))
    return [trial.outcome for trial in trials]


def summarise(outcomes: list[Outcome]) -> None:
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
          f"{broken} boards break the rule", flush=True)


def main() -> int:
    seeds = range(*map(int, sys.argv[1:])) if sys.argv[1:] else SEEDS
    with tempfile.TemporaryDirectory() as folder:
        outcomes = try_seeds(seeds, pathlib.Path(folder))
    summarise(outcomes)
    too_few = seeds is SEEDS and sum(not one.refusal for one in outcomes) < LEAST_ACCEPTED
    return int(too_few or any(outcome.breaches for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
