"""Verify a suite's references, and look for better ones."""

import dataclasses
import math
import os
from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from baselines.bench.checksums import CODE, checksum
from baselines.bench.rows import TOLERANCE, Row
from baselines.bench.running.execution import Progress, check_workers, complete
from baselines.bench.running.journal import Journal
from baselines.bench.suite import FIRST_SEED, Instance, Suite, generate
from baselines.common.arguments import output_folder
from baselines.kind_table import kind_of
from baselines.solve import solve
from baselines.solvers.effort import Effort
from baselines.solvers.search import search
from mi_gym import Problem
from mi_gym.arguments import integer

DEFAULT_SEEDS, DEFAULT_LP_SOLVES = 4, 30_000
JOURNAL = "references.jsonl"
_SMALL = 100  # the most nodes for swap
# On larger networks, a long search escapes more local optima at this many times its temperature.
_HEAT = 2.5
_FIRST_SEARCH_SEED = 1_000_000  # far from the seeds that a benchmark run gives ``search``

Candidate = tuple[tuple[int, ...], str]  # an order, and the run that found it


def recompute(
    suite: Suite,
    *,
    sets: Iterable[str] | None = None,
    instances: int | None = None,
    seeds: int = DEFAULT_SEEDS,
    lp_solves: int = DEFAULT_LP_SOLVES,
    adopt: Sequence[Row] = (),
    jobs: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Suite:
    """Return ``suite`` with its references verified, and replaced only by better ones.

    Where ``exact`` has no proof, ``search`` runs from ``seeds`` seeds for ``lp_solves`` LPs each.
    The orders of the rows in ``adopt`` are tried too. Instances that the suite lacks are added.
    """
    seeds, lp_solves = integer("seeds", seeds, 0), integer("lp_solves", lp_solves, 1)
    check_workers(jobs, scheduler)
    known = {(instance.set, instance.index): instance for instance in suite.instances}
    if instances is None:
        places = [(instance.set, instance.index) for instance in suite.select(sets, None)]
    else:
        indices = range(integer("instances", instances, 1))
        places = [(name, index) for name in dict.fromkeys(sets or suite.sets) for index in indices]
    offers: dict[tuple[str, int], list[Candidate]] = {}
    for row in adopt:
        old = known.get(place := (row.set, row.instance))
        if old and row.value < old.value * (1 - TOLERANCE):
            offers.setdefault(place, []).append((row.order, f"{row.solver}, seed {row.seed}"))
    for name in dict(places):
        generate(name, 0)  # refuses a wrong name before any work
    tasks = {}
    for place in places:
        task = partial(_best, *place, known.get(place), offers.get(place, []), seeds, lp_solves)
        tasks[f"instance {place[1]} of {place[0]}"] = task
    settings = {
        "the digest of mi-gym's code": CODE,
        "the suite": suite.label,
        "the number of seeds": seeds,
        "the LP solves per seed": lp_solves,
        "the list of adopted orders": repr(offers),
    }
    journal = Journal(None if out is None else output_folder(out) / JOURNAL, settings)
    complete(tasks, journal, jobs, scheduler, progress, keep_crashes=False)
    for place, key in zip(places, tasks, strict=True):
        known[place] = Instance(**journal.results[key])
    names = list(dict.fromkeys(name for name, _ in known))
    ordered = sorted(known.values(), key=lambda new: (names.index(new.set), new.seed))
    return Suite(suite.name, tuple(ordered))


def _best(
    name: str, index: int, old: Instance | None, offers: list[Candidate], seeds: int, solves: int
) -> dict[str, Any]:
    """Return the fields of one instance, with the best order among the old and the new."""
    problem = old.problem() if old else generate(name, index)
    kind = kind_of(problem)
    value_of = cache(partial(kind.value, problem))
    try:
        best = old or Instance(name, FIRST_SEED + index, checksum(problem), (), math.inf, False, "")
        if old and not math.isclose(value_of(old.order), old.value, rel_tol=TOLERANCE):
            raise ValueError(f"its order does not give its value, {old.value}")
        if (proof := kind.prove(problem)) is not None:
            found = [(proof, "exact")]
        elif best.proven:
            raise ValueError("it is marked proven, but exact finds no proof")
        else:
            found = _search(problem, seeds, solves)
        for order, source in [*found, *offers]:
            if (value := value_of(order)) < best.value * (1 - TOLERANCE):
                if best.proven:
                    raise ValueError(f"it is marked proven, but {source} finds a better order")
                best = dataclasses.replace(best, order=order, value=value, found_by=source)
        if best.value == math.inf:
            raise ValueError("no feasible order was found; search for longer")
        if proof is not None and best.value < value_of(proof) * (1 - TOLERANCE):
            raise ValueError(f"the order from {best.found_by} beats the one that exact proves")
    except ValueError as error:
        raise ValueError(f"the reference of instance {index} of {name} fails: {error}") from None
    return dataclasses.asdict(dataclasses.replace(best, proven=proof is not None))


def _search(problem: Any, seeds: int, solves: int) -> list[Candidate]:
    is_small = isinstance(problem, Problem) and problem.network.num_nodes <= _SMALL
    found = [(solve(problem, "swap").order, "swap")] if seeds and is_small else []
    searches = range(_FIRST_SEARCH_SEED, _FIRST_SEARCH_SEED + seeds)
    return [*found, *(_one_search(problem, seed, solves) for seed in searches)]


def _one_search(problem: Any, seed: int, solves: int) -> Candidate:
    label = f"search@{solves}, seed {seed}"
    if isinstance(problem, Problem) and problem.network.num_nodes > _SMALL:
        effort, rng = Effort(problem, None, solves), np.random.default_rng(seed)
        return search(problem, effort, rng, _HEAT).order, f"{label}, heat {_HEAT:g}"
    return solve(problem, "search", seed=seed, max_lp_solves=solves).order, label
