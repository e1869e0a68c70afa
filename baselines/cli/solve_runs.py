"""Run solvers one after another, each within its time."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import baselines
from baselines.common.interrupts import passing_on_interrupts
from baselines.common.solver_names import split_cap
from baselines.common.warm_up import warm_up
from baselines.fading.solve import COMPARED
from mi_gym import FadingProblem, Problem
from mi_gym.lowlevel import watching_for_cold_start

DEFAULT_TIME_LIMIT = 10.0
# These use up any limit that they are given. Without one they stop by themselves, repeatably, and
# up to this size they do so within seconds.
_ANYTIME, _SMALL = ("learned", "random", "search"), 100
_MOST_ATTEMPTS = 3


@dataclass(frozen=True)
class Run:
    """A solver's result, how long it took, and whether its time ran out."""

    result: Any  # a Result, or for a fading problem a FadingResult
    seconds: float
    timed_out: bool


@dataclass
class Comparison:
    """The runs so far, and remarks on the solvers that were skipped or stopped."""

    runs: list[Run] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    interrupted: bool = False


def compare(
    problem: Problem | FadingProblem,
    named: Sequence[str] | None,
    seed: int,
    time_limit: float | None,
    max_lp_solves: int | None,
) -> Comparison:
    """Run solvers in turn. After Ctrl-C, return those that have finished.

    Args:
        problem: what to solve.
        named: solvers, each with or without a cap as in ``search@64``; None for all that apply.
        seed: fixes the solvers' random choices.
        time_limit: seconds for each solver.
        max_lp_solves: the cap of each solver that has none of its own.
    """
    comparison = Comparison()
    known = problem.problem if isinstance(problem, FadingProblem) else problem
    for label in dict.fromkeys(named or (baselines.SOLVERS if known is problem else COMPARED)):
        name, cap = split_cap(label)
        cap = cap or max_lp_solves
        own_effort = name in _ANYTIME and cap is None and known.network.num_nodes <= _SMALL
        seconds = time_limit or (None if own_effort else DEFAULT_TIME_LIMIT)
        run = None
        try:
            with passing_on_interrupts():
                warm_up(partial(_run, problem, label, seed), cap)
            for _ in range(_MOST_ATTEMPTS):  # a long run can reach code that the warm-up did not
                with passing_on_interrupts(), watching_for_cold_start() as was_cold:
                    run = _run(problem, label, seed, seconds, cap)
                if not (run.timed_out and was_cold()):
                    break
        except baselines.NotApplicableError as error:
            if named:
                raise
            comparison.remarks.append(f"Skipped {label}: {error}")
        except KeyboardInterrupt:
            if not (run or comparison.runs):
                raise
            comparison.interrupted = True
        if run:
            comparison.runs.append(run)
            if run.timed_out:
                comparison.remarks.append(f"Stopped {label} after {seconds:g} s (--time-limit).")
        if comparison.interrupted:
            break
    return comparison


def _run(
    problem: Problem | FadingProblem, label: str, seed: int, seconds: float | None, cap: int | None
) -> Run:
    limit = None if seconds == math.inf else seconds
    name = split_cap(label)[0]
    start = time.monotonic()
    result = baselines.solve(problem, name, seed=seed, time_limit=limit, max_lp_solves=cap)
    spent = time.monotonic() - start
    timed_out = limit is not None and spent >= limit and not result.optimal
    return Run(replace(result, solver=label), spent, timed_out)
