"""Run solvers one after another, each within its time."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from baselines.cli.compiling_ahead import compiling_ahead
from baselines.common.arguments import split_cap
from baselines.common.errors import NotApplicableError
from baselines.common.interrupts import passing_on_interrupts
from baselines.kind_table import kind_of
from baselines.result import Run
from baselines.solver_table import MUCH, is_named, solvers_of
from baselines.timing import timed_solve, warm_up

DEFAULT_TIME_LIMIT = 10.0
# Up to this size, an anytime solver that has no limit stops by itself, repeatably, within seconds.
_SMALL = 100


@dataclass
class Comparison:
    """The runs, and remarks on the solvers that were skipped or stopped."""

    runs: list[Run]
    remarks: list[str]
    interrupted: bool


def compare(
    problem: Any,
    named: Sequence[str] | None,
    seed: int,
    time_limit: float | None,
    max_lp_solves: int | None,
    tell: Callable[[Run], None],
) -> Comparison:
    """Run solvers, the quickest to compile first. After Ctrl-C, return what they have found.

    Args:
        problem: what to solve.
        named: solvers, each with or without a cap as in ``search@64``; None for all that apply.
            The runs are returned in this sequence.
        seed: fixes the solvers' random choices.
        time_limit: seconds for each solver.
        max_lp_solves: the cap of each solver that has none of its own.
        tell: gets each run as it ends.
    """
    kind = kind_of(problem)
    is_small = kind.medians(problem).network.num_nodes <= _SMALL
    usual = [name for name, row in solvers_of(kind.name).items() if row.by_default]
    capped = {label: split_cap(label) for label in named or usual}
    rows = {label: kind.solver(name) for label, (name, _) in capped.items() if is_named(name)}
    queue = sorted(capped, key=lambda label: rows[label].compiles if label in rows else MUCH)
    warm_ups = {
        label: partial(warm_up, problem, partial(str, name), seed, cap or max_lp_solves)
        for label, (name, cap) in capped.items()
    }
    runs: dict[str, Run] = {}
    remarks: dict[str, str] = {}

    def run_one(label: str) -> None:
        name, cap = capped[label][0], capped[label][1] or max_lp_solves
        own_effort = label in rows and rows[label].anytime and is_small and cap is None
        seconds = time_limit or (None if own_effort else DEFAULT_TIME_LIMIT)
        warm_ups[label]()
        began = time.perf_counter()
        try:
            with passing_on_interrupts():
                run = timed_solve(problem, partial(str, name), seed, seconds, cap, exact_time=False)
                runs[label] = _labelled(run, label)
        except KeyboardInterrupt as interrupt:
            if best := getattr(interrupt, "result", None):
                runs[label] = _labelled(Run(best, time.perf_counter() - began, False), label)
                remarks[label] = f"Interrupted {label}, whose best so far is shown."
            raise
        if run.timed_out:
            remarks[label] = f"Stopped {label} after {seconds:g} s (--time-limit)."
        tell(runs[label])

    interrupted, last = False, queue[-1]
    is_worth_a_core = len(queue) > 1 and last in rows and rows[last].compiles == MUCH
    with compiling_ahead(warm_ups[last] if is_worth_a_core else None) as wait:
        for label in queue:
            try:
                if label == last:
                    wait()
                run_one(label)
            except NotApplicableError as error:
                if named:
                    raise
                remarks[label] = f"Skipped {label}: {error}"
            except KeyboardInterrupt:
                if not runs:
                    raise
                interrupted = True
                break
    said = [remarks[label] for label in capped if label in remarks]
    if not runs:
        raise NotApplicableError(f"no solver applies to this problem. {said[0]}")
    return Comparison([runs[label] for label in capped if label in runs], said, interrupted)


def _labelled(run: Run, label: str) -> Run:
    return replace(run, result=replace(run.result, solver=label))
