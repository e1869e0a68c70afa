"""Prune a partial chain: by a lower bound on the cost of finishing it, and by dominance.

``rates[i, k]`` is the share of the message that node k gains per unit of cost spent by sender i.
``missing[k]`` is the share that k still lacks. The bound is a *relaxed flood*.

A chain may be dominated by *labels*: the states of others that end at its node.
With the rest of a chain fixed, its total cost is linear in its state: spent + y . missing, where
y >= 0 are the dual prices of the nodes to come. If the chain is optimal, no label gives a lower
total. So moving the state directly away from a label cannot raise the total, and a bound on the
moved state still bounds the optimum. A state slightly worse than a label becomes much worse: enough
for the flood to see. docs/exact.md has the proof.
"""

from typing import NamedTuple

import numpy as np

from mi_gym.compiled import kernel
from mi_gym.lowlevel import Floats, Indices

MOST_SLOTS, MOST_NUMBERS = 16, 8_000_000
MOVES = 4
# The bound rises less than its slope promises, so each move overshoots.
OVERSHOOT = 2.0
# Moves amplify rounding errors too. This cap keeps them near 1e-12.
MOST_AMPLIFICATION = 1000.0
SLIGHTEST_LEAD = 1e-9


# A chain has one sender at a time, so node k never gains faster than max_i rates[i, k] over the
# nodes i that have decoded. Granting every node that rate at once makes each decode no later than
# in any chain.
@kernel
def relaxed_flood(
    rates: Floats, sender: int, destination: int, missing: Floats, waiting: Floats, limit: float
) -> tuple[float, Indices]:
    """Return the bound and the nodes in order of decoding, or stop once it reaches ``limit``.

    Only ``sender`` and the nodes with ``waiting[k] > 0`` take part.
    """
    size = len(rates)
    nodes, decoded = np.empty(size, np.uint32), np.empty(size, np.int64)
    lack, inflow = np.empty(size), np.empty(size)
    count = 0
    for k in range(size):
        if waiting[k] > 0:
            nodes[count], lack[count], inflow[count] = k, missing[k], 0.0
            count += 1
    decoded[0], length = sender, 1
    cost = step = 0.0
    while decoded[length - 1] != destination and cost < limit:
        row, first, soonest = rates[decoded[length - 1]], -1, np.inf
        for j in range(count):
            left, rate = lack[j] - step * inflow[j], max(inflow[j], row[nodes[j]])
            lack[j], inflow[j] = left, rate
            if left < soonest * rate:
                first, soonest = j, left / rate
        if first < 0:
            return np.inf, decoded[:length]
        step, decoded[length] = max(soonest, 0.0), nodes[first]
        cost, length, count = cost + step, length + 1, count - 1
        nodes[first], lack[first], inflow[first] = nodes[count], lack[count], inflow[count]
    return cost, decoded[:length]


# Node k decodes at t_k, with  inflow_k dt_k = d missing_k + sum_i jump_ik dt_i,  where jump_ik is
# the rise in k's inflow when i decodes. Sweep that backward from the destination.
@kernel
def flood_slopes(rates: Floats, decoded: Indices) -> Floats:
    """Return the derivative of a finished flood's bound with respect to each ``missing[k]``."""
    slopes = np.zeros(len(rates))
    slopes[decoded[-1]] = 1.0
    for position in range(len(decoded) - 1, 0, -1):
        k = decoded[position]
        if slopes[k] > 0:
            inflow = 0.0
            for j in range(position):
                inflow = max(inflow, rates[decoded[j], k])
            slopes[k] /= inflow
            inflow = 0.0
            for j in range(position):
                jump = max(rates[decoded[j], k] - inflow, 0.0)
                slopes[decoded[j]] += slopes[k] * jump
                inflow += jump
    slopes[decoded[0]] = 0.0
    return slopes


class Labels(NamedTuple):
    """States by last node and slot. Slot 0 holds the leader; the rest, those last expanded."""

    leading_bound: Floats
    expanded: Indices
    spent: Floats  # inf in an empty slot
    missing: Floats


def new_labels(size: int) -> Labels:
    slots = min(max(MOST_NUMBERS // size**2, 2), MOST_SLOTS)
    return Labels(
        leading_bound=np.full(size, np.inf),
        expanded=np.zeros(size, np.int64),
        spent=np.full((size, slots), np.inf),
        missing=np.empty((size, slots, size)),
    )


@kernel
def challenge_leader(
    labels: Labels, node: int, spent: float, missing: Floats, bound: float
) -> None:
    """Make this state the node's leader if it has the lowest bound so far."""
    if bound < labels.leading_bound[node]:
        labels.leading_bound[node], labels.spent[node, 0] = bound, spent
        for k in range(len(missing)):
            labels.missing[node, 0, k] = max(missing[k], 0.0)


@kernel
def remember(labels: Labels, node: int, spent: float, missing: Floats) -> None:
    """Keep an expanded state in place of the node's oldest one."""
    slot = 1 + labels.expanded[node] % (labels.spent.shape[1] - 1)
    labels.expanded[node] += 1
    labels.spent[node, slot] = spent
    for k in range(len(missing)):
        labels.missing[node, slot, k] = max(missing[k], 0.0)


@kernel
def is_dominated(
    rates: Floats,
    destination: int,
    labels: Labels,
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
        slot, lead = strongest_label(labels, node, spent, missing, flood_slopes(rates, decoded))
        if lead < SLIGHTEST_LEAD * cutoff:
            break
        factor = min(OVERSHOOT * (limit - rest) / lead, MOST_AMPLIFICATION)
        for k in range(len(moved)):
            moved[k] += factor * (missing[k] - labels.missing[node, slot, k])
        rewound = rewind(rates[node], moved, missing)
        if rewound > MOST_AMPLIFICATION * cutoff:
            break
        moved_spent += factor * (spent - labels.spent[node, slot]) - rewound
    return False


@kernel
def strongest_label(
    labels: Labels, node: int, spent: float, missing: Floats, slopes: Floats
) -> tuple[int, float]:
    """Return the slot whose total is lowest if the prices are ``slopes``, and its lead."""
    best, most = 0, 0.0
    for slot in range(labels.spent.shape[1]):
        if labels.spent[node, slot] < np.inf:
            lead = spent - labels.spent[node, slot]
            for k in range(len(missing)):
                lead += slopes[k] * (missing[k] - labels.missing[node, slot, k])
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
