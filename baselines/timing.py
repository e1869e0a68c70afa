"""Time a solver, without the time that it takes to import and to compile."""

import contextlib
import math
import time
from collections.abc import Callable
from typing import Any

from baselines.solve import solve
from baselines.solvers.result import Run
from mi_gym.compiled.notice import watching_for_cold_start

_WARM_UP_SECONDS, _WARM_UP_SOLVES, _MOST_WARM_UPS = 0.2, 100, 8
_MOST_ATTEMPTS = 3


def warm_up(problem: Any, load: Callable[[], Any], seed: int, cap: int | None) -> None:
    """Make short runs until one neither compiles nor imports. Errors are left for the timed run.

    One run is not enough: loading uses up its time before it reaches the next thing to load.
    """
    cap = min(cap or _WARM_UP_SOLVES, _WARM_UP_SOLVES)
    for _ in range(_MOST_WARM_UPS):
        with watching_for_cold_start() as was_cold, contextlib.suppress(Exception, SystemExit):
            solve(problem, load(), seed=seed, time_limit=_WARM_UP_SECONDS, max_lp_solves=cap)
        if not was_cold():
            return


def timed_solve(
    problem: Any,
    load: Callable[[], Any],
    seed: int,
    time_limit: float | None,
    cap: int | None,
    *,
    exact_time: bool,
) -> Run:
    """Solve, and solve again if a path that the warm-up missed had to be compiled or imported.

    Args:
        problem: what to solve.
        load: returns what :func:`baselines.solve` takes as its solver. It is not timed.
        seed: fixes the solver's random choices.
        time_limit: in s; None or ``inf`` for none.
        cap: the most LPs, or None.
        exact_time: whether any such run is repeated, or only one whose result it cut short.
    """
    limit = None if time_limit == math.inf else time_limit
    for _ in range(_MOST_ATTEMPTS):
        solver = load()
        with watching_for_cold_start() as was_cold:
            start, cpu_start = time.perf_counter(), time.process_time()
            result = solve(problem, solver, seed=seed, time_limit=limit, max_lp_solves=cap)
            seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
        run = Run(
            result, seconds, seconds >= (limit or math.inf) and not result.optimal, cpu_seconds
        )
        if not (was_cold() and (exact_time or run.timed_out)):
            break
    return run
