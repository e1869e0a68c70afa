"""Ruin: silence a few neighbouring senders, and perhaps bring in a new one nearby."""

import numpy as np

from baselines.solvers.search.ranking import largest
from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel

# Small ruins are the likelier: half of them take at most a quarter of this many senders.
MOST_RUINED = 16
# The share of ruins that take a stretch of the order, not those best linked to one node.
STRETCHES = 0.2
# The share that bring in a new sender, with the area to serve one of its nearest neighbours.
DETOURS, NEIGHBOURS_SERVED = 0.6, 5


@kernel
def ruin(
    areas: Floats,
    order: Indices,
    links: Floats,
    senders: Indices,
    rates: Floats,
    rng: np.random.Generator,
) -> Indices:
    """Change ``areas``, which are by node, and return the plan: who is still to send, in turn."""
    size, middle, stretch = len(links), rng.random() * len(order), rng.random() < STRETCHES
    centre = order[int(middle)] if rng.random() < 0.5 else int(rng.random() * size)
    closeness = np.zeros(len(order))
    for p in range(len(order)):
        v = order[p]
        if areas[v] > 0 and stretch:
            closeness[p] = len(order) - abs(p - middle)
        elif areas[v] > 0:
            closeness[p] = np.inf if v == centre else links[v, centre] + links[centre, v]
    extent = rng.random()
    ruined = largest(closeness, 1 + int(extent * extent * MOST_RUINED), 0.0)
    first = len(order)
    for p in ruined:
        areas[order[p]], first = 0.0, min(first, p)

    newcomer = -1
    if len(ruined) and rng.random() < DETOURS:
        beside = order[ruined[int(rng.random() * len(ruined))]]
        v = senders[beside, int(rng.random() * min(size - 1, senders.shape[1]))]
        if v >= 0 and areas[v] == 0 and senders[v, 0] >= 0:
            served = int(rng.random() * NEIGHBOURS_SERVED)
            newcomer, areas[v] = v, 1 / rates[v, served if senders[v, served] >= 0 else 0]

    plan, count = np.empty(size, dtype=np.int64), 0
    for p in range(len(order)):
        if p == first and newcomer >= 0:
            plan[count] = newcomer
            count += 1
        if areas[order[p]] > 0 and order[p] != newcomer:
            plan[count] = order[p]
            count += 1
    return plan[:count]
