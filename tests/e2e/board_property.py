"""What must hold for any board that `check` accepts.

Good boards pass, with no violation of a datasheet. A fault either fails the board, or `check`
warns of its kind, or `coverage` lists it as an escape.
"""
import dataclasses
import json
import pathlib
import random
import re
import subprocess
from typing import Any

from random_boards import AN, BD, BU, Json, random_recipe

GOOD_BOARDS = 3
FAULTS = 4
# What `check` says when a fault of this kind can pass.
WARNINGS = {"short": "short flag cannot be relied on|a short would pass",
            "leak": "can hide a leak", "open": "can go round an open LED"}


@dataclasses.dataclass
class Outcome:
    seed: int
    refusal: str = ""
    faults: int = 0
    declared: int = 0
    unwarned: dict[str, str] = dataclasses.field(default_factory=dict)  # verdicts, by fault
    breaches: list[str] = dataclasses.field(default_factory=list)


def leds_of(board: Json, name: str) -> list[str]:
    chip = board["parts"][name]["chip"]
    dots = {BD: [[f"LED{n}"] for n in range(1, 17)],
            BU: [[f"SW{row}", f"LED{n}"] for row in range(1, 9) for n in range(1, 17)],
            AN: [[f"{row}{n}"] for row in "ABCD" for n in range(1, 5)]}.get(chip, [])
    unused = board.get("unused", [])
    return [".".join([name, *dot]) for dot in dots
            if not any(f"{name}.{place}" in unused for place in [*dot, ".".join(dot)])]


def faults_of(board: Json) -> list[str]:
    """Each at the size that the simulator, and so `coverage`, gives it by default."""
    faults = []
    for name, part in board["parts"].items():
        leds = leds_of(board, name)
        faults += [f"{kind}@{led}" for led in leds
                   for kind in ("open", "short", "gain", "stuck-on", "leak")]
        if part["chip"] == BD:
            faults += [f"ground@{led}" for led in leds]
        if leds:
            faults += [f"{kind}@{name}" for kind in ("missing", "iset-open", "iset-short")]
    return faults


class Trial:
    def __init__(self, program: pathlib.Path, folder: pathlib.Path, seed: int) -> None:
        self.program, self.outcome = program, Outcome(seed)
        self.recipe = random_recipe(seed)
        self.path = folder / f"random-{seed}.json"
        self.path.write_text(json.dumps(self.recipe, indent=1, ensure_ascii=False), "utf-8")

    def ledstation(self, command: str, *args: Any) -> subprocess.CompletedProcess[str]:
        return subprocess.run([self.program, command, self.path, *map(str, args)], text=True,
                              capture_output=True, stdin=subprocess.DEVNULL, check=False)

    def dry_run(self, count: int, *args: str) -> list[Json]:
        """The simulator turns a violation into an ERROR."""
        done = self.ledstation("run", "--sim", "--json", "--count", count, "--seed",
                               self.outcome.seed + 2, "--db", self.path.with_suffix(".db"), *args)
        runs = [json.loads(line) for line in done.stdout.splitlines()]
        if len(runs) != count:
            self.outcome.breaches.append(f"run {' '.join(args)}: {done.stderr.strip()}")
        return runs

    def try_good_boards(self) -> None:
        for run in self.dry_run(GOOD_BOARDS):
            if run["verdict"] != "PASS":
                why = run["findings"][0]["message"] if run["findings"] else run["reason"]
                self.outcome.breaches.append(f"a good board ends as {run['verdict']}: {why}")

    def try_faults(self, warnings: str) -> None:
        every = faults_of(self.recipe["board"])
        faults = random.Random(self.outcome.seed).sample(every, FAULTS)
        missed = {fault: run["verdict"] for fault in faults
                  for run in self.dry_run(1, "--fault", fault) if run["verdict"] != "FAIL"}
        self.outcome.faults = len(faults)
        for fault, verdict in list(missed.items()):
            warning = WARNINGS.get(fault.split("@")[0])
            if verdict == "PASS" and warning and re.search(warning, warnings):
                self.outcome.declared += 1
                del missed[fault]
        self.outcome.unwarned = missed

    def ask_coverage(self) -> None:
        """The slow part, so only for a board that has let a fault through with no warning."""
        missed = self.outcome.unwarned
        if not missed:
            return
        done = self.ledstation("coverage", "--json")
        escapes = json.loads(done.stdout)["escapes"] if done.stdout else []
        declared = {f"{escape['kind']}@{escape['location']}" for escape in escapes}
        self.outcome.declared += len(declared & set(missed))
        self.outcome.breaches += [f"{fault} ends as {verdict}, and coverage does not say so"
                                  f"{done.stderr[:300]}"
                                  for fault, verdict in missed.items() if fault not in declared]


def try_board(program: pathlib.Path, folder: pathlib.Path, seed: int) -> Trial:
    """All but `ask_coverage`."""
    trial = Trial(program, folder, seed)
    checked = trial.ledstation("check")
    if checked.returncode == 2:
        trial.outcome.refusal = checked.stderr.strip().splitlines()[-1]
    elif checked.returncode:
        trial.outcome.breaches.append(f"check exits with {checked.returncode}: {checked.stderr}")
    else:
        trial.try_good_boards()
        if not trial.outcome.breaches:
            trial.try_faults(checked.stderr)
    return trial
