"""Estimate what sending part of the route another way would gain.

The schedule is read as a tree, in which a node's parent is the sender that gives it most. Cutting
a node from its parent saves airtime: the parent's, and that of the relays above it that serve
nobody else. A *detour* joins the node to the rest of the tree again, by shortest paths through a
chosen node. Its gain is the airtime saved less the length of those paths.
"""

from typing import NamedTuple

import numpy as np

from baselines.learned.policy import reading
from baselines.learned.policy.reading import Reading, Singles
from mi_gym.compiled import kernel
from mi_gym.lowlevel import Floats, Indices

# The length of a path that does not exist.
FAR = 50.0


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
    entry: Singles
    bypass: Floats
    target: Indices
    gain: Floats


@kernel
def strained(airtime: float, longest: float) -> float:
    """Count airtime beyond a node's battery double, since other nodes must then help out."""
    return min(FAR, airtime + max(0.0, airtime - longest))


@kernel
def write_paths(hops: Singles, distances: Singles, rates: Floats, nodes: Singles) -> None:
    """Write the length of every hop and, by Floyd and Warshall's method, of every shortest path."""
    size = len(rates)
    for i in range(size):
        drain = reading.unsquash(nodes[i, reading.BATTERY])
        longest = 1 / (drain * reading.unsquash(nodes[i, reading.POWER]))
        for k in range(size):
            hop = strained(1 / max(rates[i, k], 1 / FAR), longest)
            hops[i, k] = distances[i, k] = hop
        distances[i, i] = 0.0
    for via in range(size):
        for i in range(size):
            if i != via:
                relax(distances[i], distances[via], distances[i, via])


@kernel
def relax(best: Singles, lengths: Singles, offset: np.float32) -> None:
    """Lower ``best`` to ``offset + lengths`` wherever that is less."""
    for v in range(len(best)):
        length = offset + lengths[v]
        best[v] = length if length < best[v] else best[v]


@kernel
def read_tree(seen: Reading) -> tuple[Indices, Indices, Floats]:
    """Return, by position, the parent, the destinations served and the airtime."""
    order, length = seen.order, len(seen.order)
    parent, served = np.empty(length, dtype=np.int64), np.empty(length, dtype=np.int64)
    airtime = np.empty(length)
    for k in range(length):
        node, most = order[k], 0.0
        airtime[k] = strained(seen.ratios[node, reading.AIRTIME], seen.longest[node])
        parent[k], served[k] = max(0, k - 1), seen.ratios[node, reading.IS_DESTINATION] > 0
        for i in range(k):
            share = seen.ratios[order[i], reading.AIRTIME] * seen.rates[order[i], node]
            if share > most:
                parent[k], most = i, share
    for k in range(length - 1, 0, -1):
        served[parent[k]] += served[k]
    return parent, served, airtime


@kernel
def onward_costs(order: Indices, airtime: Floats, hops: Singles, distances: Singles) -> Singles:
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
    seen: Reading,
    tree: tuple[Indices, Indices, Floats],
    hops: Singles,
) -> float:
    """Return the airtime that cutting position ``k`` saves.

    Writes the airtime that each position keeps, and what must be paid again to start from it.
    """
    (parent, served, airtime), order = tree, seen.order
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
def find_detours(seen: Reading, hops: Singles, distances: Singles) -> Detours:
    """Try every cut with every node."""
    order, length, size = seen.order, len(seen.order), len(hops)
    tree = read_tree(seen)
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
        saved[k], best = cut(kept, upstream, k, seen, tree, hops), -FAR
        for i in range(length):
            if upstream[i] < FAR:
                lengths = onward[i] if kept[i] == airtime[i] else distances[order[i]]
                relax(entry[k], lengths, np.float32(upstream[i]))
        for v in range(size):
            p, found = seen.position[v], saved[k] - entry[k, v] - distances[v, order[k]]
            off_tree = p < 0 or served[p] == 0
            best = max(best, found) if off_tree else best
            # Rounding must not decide between the ends of one path: the first cut keeps a tie.
            if p == k or (off_tree and found > gain[v] + 1e-5):
                target[v], gain[v] = k, found
        for i in range(k):
            if kept[i] < airtime[i]:
                bypass[i] = max(bypass[i], best)
    return Detours(parent, served, saved, entry, bypass, target, gain)
