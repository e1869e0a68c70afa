"""Choose the nodes that the network looks at, and the edits of theirs that it scores.

Policies of version 1 look at every node. Later ones look at the order and at the most
promising nodes outside it, and have one more candidate per node.

A node is promising if sending part of the route through it would gain much. The schedule is read as
a tree, in which a node's parent is the sender that gives it most. Cutting a node from its parent
saves airtime: the parent's, and that of the relays above it that serve nobody else. A *detour*
joins the node to the rest of the tree again, by shortest paths through a chosen node. Its gain is
the airtime saved less the length of those paths.
"""

from typing import NamedTuple

import numpy as np

from baselines.learned.policy import parsing
from baselines.learned.policy.parsing import Floats32, ParsedObservation
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel

# The length of a path that does not exist.
FAR = 50.0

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


class Detours(NamedTuple):
    """Each node's best detour. That of a node on the tree is the best way to reach it.

    Attributes:
        parent: (L,), by position.
        served: (L,), the destinations in each position's subtree; 0 if it is off the tree.
        saved: (L,), the airtime that cutting each position saves.
        entry: (L, N), the cost of reaching each node from what is left after that cut.
        bypass: (L,), the best gain of a detour that saves some of each position's airtime.
        target: (N,), the position where the node's detour ends.
        gain: (N,), its gain.
    """

    parent: Indices
    served: Indices
    saved: Floats
    entry: Floats32
    bypass: Floats
    target: Indices
    gain: Floats


@kernel
def strained(airtime: float, longest: float) -> float:
    """Count airtime beyond a node's battery double, since other nodes must then help out."""
    return min(FAR, airtime + max(0.0, airtime - longest))


@kernel
def write_paths(hops: Floats32, distances: Floats32, rates: Floats, nodes: Floats32) -> None:
    """Write the length of every hop and, by Floyd and Warshall's method, of every shortest path."""
    size = len(rates)
    for i in range(size):
        drain = parsing.unsquash(nodes[i, parsing.BATTERY])
        longest = 1 / (drain * parsing.unsquash(nodes[i, parsing.POWER]))
        for k in range(size):
            hop = strained(1 / max(rates[i, k], 1 / FAR), longest)
            hops[i, k] = distances[i, k] = hop
        distances[i, i] = 0.0
    for via in range(size):
        for i in range(size):
            if i != via:
                relax(distances[i], distances[via], distances[i, via])


@kernel
def relax(best: Floats32, lengths: Floats32, offset: np.float32) -> None:
    """Lower ``best`` to ``offset + lengths`` wherever that is less."""
    for v in range(len(best)):
        length = offset + lengths[v]
        best[v] = length if length < best[v] else best[v]


@kernel
def read_tree(parsed: ParsedObservation) -> tuple[Indices, Indices, Floats]:
    """Return, by position, the parent, the destinations served and the airtime."""
    order, length = parsed.order, len(parsed.order)
    parent, served = np.empty(length, dtype=np.int64), np.empty(length, dtype=np.int64)
    airtime = np.empty(length)
    for k in range(length):
        node, most = order[k], 0.0
        airtime[k] = strained(parsed.ratios[node, parsing.AIRTIME], parsed.longest[node])
        parent[k], served[k] = max(0, k - 1), parsed.ratios[node, parsing.IS_DESTINATION] > 0
        for i in range(k):
            share = parsed.ratios[order[i], parsing.AIRTIME] * parsed.rates[order[i], node]
            if share > most:
                parent[k], most = i, share
    for k in range(length - 1, 0, -1):
        served[parent[k]] += served[k]
    return parent, served, airtime


@kernel
def onward_costs(order: Indices, airtime: Floats, hops: Floats32, distances: Floats32) -> Floats32:
    """Return the further cost of reaching each node from each position, after what it sends."""
    onward = np.empty((len(order), len(hops)), dtype=np.float32)
    for i in range(len(order)):
        for v in range(len(hops)):
            onward[i, v] = distances[order[i], v]
        for v in range(len(hops)):
            if hops[order[i], v] < 3 * airtime[i]:
                relax(onward[i], distances[v], np.float32(max(0.0, hops[order[i], v] - airtime[i])))
    return onward


@kernel
def cut(
    kept: Floats,
    upstream: Floats,
    k: int,
    parsed: ParsedObservation,
    tree: tuple[Indices, Indices, Floats],
    hops: Floats32,
) -> float:
    """Return the airtime that cutting position ``k`` saves.

    Writes the airtime that each position keeps, and what must be paid again to start from it.
    """
    (parent, served, airtime), order = tree, parsed.order
    for i in range(len(order)):
        below = i == k or (i > k and upstream[parent[i]] == FAR)
        kept[i], upstream[i] = airtime[i], FAR if below or served[i] == 0 else 0.0
    saved, child = 0.0, k
    while child > 0 and served[child] == served[k]:
        sender, needed = parent[child], 0.0
        for other in range(sender + 1, len(order)):
            if parent[other] == sender and other != child and served[other]:
                needed = max(needed, hops[order[sender], order[other]])
        kept[sender] = min(needed, airtime[sender])
        saved += airtime[sender] - kept[sender]
        upstream[sender], child = -saved, sender
    while k != child:
        k = parent[k]
        upstream[k] += saved
    return saved


