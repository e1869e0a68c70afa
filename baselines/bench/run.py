"""Compare solvers on the suite, or on your own problems."""

import math
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial

import mi_gym
from baselines.bench.cases import Case, Problems, choose_cases
from baselines.bench.checksums import CODE
from baselines.bench.published import published_rows
from baselines.bench.references import fixed_reference
from baselines.bench.reporting.report import Report, with_budget
from baselines.bench.rows import GAP_CAP, Row, RunLimits, SolverLimits, row_from_record
from baselines.bench.running.execution import ShowCount, check_workers, complete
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
_WIDE_SWAP_CAP = 1000  # LPs, for ``swap`` on a wide set, where it runs only if it is named
_WIDE_GAP_CAP = 1.0  # few methods come within 10% there, so most would get the same integral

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
    progress: ShowCount | None = None,
) -> Report:
    """Run every solver on every instance, and return the rows and their statistics.

    Each row gets a new copy of a function or agent, except of an instance named by ``module:name``.
    If a worker dies, its row is tried once more; 30 s after its last Dask worker is lost, a
    benchmark stops. An instance for which no feasible reference is found has values, but no gaps.

    Message m of forwarding instance i meets ``faded.draw(2**63 + 2**31 + i, m)``. There a solver
    that does not forward chooses one priority list, and a row whose time ends before its last
    message is not applicable.

    Args:
        solvers: anything that :func:`solve` takes, the path of a CSV file of orders, or a dict
            from labels to such solvers. A list under one label, or ``"LABEL=SOLVER"`` given
            several times, holds runs of one method; the repeats of each count as one run. A name
            may have limits and a start, as in ``"search@64"``, ``"search@2s"`` and
            ``"steiner+uniform@64"``. ``swap`` is added, except on the ``wide-`` sets, where it is
            slow. The ``forwarding-`` sets add ``lookahead`` and the paper's methods.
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
    published, lack = _published(_plan(cases, limited), baseline)
    if baseline and lack:
        published, limited = [], _with_baseline(limited, baseline, limit, lack)
    plan = _plan(cases, limited)
    used = {solver.label for _, chosen in plan for solver in chosen.values()}
    if not (limited := [solver for solver in limited if solver.label in used]):
        raise ValueError("there is nothing to run; give a solver, and a set or a problem")
    tasks = dict(_tasks(plan, limited, seed, split))

    with open_journal(path, _settings(cases, limited, seed, split)) as journal:
        _drop_stale(journal, plan, resume)
        reused = Counter(k.solver for k in tasks if k.solver is not None and k in journal.results)
        complete(tasks, journal, jobs, scheduler, progress, keep_crashes=True)
    if time_limit in (None, math.inf):  # all solvers of a table need one horizon
        own = (s.time_limit for s in limited if s.time_limit != TIME_LIMITS.get(str(s.given)))
        time_limit = max(filter(None, own), default=None)
    rows: list[Row] = []
    for case, chosen in plan:
        shared = {"split": split, **_of_instance(case, journal, baseline, time_limit)}
        rows += (_row(case, s, seed, shared | journal.results[key]) for key, s in chosen.items())
    return Report(
        rows=tuple(rows),
        suite=label,
        solvers=_limits(limited),
        mi_gym_version=mi_gym.__version__,
        reused=dict(reused),
        published=tuple(published),
        rate_curve=repr(curve) if curve else None,
    )


def _plan(cases: list[Case], limited: list[LimitedSolver]) -> Plan:
    return [(case, dict(_solvers_of(case, limited))) for case in cases]


def _solvers_of(case: Case, limited: list[LimitedSolver]) -> Iterator[tuple[Key, LimitedSolver]]:
    for solver in limited:
        is_slow = case.is_wide and solver.given == "swap"
        if solver.is_asked or (solver.label in case.kind.baselines and not is_slow):
            if is_slow and (solver.max_lp_solves, solver.time_limit) == (None, None):
                solver = replace(solver, max_lp_solves=_WIDE_SWAP_CAP)
            yield Key(case.set, case.index, solver.label, solver.run), solver


def _label_of_baseline(baseline: str, limited: list[LimitedSolver]) -> str:
    """A solver of the run may be named by its label, or with its budget, as the table shows it."""
    if not (isinstance(baseline, str) and baseline):
        raise ValueError(f"baseline must be a solver's label, such as 'swap', got {baseline!r}")
    labels = {with_budget(s.label, s.max_lp_solves, s.time_limit): s.label for s in limited}
    labels |= {solver.label: solver.label for solver in limited}
    return labels.get(baseline) or labels.get(str(SolverName.parse(baseline)), baseline)


def _published(plan: Plan, baseline: str | None) -> tuple[list[Row], str | None]:
    """Return the baseline's published rows wherever it does not run, and why any are lacking."""
    lacking: dict[tuple[str, str], list[Case]] = {}
    for case, chosen in plan:
        label = baseline or case.kind.baselines[0]
        if all(solver.label != label for solver in chosen.values()):
            lacking.setdefault((case.set, label), []).append(case)
    rows, lack = [], None
    for (_, label), cases in lacking.items():
        try:
            rows += published_rows(label, cases)
        except LookupError as error:
            lack = lack or str(error)
    return rows, lack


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
) -> Iterator[tuple[Key, Callable[[], dict[str, object]]]]:
    """Files of orders are read and checked here, before any work, and no worker needs them."""
    files = {s.given: OrderFile(str(s.given), split) for s in limited if s.is_order_file}
    for case, chosen in plan:
        if not case.frozen:
            yield Key(case.set, case.index), partial(fixed_reference, case.make)
        for key, solver in chosen.items():
            if file := files.get(solver.given):
                order = file.order(case.set, case.index, case.kind.medians(case.make()))
                yield key, partial(score, case.make, order, solver.fingerprint)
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
        is_named = isinstance(solver.given, str)
        settings["solver", key] = solver.given if is_named else "an agent object"
        for name in "time_limit", "max_lp_solves", "seed_offset":
            settings[name, key] = getattr(solver, name)
    return settings | {("checksum", Key(case.set, case.index)): case.digest for case in cases}


