"""What every node hears while a schedule runs.

Under one kind of bandwidth limit a solution needs no area matrix: each node sends at its full
bandwidth from its turn on, until its area is used up.
"""

import numpy as np

from mi_gym import _packing
from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel

NO_AREAS = np.zeros((0, 0))

# Rounding can leave a node that the LP serves exactly a hair short of the whole message.
DECODED = 1 - 1e-9
# What is left of a sender's area is rounding, not a transmission, below this share of it.
RESIDUE = 1e-11


@kernel
def early_areas(nodes: Floats, order: Indices, solution: Floats) -> Floats:
    """Spread each sender's area over the slots from its turn on."""
    size = len(order) - 1
    areas = np.zeros((size, size))
    for i in range(size):
        left = solution[_packing.SENT, i]
        for j in range(i, size):
            areas[i, j] = min(
                left, nodes[_packing.BANDWIDTH, order[i]] * solution[_packing.SLOTS, j]
            )
            left -= areas[i, j]
            if left <= RESIDUE * solution[_packing.SENT, i]:
                break
    return areas


@kernel
def listen(
    links: Floats, nodes: Floats, limits: Floats, order: Indices, solution: Floats, areas: Floats
) -> tuple[Floats, Floats]:
    """Return each node's share of the message at each turn, and its decoding time."""
    count = len(links)
    heard = np.zeros((len(order), count))
    times = np.full(count, np.inf)
    times[order[0]] = 0.0
    left = np.empty(len(order))
    for i in range(len(order)):
        left[i] = solution[_packing.SENT, i]
    now = 0.0
    for j in range(len(order) - 1):
        slot = solution[_packing.SLOTS, j]
        before, after = heard[j], heard[j + 1]
        for v in range(count):
            after[v] = before[v]
        if slot == 0:
            continue
        for i in range(j + 1):
            sender = order[i]
            area = (
                areas[i, j]
                if len(areas)
                else min(left[i], nodes[_packing.BANDWIDTH, sender] * slot)
            )
            if area > 0:
                left[i] -= area
                share = area / limits[_packing.BITS]
                for v in range(count):
                    after[v] += share * links[sender, v]
        for v in range(count):
            if after[v] >= DECODED and times[v] == np.inf:
                times[v] = now + slot * min(1.0, (1 - before[v]) / (after[v] - before[v]))
        now += slot
    for j in range(len(order)):
        heard[j, order[0]] = 1.0
    return heard, times
