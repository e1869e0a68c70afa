"""Run the compiled loop in short bursts, between which limits and Ctrl-C are noticed."""

import time

import numpy as np

from baselines.result import Result
from baselines.solvers.effort import Effort
from baselines.solvers.search import descent, hops, loop, memory, state, window
from mi_gym import Problem, Schedule, _packing, allocate, flooding_order, shortest_route
from mi_gym.lp.dispatch import may_be_long

DEFAULT_LP_SOLVES = 4000
BURST_SECONDS = 0.002
# On a longer order HiGHS can take many seconds, and heeds neither the time limit nor Ctrl-C.
MOST_FOR_HIGHS = 60
_ANY = np.iinfo(np.int64).max


def search(problem: Problem, effort: Effort, rng: np.random.Generator) -> Result:
    """Search from Dijkstra's route until the effort is spent, or no new order turns up.

    Args:
        problem: what to solve; any limits and objective.
        effort: counts the LPs and keeps the best schedule. With no limit set, the search solves
            ``DEFAULT_LP_SOLVES`` LPs.
        rng: makes every random choice. The orders tried depend on it and the problem alone.
    """
    if effort.unlimited:
        effort.max_lp_solves = DEFAULT_LP_SOLVES
    run, steps = _Run(problem, effort, rng), 1
    while True:
        began = time.monotonic()
        outcome = run.advance(steps)
        if outcome == state.FINISHED or (effort.exhausted and run.has_reported):
            return effort.result("search")
        if time.monotonic() - began > BURST_SECONDS:
            steps = max(1, steps // 2)
        elif outcome == state.PAUSED:
            steps *= 2


class _Run:
    """Holds the loop's arrays, and does for it what compiled code cannot."""

    def __init__(self, problem: Problem, effort: Effort, rng: np.random.Generator) -> None:
        route, size = shortest_route(problem), problem.network.num_nodes
        self._problem, self._effort = problem, effort
        self._seen, states = memory.empty_memory(size), state.first_state(effort.lp_solves)
        self._now, self._candidate = states[0], np.empty(size, dtype=np.int64)
        self._arguments = (
            *problem._packed,
            may_be_long(size),
            window.LIMITS if window.applies(problem) else np.empty(0),
            hops.cheapest_hops(problem, route),
            self._seen,
            states,
            self._candidate,
            descent.empty_edits(size),
            rng,
        )
        self._offer(route)

    @property
    def has_reported(self) -> bool:
        """Whether the effort has been shown every new best."""
        return bool(self._now["stage"] != state.RECORD)

    def advance(self, steps: int) -> int:
        """Take up to ``steps`` steps, and return why the loop stopped."""
        effort, seen = self._effort, self._seen
        try:
            outcome = loop.advance(*self._arguments, steps, min(effort.max_lp_solves or _ANY, _ANY))
        finally:  # ``exact`` carries on after Ctrl-C, and reports the count
            effort.lp_solves = int(self._now["lp_solves"])
        if outcome == state.STUCK:
            self._offer(flooding_order(self._problem))  # it spreads the load most widely
        elif outcome in (state.IMPROVED, state.DECLINED):
            row = self._now["arrived"]
            order = tuple(seen.orders[row, : seen.marks[row, memory.LENGTH]].tolist())
            solution, totals = seen.solutions[row, :, : len(order)], seen.totals[row]
            if outcome == state.IMPROVED:
                effort.keep(Schedule(self._problem, order, solution.copy(), totals.copy()))
            elif self._can_skip(order):
                totals[_packing.SHORTFALL] = 2.0  # as if nobody heard anyone
            else:
                schedule = allocate(self._problem, order)
                solution[:], totals[:] = schedule._solution, schedule._totals
                effort.keep(schedule)
        return outcome

    def _can_skip(self, order: tuple[int, ...]) -> bool:
        """Whether a declined order would go to HiGHS for long, and the search can do without it."""
        problem, best = self._problem, self._effort.best
        only_lacks_areas = problem.total_bandwidth and problem.node_bandwidth is not None
        return len(order) > MOST_FOR_HIGHS and not only_lacks_areas and bool(best and best.feasible)

    def _offer(self, order: tuple[int, ...]) -> None:
        self._candidate[: len(order)], self._now["length"] = order, len(order)
