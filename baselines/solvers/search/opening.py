"""The opening: the orders that are solved before annealing begins, to gain most from few LPs.

Far from the optimum, many places in the network can improve, each by itself. A *draft* ruins and
recreates many times over, and keeps each change that an estimate from the last LP's dual prices
favours. One LP then collects all those gains. The estimate holds where windows do.
"""

from collections.abc import Generator

import numpy as np

from baselines.solvers.chain_problems import is_chain_problem
from baselines.solvers.effort import Effort
from baselines.solvers.search import ruin_recreate, screening, steiner_tree
from baselines.solvers.search.hops import Hops
from baselines.solvers.search.ruin_recreate import OLD_PRICE, RECEIVED, SENT, TOP_UP_RATE
from mi_gym import Problem, Schedule, shortest_route
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.compiled import layout as packing
from mi_gym.model.problem import packed
from mi_gym.model.schedule import packed_solution

# The opening ends after this many drafts in a row that gain nothing.
MOST_FAILED_DRAFTS = 8
# In one draft. More would gain more with each LP, but less each second.
ROUNDS_PER_SENDER, MOST_ROUNDS = 2, 50
# Prices hold only for small changes, so no more than this share of a message counts as surplus.
MOST_SURPLUS = 0.3
LEAST_GAIN = 1e-6  # a smaller share of the value may be rounding


def orders(
    problem: Problem,
    hops: Hops,
    start: tuple[int, ...] | None,
    effort: Effort,
    rng: np.random.Generator,
) -> Generator[tuple[int, ...], Schedule, None]:
    """Yield each order to solve. It must be answered with the best schedule so far."""
    if start is not None:
        yield start
    best = yield steiner_tree.grow(problem, hops)
    if not best.feasible:
        best = yield shortest_route(problem)
    # A chain gains more from the insertions of the first descent.
    if best.feasible and screening.has_windows(problem) and not is_chain_problem(problem):
        failures = 0
        while failures < MOST_FAILED_DRAFTS:
            before, best = best, (yield draft(best, hops, effort, rng))
            failures = failures + 1 if best is before else 0


def draft(
    schedule: Schedule, hops: Hops, effort: Effort, rng: np.random.Generator
) -> tuple[int, ...]:
    """Return the order that is estimated to gain most on a feasible ``schedule``, or its own."""
    _, nodes, limits = packed(schedule.problem)
    is_destination, bits = nodes[packing.IS_DESTINATION], limits[packing.BITS]
    order, value = np.array(schedule.order), schedule.value
    solution, out = packed_solution(schedule)[0].copy(), np.full(len(hops.costs), order[0])
    for _ in range(min(ROUNDS_PER_SENDER * int(np.count_nonzero(schedule.sent)), MOST_ROUNDS)):
        if effort.exhausted:
            break
        plan = np.zeros((ruin_recreate.PLAN_ROWS, len(out)))
        kept = ruin_recreate.ruin(order, solution, True, plan, bits, hops, rng)
        new = ruin_recreate.recreate(0, True, out, plan, kept, is_destination, hops, rng)
        new_value = estimate(new, plan, hops.costs, hops.max_areas)
        if new_value < value * (1 - LEAST_GAIN):
            order, value, solution = new.copy(), new_value, np.zeros((len(solution), len(new)))
            solution[packing.SENT] = plan[SENT, order] * bits
            solution[packing.PRICES] = plan[OLD_PRICE, order]
    return tuple(order.tolist())


@kernel
def estimate(order: Indices, plan: Floats, costs: Floats, max_areas: Floats) -> float:
    """Add up the cost of the plan's areas, and of what each node lacks, less its surplus.

    A node is charged its last dual price or, if it had none, the cost of its best sender.
    """
    value = 0.0
    for p in range(len(order)):
        v = order[p]
        if ruin_recreate.DRAINED * plan[SENT, v] > max_areas[v]:
            return np.inf
        value += costs[v] * plan[SENT, v]
        lack = 1 - plan[RECEIVED, v] if p else 0.0
        if plan[OLD_PRICE, v] > 0:
            value += plan[OLD_PRICE, v] * max(lack, -MOST_SURPLUS)
        elif lack > 1e-9:
            value += lack / plan[TOP_UP_RATE, v]
    return value
