"""Random networks with path loss and shadowing. The frozen scenarios rest on their every draw."""

import functools
from typing import Any

import numpy as np

from mi_gym.arguments import Floats, integer, number
from mi_gym.model.limits import MAX_NODES
from mi_gym.model.network import Network
from mi_gym.model.problem import Problem

SHADOWED_EXPONENT, SHADOWING_DB, SHADOWED_NOISE = 3.5, 8.0, 100.0
# The wide scenarios keep the density of 50 nodes in the unit square, and grow the square.
WIDE_DENSITY, WIDE_CORNERS = 50, (0.05, 0.95)
NODES_PER_DESTINATION = 10
MOST_EXPONENT, MOST_SHADOWING_DB = 10.0, 100.0  # far beyond any channel's, and short of overflow


class RandomNetworks:
    """A problem generator like ``wide-multicast``, with numbers of your own. It can be pickled.

    Nodes lie at random in a square. The source is node 0, near one corner, and the destinations are
    the last nodes, of which the very last is near the opposite corner. A link's SNR is
    ``distance ** -exponent / 100``, times a log-normal shadow that is the same in both directions.

    Args:
        num_nodes: the size of each network.
        density: nodes per unit of area.
        exponent: that of the path loss.
        shadowing_db: the standard deviation of a shadow, in dB.
        destinations: how many nodes need the message; by default a tenth.
        **problem_kwargs: the limits and objective, as for :class:`mi_gym.Problem`.

    Example:
        >>> RandomNetworks(20, density=10, destinations=2)(np.random.default_rng(0)).destinations
        (18, 19)
    """

    def __init__(
        self,
        num_nodes: int = 50,
        *,
        density: float = WIDE_DENSITY,
        exponent: float = SHADOWED_EXPONENT,
        shadowing_db: float = SHADOWING_DB,
        destinations: int | None = None,
        **problem_kwargs: Any,
    ) -> None:
        self._size = size = integer("num_nodes", num_nodes, 2, MAX_NODES)
        self._settings = {
            "density": number("density", density),
            "exponent": number("exponent", exponent),
            "shadowing_db": number("shadowing_db", shadowing_db, allow_zero=True),
        }
        for name, most in ("exponent", MOST_EXPONENT), ("shadowing_db", MOST_SHADOWING_DB):
            if self._settings[name] > most:
                raise ValueError(f"{name} must be at most {most:g}, got {self._settings[name]:g}")
        if destinations is None:
            destinations = max(1, size // NODES_PER_DESTINATION)
        first = size - integer("destinations", destinations, 1, size - 1)
        self._arguments = {"destinations": range(first, size), **problem_kwargs}
        Problem(Network(np.zeros((size, size))), **self._arguments)  # refuses bad limits now

    def __call__(self, rng: np.random.Generator) -> Problem:
        return Problem(wide_network(rng, self._size, **self._settings), **self._arguments)


def wide_network(
    rng: np.random.Generator, num_nodes: int, density: float = WIDE_DENSITY, **channel: float
) -> Network:
    """Return nodes at random in a square whose area grows with their number."""
    positions = rng.random((num_nodes, 2))
    positions[0], positions[-1] = WIDE_CORNERS
    return shadowed_network(rng, positions * np.sqrt(num_nodes / density), **channel)


def shadowed_network(
    rng: np.random.Generator,
    positions: Floats,
    psd: float | Floats = 1.0,
    exponent: float = SHADOWED_EXPONENT,
    shadowing_db: float = SHADOWING_DB,
) -> Network:
    """Return nodes at ``positions``, with a log-normal shadow on each pair's path loss."""
    num_nodes = len(positions)
    i, k = _pairs(num_nodes)
    radius, angle = rng.random((2, len(i)))
    normal = np.sqrt(-2 * np.log1p(-radius)) * np.cos(2 * np.pi * angle)  # Box-Muller
    x, y = positions.T
    squared = (x[i] - x[k]) ** 2 + (y[i] - y[k]) ** 2
    gains = np.zeros((num_nodes, num_nodes))
    gains[i, k] = squared ** (-exponent / 2) * 10 ** (shadowing_db * normal / 10)
    return Network.from_gains(gains + gains.T, psd, SHADOWED_NOISE, positions=positions)


_pairs = functools.lru_cache(maxsize=2)(functools.partial(np.triu_indices, k=1))
