"""Recreate: grow what a ruin left until it reaches every destination, with no LP.

Nodes take turns. Each planned sender spends its area once it has decoded. Where that leaves a
destination or a planned sender short, the cheapest path from a decoded node makes up the lack.
"""

import numpy as np

from baselines.solvers.search import hops
from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel

# Area beyond a battery costs this much more, since a worse-placed node must send it.
STRAIN = 1.0
# An empty battery is drawn on only if there is no other way.
LAST_RESORT = 1e6


@kernel
def recreate(
    out: Indices,
    spent: Floats,
    plan: Indices,
    areas: Floats,
    links: Floats,
    wanted: Floats,
    network: hops.Hops,
    enough: float,
    in_turn: bool,
) -> int:
    """Write the senders in turn to ``out``, which starts with the source, and return their number.

    Args:
        spent: zeros, to be filled with each node's area.
        plan, areas: who is to send, in turn, and by node how much. The areas get used up.
        enough: the share of the message at which a node passes for decoded. The LP mends the rest.
        in_turn: whether to reconnect each planned sender when its turn comes, which keeps their
            order. Otherwise the others go first, so a cut-off branch can be reached from anywhere.
    """
    costs, rooms, senders, rates = network
    size = len(links)
    heard = np.zeros(size)
    toward, targets = np.empty(size, dtype=np.int64), np.empty(size, dtype=np.int64)
    heard[out[0]], length = 1.0, 1
    while True:
        cut_off, progress = 0, False
        for v in plan:
            if areas[v] > spent[v] and heard[v] >= enough:
                length = send(out, length, spent, heard, links, v, areas[v] - spent[v])
                areas[v], progress = 0.0, True
            elif areas[v] > spent[v]:
                targets[cut_off] = v
                cut_off += 1
                if in_turn:
                    break
        if progress:
            continue
        count, done = cut_off, True
        for v in range(size):
            if wanted[v] and heard[v] < enough:
                done = False
                if areas[v] == 0 and not (in_turn and cut_off):
                    targets[count] = v
                    count += 1
        if done:
            return length
        v = cheapest_path(
            toward, targets[:count], heard, enough, spent, costs, rooms, senders, rates
        )
        if v < 0 and cut_off == 0:
            return length  # only if a path's cost overflows
        if v < 0:
            areas[targets[0]] = 0.0
        while v >= 0 and toward[v] >= 0 and heard[v] >= enough:
            k = toward[v]
            if heard[k] < enough:
                area = (1 - heard[k]) / links[v, k]
                if spent[v] < hops.DRAINED * rooms[v]:
                    area = min(area, rooms[v] - spent[v])
                length = send(out, length, spent, heard, links, v, area)
            v = k


@kernel
def send(
    out: Indices, length: int, spent: Floats, heard: Floats, links: Floats, v: int, area: float
) -> int:
    """Let ``v`` send ``area`` more, and return the new number of senders."""
    if spent[v] == 0 and v != out[0]:
        out[length] = v
        length += 1
    spent[v] += area
    for k in range(len(heard)):
        heard[k] += area * links[v, k]
    return length


@kernel
def cheapest_path(
    toward: Indices,
    targets: Indices,
    heard: Floats,
    enough: float,
    spent: Floats,
    costs: Floats,
    rooms: Floats,
    senders: Indices,
    rates: Floats,
) -> int:
    """Return the decoded node nearest to any target, or -1; ``toward`` then holds the path.

    A hop costs the area that gives its receiver what it still lacks. This is Bellman-Ford with a
    queue, run back from the targets, so that it looks only at the nodes around them.
    """
    size = len(heard)
    distance, queue, queued = np.empty(size), np.empty(size, dtype=np.int64), np.zeros(size)
    for v in range(size):
        distance[v] = np.inf
    head = tail = 0
    for k in targets:
        distance[k], toward[k], queue[tail] = 0.0, -1, k
        tail += 1
    start, least = -1, np.inf
    while head < tail:
        k = queue[head % size]
        head, queued[k] = head + 1, 0.0
        for j in range(senders.shape[1]):
            v = senders[k, j]
            if v < 0 or distance[k] >= least:
                break
            area = (1 - heard[k]) / rates[k, j]
            if spent[v] >= hops.DRAINED * rooms[v]:
                area *= LAST_RESORT
            elif spent[v] + area > rooms[v]:
                area += STRAIN * (spent[v] + area - rooms[v])
            length = distance[k] + costs[v] * area
            if length < min(least, distance[v]):
                distance[v], toward[v] = length, k
                if heard[v] >= enough:
                    start, least = v, length
                elif not queued[v]:
                    queue[tail % size], queued[v] = v, 1.0
                    tail += 1
    return start
