"""Sizes that would take hours, or all the memory, are refused at once."""

import itertools

import gymnasium
import pytest

from mi_gym import FadingProblem, expected_delay, make_problem

PROBLEM = make_problem("paper", 0, 3)
ENDLESS_LEVELS = (1 / level for level in itertools.count(1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PROBLEM.replace(power_levels=ENDLESS_LEVELS), "at most 256 levels"),
        (lambda: expected_delay(FadingProblem(PROBLEM), [0, 2], 10**12), "from 2 to 1000000,"),
        (lambda: FadingProblem(PROBLEM).draw(0, 10**12), "from 0 to 999999,"),
        (lambda: gymnasium.make("MIFadingRouting-v0", num_nodes=2, draws=10**7), "to 1000000,"),
        (lambda: gymnasium.make_vec("MIRoutingShortlist-v0", 10**9), "from 1 to 65536,"),
        (lambda: gymnasium.make_vec("MIRouting-v0", 999, num_nodes=1000), "at most 268 at 1000"),
        (lambda: gymnasium.make_vec("MIForwarding-v0", 999, num_nodes=1000), "at most 268 at 1000"),
    ],
)
def test_the_limit_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
