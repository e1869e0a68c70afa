"""Parts of the graph of cheap hops, so that a move can work on one region of the network."""

import numpy as np

from mi_gym.arguments import Indices
from mi_gym.compiled import kernel
from mi_gym.heuristics.hops import SENDERS_KEPT, Hops

CHEAP_HOPS = 5  # of each node, by which a neighbourhood grows


@kernel
def neighbourhood(senders: Indices, centre: int, count: int) -> Indices:
    """Return about ``count`` nodes, those that are the fewest cheap hops from ``centre``."""
    nodes, is_found = np.empty(len(senders), dtype=np.int64), np.zeros(len(senders))
    nodes[0], is_found[centre], visited, found = centre, 1.0, 0, 1
    while visited < found < count:
        for v in senders[nodes[visited], :CHEAP_HOPS]:
            if v >= 0 and not is_found[v]:
                nodes[found], is_found[v], found = v, 1.0, found + 1
        visited += 1
    return nodes[:found]


@kernel
def restricted(hops: Hops, nodes: Indices) -> Hops:
    """Return the graph on ``nodes`` alone, which are numbered anew from 0."""
    size, index = len(nodes), np.full(len(hops.links) + 1, -1)  # the last is for the padding
    for i in range(size):
        index[nodes[i]] = i
    senders, links = np.full((size, SENDERS_KEPT + 1), -1), np.empty((size, size))
    rates, floors = np.empty(senders.shape), np.empty(senders.shape)
    for i, k in enumerate(nodes):
        for j in range(size):
            links[i, j] = hops.links[k, nodes[j]]
        count = 0
        for j in range(SENDERS_KEPT + 1):
            senders[i, count] = index[hops.senders[k, j]]
            rates[i, count], floors[i, count] = hops.rates[k, j], hops.floors[k, j]
            count += senders[i, count] >= 0
    costs, weights, max_areas = hops.costs[nodes], hops.weights[nodes], hops.max_areas[nodes]
    is_destination = hops.is_destination[nodes]
    return Hops(costs, weights, max_areas, senders, rates, floors, links, is_destination)
