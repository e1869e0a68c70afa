"""A method's score rests on the true problem, its seed, and nothing that it may not know."""

import copy
import random
import time

import numba
import numpy as np
import pytest

from baselines import solve
from baselines.fading import score
from baselines.fading.result import Messages
from mi_gym import (
    FadingProblem,
    MIForwardingEnv,
    allocate,
    expected_delay,
    make_problem,
    shortest_route,
)

PROBLEM = make_problem("shadowed", 3, 10)
FADED = FadingProblem(PROBLEM)
ROUTE = shortest_route(PROBLEM)


class Calls:
    """Calls a function with its environment, and then takes the last action."""

    def __init__(self, function, env_id=None):
        self.function, self.env_id = function, env_id

    def reset(self, env, seed):
        self.function(env.unwrapped)
        self.action = env.action_space.n - 1

    def act(self, observation, info):
        return self.action


@pytest.mark.parametrize("is_agent", [False, True])
def test_the_global_generators_follow_the_seed_and_are_put_back(is_agent):
    torch, seen = pytest.importorskip("torch"), []

    def draw(_=None):
        seen.append((random.random(), np.random.random(), torch.rand(1).item()))  # noqa: NPY002
        return ROUTE

    def states():
        return random.getstate(), np.random.get_state(), torch.get_rng_state().numpy()  # noqa: NPY002

    for seed in 5, 5, 2**40:
        before = states()
        solve(PROBLEM, Calls(draw) if is_agent else lambda problem: draw(), seed=seed)
        np.testing.assert_equal(states(), before)
        draw()
    assert seen[0] == seen[2]
    assert all(len(set(column)) == 5 for column in zip(*seen, strict=True))


def double_the_links(posed):
    links = getattr(posed, "problem", posed).network.spectral_efficiency
    links.flags.writeable = True  # as torch.as_tensor does
    links *= 2


def through_a_schedule(problem, effort, rng):
    double_the_links(effort.allocate(ROUTE).problem)
    effort.run("dijkstra")


@pytest.mark.parametrize("problem", [PROBLEM, FADED, Messages(FADED, 4)])
@pytest.mark.parametrize(
    "method",
    [
        lambda problem: double_the_links(problem) or ROUTE,
        through_a_schedule,
        Calls(lambda env: double_the_links(env.problem), "MIRouting-v0"),
    ],
)
def test_a_method_that_changes_its_problem_is_scored_on_the_true_one(problem, method):
    assert solve(problem, method).delay == solve(problem, lambda _: ROUTE).delay
    assert make_problem("shadowed", 3, 10) == PROBLEM


def test_so_is_an_agent_that_forwards():
    def delay(function):
        return solve(Messages(FADED, 4), Calls(function, "MIForwarding-v0")).delay

    assert delay(lambda env: double_the_links(env.problem)) == delay(lambda env: None)


@pytest.mark.parametrize("peek", [MIForwardingEnv.snapshot, copy.deepcopy])
def test_a_scored_agent_cannot_try_out_the_hidden_fades(peek):
    with pytest.raises(ValueError, match="refused while an agent is scored"):
        solve(FADED, Calls(peek, "MIForwarding-v0"))

    def on_its_own_draws(env):
        own = MIForwardingEnv(problem=env.problem)
        own.reset(seed=0)
        peek(own)

    assert solve(Messages(FADED, 2), Calls(on_its_own_draws, "MIForwarding-v0")).feasible


@pytest.mark.parametrize(
    "ask",
    [
        lambda faded, run: run("dijkstra-mi").estimate,
        lambda faded, run: solve(faded, "dijkstra-mi").estimate,
        lambda faded, run: score(faded, ROUTE),
        lambda faded, run: run("distributed-2").estimate,
    ],
)
def test_a_method_never_sees_the_scoring_draws(ask):
    seen = []
    result = solve(FADED, lambda faded, effort, rng: seen.append(ask(faded, effort.run)) or ROUTE)
    outside = ask(FADED, lambda name: solve(FADED, name))
    assert not np.isin(seen[0].delays, outside.delays).any()
    assert result.delay == expected_delay(FADED, ROUTE, seed=2**63).mean


def test_compiling_takes_none_of_the_time_limit(monkeypatch):
    now, seen = [0.0], []
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    def slow_to_compile():
        raise NotImplementedError

    @numba.extending.overload(slow_to_compile)
    def _():
        now[0] += 100
        return lambda: 0

    def compiles(problem, effort, rng):
        numba.njit(lambda: slow_to_compile())()
        seen.append(effort.exhausted)
        now[0] += 3
        seen.append(effort.exhausted)
        return ROUTE

    assert solve(PROBLEM, compiles, time_limit=2.9).schedule == allocate(PROBLEM, ROUTE)
    assert (seen, now[0] > 100) == ([False, True], True)
