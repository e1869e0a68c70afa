"""The sparse graph of cheap hops, on which ``recreate`` seeks its paths."""

from typing import NamedTuple

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel, layout
from mi_gym.model.orders import shortest_route
from mi_gym.model.problem import Problem, at_least_energy, at_level, packed, saves_energy

SENDERS_KEPT = 16  # of each node
# A score counts as no further than this from the median, so that costs stay in range.
MOST_SCORE = 50.0


class Hops(NamedTuple):
    """The sparse graph on which paths are sought, by node."""

    costs: Floats  # per unit of area
    weights: Floats  # multiply the costs in the search for paths, and nowhere else
    max_areas: Floats  # that the batteries allow
    senders: Indices  # the nodes that reach it most cheaply, padded with -1
    rates: Floats  # their links to it
    floors: Floats  # the least that each of those hops costs for a whole message
    links: Floats  # all of them, at the one power level on which orders are planned
    is_destination: Floats


def cheapest_hops(problem: Problem, level: int, scores: Floats | None) -> Hops:
    """Keep each node's cheapest senders at a power level, and enough to reach every destination.

    Sending from node v counts as exp(-``scores[v]``) times as dear. Under a rate curve no one level
    need suit every link: to save energy each takes its best, and a level that leaves a destination
    out of reach gives way to the next higher.
    """
    saves = problem.rate_curve and saves_energy(problem)
    plain = at_least_energy(problem) if saves else at_level(problem, level)
    try:
        (links, nodes, _), route = packed(plain), shortest_route(plain)
    except ValueError:
        if level == 0:
            raise
        return cheapest_hops(problem, level - 1, scores)
    psd = nodes[layout.PSD]
    costs = {"delay": 1 / nodes[layout.BANDWIDTH], "energy": psd, "footprint": np.ones_like(psd)}
    max_areas = nodes[layout.BATTERY] / psd / problem.required_bits
    cost = costs[problem.objective] * problem.required_bits
    weights = np.ones(len(links)) if scores is None else weights_of(scores)
    senders = np.full((len(links), SENDERS_KEPT + 1), -1)
    write_senders(senders, links, (max_areas > 0) / (cost * weights), np.array(route))
    rates = links[senders, np.arange(len(links))[:, None]]
    with np.errstate(divide="ignore", over="ignore"):
        floors = (1 - 1e-9) * (cost * weights)[senders] / rates
    return Hops(
        cost, weights, max_areas, senders, rates, floors, links, nodes[layout.IS_DESTINATION]
    )


def weights_of(scores: Floats) -> Floats:
    """Return exp(-scores), scaled so that the largest is 1 and an empty battery stays dearer."""
    median = np.sort(scores)[len(scores) // 2]
    with np.errstate(over="ignore"):
        near = np.clip(scores - median, -MOST_SCORE, MOST_SCORE)
    return np.exp(near.min() - near)


@kernel
def write_senders(senders: Indices, links: Floats, area_per_cost: Floats, route: Indices) -> None:
    share_per_cost = np.empty(len(links))
    for k in range(len(links)):
        for i in range(len(links)):
            share_per_cost[i] = links[i, k] * area_per_cost[i]
        best = largest(share_per_cost, senders.shape[1] - 1, 0.0)
        for j in range(len(best)):
            senders[k, j] = best[j]
    # In a network of clusters, every cheap sender may lie inside the node's own.
    for p in range(1, len(route)):
        k, parent = route[p], route[0]
        for i in route[:p]:
            if links[i, k] * area_per_cost[i] > links[parent, k] * area_per_cost[parent]:
                parent = i
        if senders[k, -2] >= 0:
            senders[k, -1] = parent


@kernel
def largest(values: Floats, count: int, floor: float) -> Indices:
    """Return where the ``count`` largest values above ``floor`` are, largest first.

    Of equal values the earlier comes first, so the answer is the same on every machine.
    """
    places, found = np.empty(count + 1, dtype=np.int64), 0
    for i in range(len(values)):
        if values[i] > floor:
            rank = found
            while rank > 0 and values[places[rank - 1]] < values[i]:
                places[rank] = places[rank - 1]
                rank -= 1
            places[rank] = i
            found = min(found + 1, count)
            if found == count:
                floor = values[places[count - 1]]
    return places[:found]
