"""Run solvers one after another, each within its time."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import baselines
from baselines.common.cold_start import watching_for_cold_start
from baselines.common.interrupts import passing_on_interrupts
from mi_gym import Problem

DEFAULT_TIME_LIMIT = 10.0
# These use up any limit that they are given. Without one they stop by themselves, repeatably, and
# up to this size they do so within seconds.
_ANYTIME, _SMALL = ("random", "search"), 100


@dataclass(frozen=True)
class Run:
    """A solver's result, how long it took, and whether its time ran out."""

    result: baselines.Result
    seconds: float
    timed_out: bool


@dataclass
class Comparison:
    """The runs so far, and remarks on the solvers that were skipped or stopped."""

    runs: list[Run] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    interrupted: bool = False


def compare(
    problem: Problem,
    named: Sequence[str] | None,
    seed: int,
    time_limit: float | None,
    max_lp_solves: int | None,
) -> Comparison:
    """Run the named solvers, or all that apply. After Ctrl-C, return those that have finished."""
    comparison = Comparison()
    own_effort = max_lp_solves is None and problem.network.num_nodes <= _SMALL
    for name in dict.fromkeys(named or baselines.SOLVERS):
        seconds = time_limit or (
            math.inf if name in _ANYTIME and own_effort else DEFAULT_TIME_LIMIT
        )
        run = None
        try:
            with passing_on_interrupts():
                run, cold = _run(problem, name, seed, seconds, max_lp_solves)
            if run.timed_out and cold:  # give it its full time
                with passing_on_interrupts():
                    run, _ = _run(problem, name, seed, seconds, max_lp_solves)
        except baselines.NotApplicableError as error:
            if named:
                raise
            comparison.remarks.append(f"Skipped {name}: {error}")
        except KeyboardInterrupt:
            if not (run or comparison.runs):
                raise
            comparison.interrupted = True
        if run:
            comparison.runs.append(run)
            if run.timed_out:
                comparison.remarks.append(f"Stopped {name} after {seconds:g} s (--time-limit).")
        if comparison.interrupted:
            break
    return comparison


def _run(
    problem: Problem, name: str, seed: int, seconds: float, max_lp_solves: int | None
) -> tuple[Run, bool]:
    """Return the run, and whether some of its time went on compiling or importing."""
    limit = None if seconds == math.inf else seconds
    start = time.monotonic()
    with watching_for_cold_start() as was_cold:
        result = baselines.solve(
            problem, name, seed=seed, time_limit=limit, max_lp_solves=max_lp_solves
        )
    spent = time.monotonic() - start
    return Run(result, spent, spent >= seconds and not result.optimal), was_cold()
