"""Run the provers in turn, cheapest first, until the best order meets a lower bound."""

import contextlib
from collections.abc import Iterator

import numpy as np

from baselines.solvers.chain_problems import is_chain_problem
from baselines.solvers.effort import Effort
from baselines.solvers.exact.enumeration import Enumeration
from baselines.solvers.exact.relaxations import Relaxations, lps_left
from baselines.solvers.result import Order, Result
from baselines.solvers.search import search
from mi_gym import Problem, shortest_route
from mi_gym.lp import deadline

# Most proofs by relaxation take fewer slices than this, and need no seed.
HEAD_START = 50
CHAIN_SEED_SOLVES, MOST_SEED_SOLVES = 100, 20_000


def exact(
    problem: Problem, effort: Effort, rng: np.random.Generator, start: Order | None = None
) -> Result:
    """Return a proven optimum or, if stopped by a limit, the best order and a bound."""
    relaxations, enumeration = Relaxations(problem, effort), Enumeration(problem, effort)

    def undecided() -> bool:
        bound = relaxations.lower_bound
        return not (effort.exhausted or bound == np.inf or effort.meets(bound))

    try:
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
    except deadline.OutOfTimeError:
        pass
    finally:  # after Ctrl-C too, whose result is read from the effort
        with contextlib.suppress(deadline.OutOfTimeError):
            relaxations.try_best_chain()
            if effort.best is None and lps_left(effort):
                effort.allocate(shortest_route(problem))
        effort.lower_bound = max(relaxations.lower_bound, enumeration.lower_bound)
    if effort.best is None:
        raise deadline.OutOfTimeError("the time limit ran out inside the first LP")
    return effort.result("exact")


def _seed_solves(problem: Problem) -> int:
    """Return the LPs for ``search``: few if the chain search will find the optimum by itself."""
    if is_chain_problem(problem):
        return CHAIN_SEED_SOLVES
    return min(problem.network.num_nodes**3 // 10 + 1, MOST_SEED_SOLVES)


@contextlib.contextmanager
def _half_of(effort: Effort, solves: int | None = None) -> Iterator[None]:
    """Inside the block, allow half of the time that is left and, if given, ``solves`` more LPs."""
    limits = effort.deadline, effort.max_lp_solves
    try:
        effort.deadline = (deadline.now() + effort.deadline) / 2
        if solves is not None:
            effort.max_lp_solves = effort.lp_solves + solves
        yield
    finally:
        effort.deadline, effort.max_lp_solves = limits
