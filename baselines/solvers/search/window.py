"""Estimate a long order's value by a small LP, to spare the full one for orders that may win.

Ruin and recreate changes one place in the network. The *window* is the senders that the change
has disturbed, and the nodes that depend on them. Every other sender keeps its area, and what
every other node gains or loses is charged at its dual price from before the change.

This holds where nodes take turns and only batteries limit them, so that the value is a weighted
sum of the areas.
"""

import numpy as np

from baselines.solvers.search import hops, rounds
from baselines.solvers.search.ranking import largest
from mi_gym import Network, Problem, _packing
from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel

MOST_SENDERS = 20
UNDISTURBED = 0.05
# A node with a price is in the window if it gets this share of the message from senders there.
DEPENDENT = 0.3
# Prices hold only for small changes, so they may cut a sender's cost to this share and no lower.
LEAST_COST = 0.1

# The window's LP is posed as a problem of least energy, with costs in the place of the PSDs.
LIMITS = Problem(Network([[0, 1], [0, 0]]), message_bits=1.0, objective="energy")._packed[2]


def applies(problem: Problem) -> bool:
    """Whether a window can estimate this problem's values."""
    limits = problem.node_bandwidth, problem.total_energy, problem.max_delay
    return all(limit is None for limit in limits)


@kernel
def disturbed(
    order: Indices, draft: Floats, links: Floats, costs: Floats, rooms: Floats
) -> Indices:
    """Return the positions of the nodes that are furthest from optimal at the old prices.

    At an optimum a sender earns what it costs, or more if its battery is empty, a silent node
    could earn no more than it costs, and a node with a price gets exactly the message.
    """
    spent, got, prices = draft[rounds.SPENT], draft[rounds.GOT], draft[rounds.PRICES]
    size = len(links)
    disturbance, paying, off = np.empty(len(order)), np.zeros(size), np.zeros(size)
    for p in range(len(order) - 1, -1, -1):
        v, earned, unsettled = order[p], 0.0, 0.0
        for k in range(size if spent[v] > 0 or got[v] > 1 else 0):
            earned += paying[k] * links[v, k]
            unsettled += off[k] * links[v, k]
        profit = earned / costs[v] - 1
        if spent[v] > 0:
            profit = max(-profit, 0.0) if spent[v] >= hops.DRAINED * rooms[v] else abs(profit)
            profit += unsettled / max(earned, costs[v])
        disturbance[p] = profit if rooms[v] > 0 else 0.0
        paying[v], off[v] = prices[v], prices[v] * abs(got[v] - 1)
    return largest(disturbance, MOST_SENDERS, UNDISTURBED)


@kernel
def window_problem(
    order: Indices, draft: Floats, links: Floats, network: hops.Hops
) -> tuple[Floats, Floats, Indices, float]:
    """Pose the LP in which the disturbed nodes choose their areas again.

    Returns its links, per-node table and order, and the value of all that lies outside it. Its
    source is a stand-in, which serves for next to nothing the nodes that need nothing more.
    """
    spent, got, prices = draft[rounds.SPENT], draft[rounds.GOT], draft[rounds.PRICES]
    length, costs, rooms = len(order), network.costs, network.rooms
    inside, is_free = np.zeros(length), np.zeros(length)
    for p in disturbed(order, draft, links, costs, rooms):
        is_free[p] = 1.0
        for q in range(p + 1, length):
            inside[q] += spent[order[p]] * links[order[p], order[q]]

    members, count, outside = np.empty(length + 1, dtype=np.int64), 1, 0.0
    needs, paying = np.zeros(length), np.zeros(length)
    for p in range(length):
        k = order[p]
        outside += costs[k] * spent[k]
        need = 1 - got[k] + inside[p] if p else 0.0
        if prices[k] > 0 and inside[p] < DEPENDENT:
            paying[p] = prices[k]
            outside += prices[k] * (1 - got[k])
        elif need > inside[p] and inside[p] < DEPENDENT:
            needs[p] = inside[p]
            outside += (need - inside[p]) / draft[rounds.SUPPLY, k]
        elif need > 1e-9:
            needs[p] = need
        if needs[p] > 0 or is_free[p] or p == length - 1:  # so that it is never empty
            members[count] = p
            count += 1

    shares, nodes = np.zeros((count, count)), np.zeros((_packing.NODE_ROWS, count))
    turns = np.empty(count, dtype=np.int64)
    for i in range(count):
        turns[i], nodes[_packing.BANDWIDTH, i] = i, 1.0
        nodes[_packing.PSD, i], nodes[_packing.BATTERY, i] = 1e-6 * outside, np.inf
    for i in range(1, count):
        p = members[i]
        shares[0, i] = needs[p] == 0
        if is_free[p]:
            v, earned = order[p], 0.0
            for q in range(p + 1, length):
                earned += paying[q] * links[v, order[q]]
            cost = max(costs[v] - earned, LEAST_COST * costs[v])
            outside -= cost * spent[v]
            nodes[_packing.PSD, i], nodes[_packing.BATTERY, i] = cost, cost * rooms[v]
            for j in range(i + 1, count):
                if needs[members[j]] > 0:
                    shares[i, j] = links[v, order[members[j]]] / needs[members[j]]
    return shares, nodes, turns, outside
