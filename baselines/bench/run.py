"""Compare solvers on the suite, or on your own problems."""

import math
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import mi_gym
from baselines.bench.cases import Case, Problems, choose_cases, under_curve
from baselines.bench.published import published_rows
from baselines.bench.reporting.report import Report
from baselines.bench.rows import Row, row_from_record
from baselines.bench.running.execution import Progress, check_workers, complete
from baselines.bench.running.journal import Journal
from baselines.bench.running.measure import measure, score
from baselines.bench.running.order_files import OrderFile
from baselines.bench.running.solvers import DEFAULT_SOLVERS, LimitedSolver, Solvers, limit_solvers
from baselines.common.arguments import effort_limits, output_folder
from mi_gym.arguments import integer
from mi_gym.curves import checked_curve

JOURNAL = "journal.jsonl"
HORIZON_PER_NODE = 0.01  # seconds

Plan = list[tuple[Case, dict[str, LimitedSolver]]]  # each one's solvers, by their journal keys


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
            several times, holds runs of one method. A name may end in an LP cap, as in
            ``"search@64"``. ``swap`` is added, except on the ``wide-`` sets, where it is slow. The
            ``forwarding-`` sets add ``lookahead`` and the paper's methods.
        sets: names of the suite's sets, such as ``"shadowed-50"``; by default all.
        instances: the most to take from the start of each set; by default all. Off the test
            split, any number.
        split: ``"test"``, ``"validation"`` or ``"train"``. Off the test split, the reference is
            the best value that this run finds, and a set may have any number of nodes.
        baseline: the label that the others are compared with: a solver of this run, or else one
            on the :func:`leaderboard`. By default ``swap``, or for forwarding ``lookahead``.
        problems: your own problems, with or without fading, or a dict from set names to lists of
            them. The reference is then the best value that this run finds.
        suite: ``"v1"`` to ``"v4"``, the default; or the path of a suite file.
        rate_curve: the radios of every problem. The reference is then the best value that this
            run finds, and the baseline must be among its solvers.
        seed: on instance i, each solver gets ``seed + i``.
        time_limit: seconds per row, except for ``swap``. If None, ``exact`` gets 10; ``inf``
            lifts that. It is also the primal integral's horizon, otherwise 10 ms per node.
        max_lp_solves: the LP cap of each solver that has none of its own, except ``swap``.
        jobs: the number of worker processes. With 0, rows run in this process, where a debugger
            can see them, and where an agent that kills its process ends the run.
        scheduler: the address of a Dask scheduler to run on.
        out: a folder where rows are saved as they come. Those already there are reused if they
            are of mi-gym's own solvers, a policy folder or orders, and nothing has changed.
        resume: reuse the saved rows of other solvers too: you vouch that nothing has changed.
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
    label, cases = choose_cases(problems, suite, sets, split, instances)
    if curve := checked_curve(rate_curve):
        label, cases = None, [under_curve(case, curve) for case in cases]
    plan = [(case, dict(_solvers_of(case, limited))) for case in cases]
    used = {solver.name for _, chosen in plan for solver in chosen.values()}
    if not (limited := [solver for solver in limited if solver.name in used]):
        raise ValueError("there is nothing to run; give a solver, and a set or a problem")
    published = tuple(_published(plan, baseline))
    tasks = dict(_tasks(plan, limited, seed, split))

    journal = Journal(path, _settings(cases, limited, seed, split))
    _drop_stale(journal, limited, resume)
    saved = (s.label for _, chosen in plan for key, s in chosen.items() if key in journal.results)
    reused = dict(Counter(saved))
    complete(tasks, journal, jobs, scheduler, progress, keep_crashes=True)
    rows: list[Row] = []
    for case, chosen in plan:
        shared = {"split": split, "baseline": baseline or case.kind.baselines[0]}
        rows += _rows(case, chosen, journal, seed, time_limit, shared)
    about = _described(limited), mi_gym.__version__, reused, published
    return Report(tuple(rows), label, *about, repr(curve) if curve else None)


def _solvers_of(case: Case, limited: list[LimitedSolver]) -> Iterator[tuple[str, LimitedSolver]]:
    for solver in limited:
        cap = case.rules.on_request.get(solver.given) if isinstance(solver.given, str) else None
        if solver.is_asked or (solver.label in case.kind.baselines and not cap):
            if cap and (solver.max_lp_solves, solver.time_limit) == (None, None):
                solver = replace(solver, max_lp_solves=cap)
            yield repr((case.set, case.index, solver.name)), solver


