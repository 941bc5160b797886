"""A few of the random boards; `./dev bench boards` tries hundreds."""
import pathlib

import pytest

from board_property import try_board
from harness import PASS, RELEASE, dry_run, save
from random_boards import SHAPES, random_recipe


@pytest.mark.parametrize("seed", [2, 5, 8, 10, 12, 14])
def test_good_boards_pass_and_a_fault_is_caught_or_declared(seed):
    """Of that seed's shape, the first board that `check` accepts."""
    for seed in range(seed, 4 * len(SHAPES), len(SHAPES)):
        trial = try_board(RELEASE, pathlib.Path.cwd(), seed)
        if not trial.outcome.refusal:
            break
    trial.ask_coverage()
    outcome = trial.outcome
    assert (outcome.refusal, outcome.breaches) == ("", []) and outcome.faults


def test_a_wandering_load_leaves_a_dark_current_that_can_be_judged():
    recipe = {**random_recipe(244), "steps": [{"step": "dark_current"}]}
    dry_run(save(recipe), "--count", 40, program=RELEASE, expect=PASS)
