"""Choose the nodes that the network looks at, and the edits of theirs that it scores.

Policies of version 1 look at every node. Those of version 2 look at the order and at the most
promising nodes outside it, and have one more candidate per node.
"""

import numpy as np

from baselines.learned.policy import reading
from baselines.learned.policy.detours import Detours
from baselines.learned.policy.reading import Reading, Singles
from mi_gym.compiled import kernel
from mi_gym.lowlevel import Floats, Indices

KINDS = 3
INSERT, DROP, SWAP = range(KINDS)
# Columns of a candidate: its observation; its kind and the action's pair (u, v); and the network's
# rows for u and for the two nodes that u would stand between.
COLUMNS = 7
SAMPLE, KIND, NODE, PARTNER, NODE_ROW, PREVIOUS_ROW, FOLLOWING_ROW = range(COLUMNS)

# An outside node's places: where it has decoded, just before that, where it gains most, where its
# distance to go fits, and where its detour ends. A node of the order has its own place, which
# stands for the drop; the three before it; and that of the earlier node it could help most.
PLACES = 5
DECODED, EARLY, GAINFUL, FITTING, FARTHER = range(PLACES)
SWAP_REACH = 3


@kernel
def nodes_looked_at(size: int, length: int) -> int:
    """Return how many of ``size`` nodes version 2 looks at, when the order holds ``length``."""
    return min(size, max(16 + size // 3, length + 8 + size // 10))


@kernel
def path_detours(seen: Reading, distances: Singles) -> tuple[Floats, Floats]:
    """Compare the shortest paths from the source through each node with the shortest of all.

    Returns the least extra length to any destination, and a soft count of those with little extra.
    """
    size, source = len(distances), seen.order[0]
    least, count = np.empty(size), np.empty(size)
    for u in range(size):
        least[u], count[u] = np.inf, 0.0
        for end in seen.order:
            if seen.ratios[end, reading.IS_DESTINATION] > 0:
                extra = distances[source, u] + distances[u, end] - distances[source, end]
                least[u] = min(least[u], max(0.0, extra))
                count[u] += 1 / (1 + 200 * extra * extra)
    return least, count


@kernel
def choose_nodes(rows: Indices, seen: Reading, detours: Detours, extra: Floats) -> None:
    """Write each node's row in the network's input, or -1 if it is not looked at."""
    size = len(rows)
    promise = np.empty(size)
    for u in range(size):
        promise[u] = max(detours.gain[u], -0.02 - extra[u])
        for p in range(1, len(seen.order)):
            if seen.profits[p, u] > 0:
                promise[u] = max(promise[u], seen.delay * (seen.profits[p, u] - seen.waits[p, u]))
        promise[u] += 0.1 * (seen.ratios[u, reading.IN_BEST_ORDER] > 0)
        # Nodes on one path have the same promise but for rounding.
        promise[u] -= 1e-3 * min(seen.ratios[u, reading.FROM_SOURCE], 10.0)
        if seen.position[u] >= 0:
            promise[u] = np.inf
    count, most = 0, nodes_looked_at(size, len(seen.order))
    for u in range(size):
        ahead = 0
        for v in range(size):
            ahead += (promise[v] > promise[u]) | ((promise[v] == promise[u]) & (v < u))
        rows[u] = count if ahead < most else -1
        count += ahead < most


@kernel
def write_places(places: Indices, seen: Reading, u: int) -> None:
    """Write the positions that node ``u`` might take; those below 1 do not exist."""
    order, own, last = seen.order, seen.position[u], len(seen.order) - 1
    if own >= 0:
        for i in range(SWAP_REACH + 1):
            places[i] = own - i
        places[FARTHER], most = 0, 0.0
        for p in range(1, own - SWAP_REACH):
            worth = seen.ratios[order[p], reading.PRICE] * seen.rates[u, order[p]] * seen.delay
            if worth > max(most, 0.3):
                places[FARTHER], most = p, worth
        return
    decoded = gainful = fitting = last
    best = -np.inf
    for p in range(last, 0, -1):
        gain = seen.profits[p, u] - seen.waits[p, u]
        if seen.heard[p, u] >= 1 - 1e-5:
            decoded = p
        if gain >= best and gain > -np.inf:
            gainful, best = p, gain
        if seen.ratios[order[p], reading.TO_GO] < seen.ratios[u, reading.TO_GO]:
            fitting = p
    places[DECODED], places[EARLY] = decoded, max(1, decoded - 1)
    places[GAINFUL], places[FITTING], places[FARTHER] = gainful, fitting, 0


@kernel
def kind_of(seen: Reading, u: int, places: Indices, i: int) -> int:
    """Return the kind of edit that takes ``u`` to its place ``i``; -1 if illegal or a repeat."""
    own, p = seen.position[u], places[i]
    for j in range(i):
        if places[j] == p:
            return -1
    if p < 1:
        return -1
    if own < 0:
        return INSERT
    is_destination = seen.ratios[seen.order[p], reading.IS_DESTINATION] > 0
    if p == own:
        return -1 if is_destination else DROP
    return SWAP if is_destination or own < len(seen.order) - 1 else -1
