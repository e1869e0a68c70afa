"""Compare solvers on the suite, or on your own problems."""

import dataclasses
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import mi_gym
from baselines.bench.entrants import DEFAULT_SOLVERS, Entrant, Solver, make_entrants
from baselines.bench.execution import Progress, check_workers, complete
from baselines.bench.fingerprints import problem_fingerprint
from baselines.bench.journal import Journal
from baselines.bench.measure import measure
from baselines.bench.report import Report
from baselines.bench.rows import Row, row_from_record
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

    def key(self, entrant: Entrant) -> str:
        return repr((self.set, self.index, entrant.label))


def benchmark(
    solvers: Solver | Iterable[Solver] | Mapping[str, Solver] = DEFAULT_SOLVERS,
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
    progress: Progress | None = None,
) -> Report:
    """Run every solver on every instance, and return the rows and their statistics.

    Args:
        solvers: anything that :func:`solve` takes, or a dict from labels to such solvers. A name
            may end in an LP cap, as in ``"search@64"``. ``swap``, the opponent, is always run.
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
        out: a folder where rows are saved as they come. Rows already there are not run again.
        progress: called with the number of finished rows and the number of all rows.
    """
    seed = integer("seed", seed, 0)
    if instances is not None:
        instances = integer("instances", instances, 1)
    time_limit, max_lp_solves = effort_limits(time_limit, max_lp_solves)
    check_workers(jobs, scheduler)
    path = None if out is None else output_folder(out) / JOURNAL
    entrants = make_entrants(solvers, time_limit, max_lp_solves)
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

    journal = Journal(path, _settings(cases, entrants, seed))
    tasks = {
        case.key(entrant): partial(measure, case.problem, case.set, entrant, seed + case.index)
        for case in cases
        for entrant in entrants
    }
    complete(
        tasks,
        journal,
        jobs=jobs,
        scheduler=scheduler,
        on_crash=lambda _, crash: {"status": "error", "message": crash.message},
        progress=progress,
    )
    rows = tuple(row for case in cases for row in _rows(case, entrants, seed, journal))
    described = {entrant.label: _describe(entrant) for entrant in entrants}
    return Report(rows, label, described, mi_gym.__version__)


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


def _describe(entrant: Entrant) -> dict[str, Any]:
    fields = "time_limit", "max_lp_solves", "fingerprint"
    return {name: getattr(entrant, name) for name in fields}


def _settings(cases: list[_Case], entrants: list[Entrant], seed: int) -> dict[str, Any]:
    """Return all that a row depends on. References are not in it: gaps are computed afterwards."""
    settings: dict[str, Any] = {"the version of mi-gym": mi_gym.__version__, "the seed": seed}
    for entrant in entrants:
        name = entrant.solver if isinstance(entrant.solver, str) else "an agent object"
        settings[f"the solver {entrant.label}"] = name
        settings[f"the time limit of {entrant.label}"] = entrant.time_limit
        settings[f"the LP cap of {entrant.label}"] = entrant.max_lp_solves
        settings[f"the digest of the code or weights of {entrant.label}"] = entrant.fingerprint
    for case in cases:
        digest = case.frozen.checksum if case.frozen else problem_fingerprint(case.problem)
        settings[f"the checksum of instance {case.index} of {case.set}"] = digest
    return settings


def _rows(case: _Case, entrants: list[Entrant], seed: int, journal: Journal) -> list[Row]:
    place = {"set": case.set, "instance": case.index, "seed": seed + case.index}
    rows = [
        row_from_record({**place, "solver": entrant.label, **journal.results[case.key(entrant)]})
        for entrant in entrants
    ]
    if case.frozen:
        value, kind = case.frozen.value, "proven" if case.frozen.proven else "best known"
    else:
        value, kind = min(row.value for row in rows), "best found"
    return [dataclasses.replace(row, reference=value, reference_kind=kind) for row in rows]
