"""Run the compiled loop in short bursts, between which limits and Ctrl-C are noticed."""

import time

import numpy as np

from baselines.result import Result
from baselines.solvers.effort import Effort
from baselines.solvers.search import annealing, descent, ruin_recreate, screening
from baselines.solvers.search import state as shared
from mi_gym import Problem, Schedule, allocate, flooding_order, shortest_route
from mi_gym.lowlevel import (
    Floats,
    at_level,
    may_be_long,
    most_used_level,
    packed,
    packed_solution,
    packing,
    solution_rows,
)

DEFAULT_LP_SOLVES = 4000
BURST_SECONDS = 0.002
# On a longer order HiGHS can take many seconds, and heeds neither the time limit nor Ctrl-C.
MOST_FOR_HIGHS = 60


def search(problem: Problem, effort: Effort, rng: np.random.Generator, heat: float = 1.0) -> Result:
    """Search from Dijkstra's route until the effort is spent, or no new order turns up.

    Args:
        problem: what to solve; any limits and objective.
        effort: counts the LPs and keeps the best schedule. With no limit set, the search solves
            ``DEFAULT_LP_SOLVES`` LPs.
        rng: makes every random choice. The orders tried depend on it and the problem alone.
        heat: multiplies the temperatures of long orders. More pays only in a long run.
    """
    if effort.unlimited:
        effort.max_lp_solves = DEFAULT_LP_SOLVES
    run, steps = _Run(problem, effort, rng, heat), 1
    while True:
        began = time.monotonic()
        outcome = run.advance(steps)
        if outcome == shared.FINISHED or effort.exhausted:
            return effort.result("search")
        if time.monotonic() - began > BURST_SECONDS:
            steps = max(1, steps // 2)
        elif outcome == shared.PAUSED:
            steps *= 2


class _Run:
    """Holds the loop's arrays, and does for it what compiled code cannot."""

    def __init__(
        self, problem: Problem, effort: Effort, rng: np.random.Generator, heat: float
    ) -> None:
        route, size = shortest_route(problem), problem.network.num_nodes
        self._problem, self._effort = problem, effort
        self._state = shared.first_state(effort.lp_solves, effort.max_lp_solves, heat)
        self._cache = shared.empty_cache(size, solution_rows(packed(problem)[2]))
        self._candidate = np.empty(size, dtype=np.int64)
        self._level, self._hops = 0, ruin_recreate.cheapest_hops(at_level(problem, 0), route)
        self._before_hops = (
            self._state,
            self._cache,
            self._candidate,
            descent.empty_edits(size),
            *packed(problem),
        )
        self._after_hops = (
            screening.WINDOW_LIMITS if screening.has_windows(problem) else np.empty(0),
            may_be_long(size),
            rng,
        )
        self._set_candidate(route)

    def advance(self, steps: int) -> int:
        """Take up to ``steps`` steps, and return why the loop stopped."""
        effort, cache = self._effort, self._cache
        try:
            outcome = annealing.anneal(*self._before_hops, self._hops, *self._after_hops, steps)
        finally:  # ``exact`` carries on after Ctrl-C, and reports the count
            effort.lp_solves = int(self._state["lp_solves"])
        if outcome == shared.STILL_INFEASIBLE:
            self._set_candidate(flooding_order(self._problem))  # it spreads the load most widely
        elif outcome in (shared.NEW_BEST, shared.LP_DECLINED):
            row = self._state["last_row"]
            order = tuple(self._candidate[: self._state["candidate_length"]].tolist())
            solution, totals = cache.solutions[row, :, : len(order)], cache.totals[row]
            if outcome == shared.NEW_BEST:
                effort.keep(Schedule(self._problem, order, solution.copy(), totals.copy()))
                self._plan_at_level_of(solution, order)
            elif self._can_skip(order):
                totals[packing.SHORTFALL] = 2.0  # as if nobody heard anyone
            else:
                schedule = allocate(self._problem, order)
                solution[:], totals[:] = packed_solution(schedule)
                effort.keep(schedule)
        return outcome

    def _plan_at_level_of(self, solution: Floats, order: tuple[int, ...]) -> None:
        """Ruin and recreate knows one power level: the one that the best order uses most."""
        if levels := self._problem.power_levels:
            level = most_used_level(solution.copy(), len(order), len(levels))
            if level != self._level:
                plain = at_level(self._problem, level)
                self._level, self._hops = (
                    level,
                    ruin_recreate.cheapest_hops(plain, shortest_route(plain)),
                )

    def _can_skip(self, order: tuple[int, ...]) -> bool:
        """Whether a declined order would go to HiGHS for long, and the search can do without it."""
        problem, best = self._problem, self._effort.best
        only_lacks_areas = problem.total_bandwidth and problem.node_bandwidth is not None
        return len(order) > MOST_FOR_HIGHS and not only_lacks_areas and bool(best and best.feasible)

    def _set_candidate(self, order: tuple[int, ...]) -> None:
        self._candidate[: len(order)], self._state["candidate_length"] = order, len(order)
