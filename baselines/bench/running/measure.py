"""Run one solver on one problem, time it, and check what it returns."""

import functools
import math
import time
import timeit
from collections.abc import Callable

import numpy as np

from baselines.bench.checksums import AnyProblem
from baselines.bench.running.solvers import LimitedSolver
from baselines.bench.running.watchdog import watching
from baselines.common.errors import NotApplicableError, in_one_line
from baselines.fading.result import FadingResult
from baselines.kinds import kind_of
from baselines.solvers.registry import solvers_of
from baselines.solvers.result import Order, Result
from baselines.timing import Trial

_CUT_SHORT = "had its plan cut short by its limit (a function pays only one LP for an order)"
# A machine can be half as fast for a moment, so one calibration must not stand for a whole run.
_CALIBRATION_LASTS = 10.0  # seconds
# The solvers and sets that this process has already loaded kernels and modules for.
_warm: set[tuple[str, str, str]] = set()


def measure(
    make: Callable[[], AnyProblem], set_name: str, solver: LimitedSolver, seed: int
) -> dict[str, object]:
    """Return the measured fields of a row. Whatever the solver raises becomes its status."""
    calibration = _calibration(time.monotonic() // _CALIBRATION_LASTS)
    about: dict[str, object] = {"fingerprint": solver.fingerprint, "calibration": calibration}
    kind = kind_of(problem := make())
    row = solvers_of(kind.name).get(str(solver.given))
    if row and row.knows not in (kind.knows, *kind.ranks):
        return about | {"status": "not applicable", "message": "it needs the present links"}
    solver.require_unchanged()  # a training run may have replaced its weights
    guard = functools.partial(watching, None if solver.is_shipped else solver.time_limit)
    trial = Trial(problem, solver.load, seed, solver.time_limit, solver.max_lp_solves, guard)
    if (key := (solver.label, solver.fingerprint, set_name)) not in _warm:
        trial.warm_up()
        _warm.add(key)
    return about | _outcome(trial, exact_time=True)


def score(make: Callable[[], AnyProblem], order: Order, fingerprint: str) -> dict[str, object]:
    """Return the fields of a row whose order was found elsewhere, in a time that is not known."""
    if not order:
        message = "has no order in its file"
        return {"status": "infeasible", "message": message, "fingerprint": fingerprint}

    def given_order(problem: AnyProblem) -> Order:
        return order

    fields = _outcome(Trial(make(), lambda: given_order), exact_time=False)
    fields |= {"seconds": None, "cpu_seconds": None, "time_curve": []}
    return fields | {"fingerprint": fingerprint}


@functools.lru_cache(maxsize=1)
def _calibration(period: float) -> float:
    """Time a task that no change to mi-gym can speed up: all shortest paths among 300 nodes."""
    from scipy.sparse.csgraph import floyd_warshall

    lengths = np.random.default_rng(0).uniform(1, 2, (300, 300))
    return min(timeit.repeat(lambda: floyd_warshall(lengths), number=1, repeat=5))


def _outcome(trial: Trial, *, exact_time: bool) -> dict[str, object]:
    try:
        run = trial.run(exact_time=exact_time)
    except KeyboardInterrupt:
        raise
    except NotApplicableError as error:
        return {"status": "not applicable", "message": str(error)}
    except BaseException as error:
        return {"status": "error", "message": in_one_line(error)}
    result, seconds = run.result, run.seconds
    fields: dict[str, object] = {
        "lp_solves": int(result.lp_solves),
        "seconds": seconds,
        "cpu_seconds": run.cpu_seconds,
        "optimal": bool(result.optimal),
        "order": [int(node) for node in result.order],
        "message": _CUT_SHORT if getattr(result, "cut_short", False) else "",
    }
    if not result.feasible:
        return {**fields, "status": "infeasible"}
    try:
        fields |= kind_of(trial.problem).check(trial.problem, result)
    except NotApplicableError as error:
        return {"status": "not applicable", "message": str(error)}
    except ValueError as error:
        return {**fields, "status": "invalid", "message": str(error)}
    if hasattr(result, "energy"):  # a priority list has no one schedule
        fields["energy"] = float(result.energy)
    return {**fields, "status": "ok", "value": float(result.value), **_curve(result, seconds)}


def _curve(result: Result | FadingResult, seconds: float) -> dict[str, object]:
    """Return each new best on the way to the value that was returned and checked, and its time."""
    steps = [(step.lp_solves, step.value, step.seconds or seconds) for step in result.history]
    curve, times, best = [], [], math.inf
    for solves, value, moment in [*steps, (result.lp_solves, result.value, seconds)]:
        if max(value, result.value) < best:
            best = max(value, result.value)
            curve.append((int(solves), float(best)))
            times.append((min(moment, seconds), float(best)))
    return {"curve": curve, "time_curve": times}
