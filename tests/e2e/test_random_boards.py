"""A few of the random boards; `./dev bench boards` tries hundreds."""
import pathlib

import pytest

from board_property import try_board
from harness import RELEASE
from random_boards import SHAPES


@pytest.mark.parametrize("seed", range(len(SHAPES)))
def test_good_boards_pass_and_a_fault_is_caught_or_declared(seed):
    """Of each shape, the first board that `check` accepts."""
    for seed in range(seed, 4 * len(SHAPES), len(SHAPES)):
        outcome = try_board(RELEASE, pathlib.Path.cwd(), seed)
        if not outcome.refusal:
            break
    assert (outcome.refusal, outcome.breaches) == ("", []) and outcome.faults
