"""Run solvers one after another, each within its time."""

import math
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import baselines
from mi_gym import Problem
from mi_gym.compiled import on_first_compile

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
    with _noting_interrupts(comparison):
        for name in dict.fromkeys(named or baselines.SOLVERS):
            seconds = time_limit or (
                math.inf if name in _ANYTIME and own_effort else DEFAULT_TIME_LIMIT
            )
            try:
                run, compiled = _run(problem, name, seed, seconds, max_lp_solves)
                if run.timed_out and compiled and not comparison.interrupted:
                    run, _ = _run(problem, name, seed, seconds, max_lp_solves)  # its own full time
            except baselines.NotApplicableError as error:
                if named:
                    raise
                comparison.remarks.append(f"Skipped {name}: {error}")
                continue
            comparison.runs.append(run)
            if run.timed_out:
                comparison.remarks.append(f"Stopped {name} after {seconds:g} s (--time-limit).")
            if comparison.interrupted:
                break
    return comparison


def _run(
    problem: Problem, name: str, seed: int, seconds: float, max_lp_solves: int | None
) -> tuple[Run, bool]:
    """Return the run, and whether some of its time went on compiling."""
    compiled: list[bool] = []
    limit = None if seconds == math.inf else seconds
    start = time.monotonic()
    with on_first_compile(lambda: compiled.append(True)):
        result = baselines.solve(
            problem, name, seed=seed, time_limit=limit, max_lp_solves=max_lp_solves
        )
    spent = time.monotonic() - start
    return Run(result, spent, spent >= seconds and not result.optimal), bool(compiled)


@contextmanager
def _noting_interrupts(comparison: Comparison) -> Iterator[None]:
    """Record Ctrl-C even if a solver catches it to return its best order, as ``exact`` does."""

    def interrupt(*_: object) -> None:
        comparison.interrupted = True
        raise KeyboardInterrupt

    in_main = threading.current_thread() is threading.main_thread()
    ours = in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except KeyboardInterrupt:
        if not comparison.runs:
            raise
        comparison.interrupted = True
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
