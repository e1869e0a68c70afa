import itertools
import math
import random

import numpy as np
import pytest

from mi_gym import Network, Problem, make_problem
from mi_gym.testing import check_generator, check_reward
from tests.support.problems import random_problem


def scattered(rng, size=6):
    return Problem(Network.from_positions(rng.random((size, 2))))


@pytest.mark.parametrize(
    "generator",
    [scattered, lambda rng: random_problem(rng, 5), lambda _: make_problem("line", 0, 4)],
)
def test_sound_generators_conform(generator):
    check_generator(generator, seeds=[0])


def counting(seeds=itertools.count()):  # noqa: B008
    return make_problem("paper", next(seeds), 6)


@pytest.mark.parametrize(
    ("generator", "message"),
    [
        (lambda rng: scattered(rng).network, "returned a Network; return a mi_gym.Problem"),
        (lambda rng: scattered(np.random), "global random state"),
        (lambda rng: scattered(np.random.default_rng()), "only from the rng"),
        (lambda rng: counting(), "keep no state"),
        (lambda rng: scattered(rng, rng.integers(5, 8)), "one size"),
        (lambda rng: Problem(Network(rng.random((5, 5)) < 0.3)), "draw again"),
    ],
)
def test_a_broken_generator_is_caught(generator, message):
    with pytest.raises(AssertionError, match=message):
        check_generator(generator)


@pytest.mark.parametrize(
    "reward",
    [
        lambda t: math.log(t.previous_best / t.best),
        lambda t: t.current < t.previous,  # jumps where a silent node leaves the cost as it was
        lambda t: np.float32(1 - t.best / t.start) if t.terminated else 0,
    ],
)
def test_sound_rewards_conform(reward):
    check_reward(reward, seeds=[0])


def test_a_reward_is_checked_on_the_environment_asked_for(four_nodes):
    starts = set()
    check_reward(lambda t: starts.add(round(t.start, 6)) or 0.0, problem=four_nodes)
    assert starts == {0.25}  # one bit over the direct link, at 4 bit/s


class RunningMean:
    mean = 0.0

    def __call__(self, transition):
        self.mean += 0.1 * (transition.current - self.mean)
        return self.mean - transition.current


class RemembersTheLastCost:
    """Repeats itself when asked twice running, but mixes up interleaved episodes."""

    last, paid = None, 0.0

    def __call__(self, transition):
        if self.last is not None and transition != self.last:
            self.paid = self.last.current - transition.current
        self.last = transition
        return self.paid


@pytest.mark.parametrize(
    ("reward", "message"),
    [
        (lambda t: None, "one finite number"),
        (lambda t: np.array([t.best]), "one finite number"),
        (lambda t: -math.inf if t.current > t.start else 0.0, "one finite number"),
        (lambda t: 1 / (t.previous - t.current), "ZeroDivisionError.*unchanged"),
        (lambda t: math.log(t.start / t.best - 1), "ValueError.*unchanged"),
        (lambda t: random.random(), "from the transition alone"),
        (RunningMean(), "from the transition alone"),
        (RemembersTheLastCost(), "from the transition alone"),
    ],
)
def test_a_broken_reward_is_caught(reward, message):
    with pytest.raises(AssertionError, match=message):
        check_reward(reward)


@pytest.mark.parametrize("check", [check_generator, check_reward])
def test_only_functions_are_taken(check):
    with pytest.raises(ValueError, match="must be a function"):
        check("paper")
