"""What ruin and recreate knows of a network: each node's cost, its battery and its best senders.

Areas are counted per bit of the message, so area x from i gives k a share x C_ik of it.
"""

from typing import NamedTuple

import numpy as np

from baselines.solvers.search.ranking import largest
from mi_gym import Problem, _packing
from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel

SENDERS_KEPT = 16
# A battery that is used up to this share is empty, but for rounding.
DRAINED = 1 - 1e-9


class Hops(NamedTuple):
    """``costs`` are per unit of area; ``rooms`` are the areas that the batteries allow.

    ``senders[k]`` lists the nodes that reach k most cheaply, padded with -1, and ``rates[k]``
    their links to it.
    """

    costs: Floats
    rooms: Floats
    senders: Indices
    rates: Floats


def cheapest_hops(problem: Problem, route: tuple[int, ...]) -> Hops:
    """Keep each node's cheapest senders, and enough of ``route`` to reach every destination."""
    links, nodes, _ = problem._packed
    psd = nodes[_packing.PSD]
    costs = {"delay": 1 / nodes[_packing.BANDWIDTH], "energy": psd, "footprint": np.ones_like(psd)}
    rooms = nodes[_packing.BATTERY] / psd / problem.required_bits
    cost = costs[problem.objective] * problem.required_bits
    senders = np.full((len(links), SENDERS_KEPT + 1), -1)
    write_senders(senders, links, (rooms > 0) / cost, np.array(route))
    return Hops(cost, rooms, senders, links[senders, np.arange(len(links))[:, None]])


@kernel
def write_senders(senders: Indices, links: Floats, thrift: Floats, route: Indices) -> None:
    worth = np.empty(len(links))
    for k in range(len(links)):
        for i in range(len(links)):
            worth[i] = links[i, k] * thrift[i]
        best = largest(worth, senders.shape[1] - 1, 0.0)
        for j in range(len(best)):
            senders[k, j] = best[j]
    # In a network of clusters, every cheap sender may lie inside the node's own.
    for p in range(1, len(route)):
        k, parent = route[p], route[0]
        for i in route[:p]:
            if links[i, k] * thrift[i] > links[parent, k] * thrift[parent]:
                parent = i
        if senders[k, -2] >= 0:
            senders[k, -1] = parent
