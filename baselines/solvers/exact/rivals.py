"""Prune a partial chain by comparing it with rivals: others that end at the same node.

With the rest of a chain fixed, its total cost is linear in its state: spent + y . missing, where
y >= 0 are the dual prices of the nodes to come. If the chain is optimal, no rival's state gives a
lower total. So moving the state directly away from a rival cannot raise the total, and a bound on
the moved state still bounds the optimum. A state slightly worse than a rival becomes much worse:
enough for the flood to see.
"""

from typing import NamedTuple

import numpy as np

from baselines.solvers.exact.flood import Floats, Indices, flood_slopes, relaxed_flood
from mi_gym.compiled import kernel

MOST_SLOTS, MOST_NUMBERS = 16, 8_000_000
MOVES = 4
# The bound rises less than its slope promises, so each move overshoots.
OVERSHOOT = 2.0
# Moves amplify rounding errors too. This cap keeps them near 1e-12.
MOST_AMPLIFICATION = 1000.0
SLIGHTEST_LEAD = 1e-9


class Rivals(NamedTuple):
    """States by last node and slot. Slot 0 holds the leader; the rest, those last expanded."""

    leading_bound: Floats
    expanded: Indices
    spent: Floats  # inf in an empty slot
    missing: Floats


def new_rivals(size: int) -> Rivals:
    slots = min(max(MOST_NUMBERS // size**2, 2), MOST_SLOTS)
    return Rivals(
        leading_bound=np.full(size, np.inf),
        expanded=np.zeros(size, np.int64),
        spent=np.full((size, slots), np.inf),
        missing=np.empty((size, slots, size)),
    )


@kernel
def challenge_leader(
    rivals: Rivals, node: int, spent: float, missing: Floats, bound: float
) -> None:
    """Make this state the node's leader if it has the lowest bound so far."""
    if bound < rivals.leading_bound[node]:
        rivals.leading_bound[node], rivals.spent[node, 0] = bound, spent
        for k in range(len(missing)):
            rivals.missing[node, 0, k] = max(missing[k], 0.0)


@kernel
def remember(rivals: Rivals, node: int, spent: float, missing: Floats) -> None:
    """Keep an expanded state in place of the node's oldest one."""
    slot = 1 + rivals.expanded[node] % (rivals.spent.shape[1] - 1)
    rivals.expanded[node] += 1
    rivals.spent[node, slot] = spent
    for k in range(len(missing)):
        rivals.missing[node, slot, k] = max(missing[k], 0.0)


@kernel
def is_outdone(
    rates: Floats,
    destination: int,
    rivals: Rivals,
    node: int,
    spent: float,
    missing: Floats,
    cutoff: float,
) -> bool:
    """Whether no optimal chain that costs less than ``cutoff`` passes through this state."""
    moved, moved_spent = missing.copy(), spent
    for move in range(MOVES + 1):
        limit = cutoff - moved_spent
        rest, decoded = relaxed_flood(rates, node, destination, moved, missing, limit)
        if rest >= limit:
            return True
        if move == MOVES:
            break
        slot, lead = best_rival(rivals, node, spent, missing, flood_slopes(rates, decoded))
        if lead < SLIGHTEST_LEAD * cutoff:
            break
        factor = min(OVERSHOOT * (limit - rest) / lead, MOST_AMPLIFICATION)
        for k in range(len(moved)):
            moved[k] += factor * (missing[k] - rivals.missing[node, slot, k])
        rewound = rewind(rates[node], moved, missing)
        if rewound > MOST_AMPLIFICATION * cutoff:
            break
        moved_spent += factor * (spent - rivals.spent[node, slot]) - rewound
    return False


@kernel
def best_rival(
    rivals: Rivals, node: int, spent: float, missing: Floats, slopes: Floats
) -> tuple[int, float]:
    """Return the slot whose total is lowest if the prices are ``slopes``, and its lead."""
    best, most = 0, 0.0
    for slot in range(rivals.spent.shape[1]):
        if rivals.spent[node, slot] < np.inf:
            lead = spent - rivals.spent[node, slot]
            for k in range(len(missing)):
                lead += slopes[k] * (missing[k] - rivals.missing[node, slot, k])
            if lead > most:
                best, most = slot, lead
    return best, most


# The flood needs moved >= 0. The sender's own prices obey y . row = 1, so taking back some of its
# transmission changes no total.
@kernel
def rewind(row: Floats, moved: Floats, waiting: Floats) -> float:
    """Take back just enough that no waiting node has a surplus, and return the cost saved."""
    saved = 0.0
    for k in range(len(row)):
        if waiting[k] > 0 and moved[k] < 0:
            saved = max(saved, -moved[k] / row[k])
    for k in range(len(row)):
        moved[k] += saved * row[k]
    return saved
