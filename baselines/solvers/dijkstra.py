"""``dijkstra`` and ``dijkstra-mi``: the shortest route, without and with accumulation."""

import numpy as np

from baselines.result import Result
from baselines.solvers.effort import Effort
from baselines.solvers.own_schedule import area_costs, own_result, take_turns
from mi_gym import Problem, Schedule, shortest_route
from mi_gym.problem import at_level


def dijkstra(problem: Problem, effort: Effort, rng: np.random.Generator) -> Result:
    """The paper's non-cooperative baseline."""
    return own_result("dijkstra", multihop_schedule(problem), effort)


def dijkstra_mi(problem: Problem, effort: Effort, rng: np.random.Generator) -> Result:
    """The LP on Dijkstra's route: the same nodes, each hearing all before it."""
    effort.allocate(shortest_route(problem))
    return effort.result("dijkstra-mi")


def multihop_schedule(problem: Problem) -> Schedule:
    """One node sends at a time, and each hears only its parent in the shortest-path tree.

    Children of one parent share its transmission, which lasts as long as the weakest needs. All
    use the highest power level.
    """
    loudest = at_level(problem, 0)
    order, links = shortest_route(loudest), loudest.network.spectral_efficiency
    with np.errstate(divide="ignore"):
        needed = problem.required_bits / links[np.ix_(order, order)]
    hops = needed * area_costs(problem)[list(order), None]
    distance, sent = np.zeros((2, len(order)))
    senders, areas = [], []
    for child in range(1, len(order)):
        parent = int(np.argmin(distance[:child] + hops[:child, child]))
        distance[child] = distance[parent] + hops[parent, child]
        senders.append(order[parent])
        areas.append(max(0.0, needed[parent, child] - sent[parent]))
        sent[parent] += areas[-1]
    return take_turns(problem, order, senders, areas)
