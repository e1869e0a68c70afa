"""Drafts: many small rounds of ruin and recreate with no LP, judged by the last LP's dual prices.

Many places in a large network can improve, each by itself, and one LP then collects all those
gains. The estimate holds where nodes take turns and only batteries limit them, so that an order's
value is a weighted sum of its areas.
"""

import math
from typing import NamedTuple

import numpy as np

from baselines.solvers.search.regions import restricted
from baselines.solvers.search.ruin import random_early_share, ruin, with_noise, within_batteries
from baselines.solvers.search.run import Run
from mi_gym import Problem
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel, layout
from mi_gym.heuristics.hops import Hops
from mi_gym.heuristics.recreate import (
    DRAINED,
    KEPT_AREA,
    RECEIVED,
    SENT,
    TOP_UP_RATE,
    Style,
    build_order,
    new_plan,
    recreate,
)
from mi_gym.model.schedule import Schedule, packed_solution

# Of a draft over the whole network. More would gain more with each LP, but less each second.
ROUNDS_PER_SENDER, MOST_ROUNDS = 2, 100
MOST_RUINED, MOST_NOISE, KEEP_SEQUENCE_CHANCE = 7, 0.6, 0.85
# Prices hold only for small changes, so they are applied to at most these shares of a message.
MOST_LACK, MOST_SURPLUS = 0.07, 0.2
LEAST_GAIN = 0.02  # of a round, in the cost of a mean sender; less may be the estimate's error


class Member(NamedTuple):
    """A feasible order, with its areas per bit and its dual prices by node."""

    value: float
    senders: Indices  # in turn
    areas: Floats
    prices: Floats

    def beats(self, other: "Member") -> bool:
        return self.value < other.value * (1 - 1e-7)


def can_draft(problem: Problem) -> bool:
    """Whether dual prices can estimate this problem's values."""
    return problem.active_limits <= {"total_bandwidth", "node_energy", "rate_curve"}


def member_of(schedule: Schedule) -> Member:
    problem, order = schedule.problem, np.array(schedule.order)
    solution = packed_solution(schedule)[0]
    areas, prices = np.zeros((2, problem.network.num_nodes))
    areas[order] = solution[layout.SENT] / problem.required_bits
    prices[order] = solution[layout.PRICES]
    return Member(schedule.value, order[areas[order] > 0], areas, prices)


def solved(run: Run, order: Indices) -> Member | None:
    """Return the order as a member, if it is new and feasible, and effort is left."""
    if run.problem.node_energy is None or within_batteries(order, run.hops):
        schedule = run.solve(tuple(order.tolist()))
        return member_of(schedule) if schedule and schedule.feasible else None
    return None


def polished(run: Run, member: Member, patience: int, rounds: float = math.inf) -> Member:
    """Draft all over the network, until ``patience`` drafts in a row fail, or for ``rounds``."""
    failures = 0
    while failures < patience and rounds > 0 and not run.effort.exhausted:
        count = min(ROUNDS_PER_SENDER * len(member.senders), MOST_ROUNDS)
        before, member = member, drafted(run, member, member.senders, count)
        failures, rounds = failures + 1 if member is before else 0, rounds - count
    return member


def drafted(run: Run, member: Member, centres: Indices, rounds: int) -> Member:
    """Return a draft with ruins around ``centres`` if its LP shows a gain, or else ``member``."""
    if run.effort.exhausted:
        return member
    # Rounds are quicker on the few nodes that they can touch: the order's, and those nearby.
    is_near = member.areas + run.hops.is_destination > 0
    is_near[centres] = is_near[run.hops.senders[centres]] = True
    if 2 * np.count_nonzero(is_near) > len(is_near):
        order = draft(member, centres, rounds, run.hops, run.rng)
    else:
        nodes, index = np.flatnonzero(is_near), np.cumsum(is_near) - 1
        value, senders, areas, prices = member
        part = Member(value, index[senders], areas[nodes], prices[nodes])
        order = nodes[draft(part, index[centres], rounds, restricted(run.hops, nodes), run.rng)]
    new = solved(run, order) if len(order) else None
    return new if new and new.beats(member) else member


@kernel
def draft(
    member: Member, centres: Indices, rounds: int, hops: Hops, rng: np.random.Generator
) -> Indices:
    """Return an order that is estimated to beat ``member``, or else an empty one."""
    order, areas, prices = member.senders.copy(), member.areas.copy(), member.prices.copy()
    out, least = np.full(len(areas), order[0]), member.value
    for _ in range(rounds):
        plan = new_plan(KEPT_AREA, areas)
        centre = centres[int(rng.random() * len(centres))]
        kept = ruin(order, plan[KEPT_AREA], centre, MOST_RUINED, False, hops, rng)
        enough = DRAINED - MOST_LACK * (1 + rng.random()) / 2
        style = Style(enough, rng.random() < KEEP_SEQUENCE_CHANCE, True, np.inf)
        noisy = with_noise(hops, MOST_NOISE * rng.random(), rng)
        new = recreate(out, plan, kept, noisy, style)
        value = estimate(new, plan, prices, hops)
        if value < least * (1 - LEAST_GAIN / len(member.senders)):
            order, least = new.copy(), value
            for v in range(len(areas)):
                areas[v] = plan[SENT, v]
                prices[v] *= areas[v] + hops.is_destination[v] > 0
    plan, early_share = new_plan(SENT, areas), random_early_share(rng)
    length = build_order(out, order, plan, hops, early_share)
    return out[: length if least < member.value else 0]


@kernel
def estimate(order: Indices, plan: Floats, prices: Floats, hops: Hops) -> float:
    """Add up the cost of the plan's areas, and the price of what each node lacks, less its surplus.

    The larger a lack, the nearer its charge comes to the cost of the node's best sender. A node
    with no price is charged that in full.
    """
    value = 0.0
    for v in order:
        if DRAINED * plan[SENT, v] > hops.max_areas[v]:
            return np.inf
        lack = 1 - plan[RECEIVED, v] if v != order[0] else 0.0
        value += hops.costs[v] * plan[SENT, v] + prices[v] * max(lack, -MOST_SURPLUS)
        if lack > 1e-9:
            doubt = min(lack / MOST_SURPLUS, 1.0) if prices[v] > 0 else 1.0
            value += doubt * lack * max(1 / plan[TOP_UP_RATE, v] - prices[v], 0.0)
    return value
