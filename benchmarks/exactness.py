"""Compare the kernel with HiGHS on hard seeded orders: ``python -m benchmarks.exactness [N]``."""

import math
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from unittest import mock

import numpy as np

from mi_gym import Network, Problem, allocate, check_schedule
from mi_gym.lp import literal

FAMILIES = ("plain", "ties", "grid", "zero links", "coincident", "twelve orders")
TOLERANCE = 1e-7


def hard_network(rng: np.random.Generator, family: str, size: int) -> Network:
    psd = rng.uniform(0.5, 2.0, size) if rng.random() < 0.4 else 1.0
    if family == "ties":
        return Network(rng.integers(0, 4, (size, size)), psd)
    if family == "zero links":
        return Network(rng.lognormal(0, 1, (size, size)) * (rng.random((size, size)) < 0.5), psd)
    if family == "twelve orders":
        return Network.from_gains(10 ** rng.uniform(-8, 4, (size, size)), psd)
    points = rng.random((size, 2))
    if family == "grid":
        points = np.column_stack(np.divmod(rng.permutation(size), math.isqrt(size)))
    if family == "coincident":
        points = points[rng.integers(0, max(2, size // 2), size)]
    squared = ((points[:, None] - points) ** 2).sum(axis=2)
    return Network.from_gains(1 / np.maximum(squared, 1e-8), psd)


def hard_case(seed: int) -> tuple[str, Problem, tuple[int, ...]]:
    """Return a family, a problem and an order. Limits are set from what that order needs."""
    rng = np.random.default_rng(seed)
    family = FAMILIES[seed % len(FAMILIES)]
    size = int(rng.integers(20, 41) if rng.random() < 0.03 else rng.integers(2, 15))
    order = tuple(range(size))
    kind = rng.integers(5)
    own = rng.uniform(0.5, 2.0, size) if rng.random() < 0.5 else 1.0
    problem = Problem(
        hard_network(rng, family, size),
        message_bits=10 ** rng.uniform(-3, 9),
        total_bandwidth=rng.uniform(1, 3) if kind in (0, 1, 4) else None,
        node_bandwidth=own if kind >= 2 else None,
    )
    fastest, leanest = (allocate(problem.replace(objective=o), order) for o in ("delay", "energy"))
    if not fastest.feasible:
        return family, problem, order
    limits: dict[str, object] = {"objective": rng.choice(["delay"] * 3 + ["energy", "footprint"])}
    edge = rng.choice([1 - 1e-6, 1.0, 1 + 1e-6, 0.9])
    on_edge = rng.integers(6)
    if on_edge == 0:
        limits["total_energy"] = leanest.energy * edge
    elif rng.random() < 0.6:
        limits["total_energy"] = leanest.energy + rng.random() * (fastest.energy - leanest.energy)
    if on_edge == 1:
        limits["node_energy"] = leanest.sent * problem.network.psd * edge
    elif rng.random() < 0.3:
        limits["node_energy"] = leanest.energy * 10 ** rng.uniform(-1, 0.3, size)
    if on_edge == 2:
        limits["max_delay"] = fastest.delay * edge
    elif rng.random() < 0.3:
        limits["max_delay"] = fastest.delay * rng.uniform(1, 2)
    return family, problem.replace(**limits), order


@dataclass
class Tally:
    cases: Counter[str] = field(default_factory=Counter)
    infeasible: Counter[str] = field(default_factory=Counter)
    fallbacks: Counter[str] = field(default_factory=Counter)
    worst: dict[str, float] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


def compare(seeds: Iterable[int]) -> Tally:
    """Solve each case both ways, and simulate every feasible schedule that ``allocate`` gives."""
    tally = Tally()
    for seed in seeds:
        family, problem, order = hard_case(seed)
        try:
            with mock.patch.object(literal, "solve_literal", wraps=literal.solve_literal) as highs:
                ours = allocate(problem, order)
            reference = ours if highs.called else allocate(problem, order, method="highs")
            if ours.feasible:
                check_schedule(ours)
        except ValueError as error:
            tally.faults.append(f"seed {seed} ({family}): {error}")
            continue
        if ours.feasible or reference.feasible:
            difference = abs(ours.value - reference.value) / min(ours.value, reference.value)
        else:
            difference = abs(ours.shortfall - reference.shortfall)
        tally.cases[family] += 1
        tally.infeasible[family] += not ours.feasible
        tally.fallbacks[family] += highs.called
        tally.worst[family] = max(tally.worst.get(family, 0.0), difference)
        if not difference <= TOLERANCE:
            tally.faults.append(f"seed {seed} ({family}): {difference:.1e} from HiGHS")
    return tally


def main() -> None:
    tally = compare(range(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000))
    print(
        "| family | orders | infeasible | fell back | largest difference |\n|---|---|---|---|---|"
    )
    for family, count in tally.cases.items():
        print(
            f"| {family} | {count} | {tally.infeasible[family]} | {tally.fallbacks[family]} "
            f"| {tally.worst[family]:.1e} |"
        )
    print(f"{len(tally.faults)} faults", *tally.faults, sep="\n")
    sys.exit(bool(tally.faults))


if __name__ == "__main__":
    main()
