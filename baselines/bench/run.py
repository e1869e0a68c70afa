"""Compare solvers on the suite, or on your own problems."""

import math
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import mi_gym
from baselines.bench.cases import Case, Problems, choose_cases
from baselines.bench.checksums import CODE
from baselines.bench.published import published_rows
from baselines.bench.references import fixed_reference
from baselines.bench.reporting.report import Report, with_budget
from baselines.bench.rows import Row, row_from_record
from baselines.bench.running.execution import Progress, check_workers, complete
from baselines.bench.running.journal import Journal, Key, Settings, open_journal
from baselines.bench.running.measure import measure, score
from baselines.bench.running.order_files import OrderFile
from baselines.bench.running.solvers import (
    DEFAULT_SOLVERS,
    TIME_LIMITS,
    LimitedSolver,
    Solvers,
    limit_solvers,
)
from baselines.bench.suite import MAX_INSTANCES
from baselines.common.arguments import effort_limits, output_folder
from baselines.solvers.names import SolverName
from mi_gym.arguments import integer
from mi_gym.channel.rate_curve import checked_curve

JOURNAL = "journal.jsonl"
HORIZON_PER_NODE = 0.01  # seconds
MAX_RUNS = 100

Plan = list[tuple[Case, dict[Key, LimitedSolver]]]  # each one's solvers, by their journal keys


