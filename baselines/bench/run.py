"""Compare solvers on the suite, or on your own problems."""

import math
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import mi_gym
from baselines.bench.checksums import problem_digest
from baselines.bench.reporting.report import Report
from baselines.bench.rows import BASELINE, Row, row_from_record
from baselines.bench.running.execution import Progress, check_workers, complete
from baselines.bench.running.journal import Journal
from baselines.bench.running.measure import measure
from baselines.bench.running.solvers import DEFAULT_SOLVERS, LimitedSolver, Solvers, limit_solvers
from baselines.bench.suite import Instance, first, load_suite
from baselines.common.arguments import effort_limits, names, output_folder
from baselines.kind_table import kind_of
from mi_gym.lowlevel import integer

JOURNAL = "journal.jsonl"
OWN_SET = "own"
HORIZON_PER_NODE = 0.01  # seconds
AnyProblem = Any  # of any kind in the table
Problems = AnyProblem | Iterable[AnyProblem] | Mapping[str, Iterable[AnyProblem]]


@dataclass(frozen=True)
class _Case:
    """A problem to run, with its entry in the suite if it has one."""

    set: str
    index: int
    problem: AnyProblem
    frozen: Instance | None = None

    def solvers(self, limited: list[LimitedSolver]) -> dict[str, LimitedSolver]:
        """Return those to run on this problem, by their rows' keys in the journal."""
        is_wide = self.frozen and self.set.startswith("wide-")
        baselines = kind_of(self.problem).baselines
        wanted = (s for s in limited if s.is_asked or s.label in baselines)
        chosen = (s for s in wanted if not (is_wide and s.label == BASELINE))
        return {repr((self.set, self.index, solver.label)): solver for solver in chosen}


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
            may end in an LP cap, as in ``"search@64"``. ``swap``, the baseline, is added,
            except on the suite's ``wide-`` sets, where it can take hours without a cap. The
            ``forwarding-`` sets add ``lookahead``, both distributed algorithms and a priority list.
        sets: names of the suite's sets, such as ``"shadowed-50"``; by default all.
        instances: the most to take from the start of each set; by default all.
        problems: your own problems, with or without fading, or a dict from set names to lists of
            them. The reference is then the best value that this run finds.
        suite: ``"v1"``, ``"v2"`` or ``"v3"``, the default; or the path of a suite file.
        seed: on instance i, each solver gets ``seed + i``.
        time_limit: seconds per row, except for ``swap``. If None, ``exact`` gets 10; ``inf``
            lifts that. It is also the primal integral's horizon, otherwise 10 ms per node.
        max_lp_solves: the LP cap of each solver that has none of its own, except ``swap``.
        jobs: the number of worker processes. With 0, rows run in this process, where a debugger
            can see them, and where an agent that kills its process ends the run.
        scheduler: the address of a Dask scheduler to run on.
        out: a folder where rows are saved as they come. Those already there are reused if they
            are of mi-gym's own solvers or a policy folder, and no code or weight has changed.
        resume: reuse the saved rows of other agents too: you vouch that nothing has changed.
        progress: called with the number of finished rows and the number of all rows.

    Example:
        >>> report = benchmark("exact", sets="shadowed-20", instances=2, jobs=0)
        >>> report.summary[0].mean_gap
        0.0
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
        wanted = None if sets is None else names("sets", sets)
        frozen = load_suite(suite)
        chosen = frozen.select(wanted, instances)
        label, cases = frozen.label, [_Case(i.set, i.index, i.problem(), i) for i in chosen]
    elif sets is not None or suite is not None:
        raise ValueError("sets and suite choose frozen instances; give them or problems, not both")
    else:
        label, cases = None, list(_own_cases(problems, instances))
    if not any(case.solvers(limited) for case in cases):
        raise ValueError("there is nothing to run; give a set or problem, or on wide sets swap@N")
    needed = {name for case in cases for name in kind_of(case.problem).baselines}
    limited = [solver for solver in limited if solver.is_asked or solver.label in needed]

    journal = Journal(path, _settings(cases, limited, seed))
    reused = _keep_reusable(journal, cases, limited, resume)
    tasks = {
        key: partial(measure, case.problem, case.set, solver, seed + case.index)
        for case in cases
        for key, solver in case.solvers(limited).items()
    }
    complete(tasks, journal, jobs, scheduler, progress, keep_crashes=True)
    rows = tuple(row for case in cases for row in _rows(case, limited, seed, time_limit, journal))
    fields = "time_limit", "max_lp_solves", "fingerprint"
    described = {s.label: {name: getattr(s, name) for name in fields} for s in limited}
    return Report(rows, label, described, mi_gym.__version__, reused)


def _own_cases(problems: Problems, count: int | None) -> Iterator[_Case]:
    groups = problems if isinstance(problems, Mapping) else {OWN_SET: problems}
    sets = {str(name): list(g) if isinstance(g, Iterable) else [g] for name, g in groups.items()}
    for name, members in first(sets, count).items():
        for index, problem in enumerate(members):
            if not isinstance(problem, kind_of(problem).problem_type):
                kind = type(problem).__name__
                raise ValueError(f"problems must hold mi_gym.Problem objects, got {kind}")
            yield _Case(name, index, problem)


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
    wanted = (item for case in cases for item in case.solvers(limited).items())
    return dict(Counter(solver.label for key, solver in wanted if key in journal.results))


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


def _rows(
    case: _Case, limited: list[LimitedSolver], seed: int, time_limit: float | None, journal: Journal
) -> Iterator[Row]:
    saved = {solver.label: journal.results[key] for key, solver in case.solvers(limited).items()}
    if case.frozen:
        value, basis = case.frozen.value, "proven" if case.frozen.proven else "best known"
    else:
        value, basis = min(result.get("value", math.inf) for result in saved.values()), "best found"
    kind = kind_of(case.problem)
    if time_limit in (None, math.inf):
        time_limit = HORIZON_PER_NODE * kind.medians(case.problem).network.num_nodes
    place = {"set": case.set, "instance": case.index, "seed": seed + case.index}
    scale = {"reference": value, "reference_kind": basis, "baseline": kind.baselines[0]}
    scale["horizon"] = time_limit if kind.has_curves else None
    return (row_from_record({"solver": s, **place, **scale, **saved[s]}) for s in saved)
