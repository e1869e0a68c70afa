"""A lower bound on the cost of finishing a chain, and its slope.

``rates[i, k]`` is the share of the message that node k gains per unit of cost spent by sender i.
``missing[k]`` is the share that k still lacks.
"""

import numpy as np

from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel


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