def _published(plan: Plan, baseline: str | None) -> Iterator[Row]:
    """Yield the leaderboard's rows of the baseline, for each set on which it does not run."""
    lacking: dict[tuple[str, str], list[Case]] = {}
    if baseline is not None and not (isinstance(baseline, str) and baseline):
        raise ValueError(f"baseline must be a solver's label, such as 'swap', got {baseline!r}")
    for case, chosen in plan:
        label = baseline or case.kind.baselines[0]
        if all(solver.label != label for solver in chosen.values()):
            lacking.setdefault((case.set, label), []).append(case)
    for (name, label), cases in lacking.items():
        try:
            yield from published_rows(label, cases)
        except LookupError as error:
            if baseline:
                labels = (s.label for case, own in plan if case.set == name for s in own.values())
                raise ValueError(
                    f"the baseline {label!r} is not among this run's solvers on {name} "
                    f"({', '.join(dict.fromkeys(labels))}), and {error}; add it to the solvers"
                ) from None


def _tasks(
    plan: Plan, limited: list[LimitedSolver], seed: int, split: str
) -> Iterator[tuple[str, Callable[[], Any]]]:
    """Files of orders are read and checked here, before any work, and no worker needs them."""
    files = {s.name: OrderFile(str(s.given), split) for s in limited if s.is_order_file}
    for case, chosen in plan:
        for key, solver in chosen.items():
            if file := files.get(solver.name):
                method = file.method(case.set, case.index, case.kind.medians(case.make()))
                yield key, partial(score, case.make, method, solver.fingerprint)
            else:
                own_seed = solver.seed_on(case.index, seed)
                yield key, partial(measure, case.make, case.set, solver, own_seed)


def _drop_stale(journal: Journal, limited: list[LimitedSolver], resume: bool) -> None:
    stale = {
        key: solver.label
        for solver in limited
        for key, saved in journal.results.items()
        if key.endswith(f", {solver.name!r})")
        and not solver.can_reuse(saved.get("fingerprint", ""), resume)
    }
    if stale:
        labels, copy = ", ".join(dict.fromkeys(stale.values())), journal.forget(stale)
        hint = f"; to reuse them, rename it to {JOURNAL} and add --resume (resume=True)"
        warnings.warn(
            f"running {labels} again: code, weights or orders may have changed since {len(stale)} "
            f"rows were saved. They are kept in {copy}{hint * (not resume)}",
            stacklevel=3,
        )


def _settings(
    cases: list[Case], limited: list[LimitedSolver], seed: int, split: str
) -> dict[str, Any]:
    """Return what a folder holds fixed. References may change: gaps are computed afterwards."""
    # Journals and releases that know of no split all check the seed, so it names the split too.
    marked = seed if split == "test" else f"{seed} on the {split} split"
    settings: dict[str, Any] = {"the split": split, "the seed": marked}
    for solver in limited:
        given = solver.given if isinstance(solver.given, str) else "an agent object"
        settings[f"the solver {solver.name}"] = given
        settings[f"the time limit of {solver.name}"] = solver.time_limit
        settings[f"the LP cap of {solver.name}"] = solver.max_lp_solves
    for case in cases:
        settings[f"the checksum of instance {case.index} of {case.set}"] = case.digest
    return settings


def _described(limited: list[LimitedSolver]) -> dict[str, dict[str, Any]]:
    runs: dict[str, list[dict[str, Any]]] = {}
    for solver in limited:
        fields = "time_limit", "max_lp_solves", "fingerprint"
        runs.setdefault(solver.label, []).append({name: getattr(solver, name) for name in fields})
    return {label: own[0] | ({"runs": own} if own[1:] else {}) for label, own in runs.items()}


def _rows(
    case: Case,
    chosen: dict[str, LimitedSolver],
    journal: Journal,
    seed: int,
    time_limit: float | None,
    shared: dict[str, Any],
) -> Iterator[Row]:
    if case.frozen:
        value, basis = case.frozen.value, "proven" if case.frozen.proven else "best known"
    else:
        values = (journal.results[key].get("value", math.inf) for key in chosen)
        value, basis = min(values, default=math.inf), "best found"
    if time_limit in (None, math.inf):
        time_limit = HORIZON_PER_NODE * case.num_nodes
    shared = shared | {"set": case.set, "instance": case.index, "gap_cap": case.rules.gap_cap}
    shared |= {"reference": value, "reference_kind": basis}
    shared["horizon"] = time_limit if case.kind.has_curves else None
    for key, solver in chosen.items():
        own_seed = solver.seed_on(case.index, seed)
        record: dict[str, Any] = {"solver": solver.label, "run": solver.run, "seed": own_seed}
        record |= {"horizon": None} if solver.is_order_file else {}
        row = row_from_record(shared | record | journal.results[key])
        cap = case.rules.on_request.get(str(solver.given))
        if cap and row.lp_solves == cap == solver.max_lp_solves and not row.message:
            row = replace(row, message=f"stopped at the set's cap of {cap} LP solves")
        yield row
