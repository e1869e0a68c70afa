"""Compare the kernel with HiGHS on hard seeded orders.

``python -m benchmarks.exactness [SHORT [LONG [LEVELS]]]`` takes that many short orders, long
orders, and short orders with power levels.
"""

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.baseline import reduced_linprog
from mi_gym import (
    Network,
    Problem,
    RateCurve,
    Schedule,
    allocate,
    check_schedule,
    flooding_order,
    make_problem,
)
from mi_gym.channel.modulation import MODULATIONS
from mi_gym.lp import highs_model
from mi_gym.model.schedule import energies

FAMILIES = ("plain", "ties", "grid", "zero links", "coincident", "twelve orders")
WIDE = ("wide-broadcast", "wide-multicast", "wide-battery")
TOLERANCE = 1e-7
LITERAL_NODES = 40
Case = tuple[str, Problem, tuple[int, ...]]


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


def hard_case(
    seed: int, power_levels: Iterable[float] | None = None, rate_curve: RateCurve | None = None
) -> Case:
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
        power_levels=power_levels,
        rate_curve=rate_curve,
    )
    fastest, leanest = (allocate(problem.replace(objective=o), order) for o in ("delay", "energy"))
    if not fastest.feasible:
        return family, problem, order
    if power_levels is not None and rng.random() < 0.7:
        # Levels set the two ends so far apart that limits taken from both are seldom met at once.
        budget = leanest.energy * (fastest.energy / leanest.energy) ** rng.random()
        leanest, fastest = (
            allocate(problem.replace(total_energy=budget * more), order) for more in (1, 1.1)
        )
    limits: dict[str, object] = {"objective": rng.choice(["delay"] * 3 + ["energy", "footprint"])}
    edge = rng.choice([1 - 1e-6, 1.0, 1 + 1e-6, 0.9])
    on_edge = rng.integers(6)
    if on_edge == 0:
        limits["total_energy"] = leanest.energy * edge
    elif rng.random() < 0.6:
        limits["total_energy"] = leanest.energy + rng.random() * (fastest.energy - leanest.energy)
    if on_edge == 1:
        limits["node_energy"] = energies(leanest) * edge
    elif rng.random() < 0.3:
        limits["node_energy"] = leanest.energy * 10 ** rng.uniform(-1, 0.3, size)
    if on_edge == 2:
        limits["max_delay"] = fastest.delay * edge
    elif rng.random() < 0.3:
        limits["max_delay"] = fastest.delay * rng.uniform(1, 2)
    return family, problem.replace(**limits), order


def levels_case(seed: int, rate_curve: RateCurve | None = None) -> Case:
    """As :func:`hard_case`, with one to eight power levels over up to 40 dB."""
    rng = np.random.default_rng([seed, 1])
    decibels = -rng.choice([0.1, 10, 20, 40]) * np.sort(rng.random(rng.integers(1, 9)))
    if rng.random() < 0.7:  # the others lack full power
        decibels[0] = 0.0
    family, problem, order = hard_case(seed, 10 ** (decibels / 10), rate_curve)
    return f"levels, {family}", problem, order


def curves_case(seed: int) -> Case:
    """As :func:`levels_case`, under a curve that saturates, loses weak links, or does both."""
    rng = np.random.default_rng([seed, 2])
    steps = np.column_stack(
        [np.sort(rng.uniform(-30, 20, 4)), 0.1 + np.sort(rng.integers(4, size=4))]
    )
    shapes: list[dict[str, Any]] = [
        {},
        {"points": steps},
        *({"modulation": m} for m in MODULATIONS),
    ]
    curve = RateCurve(
        **shapes[rng.integers(len(shapes))],
        check_units=False,
        gap_db=rng.uniform(0, 6),
        sensitivity_db=rng.uniform(-30, 0) if rng.random() < 0.6 else None,
    )
    family, problem, order = levels_case(seed, curve)
    return f"curves, {family}", problem, order


