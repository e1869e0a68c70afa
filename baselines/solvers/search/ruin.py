"""The random half of a round of ruin and recreate, and a quick check of the order that it makes.

*Ruin* silences a few neighbouring senders, and perhaps brings in a new one nearby.
``mi_gym.heuristics.recreate`` then joins whoever is left short, by paths with noisy costs.
"""

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.heuristics.hops import Hops, largest
from mi_gym.heuristics.recreate import DRAINED, EARLY_TURN_SHARE

# The share of ruins that bring in a new sender, with the area to serve a near neighbour.
NEW_SENDER_CHANCE, NEIGHBOURS_SERVED = 0.5, 5
EARLY_TURN_CHANCE = 0.7  # the share of the orders in which silent destinations take early turns


@kernel
def ruin(
    order: Indices,
    areas: Floats,
    centre: int,
    most: int,
    is_string: bool,
    hops: Hops,
    rng: np.random.Generator,
) -> Indices:
    """Zero the ``areas`` of up to ``most`` senders, and return who is still to send, in turn.

    They are those best linked to ``centre`` or, for a string, next to it in the order. Small ruins
    are the likelier: half of them take at most a quarter of ``most``.
    """
    senders, links, size, middle = hops.senders, hops.links, len(areas), 0
    for p in range(len(order)):
        middle = p if order[p] == centre else middle
    closeness = np.zeros(len(order))
    for p in range(len(order)):
        v = order[p]
        if areas[v] > 0 and is_string:
            closeness[p] = len(order) - abs(p - middle)
        elif areas[v] > 0:
            closeness[p] = np.inf if v == centre else links[v, centre] + links[centre, v]
    extent = rng.random()
    ruined = largest(closeness, 1 + int(extent * extent * most), 0.0)
    first = len(order)
    for p in ruined:
        areas[order[p]], first = 0.0, min(first, p)

    newcomer = -1
    if len(ruined) and rng.random() < NEW_SENDER_CHANCE:
        beside = order[ruined[int(rng.random() * len(ruined))]]
        v = senders[beside, int(rng.random() * min(size - 1, senders.shape[1]))]
        if v >= 0 and areas[v] == 0 and senders[v, 0] >= 0:
            served = int(rng.random() * NEIGHBOURS_SERVED)
            newcomer, areas[v] = v, 1 / hops.rates[v, served if senders[v, served] >= 0 else 0]

    kept, count = np.empty(size, dtype=np.int64), 0
    for p in range(len(order)):
        if p == first and newcomer >= 0:
            kept[count] = newcomer
            count += 1
        if areas[order[p]] > 0 and order[p] != newcomer:
            kept[count] = order[p]
            count += 1
    return kept[:count]


@kernel
def with_noise(hops: Hops, noise: float, rng: np.random.Generator) -> Hops:
    """Make each node dearer by a random share of up to ``noise``."""
    costs, weights, max_areas, senders, rates, floors, links, is_destination = hops
    noisy, first, step = np.empty(len(weights)), rng.random(), rng.random()
    for v in range(len(weights)):
        draw = first + step * v  # its fraction is uniform, and far quicker than a draw of its own
        noisy[v] = weights[v] * (1 + noise * (draw - np.floor(draw)))
    return Hops(costs, noisy, max_areas, senders, rates, floors, links, is_destination)


@kernel
def random_early_share(rng: np.random.Generator) -> float:
    return EARLY_TURN_SHARE if rng.random() < EARLY_TURN_CHANCE else np.inf


@kernel
def within_batteries(order: Indices, hops: Hops) -> bool:
    """Whether every node would decode if all before it emptied their batteries."""
    for p in range(1, len(order)):
        most, q = 0.0, p - 1
        while most < DRAINED and q >= 0:
            link = hops.links[order[q], order[p]]
            if link > 0:
                most += hops.max_areas[order[q]] * link
            q -= 1
        if most < DRAINED:
            return False
    return True