def _limits(limited: list[LimitedSolver]) -> dict[str, SolverLimits]:
    runs: dict[str, list[RunLimits]] = {}
    for s in limited:
        own = RunLimits(time_limit=s.time_limit, max_lp_solves=s.max_lp_solves)
        runs.setdefault(s.label, []).append({**own, "fingerprint": s.fingerprint})
    return {k: {**own[0], "runs": own} if own[1:] else {**own[0]} for k, own in runs.items()}


def _of_instance(
    case: Case, journal: Journal, baseline: str | None, time_limit: float | None
) -> dict[str, object]:
    """Return the fields that all rows of an instance share."""
    reference: object
    if case.frozen:
        reference, kind = case.frozen.value, "proven" if case.frozen.proven else "best known"
    else:
        found = journal.results[Key(case.set, case.index)]
        reference = found.get("value", math.inf)
        kind = "proven" if found.get("optimal") else "fixed search"
    horizon = time_limit or HORIZON_PER_NODE * case.num_nodes
    return {
        "set": case.set,
        "instance": case.index,
        "reference": reference,
        "reference_kind": kind,
        "baseline": baseline or case.kind.baselines[0],
        "gap_cap": _WIDE_GAP_CAP if case.is_wide else GAP_CAP,
        "horizon": horizon if case.kind.has_curves else None,
    }


def _row(case: Case, solver: LimitedSolver, seed: int, fields: dict[str, object]) -> Row:
    own = {"solver": solver.label, "run": solver.run, "member": solver.member}
    row = row_from_record(fields | own | {"seed": solver.seed_on(case.index, seed)})
    if solver.is_order_file:
        return replace(row, horizon=None)
    is_capped = case.is_wide and solver.given == "swap" and solver.max_lp_solves == _WIDE_SWAP_CAP
    if is_capped and row.lp_solves == _WIDE_SWAP_CAP and not row.message:
        return replace(row, message=f"stopped at the set's cap of {_WIDE_SWAP_CAP} LP solves")
    return row
