"""The linear program that gives an order its best schedule."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from mi_gym.arguments import Floats, Indices, choice
from mi_gym.compiled import layout
from mi_gym.lp import deadline, metering
from mi_gym.lp.dispatch import LONG_ORDER, may_be_long, solution_rows, solve_order
from mi_gym.model.accumulation import NO_AREAS
from mi_gym.model.orders import validate_order
from mi_gym.model.problem import Problem, levels_of
from mi_gym.model.schedule import Schedule

__all__ = ["allocate"]

_MOST_WITHOUT_THREAD = 500  # nodes; the LP of a longer order is seldom quick
_QUICK_FOR_HIGHS = 20  # nodes; up to here its iteration limits end it soon enough


def allocate(problem: Problem, order: Iterable[int], *, method: str = "auto") -> Schedule:
    """Return the optimal schedule for a transmission order.

    The result depends on ``problem`` and ``order`` alone, never on earlier calls. Only the
    objective is minimised, so another schedule may be as fast on less energy. Tolerances are
    relative, so units do not matter: a limit counts as met within one part in 1e9.

    Args:
        problem: the network, message, limits and objective.
        order: node indices: the source first, a destination last, every destination included.
        method: ``"auto"`` uses a compiled kernel, checks its answer and falls back to HiGHS;
            ``"highs"`` always solves the paper's literal LP, which is far slower and may pick
            another of several optimal schedules.

    Raises:
        ValueError: the order breaks one of those rules. An order that is valid but cannot meet
            the limits gives a schedule whose ``feasible`` is false. Rarely, the LP defeats every
            method or does not fit in memory. That takes very unequal links and a limit that lies
            exactly at the optimum, or a very long order.
        TimeoutError: a solver made the call, and its time limit ran out inside this LP.

    Example:
        >>> from mi_gym import Network, Problem, allocate
        >>> problem = Problem(Network([[0, 2, 1], [0, 0, 4], [0, 0, 0]]), message_bits=1.0)
        >>> allocate(problem, [0, 1, 2]).delay  # 1/2 s to the relay, then half a bit at 4 bit/s
        0.625
    """
    nodes = validate_order(problem, order)
    metering.report(1)
    return solve_lp(problem, nodes, method)


def solve_lp(problem: Problem, nodes: tuple[int, ...], method: str = "auto") -> Schedule:
    """As :func:`allocate`, for a caller that has validated the order and counts the LP itself."""
    if method == "auto":
        links, table, limits = problem._packed
        rows = layout.SOLUTION_ROWS if problem.power_levels is None else solution_rows(limits)
        solution, totals = np.empty((rows, len(nodes))), np.empty(layout.TOTAL_COUNT)
        indices, long = np.array(nodes, np.int64), may_be_long(len(links))
        solve = solve_order if len(nodes) <= deadline.SLOW_ORDER else _solve_slow_order
        if solve(links, table, limits, indices, solution, totals, NO_AREAS, long):
            return Schedule(problem, nodes, solution, totals)
        if problem.total_bandwidth is not None and problem.node_bandwidth is not None:
            areas = np.zeros(((len(nodes) - 1) * len(levels_of(problem)), len(nodes) - 1))
            if solve(links, table, limits, indices, solution, totals, areas, long):
                return Schedule(problem, nodes, solution, totals, areas)
    choice("method", method, ("auto", "highs"))
    from mi_gym.lp.highs_model import solve_literal  # scipy.optimize is slow to import

    in_turns = method == "auto" and len(nodes) > LONG_ORDER and problem.node_bandwidth is None
    literal = partial(solve_literal, problem, nodes, in_turns=in_turns)
    return literal() if len(nodes) <= _QUICK_FOR_HIGHS else deadline.run_highs(literal)


def _solve_slow_order(
    links: Floats, table: Floats, limits: Floats, order: Indices, *others: Any
) -> bool:
    """Try it first without a thread, which could cost as much as the LP, and give up if slow."""
    own = limits.copy()
    solve = partial(solve_order, links, table, own, order, *others)
    own[layout.HALT] = 1.0
    if len(order) <= _MOST_WITHOUT_THREAD and solve():
        return True
    own[layout.HALT] = 0.0
    return deadline.run_kernel(solve, own)
