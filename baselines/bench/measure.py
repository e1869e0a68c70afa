"""Run one solver on one problem, time it, and check what it returns."""

import contextlib
import math
import time
import traceback
from pathlib import Path
from typing import Any

from baselines.bench.entrants import Entrant
from baselines.common.cold_start import watching_for_cold_start
from baselines.common.errors import NotApplicableError
from baselines.result import Result
from baselines.solve import solve
from mi_gym import Problem, check_schedule

_WARM_UP_LP_SOLVES, _WARM_UP_SECONDS = 100, 1.0
_MOST_ATTEMPTS = 3
_MESSAGE_LENGTH = 500
# The solvers and sets that this process has already loaded kernels and modules for.
_warm: set[tuple[str, str, str]] = set()


def measure(problem: Problem, set_name: str, entrant: Entrant, seed: int) -> dict[str, Any]:
    """Return the measured fields of a row. Whatever the solver raises becomes its status."""
    key = entrant.label, entrant.fingerprint, set_name
    if key not in _warm or entrant.has_weights:
        entrant.require_unchanged()
    if key not in _warm:
        _warm_up(problem, entrant, seed)
        _warm.add(key)
    try:
        result, seconds = _timed(problem, entrant, seed)
    except NotApplicableError as error:
        return {"status": "not applicable", "message": str(error)}
    except (Exception, SystemExit) as error:
        return {"status": "error", "message": _describe(error)}
    fields = {
        "lp_solves": int(result.lp_solves),
        "seconds": seconds,
        "optimal": bool(result.optimal),
        "order": [int(node) for node in result.order],
    }
    if not result.feasible:
        return {**fields, "status": "infeasible"}
    try:
        if result.schedule.problem != problem:
            raise ValueError("the schedule is for another problem")
        check_schedule(result.schedule)
    except ValueError as error:
        return {**fields, "status": "invalid", "message": str(error)}
    return {**fields, "status": "ok", "value": float(result.value), "curve": _curve(result)}


def _warm_up(problem: Problem, entrant: Entrant, seed: int) -> None:
    solves = min(entrant.max_lp_solves or _WARM_UP_LP_SOLVES, _WARM_UP_LP_SOLVES)
    with contextlib.suppress(Exception, SystemExit):  # the timed run will report it
        solve(problem, entrant.load(), seed=seed, time_limit=_WARM_UP_SECONDS, max_lp_solves=solves)


def _timed(problem: Problem, entrant: Entrant, seed: int) -> tuple[Result, float]:
    """Solve, and solve again if a path that the warm-up missed had to be compiled or imported."""
    for _ in range(_MOST_ATTEMPTS):
        solver = entrant.load()
        with watching_for_cold_start() as was_cold:
            start = time.perf_counter()
            result = solve(
                problem,
                solver,
                seed=seed,
                time_limit=entrant.time_limit,
                max_lp_solves=entrant.max_lp_solves,
            )
            seconds = time.perf_counter() - start
        if not was_cold():
            break
    return result, seconds


def _curve(result: Result) -> list[tuple[int, float]]:
    """Return each new best on the way to the value that was returned and checked."""
    steps = [(step.lp_solves, step.value) for step in result.history]
    curve, best = [], math.inf
    for solves, value in [*steps, (result.lp_solves, result.value)]:
        if max(value, result.value) < best:
            best = max(value, result.value)
            curve.append((int(solves), float(best)))
    return curve


def _describe(error: BaseException) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1]
    text = " ".join(str(error).split())[:_MESSAGE_LENGTH]
    return f"{type(error).__name__}: {text} ({Path(place.filename).name}, line {place.lineno})"
