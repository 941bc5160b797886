"""A few of the random boards; `./dev bench boards` tries hundreds."""
import pathlib

import pytest

from board_property import try_board
from harness import RELEASE
from random_boards import SHAPES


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
