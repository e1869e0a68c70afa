"""``search``: local search for a priority list, on a growing sample of simulated draws."""

import math
from collections.abc import Iterator

import numpy as np

from baselines.fading.placements import place, without_dead_ends
from baselines.fading.result import hold
from baselines.fading.statistics import Corridor
from baselines.solvers.effort import IMPROVEMENT, Effort
from mi_gym import FadingProblem
from mi_gym.lowlevel import DRAWS_PER_SIMULATION, Floats, Indices

FIRST_DRAWS, MOST_DRAWS = 128, 8192  # on fewer, a sweep fits the sample and harms the list
SIMULATIONS_PER_NODE = 48  # the default effort
_MOST_ENTRIES = 2**25  # of the sample: 256 MB
_MESSAGES_PER_DRAW = 2  # what trying one node in all its places costs, on average


def search(faded: FadingProblem, effort: Effort, rng: np.random.Generator) -> None:
    """Move one node at a time to its best place or out of the list, and then double the sample.

    It ends at its limit, or when no move helps on the largest sample.
    """
    corridor = Corridor.of(faded)
    size, order = len(corridor.nodes), corridor.race_list()
    hold(effort, corridor.in_network(order))
    allowed = SIMULATIONS_PER_NODE * size if effort.unlimited else effort.max_lp_solves or math.inf
    spent, settled_on = 0.0, 0
    for draws in _samples(corridor, effort, rng):
        if len(draws) == settled_on:
            return
        before, cost = order, _MESSAGES_PER_DRAW * len(draws) / DRAWS_PER_SIMULATION
        for node in range(1, size - 1):
            if effort.exhausted or spent + cost > allowed:
                break
            order = _move(corridor.median, draws, order, node)
            spent += cost
            effort.lp_solves = math.ceil(spent)
        hold(effort, corridor.in_network(order))
        if spent + cost > allowed or size == 2:
            return
        settled_on = len(draws) if order is before else 0


def _samples(corridor: Corridor, effort: Effort, rng: np.random.Generator) -> Iterator[Floats]:
    """Yield samples that double up to the largest, and then that one, while there is time."""
    size = len(corridor.nodes)
    most = max(FIRST_DRAWS, min(MOST_DRAWS, _MOST_ENTRIES // size**2))
    draws, filled = np.empty((most, size, size)), 0
    while not effort.exhausted:
        wanted = min(most, max(FIRST_DRAWS, 2 * filled))
        while filled < wanted:
            if effort.exhausted:
                return
            count = min(16, wanted - filled)
            draws[filled : filled + count] = corridor.draws(count, rng)
            filled += count
        yield draws[:filled]


def _move(median: Floats, draws: Floats, order: Indices, node: int) -> Indices:
    """Return the list with ``node`` in its best place; ``order`` itself if it is there already."""
    others = order[order != node]
    delays = place(draws, others, node, math.inf)
    current, best = int(np.argmax(order == node)), int(np.argmin(delays))
    if not delays[best] < delays[current] * (1 - IMPROVEMENT):
        return order
    return without_dead_ends(median, np.insert(others, best, node) if best else others)
