"""Run the compiled loop in short bursts, between which limits and Ctrl-C are noticed."""

import time
from functools import partial

import numpy as np

from baselines.solvers.effort import USUAL_LPS, Effort
from baselines.solvers.result import Result
from baselines.solvers.search import annealing, descent, opening, screening
from baselines.solvers.search import state as shared
from baselines.solvers.search.hops import cheapest_hops
from baselines.solvers.search.steiner_tree import first_level
from mi_gym import Problem, Schedule, allocate, flooding_order
from mi_gym.arguments import Floats
from mi_gym.channel.power_levels import most_used_level
from mi_gym.compiled import layout as packing
from mi_gym.lp import deadline
from mi_gym.lp.dispatch import may_be_long, solution_rows
from mi_gym.model.problem import packed
from mi_gym.model.schedule import packed_solution

BURST_SECONDS = 0.01
# On a longer order HiGHS can take seconds, in which the kernel would solve thousands.
MOST_FOR_HIGHS = 60


def search(
    problem: Problem,
    effort: Effort,
    rng: np.random.Generator,
    heat: float = 1.0,
    *,
    start: tuple[int, ...] | None = None,
    scores: Floats | None = None,
) -> Result:
    """Search from ``steiner``'s order until the effort is spent, or no new order turns up.

    Args:
        problem: what to solve; any limits and objective.
        effort: counts the LPs and keeps the best schedule. With no limit set, the search solves
            ``USUAL_LPS`` LPs.
        rng: makes every random choice. The orders tried do not depend on the effort's limits.
        heat: multiplies the temperatures of long orders. More pays only in a long run.
        start: an order to solve before ``steiner``'s. The search goes on from the better.
        scores: a finite number for each node. Wherever a path is sought, sending from v costs
            exp(-scores[v]) times as much.
    """
    if effort.unlimited:
        effort.max_lp_solves = USUAL_LPS
    run, steps = _Run(problem, effort, rng, heat, start, scores), 1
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

    _best: Schedule  # of this run; the effort may hold a better one from another solver

    def __init__(
        self,
        problem: Problem,
        effort: Effort,
        rng: np.random.Generator,
        heat: float,
        start: tuple[int, ...] | None,
        scores: Floats | None,
    ) -> None:
        size = problem.network.num_nodes
        self._problem, self._effort, self._start, self._scores = problem, effort, start, scores
        self._state = shared.first_state(effort.lp_solves, effort.max_lp_solves, heat)
        self._cache = shared.empty_cache(size, solution_rows(packed(problem)[2]))
        self._candidate = np.empty(size, dtype=np.int64)
        self._level = first_level(problem)
        self._hops = cheapest_hops(problem, self._level, scores)
        links, nodes, limits = packed(problem)
        self._limits = limits.copy()  # ``deadline`` writes to it
        self._before_hops = (
            self._state,
            self._cache,
            self._candidate,
            descent.empty_edits(size),
            links,
            nodes,
            self._limits,
        )
        self._after_hops = (
            screening.WINDOW_LIMITS if screening.has_windows(problem) else np.empty(0),
            may_be_long(size),
            rng,
        )
        self._opening = opening.orders(problem, self._hops, start, effort, rng)
        self._set_candidate(next(self._opening))

    def advance(self, steps: int) -> int:
        """Take up to ``steps`` steps, and return why the loop stopped."""
        effort, cache = self._effort, self._cache
        burst = partial(annealing.anneal, *self._before_hops, self._hops, *self._after_hops, steps)
        try:
            is_quick = len(self._candidate) <= deadline.SLOW_ORDER
            outcome = burst() if is_quick else deadline.run_kernel(burst, self._limits)
        finally:  # the result after Ctrl-C reports the count
            effort.lp_solves = int(self._state["lp_solves"])
        if outcome == shared.STILL_INFEASIBLE:
            self._set_candidate(flooding_order(self._problem))  # it spreads the load most widely
        elif outcome == shared.COMPARED:
            try:
                self._set_candidate(self._opening.send(self._best))
            except StopIteration:
                self._state["is_opening"] = False
                self._set_candidate(self._best.order)
        elif outcome in (shared.NEW_BEST, shared.LP_DECLINED):
            row = self._state["last_row"]
            order = tuple(self._candidate[: self._state["candidate_length"]].tolist())
            solution, totals = cache.solutions[row, :, : len(order)], cache.totals[row]
            if outcome == shared.NEW_BEST:
                self._best = Schedule(self._problem, order, solution.copy(), totals.copy())
                effort.keep(self._best)
                self._plan_at_level_of(solution, order)
            elif order != self._start and self._can_skip(order):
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
                self._level = level
                self._hops = cheapest_hops(self._problem, level, self._scores)

    def _can_skip(self, order: tuple[int, ...]) -> bool:
        """Whether a declined order would go to HiGHS for long, and the search can do without it."""
        problem, best = self._problem, self._effort.best
        only_lacks_areas = problem.total_bandwidth and problem.node_bandwidth is not None
        return len(order) > MOST_FOR_HIGHS and not only_lacks_areas and bool(best and best.feasible)

    def _set_candidate(self, order: tuple[int, ...]) -> None:
        self._candidate[: len(order)], self._state["candidate_length"] = order, len(order)
