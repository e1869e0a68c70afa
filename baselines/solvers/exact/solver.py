"""Run the provers in turn, cheapest first, until the best order meets a lower bound."""

import contextlib
import dataclasses
import time
from collections.abc import Iterator

import numpy as np

from baselines.result import Result
from baselines.solvers.chain_problems import is_chain_problem
from baselines.solvers.effort import Effort
from baselines.solvers.exact.enumeration import Enumeration
from baselines.solvers.exact.relaxations import Relaxations, lps_left
from baselines.solvers.search import search
from mi_gym import Problem, halting, shortest_route

# A value this close to a lower bound, relatively, is optimal: the LP is no more precise.
TOLERANCE = 1e-8
# Most proofs by relaxation take fewer slices than this, and need no seed.
HEAD_START = 50
CHAIN_SEED_SOLVES, MOST_SEED_SOLVES = 100, 20_000


def exact(
    problem: Problem, effort: Effort, rng: np.random.Generator, start: tuple[int, ...] | None = None
) -> Result:
    """Return a proven optimum or, if stopped by a limit or Ctrl-C, the best order and a bound."""
    relaxations, enumeration = Relaxations(problem, effort), Enumeration(problem, effort)

    def undecided() -> bool:
        bound = relaxations.lower_bound
        return not (effort.exhausted or bound == np.inf or _is_optimal(effort, bound))

    with contextlib.suppress(KeyboardInterrupt, halting.OutOfTimeError):
        if start:
            effort.allocate(start)
        with _half_of(effort):
            for _ in range(HEAD_START):
                if effort.best and not undecided():  # a start may have taken the only LP
                    break
                relaxations.advance()
                if relaxations.finished or not undecided():
                    break
        if undecided() and lps_left(effort) > 1:
            with _half_of(effort, int(min(_seed_solves(problem), lps_left(effort) / 2))):
                search(problem, effort, rng)
        while not relaxations.finished and undecided():
            relaxations.advance()
        if effort.best is None and undecided():
            effort.allocate(shortest_route(problem))  # before bounds can use up the LPs
        while not enumeration.finished and undecided():
            enumeration.advance()
    with contextlib.suppress(halting.OutOfTimeError):
        relaxations.try_best_chain()
    if effort.best is None:
        effort.allocate(shortest_route(problem))
    result = effort.result("exact")
    bound = max(relaxations.lower_bound, enumeration.lower_bound)
    if _is_optimal(effort, bound):
        return dataclasses.replace(result, optimal=True, lower_bound=result.value)
    return dataclasses.replace(result, lower_bound=bound)


def _seed_solves(problem: Problem) -> int:
    """Return the LPs for ``search``: few if the chain search will find the optimum by itself."""
    if is_chain_problem(problem):
        return CHAIN_SEED_SOLVES
    return min(problem.network.num_nodes**3 // 10 + 1, MOST_SEED_SOLVES)


def _is_optimal(effort: Effort, bound: float) -> bool:
    return effort.best is not None and effort.best.value <= bound * (1 + TOLERANCE)


@contextlib.contextmanager
def _half_of(effort: Effort, solves: int | None = None) -> Iterator[None]:
    """Inside the block, allow half of the time that is left and, if given, ``solves`` more LPs."""
    limits = effort.deadline, effort.max_lp_solves
    try:
        effort.deadline = (time.monotonic() + effort.deadline) / 2
        if solves is not None:
            effort.max_lp_solves = effort.lp_solves + solves
        yield
    finally:
        effort.deadline, effort.max_lp_solves = limits
