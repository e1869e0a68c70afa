"""Run the provers in turn, cheapest first, until the best order meets a lower bound."""

import contextlib
import dataclasses

import numpy as np

from baselines.result import Result
from baselines.solvers.effort import Effort
from baselines.solvers.exact.enumeration import Enumeration
from baselines.solvers.exact.relaxations import Relaxations
from mi_gym import Problem, shortest_route

# A value this close to a lower bound, relatively, is optimal: the LP is no more precise.
TOLERANCE = 1e-8


def exact(problem: Problem, effort: Effort, rng: np.random.Generator) -> Result:
    """Return a proven optimum, or, if stopped by a limit or Ctrl-C, the best order and a bound."""
    relaxations = Relaxations(problem, effort)
    enumeration = Enumeration(problem, effort)
    with contextlib.suppress(KeyboardInterrupt):
        _prove(relaxations, effort)
        if not _meets(effort, relaxations.lower_bound) and not effort.exhausted:
            effort.allocate(shortest_route(problem))
            floor = relaxations.lower_bound
            while not (enumeration.finished or _meets(effort, floor) or effort.exhausted):
                enumeration.advance()
    relaxations.try_best_chain()
    if effort.best is None:
        effort.allocate(shortest_route(problem))
    result = effort.result("exact")
    bound = max(relaxations.lower_bound, enumeration.lower_bound)
    optimal = _meets(effort, bound)
    return dataclasses.replace(
        result, optimal=optimal, lower_bound=result.value if optimal else bound
    )


def _prove(relaxations: Relaxations, effort: Effort) -> None:
    while not (relaxations.finished or effort.exhausted or _meets(effort, relaxations.lower_bound)):
        relaxations.advance()


def _meets(effort: Effort, bound: float) -> bool:
    return effort.best is not None and effort.best.value <= bound * (1 + TOLERANCE)
