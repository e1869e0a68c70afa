"""Run one solver on one problem, time it, and check what it returns."""

import functools
import math
import time
import timeit
import traceback
from pathlib import Path
from typing import Any

import numpy as np

from baselines.bench.running.solvers import LimitedSolver
from baselines.common.errors import NotApplicableError
from baselines.common.warm_up import warm_up
from baselines.fading.solve import PER_MESSAGE
from baselines.solve import solve
from mi_gym import FadingProblem, Problem, check_schedule
from mi_gym.lowlevel import watching_for_cold_start

AnyProblem = Problem | FadingProblem

_MOST_ATTEMPTS = 3
_MESSAGE_LENGTH = 500
# The solvers and sets that this process has already loaded kernels and modules for.
_warm: set[tuple[str, str, str]] = set()


def measure(problem: AnyProblem, set_name: str, solver: LimitedSolver, seed: int) -> dict[str, Any]:
    """Return the measured fields of a row. Whatever the solver raises becomes its status."""
    about = {"fingerprint": solver.fingerprint, "calibration": _calibration()}
    if isinstance(problem, FadingProblem) and solver.given in PER_MESSAGE:
        return about | {"status": "not applicable", "message": "it needs the present links"}
    solver.require_unchanged()  # a training run may have replaced its weights
    if (key := (solver.label, solver.fingerprint, set_name)) not in _warm:
        warm_up(
            lambda s, n: solve(problem, solver.load(), seed=seed, time_limit=s, max_lp_solves=n),
            solver.max_lp_solves,
        )
        _warm.add(key)
    return about | _outcome(problem, solver, seed)


@functools.cache
def _calibration() -> float:
    """Time a task that no change to mi-gym can speed up: all shortest paths among 300 nodes."""
    from scipy.sparse.csgraph import floyd_warshall

    lengths = np.random.default_rng(0).uniform(1, 2, (300, 300))
    return min(timeit.repeat(lambda: floyd_warshall(lengths), number=1, repeat=5))


def _outcome(problem: AnyProblem, solver: LimitedSolver, seed: int) -> dict[str, Any]:
    try:
        result, seconds = _timed(problem, solver, seed)
    except NotApplicableError as error:
        return {"status": "not applicable", "message": str(error)}
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        text = f"{type(error).__name__}: {' '.join(str(error).split())[:_MESSAGE_LENGTH]}"
        where = f"{Path(place.filename).name}, line {place.lineno}"
        return {"status": "error", "message": f"{text} ({where})"}
    fields = {
        "lp_solves": int(result.lp_solves),
        "seconds": seconds,
        "optimal": bool(result.optimal),
        "order": [int(node) for node in result.order],
    }
    if not result.feasible:
        return {**fields, "status": "infeasible"}
    try:
        if isinstance(problem, FadingProblem):  # its value is simulated, not the solver's claim
            fields["standard_error"] = result.standard_error
        elif result.schedule.problem != problem:
            raise ValueError("the schedule is for another problem")
        else:
            check_schedule(result.schedule)
    except ValueError as error:
        return {**fields, "status": "invalid", "message": str(error)}
    return {**fields, "status": "ok", "value": float(result.value), **_curve(result, seconds)}


def _timed(problem: AnyProblem, solver: LimitedSolver, seed: int) -> tuple[Any, float]:
    """Solve, and solve again if a path that the warm-up missed had to be compiled or imported."""
    limit, cap = solver.time_limit, solver.max_lp_solves
    for _ in range(_MOST_ATTEMPTS):
        loaded = solver.load()
        with watching_for_cold_start() as was_cold:
            start = time.perf_counter()
            result = solve(problem, loaded, seed=seed, time_limit=limit, max_lp_solves=cap)
            seconds = time.perf_counter() - start
        if not was_cold():
            break
    return result, seconds


def _curve(result: Any, seconds: float) -> dict[str, Any]:
    """Return each new best on the way to the value that was returned and checked, and its time."""
    steps = [(step.lp_solves, step.value, step.seconds or seconds) for step in result.history]
    curve, times, best = [], [], math.inf
    for solves, value, moment in [*steps, (result.lp_solves, result.value, seconds)]:
        if max(value, result.value) < best:
            best = max(value, result.value)
            curve.append((int(solves), float(best)))
            times.append((min(moment, seconds), float(best)))
    return {"curve": curve, "time_curve": times}
