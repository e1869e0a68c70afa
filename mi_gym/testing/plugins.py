"""Check the two functions that an environment takes: a generator and a reward."""

import functools
import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from mi_gym.envs.arguments import Generator
from mi_gym.envs.editing.env import MIRoutingEnv
from mi_gym.envs.editing.rewards import Reward, Transition
from mi_gym.model.orders import shortest_route
from mi_gym.model.problem import Problem
from mi_gym.testing.environments import check_env
from mi_gym.testing.expectations import SEEDS, expect, global_random_state_untouched, read_seeds

DRAWS_PER_SEED = 10


def check_generator(generator: Generator, *, seeds: Iterable[int] = SEEDS) -> None:
    """Check that ``generator(rng)`` draws solvable problems of one size from ``rng`` alone.

    Each seed gives ten draws. The generator's environment then goes through :func:`check_env`.

    Args:
        generator: a function from a NumPy ``Generator`` to a :class:`mi_gym.Problem`.
        seeds: the seeds to try it with.
    """
    if not callable(generator):
        raise ValueError(f"generator must be a function of a NumPy Generator, got {generator!r}")
    seeds, sizes = read_seeds(seeds), set()
    remedy = "draw only from the rng it is given, and keep no state between calls"
    for seed in seeds:
        with global_random_state_untouched("the generator", remedy):
            first, second = _draws(generator, seed), _draws(generator, seed)
        expect(first == second, f"seed {seed} gave different problems when used again; {remedy}")
        sizes |= {problem.network.num_nodes for problem in first}
    expect(
        len(sizes) == 1,
        f"the generator's networks have {sorted(sizes)} nodes; the spaces need one size, so pad "
        "smaller networks with nodes that have no links",
    )
    check_env(functools.partial(MIRoutingEnv, generator=generator), seeds=seeds)


def check_reward(reward: Reward, *, seeds: Iterable[int] = SEEDS, **arguments: Any) -> None:
    """Check that ``reward(transition)`` is a finite number that depends on nothing else.

    Its environment, made with ``arguments``, goes through :func:`check_env`. The default is the
    ``budget`` scenario on 12 nodes, where many orders are infeasible and their costs large.

    Args:
        reward: a function of a :class:`mi_gym.Transition`.
        seeds: each gives two episodes.
        **arguments: those of :class:`mi_gym.MIRoutingEnv`.
    """
    if not callable(reward):
        raise ValueError(f"reward must be a function of a mi_gym.Transition, got {reward!r}")
    remedy = "compute it from the transition alone: a vector environment's copies all share it"
    paid: dict[Transition, float] = {}

    def watched(transition: Transition) -> float:
        try:
            value = reward(transition)
        except (ArithmeticError, ValueError) as error:
            raise AssertionError(
                f"the reward raised {error!r} for {transition}; a step may leave the cost "
                "unchanged, or raise it by orders of magnitude"
            ) from error
        expect(
            isinstance(value, numbers.Real | np.bool_) and math.isfinite(value),
            f"the reward is {value!r} for {transition}; return one finite number",
        )
        earlier = paid.setdefault(transition, value)
        expect(
            value == earlier, f"the reward is {earlier}, then {value}, for {transition}; {remedy}"
        )
        return value

    if not arguments.keys() & {"scenario", "problem", "generator"}:
        arguments = {"scenario": "budget", "num_nodes": 12, **arguments}
    make_env = functools.partial(MIRoutingEnv, reward=watched, **arguments)
    check_env(make_env, reward=watched, seeds=seeds)
    for transition in reversed(list(paid)):  # out of turn, as among a vector environment's copies
        watched(transition)


def _draws(generator: Generator, seed: int) -> list[Problem]:
    rng = np.random.default_rng(seed)
    problems = [generator(rng) for _ in range(DRAWS_PER_SEED)]
    for count, problem in enumerate(problems, 1):
        expect(
            isinstance(problem, Problem),
            f"the generator returned a {type(problem).__name__}; return a mi_gym.Problem",
        )
        try:
            shortest_route(problem)
        except ValueError as error:
            raise AssertionError(
                f"draw {count} of seed {seed} would make reset() fail, so have the generator "
                f"draw again until mi_gym.shortest_route succeeds: {error}"
            ) from None
    return problems
