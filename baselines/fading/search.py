"""``search``: local search for a priority list, on a growing sample of simulated draws."""

import math
from collections.abc import Iterator

import numpy as np

from baselines.fading.result import hold
from baselines.fading.statistics import CandidateNodes, without_dead_ends
from baselines.solvers.effort import IMPROVEMENT, Effort
from mi_gym import FadingProblem
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.fading.draws import DRAWS_PER_SIMULATION
from mi_gym.fading.simulator import dead_ends, deliver, first_to_decode, send

FIRST_DRAWS, MOST_DRAWS = 128, 8192  # on fewer, a sweep fits the sample and harms the list
SIMULATIONS_PER_NODE = 48  # the default effort
_MOST_ENTRIES = 2**25  # of the sample: 256 MB
_MESSAGES_PER_DRAW = 2  # what trying one node in all its places costs, on average


def search(
    faded: FadingProblem,
    effort: Effort,
    rng: np.random.Generator,
    start: tuple[int, ...] | None = None,
) -> None:
    """Move one node at a time to its best place or out of the list, and then double the sample.

    It ends at its limit, or when no move helps on the largest sample.
    """
    candidates = CandidateNodes.of(faded, start or ())
    size, order = len(candidates.nodes), candidates.anypath_list()
    if start:
        listed = without_dead_ends(candidates.median, candidates.positions(start))
        order = order if dead_ends(candidates.median, listed).any() else listed
    hold(effort, candidates.in_network(order))
    allowed = SIMULATIONS_PER_NODE * size if effort.unlimited else effort.max_lp_solves or math.inf
    spent, settled_on = 0.0, 0
    for draws in _samples(candidates, effort, rng):
        if len(draws) == settled_on:
            return
        before, cost = order, _MESSAGES_PER_DRAW * len(draws) / DRAWS_PER_SIMULATION
        for node in range(1, size - 1):
            if effort.exhausted or spent + cost > allowed:
                break
            order = _move(candidates.median, draws, order, node)
            spent += cost
            effort.lp_solves = math.ceil(spent)
        hold(effort, candidates.in_network(order))
        if spent + cost > allowed or size == 2:
            return
        settled_on = len(draws) if order is before else 0


def _samples(
    candidates: CandidateNodes, effort: Effort, rng: np.random.Generator
) -> Iterator[Floats]:
    """Yield samples that double up to the largest, and then that one, while there is time."""
    size = len(candidates.nodes)
    most = max(FIRST_DRAWS, min(MOST_DRAWS, _MOST_ENTRIES // size**2))
    draws, filled = np.empty((most, size, size)), 0
    while not effort.exhausted:
        wanted = min(most, max(FIRST_DRAWS, 2 * filled))
        while filled < wanted:
            if effort.exhausted:
                return
            count = min(16, wanted - filled)
            draws[filled : filled + count] = candidates.draws(count, rng)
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


@kernel
def place_on_one_draw(
    links: Floats, order: Indices, node: int, delays: Floats, scratch: Floats
) -> None:
    """Write the delay of ``order`` at 0, and at p that with ``node`` put before ``order[p]``.

    It costs about two simulations. Nothing depends on ``node`` until it decodes, so that part is
    simulated once. It then takes over if its place is after the sender's, and all places up to the
    next to decode end alike.
    """
    size, missing, branch, airtime = len(order), scratch[0], scratch[1], scratch[2]
    for k in range(size):
        missing[k] = 1.0
    sender, now, lacks, place = 0, 0.0, 1.0, size
    while sender < size - 1 and now < np.inf:
        rates = links[order[sender]]
        time, winner = first_to_decode(rates, order, sender + 1, missing)
        if lacks < time * rates[node]:
            time, winner, place = lacks / rates[node], sender, sender + 1
        now += time
        lacks -= time * rates[node]
        send(rates, order, winner + 1, missing, time)
        if place < size:
            break
        sender = winner
    unaffected = place
    while place < size:
        time, winner = first_to_decode(links[node], order, place, missing)
        if time < np.inf:
            for k in range(winner + 1, size):
                branch[k] = missing[k]
            send(links[node], order, winner + 1, branch, time)
            time += deliver(links, order, winner, branch, airtime)
        for p in range(place, winner + 1):
            delays[p] = now + time
        place = winner + 1
    if now < np.inf:
        now += deliver(links, order, sender, missing, airtime)
    for p in range(unaffected):
        delays[p] = now


@kernel
def place(draws: Floats, order: Indices, node: int, ceiling: float) -> Floats:
    """Return the mean of :func:`place_on_one_draw` over ``draws``, each delay up to ``ceiling``."""
    size = len(order)
    means, delays, scratch = np.zeros(size), np.zeros(size), np.zeros((3, size))
    for d in range(len(draws)):
        place_on_one_draw(draws[d], order, node, delays, scratch)
        for p in range(size):
            means[p] += min(delays[p], ceiling) / len(draws)
    return means
