"""Transmission orders: what makes one valid, and the two that need no LP to find."""

import functools
import operator
from collections import Counter
from collections.abc import Iterable
from itertools import islice

import numpy as np

from mi_gym.arguments import Floats, Indices, brief
from mi_gym.channel.rate_curve import cutoff_of
from mi_gym.compiled import kernel, layout
from mi_gym.model.problem import Problem, at_least_energy, require_problem, saves_energy


def validate_order(problem: Problem, order: Iterable[int]) -> tuple[int, ...]:
    """Return ``order`` as a tuple of ints, or say which rule it breaks."""
    size = require_problem(problem).network.num_nodes
    try:
        if isinstance(order, (set, frozenset)):
            raise TypeError
        nodes = tuple(map(operator.index, islice(order, size + 1)))  # more must repeat a node
    except TypeError:
        raise ValueError(f"order must be a list of node indices, got {brief(order)}") from None
    members = set(nodes)
    if not nodes or nodes[0] != problem.source:
        raise ValueError(
            f"order must start with the source, {problem.source}; got {brief(list(nodes))}"
        )
    if not members <= _all_nodes(size):
        stranger = next(node for node in nodes if not 0 <= node < size)
        raise ValueError(f"order holds {stranger}, but nodes are numbered 0 to {size - 1}")
    if len(members) < len(nodes):
        raise ValueError(f"order repeats node {Counter(nodes).most_common(1)[0][0]}; list it once")
    if not members.issuperset(problem.destinations):
        missing = sorted(set(problem.destinations) - members)
        raise ValueError(f"order must hold every destination; add {brief(missing)}")
    if nodes[-1] not in problem.destinations:
        raise ValueError(f"order must end with a destination; drop {nodes[-1]} from its end")
    return nodes


@functools.lru_cache(maxsize=8)
def _all_nodes(size: int) -> frozenset[int]:
    return frozenset(range(size))


def shortest_route(problem: Problem) -> tuple[int, ...]:
    """Return Dijkstra's route, the best one when a node hears only the hop before it.

    Hops are weighed by the problem's objective. For several destinations this is the tree of
    their shortest paths, nearest node first. It takes the highest power level or, if the objective
    is energy and there is no deadline, the one that gives each link the most bits a joule.

    Args:
        problem: the network, source and destinations.

    Raises:
        ValueError: a destination cannot be reached.
    """
    saves = saves_energy(require_problem(problem))
    links, nodes, limits = (at_least_energy(problem) if saves else problem)._packed
    distance, parent, rank = dijkstra(links, hop_weights(nodes, limits), problem.source, False)
    members = {problem.source}
    for node in problem.destinations:
        if distance[node] == np.inf:
            raise _unreachable(problem, node)
        while node not in members:
            members.add(node)
            node = int(parent[node])
    return tuple(sorted(members, key=rank.__getitem__))


def flooding_order(problem: Problem) -> tuple[int, ...]:
    """Return the order in which nodes decode if each sends, at full bandwidth, once it can.

    Args:
        problem: the network, source and destinations.

    Raises:
        ValueError: a destination cannot be reached.
    """
    links, nodes, _ = require_problem(problem)._packed
    rates = links * (nodes[layout.BANDWIDTH] * (nodes[layout.BATTERY] > 0))[:, None]
    wanted = nodes[layout.IS_DESTINATION] > 0
    waiting = np.ones(len(links), dtype=bool)
    missing, inflow = np.ones(len(links)), np.zeros(len(links))
    order = [problem.source]
    while True:
        waiting[order[-1]] = False
        if not (wanted & waiting).any():
            return tuple(order)
        inflow += rates[order[-1]]
        hearing = waiting & (inflow > 0)
        if not hearing.any():
            raise _unreachable(problem, int(np.argmax(wanted & waiting)))
        wait = np.divide(missing, inflow, out=np.full(len(links), np.inf), where=hearing)
        first = wait == wait.min()
        order.append(int(np.argmax(first & wanted if (first & wanted).any() else first)))
        missing = np.maximum(missing - wait.min() * inflow, 0.0)


def _unreachable(problem: Problem, node: int) -> ValueError:
    names, curve = problem.network.names, problem.rate_curve
    cause = "no chain of links between nodes that can send leads there; choose another pair"
    if curve is not None:
        links, nodes, limits = problem.replace(rate_curve=None)._packed
        if dijkstra(links, hop_weights(nodes, limits), problem.source, False)[0][node] < np.inf:
            name = cutoff_of(curve) or "gap_db"
            cause = f"the rate curve's {name} cuts off every chain of links to it; lower that"
    return ValueError(
        f"destination {names[node]} is unreachable from source {names[problem.source]}: {cause} "
        "or add relays"
    )


@kernel
def hop_weights(nodes: Floats, limits: Floats) -> Floats:
    """Return w such that a lone hop from i to k adds ``w[i] / C[i, k]`` to the objective."""
    weights = np.empty(nodes.shape[1])
    for i in range(len(weights)):
        weights[i] = limits[layout.BITS]
        if nodes[layout.BATTERY, i] == 0:
            weights[i] = np.inf
        elif limits[layout.OBJECTIVE] == layout.DELAY:
            weights[i] /= nodes[layout.BANDWIDTH, i]
        elif limits[layout.OBJECTIVE] == layout.ENERGY:
            weights[i] *= nodes[layout.PSD, i]
    return weights


@kernel
def dijkstra(
    links: Floats, weights: Floats, root: int, inward: bool
) -> tuple[Floats, Indices, Indices]:
    """Return distances from ``root`` (to it, if ``inward``), parents, and the rank of settling.

    It runs at every reset, where converting the matrix for scipy's csgraph would cost more than
    all the rest.
    """
    distance = np.full(len(links), np.inf)
    parent, rank = np.full(len(links), -1), np.empty(len(links), dtype=np.int64)
    add_root(distance, parent, rank, links, weights, root, inward)
    return distance, parent, rank


@kernel
def add_root(
    distance: Floats,
    parent: Indices,
    rank: Indices,
    links: Floats,
    weights: Floats,
    root: int,
    inward: bool,
) -> None:
    """Shorten the paths of the nodes that are nearer to ``root`` than to any earlier root.

    Only those are settled, so a root for every node of a broadcast costs little more than one.
    """
    size, node = len(links), root
    for k in range(size):
        rank[k] = size
    distance[root], parent[root] = 0.0, -1
    for settled in range(size):
        rank[node] = settled
        nearest, least = -1, np.inf
        for k in range(size):
            if rank[k] >= size:
                hop = weights[k] / links[k, node] if inward else weights[node] / links[node, k]
                if distance[node] + hop < distance[k]:
                    distance[k], parent[k], rank[k] = distance[node] + hop, node, size + 1
                if distance[k] < least and rank[k] > size:  # reached from this root
                    nearest, least = k, distance[k]
        if nearest < 0:
            break
        node = nearest