def benchmark(
    solvers: Solvers = DEFAULT_SOLVERS,
    *,
    sets: str | Iterable[str] | None = None,
    instances: int | None = None,
    split: str = "test",
    baseline: str | None = None,
    problems: Problems | None = None,
    suite: str | os.PathLike[str] | None = None,
    rate_curve: mi_gym.RateCurve | None = None,
    seed: int = 0,
    runs: int = 1,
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
        solvers: anything that :func:`solve` takes, the path of a CSV file of orders, or a dict
            from labels to such solvers. A list under one label, or ``"LABEL=SOLVER"`` given
            several times, holds runs of one method. A name may have limits and a start, as in
            ``"search@64"``, ``"search@2s"`` and ``"steiner+uniform@64"``. ``swap`` is added,
            except on the ``wide-`` sets, where it is slow. The ``forwarding-`` sets add
            ``lookahead`` and the paper's methods.
        sets: names of the suite's sets, such as ``"shadowed-50"``; by default all.
        instances: the most to take from the start of each set; by default all. Off the test
            split, up to 100,000.
        split: ``"test"``, ``"validation"`` or ``"train"``. Off the test split, a set may have any
            number of nodes, and the reference is a fixed run of ``exact`` or ``search``.
        baseline: the label that the others are compared with: a solver of this run, or else one
            on the :func:`leaderboard`, or else a solver's name, which is added to the run. By
            default ``swap``, or for forwarding ``lookahead``.
        problems: your own problems, with or without fading, or a dict from set names to lists of
            them. Their references are found as off the test split.
        suite: the path of a suite file, in place of mi-gym's own suite.
        rate_curve: the radios of every problem. References are then found as off the test split.
        seed: on instance i, each solver gets ``seed + i``.
        runs: how often every solver is repeated, each time with other seeds; at most 100.
        time_limit: seconds per row for each solver that has no limit of its own, except ``swap``.
            If None, ``exact`` gets 10; ``inf`` lifts that. The primal integral covers this time,
            or else the longest limit in a solver's name, or else 10 ms per node.
        max_lp_solves: the LP cap of each solver that has none of its own, except ``swap``.
        jobs: the number of worker processes. With 0, rows run in this process, where a debugger
            can see them, and where a solver that hangs or kills its process cannot be contained.
        scheduler: the address of a Dask scheduler to run on.
        out: a folder where rows are saved as they come. Those already there are reused if they
            are of mi-gym's own solvers, a policy folder or orders, and nothing has changed. Only
            one run at a time may use it.
        resume: reuse the saved rows of other solvers too: you vouch that nothing has changed.
        progress: called with the number of finished rows and the number of all rows. Off the
            suite, each reference counts as a row.

    Example:
        >>> report = benchmark("exact", sets="shadowed-20", instances=2, jobs=0)
        >>> report.summary[0].mean_gap
        0.0
    """
    seed, runs = integer("seed", seed, 0), integer("runs", runs, 1, MAX_RUNS)
    if instances is not None:
        instances = integer("instances", instances, 1, MAX_INSTANCES)
    time_limit, max_lp_solves = effort_limits(time_limit, max_lp_solves)
    check_workers(jobs, scheduler)
    if resume and out is None:
        raise ValueError("resume needs out, the folder of the earlier run")
    path = None if out is None else output_folder(out) / JOURNAL
    limit = partial(limit_solvers, seconds=time_limit, cap=max_lp_solves, repeats=runs)
    limited, curve = limit(solvers), checked_curve(rate_curve)
    label, cases = choose_cases(problems, suite, sets, split, instances, curve)
    baseline = None if baseline is None else _label_of_baseline(baseline, limited)
    try:
        published = tuple(_published(_plan(cases, limited), baseline))
    except LookupError as lack:
        published, limited = (), _with_baseline(limited, str(baseline), limit, str(lack))
    plan = _plan(cases, limited)
    used = {solver.label for _, chosen in plan for solver in chosen.values()}
    if not (limited := [solver for solver in limited if solver.label in used]):
        raise ValueError("there is nothing to run; give a solver, and a set or a problem")
    tasks = dict(_tasks(plan, limited, seed, split))

    with open_journal(path, _settings(cases, limited, seed, split)) as journal:
        _drop_stale(journal, plan, resume)
        reused = Counter(key.solver for key in tasks if key in journal.results)
        complete(tasks, journal, jobs, scheduler, progress, keep_crashes=True)
    if time_limit in (None, math.inf):  # all solvers of a table need one horizon
        own = (s.time_limit for s in limited if s.time_limit != TIME_LIMITS.get(str(s.given)))
        time_limit = max(filter(None, own), default=None)
    rows: list[Row] = []
    for case, chosen in plan:
        shared = {"split": split, "baseline": baseline or case.kind.baselines[0]}
        rows += _rows(case, chosen, journal, seed, time_limit, shared)
    counts = {solver: count for solver, count in reused.items() if solver is not None}
    about = _described(limited), mi_gym.__version__, counts, published
    return Report(tuple(rows), label, *about, repr(curve) if curve else None)


def _plan(cases: list[Case], limited: list[LimitedSolver]) -> Plan:
    return [(case, dict(_solvers_of(case, limited))) for case in cases]


def _solvers_of(case: Case, limited: list[LimitedSolver]) -> Iterator[tuple[Key, LimitedSolver]]:
    for solver in limited:
        cap = case.rules.on_request.get(solver.given) if isinstance(solver.given, str) else None
        if solver.is_asked or (solver.label in case.kind.baselines and not cap):
            if cap and (solver.max_lp_solves, solver.time_limit) == (None, None):
                solver = replace(solver, max_lp_solves=cap)
            yield Key(case.set, case.index, solver.label, solver.run), solver


def _label_of_baseline(baseline: str, limited: list[LimitedSolver]) -> str:
    """A solver of the run may be named by its label, or with its budget, as the table shows it."""
    if not (isinstance(baseline, str) and baseline):
        raise ValueError(f"baseline must be a solver's label, such as 'swap', got {baseline!r}")
    labels = {with_budget(s.label, s.max_lp_solves, s.time_limit): s.label for s in limited}
    labels |= {solver.label: solver.label for solver in limited}
    return labels.get(baseline) or labels.get(str(SolverName.parse(baseline)), baseline)


def _published(plan: Plan, baseline: str | None) -> Iterator[Row]:
    """Yield the leaderboard's rows of the baseline, for each set on which it does not run.

    Raises:
        LookupError: a ``baseline`` was asked for, and has none there.
    """
    lacking: dict[tuple[str, str], list[Case]] = {}
    for case, chosen in plan:
        label = baseline or case.kind.baselines[0]
        if all(solver.label != label for solver in chosen.values()):
            lacking.setdefault((case.set, label), []).append(case)
    for (_, label), cases in lacking.items():
        try:
            yield from published_rows(label, cases)
        except LookupError:
            if baseline:
                raise


def _with_baseline(
    limited: list[LimitedSolver],
    baseline: str,
    limit: Callable[[Solvers], list[LimitedSolver]],
    lack: str,
) -> list[LimitedSolver]:
    """Return the solvers with a baseline that has no published rows, and so must be run."""
    try:
        added = [solver for solver in limit({baseline: baseline}) if solver.is_asked]
    except ValueError as error:
        labels = ", ".join(dict.fromkeys(solver.label for solver in limited if solver.is_asked))
        raise ValueError(
            f"the baseline {baseline!r} is not among this run's solvers ({labels}), and {lack}. "
            f"Nor can it be run: {error}"
        ) from None
    return [solver for solver in limited if solver.label != baseline] + added


def _tasks(
    plan: Plan, limited: list[LimitedSolver], seed: int, split: str
) -> Iterator[tuple[Key, Callable[[], Any]]]:
    """Files of orders are read and checked here, before any work, and no worker needs them."""
    files = {s.given: OrderFile(str(s.given), split) for s in limited if s.is_order_file}
    for case, chosen in plan:
        if not case.frozen:
            yield Key(case.set, case.index), partial(fixed_reference, case.make)
        for key, solver in chosen.items():
            if file := files.get(solver.given):
                method = file.method(case.set, case.index, case.kind.medians(case.make()))
                yield key, partial(score, case.make, method, solver.fingerprint)
            else:
                own_seed = solver.seed_on(case.index, seed)
                yield key, partial(measure, case.make, case.set, solver, own_seed)


def _drop_stale(journal: Journal, plan: Plan, resume: bool) -> None:
    """Drop the saved errors, crashes among them, and what other code may have made."""
    solvers = {(key.solver, key.run): s for _, chosen in plan for key, s in chosen.items()}

    @cache
    def is_stale(label: str | None, run: int, saved: str) -> bool:
        if label is None:  # a reference
            return saved != CODE and not resume
        return (label, run) in solvers and not solvers[label, run].can_reuse(saved, resume)

    results = journal.results.items()
    errors = {key for key, saved in results if saved.get("status") == "error"}
    stale = [k for k, saved in results if is_stale(k.solver, k.run, saved.get("fingerprint", ""))]
    copy = journal.forget(errors.union(stale)) if errors or stale else None
    if rows := [key.solver for key in stale if key.solver and key not in errors]:
        hint = "" if resume else f"; to reuse them, rename it to {JOURNAL} and add --resume"
        warnings.warn(
            f"running {', '.join(dict.fromkeys(rows))} again: code, weights or orders may have "
            f"changed since {len(rows)} rows were saved. They are kept in {copy}{hint}",
            stacklevel=3,
        )


def _settings(cases: list[Case], limited: list[LimitedSolver], seed: int, split: str) -> Settings:
    """Return what a folder holds fixed. References may change: gaps are computed afterwards."""
    settings: Settings = {("split", Key()): split, ("seed", Key()): seed}
    for solver in limited:
        key = Key(solver=solver.label, run=solver.run)
        settings["solver", key] = (
            solver.given if isinstance(solver.given, str) else "an agent object"
        )
        for name in "time_limit", "max_lp_solves", "seed_offset":
            settings[name, key] = getattr(solver, name)
    return settings | {("checksum", Key(case.set, case.index)): case.digest for case in cases}


def _described(limited: list[LimitedSolver]) -> dict[str, dict[str, Any]]:
    runs: dict[str, list[dict[str, Any]]] = {}
    for solver in limited:
        fields = "time_limit", "max_lp_solves", "fingerprint"
        runs.setdefault(solver.label, []).append({name: getattr(solver, name) for name in fields})
    return {label: own[0] | ({"runs": own} if own[1:] else {}) for label, own in runs.items()}


def _rows(
    case: Case,
    chosen: dict[Key, LimitedSolver],
    journal: Journal,
    seed: int,
    time_limit: float | None,
    shared: dict[str, Any],
) -> Iterator[Row]:
    if case.frozen:
        value, basis = case.frozen.value, "proven" if case.frozen.proven else "best known"
    else:
        found = journal.results[Key(case.set, case.index)]
        value = found.get("value", math.inf)
        basis = "proven" if found.get("optimal") else "fixed search"
    horizon = time_limit or HORIZON_PER_NODE * case.num_nodes
    shared = shared | {"set": case.set, "instance": case.index, "gap_cap": case.rules.gap_cap}
    shared |= {"reference": value, "reference_kind": basis}
    shared["horizon"] = horizon if case.kind.has_curves else None
    for key, solver in chosen.items():
        record: dict[str, Any] = {"solver": solver.label, "run": solver.run}
        record |= {"member": solver.member, "seed": solver.seed_on(case.index, seed)}
        record |= {"horizon": None} if solver.is_order_file else {}
        row = row_from_record(shared | record | journal.results[key])
        cap = case.rules.on_request.get(str(solver.given))
        if cap and row.lp_solves == cap == solver.max_lp_solves and not row.message:
            row = replace(row, message=f"stopped at the set's cap of {cap} LP solves")
        yield row
