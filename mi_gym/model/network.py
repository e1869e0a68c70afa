"""A wireless network: how fast each node can send to each other node."""

import functools
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mi_gym.arguments import Floats, floats, frozen, is_list, number, per_node, require
from mi_gym.channel.path_loss import distance_gains
from mi_gym.model.limits import MAX_NODES


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Network:
    """Nodes and the directed links between them. Immutable.

    Args:
        spectral_efficiency: ``C[i, k]`` in bit/s/Hz when ``i`` sends and ``k`` hears (eq. 1).
            Zero means unheard. The diagonal is ignored.
        psd: transmit power spectral density P in J/s/Hz, one value or one per node.
        names: one distinct name per node, kept as strings; by default the indices.
        positions: one ``(x, y)`` or ``(x, y, z)`` per node, for pictures.

    Example:
        >>> Network([[0, 7, 1], [7, 0, 5], [1, 5, 0]], names=["gate", "hall", "roof"])
        <Network of 3 nodes and 6 links>
    """

    spectral_efficiency: Floats
    psd: Floats
    names: tuple[str, ...]
    positions: Floats | None

    def __init__(
        self,
        spectral_efficiency: ArrayLike,
        psd: ArrayLike = 1.0,
        names: Iterable[object] | None = None,
        positions: ArrayLike | None = None,
    ) -> None:
        matrix = _link_matrix("spectral_efficiency", spectral_efficiency)
        size = len(matrix)
        points = None if positions is None else frozen(_points(positions))
        if points is not None and len(points) != size:
            raise ValueError(f"positions has {len(points)} rows, but the network has {size} nodes")
        self.__dict__.update(
            spectral_efficiency=frozen(matrix),
            psd=per_node("psd", psd, size),
            names=_index_names(size) if names is None else _names(names, size),
            positions=points,
        )

    @classmethod
    def from_gains(
        cls,
        gains: ArrayLike,
        psd: ArrayLike = 1.0,
        noise_psd: float = 1.0,
        *,
        names: Iterable[object] | None = None,
        positions: ArrayLike | None = None,
    ) -> Self:
        """Build from linear power gains ``h[i, k]``: C = log2(1 + h P / N0).

        Args:
            gains: ``h[i, k]`` when ``i`` sends and ``k`` hears; linear, not dB. Zero means unheard.
            psd: transmit power spectral density P in J/s/Hz, one value or one per node.
            noise_psd: noise power spectral density N0 in J/s/Hz.
            names: one distinct name per node; by default the indices.
            positions: one ``(x, y)`` or ``(x, y, z)`` per node, for pictures.
        """
        matrix = _link_matrix("gains", gains)
        power = per_node("psd", psd, len(matrix))
        matrix *= (power / number("noise_psd", noise_psd))[:, None]  # in place, as it may be large
        np.log1p(matrix, out=matrix)
        matrix /= math.log(2)
        return cls(matrix, power, names, positions)

    @classmethod
    def from_positions(
        cls,
        positions: ArrayLike,
        path_loss_exponent: float = 2.0,
        psd: ArrayLike = 1.0,
        noise_psd: float = 1.0,
        *,
        names: Iterable[object] | None = None,
    ) -> Self:
        """Build from 2-D or 3-D positions, with gain ``distance ** -path_loss_exponent``.

        Args:
            positions: one ``(x, y)`` or ``(x, y, z)`` per node, in any one unit of length. No two
                may be equal, since the gain between them would be infinite.
            path_loss_exponent: 2 in free space, and up to about 4 indoors.
            psd: transmit power spectral density P in J/s/Hz, one value or one per node.
            noise_psd: noise power spectral density N0 in J/s/Hz.
            names: one distinct name per node; by default the indices.
        """
        points = _points(positions)
        exponent = number("path_loss_exponent", path_loss_exponent)
        gains = distance_gains(points, exponent, range(len(points)))
        return cls.from_gains(gains, psd, noise_psd, names=names, positions=points)

    @classmethod
    def from_networkx(cls, graph: Any, weight: str | None = None, **options: Any) -> Self:
        """Build from a networkx graph whose edges hold readings, or whose nodes hold positions.

        Nodes keep the graph's order, and are named by ``str(node)``. An undirected edge is a link
        each way, and parallel edges are averaged in dB.

        Args:
            graph: a ``Graph``, ``DiGraph``, ``MultiGraph`` or ``MultiDiGraph``.
            weight: the edge attribute that holds the readings. By default it is the one whose name
                states a unit, such as ``rssi_dbm``, or else ``weight``.
            **options: those of :func:`mi_gym.read_network`, such as ``units`` and ``noise_dbm``.

        Example:
            >>> import networkx
            >>> graph = networkx.Graph([("gate", "roof", {"rssi_dbm": -71})])
            >>> Network.from_networkx(graph, noise_dbm=-95)
            <Network of 2 nodes and 2 links>
        """
        from mi_gym.io.formats.graphs import read_networkx  # the readers' package loads this class
        from mi_gym.io.link_budget import network_of
        from mi_gym.io.request import Request, refusals_of

        if not hasattr(graph, "is_directed"):
            raise ValueError(f"graph must be a networkx graph, got {type(graph).__name__}")
        request = Request(**options)
        request.chosen |= {} if weight is None else {"value": weight}
        with refusals_of("the graph"):
            return cls(*network_of(read_networkx(graph, request), request))

    @property
    def num_nodes(self) -> int:
        """The number of nodes."""
        return len(self.names)

    def index(self, name: object) -> int:
        """Return the index of the node called ``name``.

        Args:
            name: one of ``names``; a number is compared as text.
        """
        try:
            return self.names.index(str(name))
        except ValueError:
            known = ", ".join(map(repr, self.names[:8])) + (", ..." if self.num_nodes > 8 else "")
            raise ValueError(f"unknown node {str(name)!r}; the nodes are {known}") from None

    def _arguments(self) -> tuple[Any, ...]:
        return self.spectral_efficiency, self.psd, self.names, self.positions

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), self._arguments()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return False
        pairs = zip(self._arguments(), other._arguments(), strict=True)
        return all(ours is theirs or np.array_equal(ours, theirs) for ours, theirs in pairs)

    def __hash__(self) -> int:
        return hash(self.names)

    def __repr__(self) -> str:
        links = np.count_nonzero(self.spectral_efficiency)
        return f"<Network of {self.num_nodes} nodes and {links} links>"


