"""Verify a suite's references, look for better ones, and find those of other problems."""

import contextlib
import dataclasses
import json
import math
import os
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

from baselines.bench.checksums import CODE, AnyProblem, checksum, digest
from baselines.bench.rows import TOLERANCE, Row
from baselines.bench.running.execution import ShowCount, check_workers, complete
from baselines.bench.running.journal import Key, open_journal
from baselines.bench.suite import FIRST_SEED, MAX_INSTANCES, Instance, Suite, generate
from baselines.common.arguments import output_folder
from baselines.kinds import kind_of
from baselines.solve import solve
from baselines.solvers.result import Order
from mi_gym import FadingProblem, Problem, expected_delay
from mi_gym.arguments import integer
from mi_gym.io.stored.records import from_record

DEFAULT_SEEDS, DEFAULT_LP_SOLVES = 3, 15_000
JOURNAL = "references.jsonl"
_SMALL = 100  # the most nodes for swap, and for a proof that is sure to be quick
_FIRST_SEARCH_SEED = 1_000_000  # far from the seeds that a benchmark run gives ``search``
_CHOOSING_SEED = 999_999  # of the draws on which one priority list is chosen over another
FIXED_SEARCH = "search@4000"

Candidate = tuple[Order, str]  # an order, and the run that found it


def fixed_reference(make: Callable[[], AnyProblem]) -> dict[str, object]:
    """Return the reference of a problem off the suite, which no solver of the run can change."""
    kind = kind_of(problem := make())
    value, is_proven = math.inf, False
    with contextlib.suppress(ValueError):  # each solver's row names the cause, if it is the problem
        is_small = kind.medians(problem).network.num_nodes <= _SMALL
        if is_small and (proof := kind.prove(problem)) is not None:
            value, is_proven = kind.value(problem, proof), True
        else:
            value = solve(problem, FIXED_SEARCH, seed=_FIRST_SEARCH_SEED).value
    if value == math.inf:
        return {"status": "infeasible", "optimal": is_proven, "fingerprint": CODE}
    return {"status": "ok", "value": float(value), "optimal": is_proven, "fingerprint": CODE}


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
    progress: ShowCount | None = None,
) -> Suite:
    """Return ``suite`` with its references verified, and replaced only by better ones.

    Each order is checked by simulation and, up to 100 nodes long, by the literal LP.
    Where ``exact`` has no proof, ``search`` runs from ``seeds`` seeds for ``lp_solves`` LPs each.
    The orders of the rows in ``adopt`` are tried too. Instances that the suite lacks are added.
    """
    seeds, lp_solves = integer("seeds", seeds, 0), integer("lp_solves", lp_solves, 1)
    check_workers(jobs, scheduler)
    known = {(instance.set, instance.index): instance for instance in suite.instances}
    if instances is None:
        places = [(instance.set, instance.index) for instance in suite.select(sets, None)]
    else:
        indices = range(integer("instances", instances, 1, MAX_INSTANCES))
        places = [(name, index) for name in dict.fromkeys(sets or suite.sets) for index in indices]
    offers: dict[tuple[str, int], list[Candidate]] = {}
    for row in adopt:
        old = known.get(place := (row.set, row.instance))
        is_list = row.standard_error is not None and row.order  # its score must not choose it
        if old and (is_list or row.value < old.value * (1 - TOLERANCE)):
            offers.setdefault(place, []).append((row.order, f"{row.solver}, seed {row.seed}"))
    for name in dict(places):
        generate(name, 0)  # refuses a wrong name before any work
    best = partial(_best, seeds=seeds, solves=lp_solves)
    tasks = {Key(*p): partial(best, *p, known.get(p), offers.get(p, [])) for p in places}
    shared = {"code": CODE, "suite": suite.label, "seeds": seeds, "max_lp_solves": lp_solves}
    shared["adopt"] = digest(json.dumps(list(offers.items())).encode())
    settings = {(name, Key()): value for name, value in shared.items()}
    with open_journal(None if out is None else output_folder(out) / JOURNAL, settings) as journal:
        complete(tasks, journal, jobs, scheduler, progress, keep_crashes=False)
    known |= {place: from_record(Instance, journal.results[Key(*place)]) for place in places}
    names = list(dict.fromkeys(name for name, _ in known))
    ordered = sorted(known.values(), key=lambda new: (names.index(new.set), new.seed))
    return Suite(suite.name, tuple(ordered))


def _best(
    name: str, index: int, old: Instance | None, offers: list[Candidate], seeds: int, solves: int
) -> dict[str, object]:
    """Return the fields of one instance, with the best order among the old and the new."""
    problem = old.problem() if old else generate(name, index)
    kind = kind_of(problem)
    value_of = cache(partial(kind.value, problem))
    rank = cache(partial(_on_other_draws, problem)) if type(problem) is FadingProblem else value_of
    try:
        best = old or Instance(name, FIRST_SEED + index, checksum(problem), (), math.inf, False, "")
        if old and not math.isclose(value_of(old.order), old.value, rel_tol=TOLERANCE):
            raise ValueError(f"its order does not give its value, {old.value}")
        if (proof := kind.prove(problem)) is not None:
            found = [(proof, "exact")]
        elif best.proven:
            raise ValueError("it is marked proven, but exact finds no proof")
        else:
            found = _search(problem, best.order, seeds, solves)
        for order, source in [*found, *offers]:
            to_beat = rank(best.order) if best.value < math.inf else math.inf
            if rank(order) < to_beat * (1 - TOLERANCE):
                if best.proven:
                    raise ValueError(f"it is marked proven, but {source} finds a better order")
                best = dataclasses.replace(
                    best, order=order, value=float(value_of(order)), found_by=source
                )
        if best.value == math.inf:
            raise ValueError("no feasible order was found; search for longer")
        if proof is not None and best.value < value_of(proof) * (1 - TOLERANCE):
            raise ValueError(f"the order from {best.found_by} beats the one that exact proves")
    except ValueError as error:
        raise ValueError(f"the reference of instance {index} of {name} fails: {error}") from None
    return dataclasses.asdict(dataclasses.replace(best, proven=proof is not None))


def _on_other_draws(faded: FadingProblem, order: Order) -> float:
    """The best of several lists on the scoring draws would owe part of its score to luck."""
    return expected_delay(faded, order, seed=_CHOOSING_SEED).mean


def _search(problem: AnyProblem, order: Order, seeds: int, solves: int) -> list[Candidate]:
    """On a large network each run starts from the last order, and crosses new trees with it.

    On a small one the runs are independent, since annealing would only stay near that order.
    """
    has_known_links = isinstance(problem, Problem)
    is_large = isinstance(problem, Problem) and problem.network.num_nodes > _SMALL
    tries_swap = seeds and has_known_links and not is_large
    found = [(solve(problem, "swap").order, "swap")] if tries_swap else []
    for seed in range(_FIRST_SEARCH_SEED, _FIRST_SEARCH_SEED + seeds):
        start = order if is_large and order else None
        order = solve(problem, "search", seed=seed, max_lp_solves=solves, start=start).order
        origin = ", from the best order before" if start else ""
        found.append((order, f"search@{solves}, seed {seed}{origin}"))
    return found
