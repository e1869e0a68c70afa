"""Turn recreated senders into an order: drop those that serve nobody, and add the destinations.

``got[k]`` is the share of the message that k has at its turn. ``supply[k]`` is the most share per
unit of cost that an earlier sender with energy left could add to it.
"""

import numpy as np

from baselines.solvers.search import hops
from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel

# A sender goes if others can stand in for it at this share of its cost.
REPLACEABLE = 0.5


@kernel
def line_up(
    out: Indices,
    senders: Indices,
    spent: Floats,
    got: Floats,
    supply: Floats,
    links: Floats,
    wanted: Floats,
    network: hops.Hops,
    ample: float,
) -> int:
    """Write the order to ``out``, fill ``got`` and ``supply``, and return its length.

    A silent destination takes its turn once it has heard ``ample``, so that the LP may let it
    send. The others come last, where they hear everyone.
    """
    size, costs, rooms = len(links), network.costs, network.rooms
    heard, best, silent = np.zeros(size), np.zeros(size), np.empty(size, dtype=np.int64)
    length = waiting = 0
    for k in range(size):
        if wanted[k] and spent[k] == 0:
            silent[waiting] = k
            waiting += 1
    for v in senders:
        if spent[v] == 0 and length:
            continue
        out[length], got[v], supply[v] = v, heard[v], best[v]
        length += 1
        area, thrift = spent[v], (spent[v] < hops.DRAINED * rooms[v]) / costs[v]
        for k in range(size):
            heard[k] += area * links[v, k]
            best[k] = max(best[k], thrift * links[v, k])
        left = 0
        for k in silent[:waiting]:
            if heard[k] >= ample:
                out[length], got[k], supply[k] = k, heard[k], best[k]
                length += 1
            else:
                silent[left] = k
                left += 1
        waiting = left
    for k in silent[:waiting]:
        out[length], got[k], supply[k] = k, heard[k], best[k]
        length += 1
    while not wanted[out[length - 1]]:
        length -= 1
        spent[out[length]] = 0.0
    return length


@kernel
def silence_idle(
    order: Indices,
    spent: Floats,
    got: Floats,
    supply: Floats,
    links: Floats,
    wanted: Floats,
    costs: Floats,
) -> None:
    """Zero the areas that later nodes can do without, last first, so that whole dead ends go.

    The LP would silence such a sender too, but would still pay for it to decode.
    """
    size = len(links)
    spare = np.empty(size)  # what each later node has beyond the message
    for k in range(size):
        spare[k] = np.inf
    for p in range(len(order) - 1, 0, -1):
        v = order[p]
        area, thrift, loss = spent[v], 1 / costs[v], 0.0
        for k in range(size if area > 0 else 0):
            lack = area * links[v, k] - max(spare[k], 0.0)
            if lack > 0:
                loss += lack / supply[k] if thrift * links[v, k] < supply[k] else np.inf
        if loss < REPLACEABLE * costs[v] * area:
            spent[v] = 0.0
            for k in range(size):
                spare[k] -= area * links[v, k]
        if spent[v] > 0 or wanted[v]:
            spare[v] = got[v] - 1


@kernel
def within_batteries(order: Indices, links: Floats, rooms: Floats) -> bool:
    """Whether every node would decode if all before it emptied their batteries."""
    for p in range(1, len(order)):
        most, q = 0.0, p - 1
        while most < hops.DRAINED and q >= 0:
            if links[order[q], order[p]] > 0:
                most += rooms[order[q]] * links[order[q], order[p]]
            q -= 1
        if most < hops.DRAINED:
            return False
    return True