@kernel
def find_detours(parsed: ParsedObservation, hops: Floats32, distances: Floats32) -> Detours:
    """Try every cut with every node."""
    order, length, size = parsed.order, len(parsed.order), len(hops)
    tree = read_tree(parsed)
    parent, served, airtime = tree
    onward = onward_costs(order, airtime, hops, distances)
    saved, bypass, gain = np.empty(length), np.empty(length), np.empty(size)
    entry, target = np.empty((length, size), dtype=np.float32), np.empty(size, dtype=np.int64)
    kept, upstream = np.empty(length), np.empty(length)
    for v in range(size):
        target[v], gain[v] = length - 1, -FAR
    for k in range(length):
        saved[k], bypass[k] = 0.0, -FAR
        for v in range(size):
            entry[k, v] = distances[order[0], v]
    for k in range(1, length):
        if served[k] == 0:
            continue
        saved[k], best = cut(kept, upstream, k, parsed, tree, hops), -FAR
        for i in range(length):
            if upstream[i] < FAR:
                lengths = onward[i] if kept[i] == airtime[i] else distances[order[i]]
                relax(entry[k], lengths, np.float32(upstream[i]))
        for v in range(size):
            p, found = parsed.position[v], saved[k] - entry[k, v] - distances[v, order[k]]
            off_tree = p < 0 or served[p] == 0
            best = max(best, found) if off_tree else best
            # Rounding must not decide between the ends of one path: the first cut keeps a tie.
            if p == k or (off_tree and found > gain[v] + 1e-5):
                target[v], gain[v] = k, found
        for i in range(k):
            if kept[i] < airtime[i]:
                bypass[i] = max(bypass[i], best)
    return Detours(parent, served, saved, entry, bypass, target, gain)


@kernel
def nodes_looked_at(size: int, length: int) -> int:
    """Return how many of ``size`` nodes version 2 looks at, when the order holds ``length``."""
    return min(size, max(16 + size // 3, length + 8 + size // 10))


@kernel
def path_detours(parsed: ParsedObservation, distances: Floats32) -> tuple[Floats, Floats]:
    """Compare the shortest paths from the source through each node with the shortest of all.

    Returns the least extra length to any destination, and a soft count of those with little extra.
    """
    size, source = len(distances), parsed.order[0]
    least, count = np.empty(size), np.empty(size)
    for u in range(size):
        least[u], count[u] = np.inf, 0.0
        for end in parsed.order:
            if parsed.ratios[end, parsing.IS_DESTINATION] > 0:
                extra = distances[source, u] + distances[u, end] - distances[source, end]
                least[u] = min(least[u], max(0.0, extra))
                count[u] += 1 / (1 + 200 * extra * extra)
    return least, count


@kernel
def choose_nodes(
    rows: Indices, parsed: ParsedObservation, promise: Floats, detours: Detours, extra: Floats
) -> None:
    """Write each node's row in the network's input, or -1 if it is not looked at."""
    size = len(rows)
    priority = np.empty(size)
    for u in range(size):
        priority[u] = max(detours.gain[u], -0.02 - extra[u], parsed.delay * promise[u])
        priority[u] += 0.1 * (parsed.ratios[u, parsing.IN_BEST_ORDER] > 0)
        # Nodes on one path have the same priority but for rounding.
        priority[u] -= 1e-3 * min(parsed.ratios[u, parsing.FROM_SOURCE], 10.0)
        if parsed.position[u] >= 0:
            priority[u] = np.inf
    count, most = 0, nodes_looked_at(size, len(parsed.order))
    for u in range(size):
        ahead = 0
        for v in range(size):
            ahead += (priority[v] > priority[u]) | ((priority[v] == priority[u]) & (v < u))
        rows[u] = count if ahead < most else -1
        count += ahead < most


@kernel
def write_places(places: Indices, parsed: ParsedObservation, u: int, gainful: int) -> None:
    """Write the positions that node ``u`` might take; those below 1 do not exist."""
    order, own, last = parsed.order, parsed.position[u], len(parsed.order) - 1
    if own >= 0:
        for i in range(SWAP_REACH + 1):
            places[i] = own - i
        places[FARTHER], most = 0, 0.0
        for p in range(1, own - SWAP_REACH):
            worth = (
                parsed.ratios[order[p], parsing.PRICE] * parsed.rates[u, order[p]] * parsed.delay
            )
            if worth > max(most, 0.3):
                places[FARTHER], most = p, worth
        return
    decoded = fitting = last
    for p in range(last, 0, -1):
        if parsed.heard[p, u] >= 1 - 1e-5:
            decoded = p
        if parsed.ratios[order[p], parsing.TO_GO] < parsed.ratios[u, parsing.TO_GO]:
            fitting = p
    places[DECODED], places[EARLY] = decoded, max(1, decoded - 1)
    places[GAINFUL], places[FITTING], places[FARTHER] = gainful, fitting, 0


@kernel
def kind_of(parsed: ParsedObservation, u: int, places: Indices, i: int) -> int:
    """Return the kind of edit that takes ``u`` to its place ``i``; -1 if illegal or a repeat."""
    own, p = parsed.position[u], places[i]
    for j in range(i):
        if places[j] == p:
            return -1
    if p < 1:
        return -1
    if own < 0:
        return INSERT
    is_destination = parsed.ratios[parsed.order[p], parsing.IS_DESTINATION] > 0
    if p == own:
        return -1 if is_destination else DROP
    return SWAP if is_destination or own < len(parsed.order) - 1 else -1
