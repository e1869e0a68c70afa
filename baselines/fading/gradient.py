"""The policy gradient for a list: each node's own choice is averaged over exactly.

In training, a relay is in the list with probability sigmoid(logit), and is sorted by its time to go
plus logistic noise. One list is sampled. With the others held as sampled, the simulator gives the
delay for every choice of one node, so the expectation over that choice is a differentiable sum.
Added up over the nodes, its gradient is the local expectation gradient of the mean delay.
"""

from typing import NamedTuple

import numpy as np

from baselines.fading.placements import place
from baselines.fading.policy import sorted_list
from baselines.fading.statistics import Corridor
from mi_gym.compiled import kernel
from mi_gym.lowlevel import Floats, Indices, follow

DRAWS = 12
_CEILING = 4.0  # times a typical delay: one deep fade must not swamp a batch


class Effects(NamedTuple):
    """What each node's choice does to the mean delay of a sampled list, as a share of it."""

    keys: Floats  # (n,): what the list was sorted by
    joining: Floats  # (n,): the change if the node joins, just after the source
    passing: Floats  # (n, n): the further change as node v moves from before node u to after it


def sample_effects(
    corridor: Corridor, to_go: Floats, logit: Floats, noise: float, rng: np.random.Generator
) -> Effects:
    """Sample a list from the policy's outputs, and simulate it on new draws."""
    size = len(corridor.nodes)  # the outputs may be padded
    keys = to_go[:size] + rng.logistic(0, noise, size)
    order = sorted_list(corridor, keys, logit[:size] + rng.logistic(size=size) > 0)
    draws = corridor.draws(DRAWS, rng)
    typical = follow(draws, corridor.race_list())[0].mean()
    joining, passing = np.zeros(size), np.zeros((size, size))
    write_effects(draws, order, _CEILING * typical, joining, passing)
    return Effects(keys, joining / typical, passing / typical)


@kernel
def write_effects(
    draws: Floats, order: Indices, ceiling: float, joining: Floats, passing: Floats
) -> None:
    others = np.empty(len(order), dtype=np.int64)
    for node in range(1, len(joining) - 1):
        count = 0
        for other in order:
            if other != node:
                others[count] = other
                count += 1
        delays = place(draws, others[:count], node, ceiling)
        joining[node] = delays[1] - delays[0]
        for p in range(1, count - 1):
            passing[node, others[p]] = delays[p + 1] - delays[p]
