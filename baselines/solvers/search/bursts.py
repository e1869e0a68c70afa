"""Run annealing's compiled loop in short bursts, between which limits and Ctrl-C are noticed."""

import time
from collections.abc import Callable

import numpy as np

from baselines.solvers.search import annealing, descent
from baselines.solvers.search import state as shared
from baselines.solvers.search.drafts import can_draft
from baselines.solvers.search.run import Run
from mi_gym import Schedule, allocate, flooding_order
from mi_gym.compiled import layout
from mi_gym.lp import deadline
from mi_gym.lp.dispatch import may_be_long, solution_rows
from mi_gym.model.problem import packed
from mi_gym.model.schedule import packed_solution

BURST_SECONDS = 0.01
# On a longer order HiGHS can take seconds, in which the kernel would solve thousands.
MOST_FOR_HIGHS = 60


def anneal(run: Run, until: Callable[[Schedule], bool] = lambda _: False) -> None:
    """Anneal from the best order, until one suits ``until``, or no effort or new order is left."""
    if run.effort.exhausted or until(run.best):
        return
    annealer, steps = _Annealer(run), 1
    while not (run.effort.exhausted or until(run.best)):
        began = time.monotonic()
        outcome = annealer.advance(steps)
        if outcome == shared.FINISHED:
            return
        if time.monotonic() - began > BURST_SECONDS:
            steps = max(1, steps // 2)
        elif outcome == shared.PAUSED:
            steps *= 2


class _Annealer:
    """Holds the loop's arrays, and does for it what compiled code cannot."""

    def __init__(self, run: Run) -> None:
        size, order = run.problem.network.num_nodes, run.best.order
        self._run, self._takes_turns = run, can_draft(run.problem)
        self._links, self._nodes, limits = packed(run.problem)
        self._limits = limits.copy()  # ``deadline`` writes to it
        self._state = shared.first_state(run.effort.lp_solves, run.effort.max_lp_solves)
        self._cache = shared.empty_cache(size, solution_rows(limits))
        self._candidate, self._edits = np.empty(size, dtype=np.int64), descent.empty_edits(size)
        self._state["best"] = shared.store(self._state, self._cache, np.array(order))
        self._fill(self._state["best"], run.best)
        self._set_candidate(order)

    def advance(self, steps: int) -> int:
        """Take up to ``steps`` steps, and return why the loop stopped."""
        run, cache = self._run, self._cache
        try:
            if len(self._candidate) <= deadline.SLOW_ORDER:
                outcome = self._burst(steps)
            else:
                outcome = deadline.run_kernel(lambda: self._burst(steps), self._limits)
        finally:  # the result after Ctrl-C reports the count
            run.effort.lp_solves = int(self._state["lp_solves"])
        if outcome == shared.STILL_INFEASIBLE:
            self._set_candidate(flooding_order(run.problem))  # it spreads the load most widely
        elif outcome in (shared.NEW_BEST, shared.LP_DECLINED):
            row = self._state["last_row"]
            order = tuple(self._candidate[: self._state["candidate_length"]].tolist())
            if outcome == shared.NEW_BEST:
                solution, totals = cache.solutions[row, :, : len(order)], cache.totals[row]
                run.keep(Schedule(run.problem, order, solution.copy(), totals.copy()))
            elif self._can_skip(order):
                cache.totals[row, layout.SHORTFALL] = 2.0  # as if nobody heard anyone
            else:
                schedule = allocate(run.problem, order)
                self._fill(row, schedule)
                run.effort.keep(schedule)
        return outcome

    def _burst(self, steps: int) -> int:
        return annealing.anneal(
            self._state,
            self._cache,
            self._candidate,
            self._edits,
            self._links,
            self._nodes,
            self._limits,
            self._run.hops,
            self._takes_turns,
            may_be_long(len(self._candidate)),
            self._run.rng,
            steps,
        )

    def _fill(self, row: int, schedule: Schedule) -> None:
        solution, self._cache.totals[row] = packed_solution(schedule)
        self._cache.solutions[row, :, : len(schedule.order)] = solution

    def _can_skip(self, order: tuple[int, ...]) -> bool:
        """Whether a declined order would go to HiGHS for long, and the search can do without it."""
        problem, best = self._run.problem, self._run.effort.best
        only_lacks_areas = problem.total_bandwidth and problem.node_bandwidth is not None
        return len(order) > MOST_FOR_HIGHS and not only_lacks_areas and bool(best and best.feasible)

    def _set_candidate(self, order: tuple[int, ...]) -> None:
        self._candidate[: len(order)], self._state["candidate_length"] = order, len(order)