def _check_size(name: str, size: int) -> None:
    if not 2 <= size <= MAX_NODES:
        raise ValueError(f"{name} has {size} nodes; a network needs from 2 to {MAX_NODES}")


def _link_matrix(name: str, values: ArrayLike) -> Floats:
    if isinstance(values, np.ndarray) and values.ndim == 2:
        _check_size(name, len(values))  # before a huge matrix is copied
    matrix = floats(name, values)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be a square matrix, got shape {matrix.shape}")
    _check_size(name, len(matrix))
    np.fill_diagonal(matrix, 0.0)
    if not 0 <= matrix.min() <= matrix.max() < math.inf:  # quicker than finding the entry
        wanted = "finite and not negative (linear, not dB; 0 for an unheard link)"
        require(name, matrix, np.isfinite(matrix) & (matrix >= 0), wanted)
    return matrix


def _points(positions: ArrayLike) -> Floats:
    points = floats("positions", positions)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise ValueError(f"positions must have shape (N, 2) or (N, 3), got {points.shape}")
    _check_size("positions", len(points))
    require("positions", points, np.isfinite(points), "finite")
    return points


@functools.lru_cache(maxsize=16)
def _index_names(size: int) -> tuple[str, ...]:
    return tuple(map(str, range(size)))


def _names(names: Iterable[object], size: int) -> tuple[str, ...]:
    if not is_list(names) or isinstance(names, set | frozenset):  # a set has no order
        raise ValueError(f"names must be a list with one name per node, got {names!r}")
    result = tuple(map(str, names))
    if len(result) != size:
        raise ValueError(f"names has {len(result)} entries, but the network has {size} nodes")
    if len(set(result)) < size:
        name, count = Counter(result).most_common(1)[0]
        raise ValueError(f"names holds {name!r} {count} times; give each node its own name")
    return result
