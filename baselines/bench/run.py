"""Compare solvers on the suite, or on your own problems."""

import dataclasses
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import mi_gym
from baselines.bench.reporting.report import Report
from baselines.bench.rows import Row, row_from_record
from baselines.bench.running.digests import problem_digest
from baselines.bench.running.execution import Progress, check_workers, complete
from baselines.bench.running.journal import Journal
from baselines.bench.running.measure import measure
from baselines.bench.running.solvers import DEFAULT_SOLVERS, LimitedSolver, Solvers, limit_solvers
from baselines.bench.running.worker import Crash
from baselines.bench.suite import Instance, first, load_suite
from baselines.common.arguments import effort_limits, names, output_folder
from mi_gym import Problem
from mi_gym._arguments import integer

JOURNAL = "journal.jsonl"
OWN_SET = "own"
Problems = Problem | Iterable[Problem] | Mapping[str, Iterable[Problem]]


@dataclass(frozen=True)
class _Case:
    """A problem to run, with its entry in the suite if it has one."""

    set: str
    index: int
    problem: Problem
    frozen: Instance | None = None

    def key(self, solver: LimitedSolver) -> str:
        return repr((self.set, self.index, solver.label))


def benchmark(
    solvers: Solvers = DEFAULT_SOLVERS,
    *,
    sets: str | Iterable[str] | None = None,
    instances: int | None = None,
    problems: Problems | None = None,
    suite: str | os.PathLike[str] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Progress | None = None,
) -> Report:
    """Run every solver on every instance, and return the rows and their statistics.

    Args:
        solvers: anything that :func:`solve` takes, or a dict from labels to such solvers. A name
            may end in an LP cap, as in ``"search@64"``. ``swap``, the baseline, is always run.
        sets: names of the suite's sets, such as ``"shadowed-50"``; by default all.
        instances: how many to take from the start of each set; by default all.
        problems: your own problems in place of the suite, or a dict from set names to lists of
            them. The reference is then the best value that this run finds.
        suite: the path of another suite file than the one that comes with mi-gym.
        seed: on instance i, each solver gets ``seed + i``.
        time_limit: seconds per row, except for ``swap``. If None, ``exact`` gets 10; ``inf``
            lifts that.
        max_lp_solves: the LP cap of each solver that has none of its own, except ``swap``.
        jobs: the number of worker processes. With 0, rows run in this process, where a debugger
            can see them, and where an agent that kills its process ends the run.
        scheduler: the address of a Dask scheduler to run on.
        out: a folder where rows are saved as they come. Those already there are reused if they
            are of mi-gym's own solvers or a policy folder, and no code or weight has changed.
        resume: reuse the saved rows of other agents too: you vouch that nothing has changed.
        progress: called with the number of finished rows and the number of all rows.
    """
    seed = integer("seed", seed, 0)
    if instances is not None:
        instances = integer("instances", instances, 1)
    time_limit, max_lp_solves = effort_limits(time_limit, max_lp_solves)
    check_workers(jobs, scheduler)
    if resume and out is None:
        raise ValueError("resume needs out, the folder of the earlier run")
    path = None if out is None else output_folder(out) / JOURNAL
    limited = limit_solvers(solvers, time_limit, max_lp_solves)
    if problems is None:
        frozen = load_suite(suite)
        chosen = frozen.select(None if sets is None else names("sets", sets), instances)
        label, cases = frozen.label, [_Case(i.set, i.index, i.problem(), i) for i in chosen]
    elif sets is not None or suite is not None:
        raise ValueError("sets and suite choose frozen instances; give them or problems, not both")
    else:
        label, cases = None, _own_cases(problems, instances)
    if not cases:
        raise ValueError("there is nothing to run; give at least one set or problem")

    journal = Journal(path, _settings(cases, limited, seed))
    reused = _keep_reusable(journal, cases, limited, resume)
    tasks = {
        case.key(solver): partial(measure, case.problem, case.set, solver, seed + case.index)
        for case in cases
        for solver in limited
    }
    complete(tasks, journal, jobs, scheduler, _crashed, progress)
    rows = tuple(row for case in cases for row in _rows(case, limited, seed, journal))
    fields = "time_limit", "max_lp_solves", "fingerprint"
    described = {s.label: {name: getattr(s, name) for name in fields} for s in limited}
    return Report(rows, label, described, mi_gym.__version__, reused)


def _own_cases(problems: Problems, count: int | None) -> list[_Case]:
    cases = []
    groups = problems if isinstance(problems, Mapping) else {OWN_SET: problems}
    for name, group in groups.items():
        members = list(group) if isinstance(group, Iterable) else [group]
        for index, problem in enumerate(first(members, count, name)):
            if not isinstance(problem, Problem):
                raise ValueError(
                    f"problems must hold mi_gym.Problem objects, got {type(problem).__name__}"
                )
            cases.append(_Case(str(name), index, problem))
    return cases


def _keep_reusable(
    journal: Journal, cases: list[_Case], limited: list[LimitedSolver], resume: bool
) -> dict[str, int]:
    """Drop the saved rows that may be stale, and count by solver those that this run reuses."""
    stale = {
        key: solver.label
        for solver in limited
        for key, saved in journal.results.items()
        if key.endswith(f", {solver.label!r})")
        and not solver.can_reuse(saved.get("fingerprint", ""), resume)
    }
    if stale:
        labels, copy = ", ".join(dict.fromkeys(stale.values())), journal.forget(stale)
        hint = f"; to reuse them, rename it to {JOURNAL} and add --resume (resume=True)"
        warnings.warn(
            f"running {labels} again: code or weights may have changed since {len(stale)} rows "
            f"were saved. They are kept in {copy}{hint * (not resume)}",
            stacklevel=3,
        )
    return dict(Counter(s.label for s in limited for c in cases if c.key(s) in journal.results))


def _crashed(key: str, crash: Crash) -> dict[str, Any]:
    return {"status": "error", "message": crash.message}


def _settings(cases: list[_Case], limited: list[LimitedSolver], seed: int) -> dict[str, Any]:
    """Return what a folder holds fixed. References may change: gaps are computed afterwards."""
    settings: dict[str, Any] = {"the seed": seed}
    for solver in limited:
        name = solver.given if isinstance(solver.given, str) else "an agent object"
        settings[f"the solver {solver.label}"] = name
        settings[f"the time limit of {solver.label}"] = solver.time_limit
        settings[f"the LP cap of {solver.label}"] = solver.max_lp_solves
    for case in cases:
        digest = case.frozen.checksum if case.frozen else problem_digest(case.problem)
        settings[f"the checksum of instance {case.index} of {case.set}"] = digest
    return settings


def _rows(case: _Case, limited: list[LimitedSolver], seed: int, journal: Journal) -> list[Row]:
    place = {"set": case.set, "instance": case.index, "seed": seed + case.index}
    rows = [
        row_from_record({**place, "solver": solver.label, **journal.results[case.key(solver)]})
        for solver in limited
    ]
    if case.frozen:
        value, kind = case.frozen.value, "proven" if case.frozen.proven else "best known"
    else:
        value, kind = min(row.value for row in rows), "best found"
    return [dataclasses.replace(row, reference=value, reference_kind=kind) for row in rows]