def long_case(seed: int, most_nodes: int = 500) -> Case:
    """As :func:`hard_case`, for 51 nodes or more that take turns, half of them with batteries."""
    rng = np.random.default_rng(seed)
    family = (FAMILIES + WIDE)[seed % len(FAMILIES + WIDE)]
    size = int(51 * (most_nodes / 51) ** rng.random() ** 2)
    if family in WIDE:
        network = make_problem(family, seed, size).network
    else:
        network = hard_network(rng, family, size)
    problem = Problem(
        network,
        destinations=range(1, size),
        message_bits=10 ** rng.uniform(-3, 9),
        objective=rng.choice(["delay"] * 3 + ["energy", "footprint"]),
    )
    floods = family in WIDE or (family in ("plain", "grid") and rng.random() < 0.5)
    order = flooding_order(problem) if floods else tuple(range(size))
    free = allocate(problem, order)
    if free.feasible and rng.random() < 0.5:  # most senders must then share their load
        needed = np.zeros(size)
        needed[list(order)] = free.sent * network.psd[list(order)]
        batteries = rng.uniform(0.5, 1.0, size) * needed + rng.uniform(0.1, 1) * needed.mean()
        batteries[0] = 2 * free.energy
        problem = problem.replace(node_energy=batteries)
    return f"long, {family}", problem, order


@dataclass
class Tally:
    cases: Counter[str] = field(default_factory=Counter)
    infeasible: Counter[str] = field(default_factory=Counter)
    fallbacks: Counter[str] = field(default_factory=Counter)
    worst: dict[str, float] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


def difference_from_highs(ours: Schedule) -> float:
    """Return the relative difference in value or, if both are infeasible, that in shortfall."""
    if len(ours.order) > LITERAL_NODES:  # the literal LP is out of reach
        value, shortfall = reduced_linprog(ours.problem, ours.order)
    else:
        reference = allocate(ours.problem, ours.order, method="highs")
        value, shortfall = reference.value, reference.shortfall
    if min(ours.value, value) < math.inf:
        return abs(ours.value - value) / min(ours.value, value)
    return abs(ours.shortfall - shortfall)


def compare(seeds: Iterable[int], case: Callable[[int], Case] = hard_case) -> Tally:
    """Solve each case both ways, and simulate every feasible schedule that ``allocate`` gives."""
    tally = Tally()
    for seed in seeds:
        family = "setting its limits"
        try:
            family, problem, order = case(seed)
            with mock.patch.object(
                highs_model, "solve_literal", wraps=highs_model.solve_literal
            ) as highs:
                ours = allocate(problem, order)
            same_call = highs.called and len(order) <= LITERAL_NODES
            difference = 0.0 if same_call else difference_from_highs(ours)
            if ours.feasible:
                check_schedule(ours)
        except ValueError as error:
            tally.faults.append(f"seed {seed} ({family}): {error}")
            continue
        tally.cases[family] += 1
        tally.infeasible[family] += not ours.feasible
        tally.fallbacks[family] += highs.called
        tally.worst[family] = max(tally.worst.get(family, 0.0), difference)
        if not difference <= TOLERANCE:
            tally.faults.append(f"seed {seed} ({family}): {difference:.1e} from HiGHS")
    return tally


def main(short: int = 100_000, long: int = 450, levels: int = 10_000, curves: int = 10_000) -> None:
    print("| family | orders | infeasible | fell back | largest difference |")
    print("|---|--:|--:|--:|--:|")
    faults = []
    for count, case in (
        (short, hard_case),
        (long, long_case),
        (levels, levels_case),
        (curves, curves_case),
    ):
        tally = compare(range(count), case)
        faults += tally.faults
        for family, orders in tally.cases.items():
            print(
                f"| {family} | {orders} | {tally.infeasible[family]} | {tally.fallbacks[family]} "
                f"| {tally.worst[family]:.1e} |"
            )
    print(f"{len(faults)} faults", *faults, sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
