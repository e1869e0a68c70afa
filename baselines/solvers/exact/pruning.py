"""Prune a partial chain: by a lower bound on the cost of finishing it, and by dominance.

``rates[i, k]`` is the share of the message that node k gains per unit of cost spent by sender i.
``missing[k]`` is the share that k still lacks. The bound is a *relaxed flood*.

Write r for ``rates``. A partial chain that ends at node v has a *state* (s, m): the cost spent, and
what each node lacks. V(m) is the least cost of finishing from v, U that of the best chain yet.

With one sender at a time, no node gains faster than from its best decoded neighbour. Granting all
nodes that rate at once makes each decode no later than in any schedule. So the cost F(m) at which
the destination then decodes is at most V(m), and a state is pruned if s + F(m) >= U.

Many chains end at one node and differ by one marginal relay. F is too loose to tell them apart, but
comparing them can. Each node keeps the states of a few chains, its *labels*.

Rule. Let B be the state in question and A a label. Choose t >= 0, and move B away from A:
(s, m) = B + t (B - A). If m >= 0 and s + F(m) >= U, no optimal chain cheaper than U goes by B.

Proof. Suppose that one does, at the cost OPT < U, and goes on through v = u_0, ..., u_n. Let
K[j, i] = r[u_i, u_j] for i < j. The rest of the chain solves K x = m_B and costs sum(x) = y . m_B,
where K' y = 1. These y are the dual prices of that order's LP, and are not negative, because the
chain is its optimum and every x_i is positive. Set y to 0 at all other nodes. Then:

1. s_B + y . m_B = OPT.
2. V(m) <= y . m for every m >= 0. The LP "minimise z . m subject to K' z >= 1, z >= 0" has a value
   of at most y . m. Take an optimal vertex. While some z_j = 0 with j < n, remove u_j with its
   variable and row; the value cannot rise. Once every z_j is positive, duality gives an x >= 0
   whose sum is that value, with K x = m on the nodes that remain: a way to finish from m.
3. s_A + y . m_A >= OPT, as A can be finished for that total, by 2.
4. s + y . m <= OPT, since it is 1 + t times the total in 1, less t times that in 3.
5. So s + F(m) <= s + V(m) <= s + y . m <= OPT < U, against the rule's condition.

The rule never needs y: a slight disadvantage, times t, becomes large enough for F to see. Step 4
also holds for a sum of moves away from several labels. Where a move makes some m[k] negative,
adding c r[v] to m and taking c from s changes no total, as the first row of K' y = 1 reads
y . r[v] = 1. The flood needs only v and the nodes that still wait in B.
"""

from typing import NamedTuple

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel

MOST_SLOTS, MOST_NUMBERS = 16, 8_000_000
MOVES = 4
# The bound rises less than its slope promises, so each move overshoots.
OVERSHOOT = 2.0
# Moves amplify rounding errors too. This cap keeps them near 1e-12.
MOST_AMPLIFICATION = 1000.0
SLIGHTEST_LEAD = 1e-9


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
