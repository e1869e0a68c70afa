"""Run solvers one after another, each within its time."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from baselines.common.arguments import split_cap
from baselines.common.errors import NotApplicableError
from baselines.common.interrupts import passing_on_interrupts
from baselines.kind_table import kind_of
from baselines.result import Run
from baselines.solver_table import is_named, solvers_of
from baselines.timing import timed_solve, warm_up

DEFAULT_TIME_LIMIT = 10.0
# Up to this size, an anytime solver that has no limit stops by itself, repeatably, within seconds.
_SMALL = 100


@dataclass
class Comparison:
    """The runs so far, and remarks on the solvers that were skipped or stopped."""

    runs: list[Run] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    interrupted: bool = False


def compare(
    problem: Any,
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
    kind = kind_of(problem)
    is_small = kind.medians(problem).network.num_nodes <= _SMALL
    for label in dict.fromkeys(named or solvers_of(kind.name)):
        name, cap = split_cap(label)
        cap, run = cap or max_lp_solves, None
        try:
            own_effort = is_named(name) and kind.solver(name).anytime and is_small and cap is None
            seconds = time_limit or (None if own_effort else DEFAULT_TIME_LIMIT)
            warm_up(problem, partial(str, name), seed, cap)
            with passing_on_interrupts():
                run = timed_solve(problem, partial(str, name), seed, seconds, cap, exact_time=False)
        except NotApplicableError as error:
            if named:
                raise
            comparison.remarks.append(f"Skipped {label}: {error}")
        except KeyboardInterrupt:
            if not (run or comparison.runs):
                raise
            comparison.interrupted = True
        if run:
            comparison.runs.append(replace(run, result=replace(run.result, solver=label)))
            if run.timed_out:
                comparison.remarks.append(f"Stopped {label} after {seconds:g} s (--time-limit).")
        if comparison.interrupted:
            break
    if not comparison.runs:
        raise NotApplicableError(f"no solver applies to this problem. {comparison.remarks[0]}")
    return comparison
