"""Run one solver on one problem, time it, and check what it returns."""

import functools
import math
import timeit
import traceback
from pathlib import Path
from typing import Any

import numpy as np

from baselines.bench.running.solvers import LimitedSolver
from baselines.common.errors import NotApplicableError
from baselines.kind_table import kind_of
from baselines.solver_table import solvers_of
from baselines.timing import timed_solve, warm_up

_MESSAGE_LENGTH = 500
# The solvers and sets that this process has already loaded kernels and modules for.
_warm: set[tuple[str, str, str]] = set()


def measure(problem: Any, set_name: str, solver: LimitedSolver, seed: int) -> dict[str, Any]:
    """Return the measured fields of a row. Whatever the solver raises becomes its status."""
    about = {"fingerprint": solver.fingerprint, "calibration": _calibration()}
    kind = kind_of(problem)
    row = solvers_of(kind.name).get(str(solver.given))
    if row and row.knows not in (kind.knows, *kind.ranks):
        return about | {"status": "not applicable", "message": "it needs the present links"}
    solver.require_unchanged()  # a training run may have replaced its weights
    if (key := (solver.label, solver.fingerprint, set_name)) not in _warm:
        warm_up(problem, solver.load, seed, solver.max_lp_solves)
        _warm.add(key)
    return about | _outcome(problem, solver, seed)


@functools.cache
def _calibration() -> float:
    """Time a task that no change to mi-gym can speed up: all shortest paths among 300 nodes."""
    from scipy.sparse.csgraph import floyd_warshall

    lengths = np.random.default_rng(0).uniform(1, 2, (300, 300))
    return min(timeit.repeat(lambda: floyd_warshall(lengths), number=1, repeat=5))


def _outcome(problem: Any, solver: LimitedSolver, seed: int) -> dict[str, Any]:
    try:
        limits = solver.time_limit, solver.max_lp_solves
        run = timed_solve(problem, solver.load, seed, *limits, exact_time=True)
    except NotApplicableError as error:
        return {"status": "not applicable", "message": str(error)}
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        text = f"{type(error).__name__}: {' '.join(str(error).split())[:_MESSAGE_LENGTH]}"
        where = f"{Path(place.filename).name}, line {place.lineno}"
        return {"status": "error", "message": f"{text} ({where})"}
    result, seconds = run.result, run.seconds
    fields = {
        "lp_solves": int(result.lp_solves),
        "seconds": seconds,
        "optimal": bool(result.optimal),
        "order": [int(node) for node in result.order],
    }
    if not result.feasible:
        return {**fields, "status": "infeasible"}
    try:
        fields |= kind_of(problem).check(problem, result)
    except NotApplicableError as error:
        return {"status": "not applicable", "message": str(error)}
    except ValueError as error:
        return {**fields, "status": "invalid", "message": str(error)}
    return {**fields, "status": "ok", "value": float(result.value), **_curve(result, seconds)}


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
