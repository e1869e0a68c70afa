"""Time a solver, without the time that it takes to import and to compile."""

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from baselines.solve import AnySolver, solve
from baselines.solvers.result import Run
from mi_gym import FadingProblem, Problem
from mi_gym.compiled.notice import watching_for_cold_start

_WARM_UP_SECONDS, _WARM_UP_SOLVES, _MOST_WARM_UPS = 0.2, 100, 8
_MOST_ATTEMPTS = 3


@dataclass(frozen=True)
class Trial:
    """The arguments of one call of :func:`baselines.solve` that is to be timed.

    ``load`` returns the solver, and is not timed. ``guard`` is entered around each call.
    """

    problem: Problem | FadingProblem
    load: Callable[[], AnySolver]
    seed: int = 0
    time_limit: float | None = None
    max_lp_solves: int | None = None
    guard: Callable[[], AbstractContextManager[None]] = nullcontext

    def warm_up(self) -> None:
        """Make short runs until one neither compiles nor imports. Errors wait for the timed run.

        One run is not enough: loading uses up its time before it reaches the next thing to load.
        """
        cap = min(self.max_lp_solves or _WARM_UP_SOLVES, _WARM_UP_SOLVES)
        for _ in range(_MOST_WARM_UPS):
            with watching_for_cold_start() as was_cold:
                try:
                    self._once(self.load(), _WARM_UP_SECONDS, cap)
                except BaseException as error:  # a user's code may raise anything
                    if isinstance(error, KeyboardInterrupt):
                        raise
            if not was_cold():
                return

    def run(self, *, exact_time: bool = False) -> Run:
        """Solve, and solve again if a path that the warm-up missed was compiled or imported.

        Without ``exact_time``, such a run is repeated only if its time ran out.
        """
        limit = None if self.time_limit == math.inf else self.time_limit
        for _ in range(_MOST_ATTEMPTS):
            solver = self.load()
            with watching_for_cold_start() as was_cold:
                run = self._once(solver, limit, self.max_lp_solves)
            if not (was_cold() and (exact_time or run.timed_out)):
                break
        return run

    def _once(self, solver: AnySolver, limit: float | None, cap: int | None) -> Run:
        with self.guard():
            start, cpu_start = time.perf_counter(), time.process_time()
            result = solve(
                self.problem, solver, seed=self.seed, time_limit=limit, max_lp_solves=cap
            )
            seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
        timed_out = seconds >= (limit or math.inf) and not result.optimal
        return Run(result, seconds, timed_out, cpu_seconds)
