"""Jump out of a local optimum: send part of the route another way."""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from mi_gym import Problem

Order = tuple[int, ...]

# A detour this share of the whole route longer is e times less likely, for each spread in turn.
SPREADS = (0.04, 0.1, 0.25)
ANY_NODE = 0.1


class Kicks:
    """Replaces the relays between two nodes of an order by shortest paths through a third."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._destinations = frozenset(problem.destinations)
        rates = problem.network.spectral_efficiency * problem.sender_bandwidth[:, None]
        if problem.node_energy is not None:
            rates[problem.node_energy == 0] = 0.0
        hops = sparse.csr_matrix(rates)
        hops.data = 1 / hops.data
        self._hops = {False: hops, True: hops.T.tocsr()}
        self._tree = functools.cache(self._shortest_paths)
        self._length = self._tree(problem.source, False)[0][list(problem.destinations)].max()

    def __call__(self, order: Order, boldness: float) -> Order:
        """Return a kicked order; a ``boldness`` above 1 favours longer detours."""
        draws = self._rng.random(6).tolist()
        first = int(draws[0] * (len(order) - 1))
        last = first + 1 + int(draws[1] * (len(order) - 1 - first))
        if draws[2] < 0.25:
            first, last = 0, len(order) - 1
        head, middle, tail = order[: first + 1], order[first + 1 : last], order[last:]
        kept = [node for node in middle if node in self._destinations]
        if draws[3] < ANY_NODE:  # a blind edit, so that no order is out of reach
            kept = list(middle)
            path = [int(draws[4] * self._problem.network.num_nodes)]
        else:
            start = head[-1] if not kept else head[int(draws[5] * len(head))]
            path = self._detour(start, tail[0], boldness * SPREADS[int(draws[4] * len(SPREADS))])
        if draws[5] < 0.5:
            path, kept = kept, path
        nodes = list(dict.fromkeys((*head, *path, *kept, *tail)))
        while nodes[-1] not in self._destinations:
            nodes.pop()
        return tuple(nodes)

    def _detour(self, start: int, end: int, spread: float) -> list[int]:
        outward, parents = self._tree(start, False)
        inward, children = self._tree(end, True)
        lengths = (outward + inward) / (spread * self._length)
        via = int((lengths - self._rng.gumbel(size=len(lengths))).argmin())
        path = [via]
        while parents[path[0]] not in (start, -1):
            path.insert(0, parents[path[0]])
        while children[path[-1]] not in (end, -1):
            path.append(children[path[-1]])
        return [node for node in path if node != end]

    def _shortest_paths(self, root: int, inward: bool) -> tuple[NDArray[np.float64], list[int]]:
        lengths, parents = dijkstra(self._hops[inward], indices=root, return_predecessors=True)
        return lengths, np.maximum(parents, -1).tolist()
