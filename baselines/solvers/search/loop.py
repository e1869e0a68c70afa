"""Descend, kick, descend again, and accept a little worse now and then."""

import math

import numpy as np

from baselines.result import Result
from baselines.solvers.effort import Effort, improves
from baselines.solvers.search.descent import Descent
from baselines.solvers.search.kicks import Kicks
from mi_gym import Problem, Schedule, flooding_order, shortest_route

DEFAULT_LP_SOLVES = 4000
TEMPERATURE = 0.04
# After this many kicks in a row that lead only to known orders, there is nothing left to find.
FRUITLESS_KICKS = 300


def search(problem: Problem, effort: Effort, rng: np.random.Generator) -> Result:
    """Search until the effort is spent; with no limit given, for a fixed number of LPs."""
    if effort.unlimited:
        effort.max_lp_solves = DEFAULT_LP_SOLVES
    descent, kick = Descent(effort), Kicks(problem, rng)
    current = descent.run(shortest_route(problem))
    if not current.feasible and not effort.exhausted:  # a flood spreads the load most widely
        flooded = descent.run(flooding_order(problem))
        current = flooded if improves(flooded, current) else current
    order, fruitless = current.order, 0
    while not effort.exhausted and fruitless < FRUITLESS_KICKS:
        order = kick(order if fruitless else current.order, 1 + 2 * fruitless)
        fruitless = fruitless + 1 if descent.knows(order) else 0
        if not fruitless:
            candidate = descent.run(order)
            if _rise(current, candidate) <= TEMPERATURE * rng.exponential():
                current = candidate
    return effort.result("search")


def _rise(old: Schedule, new: Schedule) -> float:
    """How much worse ``new`` is, as a share; nothing infeasible replaces a feasible order."""
    if old.feasible:
        return math.log(new.value / old.value)
    return new.shortfall - old.shortfall
