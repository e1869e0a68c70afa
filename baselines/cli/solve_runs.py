"""Run solvers one after another, each within its time."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from baselines.common.errors import NotApplicableError, in_one_line
from baselines.common.own_prints import prints_to_stderr
from baselines.kinds import kind_of
from baselines.solve import check_solver
from baselines.solvers.names import SolverName
from baselines.solvers.registry import MUCH, solvers_of
from baselines.solvers.result import Run
from baselines.timing import Trial
from mi_gym import FadingProblem, Problem

DEFAULT_TIME_LIMIT = 10.0
# Up to this size, an anytime solver that has no limit stops by itself, repeatably, within seconds.
_SMALL = 100


@dataclass
class Comparison:
    """The runs, and remarks on the solvers that were skipped or stopped, or that failed."""

    runs: list[Run]
    remarks: list[str]
    interrupted: bool
    failed: bool


@prints_to_stderr()
def check_solvers(named: Sequence[str] | None) -> None:
    """Refuse a name that cannot be loaded, before any work is done."""
    for name in named or ():
        check_solver(name)


@prints_to_stderr()
def compare(
    problem: Problem | FadingProblem,
    named: Sequence[str] | None,
    seed: int,
    time_limit: float | None,
    max_lp_solves: int | None,
    tell: Callable[[Run], None],
) -> Comparison:
    """Run solvers, the quickest to compile first. After Ctrl-C, return what they have found.

    A solver that fails gets a remark, and the others go on.

    Args:
        problem: what to solve.
        named: solvers, as :func:`baselines.solve` takes them; None for all that apply.
            The runs are returned in this sequence.
        seed: fixes the solvers' random choices.
        time_limit: seconds for each solver that has no time limit of its own.
        max_lp_solves: the cap of each solver that has none of its own.
        tell: gets each run as it ends.
    """
    kind = kind_of(problem)
    is_small = kind.medians(problem).network.num_nodes <= _SMALL
    usual = [name for name, row in solvers_of(kind.name).items() if row.by_default]
    names = {label: SolverName.parse(label) for label in named or usual}
    shipped = {**solvers_of("known"), **solvers_of(kind.name)}
    rows = {label: shipped.get(name.name) for label, name in names.items()}
    compiles = {label: row.compiles if row else MUCH for label, row in rows.items()}
    runs: dict[str, Run] = {}
    remarks: dict[str, str] = {}

    def run_one(label: str) -> None:
        name, row = names[label], rows[label]
        cap = name.max_lp_solves or max_lp_solves
        own_effort = row and row.anytime and is_small and cap is None
        seconds = name.time_limit or time_limit or (None if own_effort else DEFAULT_TIME_LIMIT)
        trial = Trial(problem, lambda: name.without_limits, seed, seconds, cap)
        trial.warm_up()
        began = time.perf_counter()
        try:
            runs[label] = _labelled(trial.run(), label)
        except KeyboardInterrupt as interrupt:
            if best := getattr(interrupt, "result", None):
                runs[label] = _labelled(Run(best, time.perf_counter() - began, False), label)
                remarks[label] = f"Interrupted {label}, whose best so far is shown."
            raise
        if runs[label].timed_out and not name.time_limit:
            remarks[label] = f"Stopped {label} after {seconds:g} s (--time-limit)."
        tell(runs[label])

    failures: list[BaseException] = []
    interrupted = False
    for label in sorted(names, key=compiles.__getitem__):
        try:
            run_one(label)
        except KeyboardInterrupt:
            if not runs:
                raise
            interrupted = True
            break
        except BaseException as error:  # a user's code may raise anything
            if isinstance(error, NotApplicableError) and not named:
                remarks[label] = f"Skipped {label}: {error}"
            else:
                remarks[label] = f"Failed {label}: {in_one_line(error)}"
                failures.append(error)
    said = [remarks[label] for label in names if label in remarks]
    if not (runs or failures):
        raise NotApplicableError(f"no solver applies to this problem. {said[0]}")
    if not runs:
        cause = in_one_line(failures[0]) if len(names) == 1 else " ".join(said)
        raise ValueError(cause) from failures[0]
    done = [runs[label] for label in names if label in runs]
    return Comparison(done, said, interrupted, bool(failures))


def _labelled(run: Run, label: str) -> Run:
    return replace(run, result=replace(run.result, solver=label))
