"""Screen a long recreated order, to spare the full LP for those that may be accepted.

Ruin and recreate changes one place in the network. The *window* is the senders that the change
has disturbed, and the nodes that depend on them. A small LP over the window estimates the order's
value: every other sender keeps its area, and what every other node gains or loses is charged at
its dual price from before the change.

This holds where nodes take turns and only batteries limit them, so that the value is a weighted
sum of the areas.
"""

import numpy as np

from baselines.solvers.search import ruin_recreate
from baselines.solvers.search import state as shared
from baselines.solvers.search.hops import Hops
from baselines.solvers.search.state import Cache, State, largest
from mi_gym import Network, Problem
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.compiled import layout as packing
from mi_gym.lp.dispatch import solve_order
from mi_gym.model.problem import packed

# An estimate may miss the threshold by so many scales, since it tends to be too high.
WINDOW_MARGIN = 0.1
MOST_SENDERS = 20
UNDISTURBED = 0.05
# A node with a price is in the window if it gets this share of the message from senders there.
DEPENDENT = 0.3
# Prices hold only for small changes, so they may cut a sender's cost to this share and no lower.
LEAST_COST = 0.1

# The window's LP is posed as a problem of least energy, with costs in the place of the PSDs.
WINDOW_LIMITS = packed(Problem(Network([[0, 1], [0, 0]]), message_bits=1.0, objective="energy"))[2]


def has_windows(problem: Problem) -> bool:
    """Whether a window can estimate this problem's values."""
    return problem.active_limits <= {"total_bandwidth", "node_energy", "rate_curve"}


@kernel
def window_rejects(
    state: State,
    cache: Cache,
    order: Indices,
    plan: Floats,
    links: Floats,
    hops: Hops,
    window_limits: Floats,
    long: bool,
) -> bool:
    """Whether a window shows ``order`` to be infeasible, or well above the threshold."""
    if len(window_limits) == 0 or shared.find(cache, order) != shared.NO_ROW:
        return False
    shares, nodes, window_order, outside = window_problem(order, plan, links, hops)
    solution = np.empty((packing.SOLUTION_ROWS, len(window_order)))
    totals, no_areas = np.empty(packing.TOTAL_COUNT), np.zeros((0, 0))
    shared.count_lp(state)
    if not solve_order(
        shares, nodes, window_limits, window_order, solution, totals, no_areas, long
    ):
        return False
    most = np.exp(state.threshold + WINDOW_MARGIN * state.scale)
    return totals[packing.SHORTFALL] != 0 or outside + totals[packing.ENERGY] > most


@kernel
def within_batteries(order: Indices, links: Floats, max_areas: Floats) -> bool:
    """Whether every node would decode if all before it emptied their batteries."""
    for p in range(1, len(order)):
        most, q = 0.0, p - 1
        while most < ruin_recreate.DRAINED and q >= 0:
            if links[order[q], order[p]] > 0:
                most += max_areas[order[q]] * links[order[q], order[p]]
            q -= 1
        if most < ruin_recreate.DRAINED:
            return False
    return True


@kernel
def disturbed(
    order: Indices, plan: Floats, links: Floats, costs: Floats, max_areas: Floats
) -> Indices:
    """Return the positions of the nodes that are furthest from optimal at the old prices.

    At an optimum a sender earns what it costs, or more if its battery is empty, a silent node
    could earn no more than it costs, and a node with a price gets exactly the message.
    """
    sent, received = plan[ruin_recreate.SENT], plan[ruin_recreate.RECEIVED]
    prices = plan[ruin_recreate.OLD_PRICE]
    size = len(links)
    disturbance, paying, mismatch = np.empty(len(order)), np.zeros(size), np.zeros(size)
    for p in range(len(order) - 1, -1, -1):
        v, earned, mismatched = order[p], 0.0, 0.0
        for k in range(size if sent[v] > 0 or received[v] > 1 else 0):
            earned += paying[k] * links[v, k]
            mismatched += mismatch[k] * links[v, k]
        profit = earned / costs[v] - 1
        if sent[v] > 0:
            is_drained = sent[v] >= ruin_recreate.DRAINED * max_areas[v]
            profit = max(-profit, 0.0) if is_drained else abs(profit)
            profit += mismatched / max(earned, costs[v])
        disturbance[p] = profit if max_areas[v] > 0 else 0.0
        paying[v], mismatch[v] = prices[v], prices[v] * abs(received[v] - 1)
    return largest(disturbance, MOST_SENDERS, UNDISTURBED)


@kernel
def window_problem(
    order: Indices, plan: Floats, links: Floats, hops: Hops
) -> tuple[Floats, Floats, Indices, float]:
    """Pose the LP in which the disturbed nodes choose their areas again.

    Returns its links, per-node table and order, and the value of all that lies outside it. Its
    source is a stand-in, which serves for next to nothing the nodes that need nothing more.
    """
    sent, received = plan[ruin_recreate.SENT], plan[ruin_recreate.RECEIVED]
    prices = plan[ruin_recreate.OLD_PRICE]
    length, costs, max_areas = len(order), hops.costs, hops.max_areas
    inside, is_free = np.zeros(length), np.zeros(length)
    for p in disturbed(order, plan, links, costs, max_areas):
        is_free[p] = 1.0
        for q in range(p + 1, length):
            inside[q] += sent[order[p]] * links[order[p], order[q]]

    members, count, outside = np.empty(length + 1, dtype=np.int64), 1, 0.0
    needs, paying = np.zeros(length), np.zeros(length)
    for p in range(length):
        k = order[p]
        outside += costs[k] * sent[k]
        need = 1 - received[k] + inside[p] if p else 0.0
        if prices[k] > 0 and inside[p] < DEPENDENT:
            paying[p] = prices[k]
            outside += prices[k] * (1 - received[k])
        elif need > inside[p] and inside[p] < DEPENDENT:
            needs[p] = inside[p]
            outside += (need - inside[p]) / plan[ruin_recreate.TOP_UP_RATE, k]
        elif need > 1e-9:
            needs[p] = need
        if needs[p] > 0 or is_free[p] or p == length - 1:  # so that it is never empty
            members[count] = p
            count += 1

    shares, nodes = np.zeros((count, count)), np.zeros((packing.NODE_ROWS, count))
    window_order = np.empty(count, dtype=np.int64)
    for i in range(count):
        window_order[i], nodes[packing.BANDWIDTH, i] = i, 1.0
        nodes[packing.PSD, i], nodes[packing.BATTERY, i] = 1e-6 * outside, np.inf
    for i in range(1, count):
        p = members[i]
        shares[0, i] = needs[p] == 0
        if is_free[p]:
            v, earned = order[p], 0.0
            for q in range(p + 1, length):
                earned += paying[q] * links[v, order[q]]
            cost = max(costs[v] - earned, LEAST_COST * costs[v])
            outside -= cost * sent[v]
            nodes[packing.PSD, i], nodes[packing.BATTERY, i] = cost, cost * max_areas[v]
            for j in range(i + 1, count):
                if needs[members[j]] > 0:
                    shares[i, j] = links[v, order[members[j]]] / needs[members[j]]
    return shares, nodes, window_order, outside
