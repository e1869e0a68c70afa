"""What every node hears while a schedule runs.

Under one kind of bandwidth limit a solution needs no area matrix: each node sends at its full
bandwidth from its turn on, until its area is used up. It uses its highest power level first.
"""

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.channel.power_levels import count_levels, level_snr, link_at
from mi_gym.compiled import kernel, layout

NO_AREAS = np.zeros((0, 0))

# Rounding can leave a node that the LP serves exactly a hair short of the whole message.
DECODED = 1 - 1e-9
# What is left of a sender's area is rounding, not a transmission, below this share of it.
RESIDUE = 1e-11
# What HiGHS can leave a node short by, and the checker lets pass.
_SHORT = 1e-7


def least_listening(shares: Floats, slots: Floats) -> float:
    """Return the least time that gathers the message, if each slot gives that share of it."""
    if shares.sum() < 1 - _SHORT:
        return np.inf
    (useful,) = np.nonzero(shares > 0)
    useful = useful[np.argsort(slots[useful] / shares[useful])]
    missing = 1 - (np.cumsum(shares[useful]) - shares[useful])
    return float(slots[useful] @ (np.minimum(missing / shares[useful], 1.0) * (missing > _SHORT)))


@kernel
def early_areas(nodes: Floats, order: Indices, solution: Floats, levels: int) -> Floats:
    """Spread each sender's area over the slots from its turn on."""
    size = len(order) - 1
    areas = np.zeros((size * levels, size))
    for i in range(size):
        band, j, so_far = nodes[layout.BANDWIDTH, order[i]], i, 0.0
        room = band * solution[layout.SLOTS, j]
        for f in range(levels):
            left = solution[layout.SENT_AT_LEVEL + f if levels > 1 else layout.SENT, i]
            so_far += left
            while j < size:
                areas[i * levels + f, j] = area = min(left, room)
                left, room = left - area, room - area
                if left <= RESIDUE * so_far:
                    break
                j += 1
                room = band * solution[layout.SLOTS, j]
    return areas


@kernel
def listen(
    links: Floats, nodes: Floats, limits: Floats, order: Indices, solution: Floats, areas: Floats
) -> tuple[Floats, Floats]:
    """Return each node's share of the message at each turn, and its decoding time."""
    heard, times = np.zeros((len(order), len(links))), np.full(len(links), np.inf)
    levels = count_levels(limits)
    if levels == 1:
        hear(heard, links, nodes, limits, order, solution, areas)
    else:
        used = areas if len(areas) else early_areas(nodes, order, solution, levels)
        hear_levels(heard, links, nodes, limits, order, used)
    times[order[0]] = now = 0.0
    for j in range(len(order) - 1):
        slot, before, after = solution[layout.SLOTS, j], heard[j], heard[j + 1]
        for v in range(len(links) if slot else 0):
            if after[v] >= DECODED and times[v] == np.inf:
                times[v] = now + slot * min(1.0, (1 - before[v]) / (after[v] - before[v]))
        now += slot
    for j in range(len(order)):
        heard[j, order[0]] = 1.0
    return heard, times


@kernel
def hear(
    heard: Floats,
    links: Floats,
    nodes: Floats,
    limits: Floats,
    order: Indices,
    solution: Floats,
    areas: Floats,
) -> None:
    """Write the shares at each turn, where senders have no choice of power."""
    count = len(links)
    left = np.empty(len(order))
    for i in range(len(order)):
        left[i] = solution[layout.SENT, i]
    for j in range(len(order) - 1):
        slot = solution[layout.SLOTS, j]
        before, after = heard[j], heard[j + 1]
        for v in range(count):
            after[v] = before[v]
        if slot == 0:
            continue
        for i in range(j + 1):
            sender = order[i]
            area = (
                areas[i, j] if len(areas) else min(left[i], nodes[layout.BANDWIDTH, sender] * slot)
            )
            if area > 0:
                left[i] -= area
                share = area / limits[layout.BITS]
                for v in range(count):
                    after[v] += share * links[sender, v]


@kernel
def hear_levels(
    heard: Floats, links: Floats, nodes: Floats, limits: Floats, order: Indices, areas: Floats
) -> None:
    """As :func:`hear`, with power levels. A sender's links at a level are worked out only once."""
    size, shares = len(order) - 1, np.empty(len(links))
    levels = len(areas) // size
    for row in range(len(areas)):
        sender, f, is_known = order[row // levels], row % levels, False
        for j in range(size):
            if areas[row, j] > 0:
                for v in range(0 if is_known else len(links)):
                    link = links[sender, v]
                    link = link_at(nodes, limits, f, sender, v, link, level_snr(limits, link))
                    shares[v] = link / limits[layout.BITS]
                is_known = True
                for v in range(len(links)):
                    heard[j + 1, v] += areas[row, j] * shares[v]
    for j in range(size):
        for v in range(len(links)):
            heard[j + 1, v] += heard[j, v]
