"""What can be worked out from a fading problem without drawing its links."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mi_gym import FadingProblem, RateCurve, shortest_route
from mi_gym.arguments import Floats, Indices
from mi_gym.channel.rate_curve import link_rates
from mi_gym.channel.snr import fade
from mi_gym.compiled import kernel
from mi_gym.fading.draws import draw_links
from mi_gym.fading.simulator import dead_ends
from mi_gym.model.orders import dijkstra
from mi_gym.model.problem import rates_at

MOST_NODES = 128
# Gauss-Hermite quadrature over a standard normal fade.
_POINTS, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)


def mean_links(median: Floats, fading_db: float, curve: RateCurve | None) -> Floats:
    """Return the mean rate of each link of a network, in bit/s/Hz."""
    mean = np.zeros(median.shape)
    for point, weight in zip(_POINTS, _WEIGHTS / _WEIGHTS.sum(), strict=True):
        mean += weight * link_rates(fade(median, fading_db * point), curve)
    return mean


def path_times(links: Floats, root: int, *, inward: bool) -> Floats:
    """Return the least sum of 1 / link over paths from ``root`` (to it, if ``inward``)."""
    return dijkstra(links, np.ones(len(links)), root, inward)[0]


@dataclass(frozen=True)
class CandidateNodes:
    """The nodes that a list is chosen from: those whose paths make the least detour.

    Attributes:
        nodes: their indices in the network, the source first and the destination last.
            The matrices, and the lists that solvers work on, are by position in it.
        median: the median rates between them, in bit/s/Hz.
        mean: the mean rates.
        fading_db: the standard deviation of a fade.
        ideal: the median links as the network has them.
        curve: what turns those into rates.
    """

    nodes: Indices
    median: Floats
    mean: Floats
    fading_db: float
    ideal: Floats
    curve: RateCurve | None

    @classmethod
    def of(cls, faded: FadingProblem, kept: tuple[int, ...] = ()) -> Self:
        """Take the shortest route, the list ``kept``, and up to ``MOST_NODES`` nodes on paths."""
        problem = faded.problem
        links = rates_at(problem, 1.0)
        source, (destination,) = problem.source, problem.destinations
        detour = path_times(links, source, inward=False)
        detour += path_times(links, destination, inward=True)
        detour[[source, destination]] = np.inf
        relays = np.argsort(detour, kind="stable")[: min(MOST_NODES - 2, (detour < np.inf).sum())]
        if len(links) > MOST_NODES:
            relays = np.union1d(relays, np.array(shortest_route(problem)[1:-1], dtype=np.int64))
        relays = np.append(relays, np.setdiff1d(np.array(kept[1:-1], dtype=np.int64), relays))
        nodes = np.concatenate([[source], relays, [destination]])
        among, curve = np.ix_(nodes, nodes), problem.rate_curve
        ideal = problem.network.spectral_efficiency[among]
        mean = mean_links(ideal, faded.fading_db, curve)
        return cls(nodes, links[among], mean, faded.fading_db, ideal, curve)

    def in_network(self, order: Indices) -> tuple[int, ...]:
        """Return a list with the network's node indices."""
        return tuple(self.nodes[order].tolist())

    def positions(self, order: tuple[int, ...]) -> Indices:
        """Undo :meth:`in_network`."""
        return np.array([self.nodes.tolist().index(node) for node in order])

    def anypath_list(self) -> Indices:
        """Return the list sorted by :func:`anypath_times`, at its best sharpness."""
        return nearer_nodes(anypath_times(self.mean**2, 2.0, len(self.nodes) - 1)[0], 0)

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Return ``count`` draws of the rates, shape (count, n, n)."""
        return draw_links(self.ideal, self.fading_db, count, rng, self.curve)


@kernel
def anypath_times(weights: Floats, sharpness: float, root: int) -> tuple[Floats, Floats]:
    """Return each node's time to reach ``root`` in the anypath relaxation, and its airtime.

    ``weights`` are the mean links to the power ``sharpness``, a >= 1. As in anypath routing, any
    node that is nearer to ``root`` may take over. Node k is the first to decode from i with
    probability w[i, k] / S, where S sums those weights, after a time S ** (-1 / a). With a = 1
    decoding is memoryless; as a grows, the best link always wins. Nodes are settled nearest first,
    as by Dijkstra's algorithm.
    """
    size = len(weights)
    to_go, airtime = np.full(size, np.inf), np.zeros(size)
    total, onward, settled = np.zeros(size), np.zeros(size), np.zeros(size)
    to_go[root], node = 0.0, root
    while node >= 0:
        settled[node] = 1.0
        nearest, least = -1, np.inf
        for i in range(size):
            if not settled[i]:
                if weights[i, node] > 0:
                    total[i] += weights[i, node]
                    onward[i] += weights[i, node] * to_go[node]
                    airtime[i] = total[i] ** (-1 / sharpness)
                    to_go[i] = airtime[i] + onward[i] / total[i]
                if to_go[i] < least:
                    nearest, least = i, to_go[i]
        node = nearest
    return to_go, airtime


def nearer_nodes(to_go: Floats, source: int) -> Indices:
    """Return the source, and then every node with less time to go than it, furthest first."""
    ranked = np.argsort(-to_go, kind="stable")
    return np.concatenate([[source], ranked[to_go[ranked] < to_go[source]]])


def without_dead_ends(links: Floats, order: Indices) -> Indices:
    """Drop the relays that reach no later node. The source stays, even if it then reaches none."""
    while (stranding := dead_ends(links, order)[1:]).any():
        order = np.delete(order, 1 + np.flatnonzero(stranding))
    return order
