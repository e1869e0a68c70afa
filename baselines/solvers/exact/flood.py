"""Lower bounds on the cost of finishing a chain.

``rates[i, k]`` is the share of the message that node k gains per unit of cost spent by sender i.
``missing[k]`` is the share that k still lacks.
"""

import numpy as np
from numpy.typing import NDArray

from mi_gym.compiled import kernel

Floats = NDArray[np.float64]


# A chain has one sender at a time, so node k never gains faster than max_i rates[i, k] over the
# nodes i that have decoded. Granting every node that rate at once makes each decode no later than
# in any chain.
@kernel
def relaxed_flood(
    rates: Floats, sender: int, destination: int, missing: Floats, waiting: Floats, limit: float
) -> float:
    """Bound the cost still to pay, or return early with a value of at least ``limit``.

    Only ``sender`` and the nodes with ``waiting[k] > 0`` may send.
    """
    nodes = np.empty(len(rates), np.uint32)
    lack, inflow = np.empty(len(rates)), np.zeros(len(rates))
    count = 0
    for k in range(len(rates)):
        if waiting[k] > 0:
            nodes[count], lack[count] = k, missing[k]
            count += 1
    cost = step = 0.0
    while sender != destination and cost < limit:
        row, first, soonest = rates[sender], -1, np.inf
        for j in range(count):
            left, rate = lack[j] - step * inflow[j], max(inflow[j], row[nodes[j]])
            lack[j], inflow[j] = left, rate
            if left < soonest * rate:
                first, soonest = j, left / rate
        if first < 0:
            return np.inf
        step, sender = max(soonest, 0.0), nodes[first]
        cost += step
        count -= 1
        nodes[first], lack[first], inflow[first] = nodes[count], lack[count], inflow[count]
    return cost


# With the rest of a chain fixed, its total is linear in the state: spent + y . missing, where
# y >= 0 are the prices of the nodes to come. If the chain is optimal, no rival state that ends at
# the same node has a lower total. So moving the state directly away from the rival cannot raise
# the total, and a bound on the moved state bounds the optimum. A state that is slightly worse than
# its rival becomes much worse, enough for the flood to see it.
@kernel
def amplified_flood(
    rates: Floats,
    sender: int,
    destination: int,
    missing: Floats,
    rival: Floats,
    factor: float,
    limit: float,
) -> float:
    """Bound y . (missing + factor (missing - rival)) over all ways to finish the chain."""
    moved, rewind = np.zeros(len(rates)), 0.0
    for k in range(len(rates)):
        if missing[k] > 0:
            moved[k] = missing[k] + factor * (missing[k] - max(rival[k], 0.0))
            if moved[k] < 0:
                rewind = max(rewind, -moved[k] / rates[sender, k])
    if rewind == np.inf:
        return -np.inf
    # The flood needs moved >= 0. As y . rates[sender] = 1, rewinding the sender changes no total.
    for k in range(len(rates)):
        moved[k] += rewind * rates[sender, k]
    return relaxed_flood(rates, sender, destination, moved, missing, limit + rewind) - rewind
