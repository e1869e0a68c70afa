"""A routing problem: a network, a message, limits and an objective."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property, partial, reduce
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mi_gym.arguments import Floats, brief, choice, frozen, integer, is_list, number, per_node
from mi_gym.channel.power_levels import checked_levels
from mi_gym.channel.rate_curve import RateCurve, checked_curve, link_rates
from mi_gym.channel.snr import links_at
from mi_gym.compiled import layout
from mi_gym.model.limits import LIMITS, WITH_RADIOS, require_support
from mi_gym.model.network import Network

TWENTY_NATS = 20 / math.log(2)

T = TypeVar("T")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem:
    """Deliver one message from ``source`` to every destination. Immutable.

    Args:
        network: the nodes and links.
        source: index of the node that holds the message.
        destinations: indices of the nodes that need it; by default the last node.
        message_bits: B, in bits; by default the paper's 20 nats.
        code_overhead: epsilon; a node decodes once it has (1 + epsilon) B bits.
        total_bandwidth: W_T in Hz, shared by all senders (eq. 7).
        node_bandwidth: W_i in Hz, one value or one per node (eq. 8). With neither bandwidth
            given, ``total_bandwidth`` is 1.
        total_energy: E_T in J (eq. 5).
        node_energy: E_i in J, one value or one per node, the source included (eq. 6). A node
            with 0 cannot send; one with ``inf`` has no limit.
        max_delay: the latest time, in s, at which the last destination may decode.
        power_levels: the shares of its PSD, in (0, 1], among which a sender may split its area.
            There are at most 256, kept highest first. By default nodes send at their full PSD.
            A unit of area at level f gives log2(1 + f (2^C - 1)) bits and costs f P. Changing level
            is free, and lower levels are used only if a limit or the objective counts energy.
        rate_curve: what the radios make of an SNR. By default they reach the network's rates.
        objective: what to minimise: ``"delay"`` (s), ``"energy"`` (J) or ``"footprint"`` (s Hz).

    Example:
        >>> from mi_gym import Network, Problem
        >>> network = Network.from_positions([[0, 0], [1, 0], [2, 0]])
        >>> Problem(network, message_bits=1000, total_bandwidth=2e6).destinations
        (2,)
    """

    network: Network
    source: int
    destinations: tuple[int, ...]
    message_bits: float
    code_overhead: float
    total_bandwidth: float | None
    node_bandwidth: Floats | None
    total_energy: float | None
    node_energy: Floats | None
    max_delay: float | None
    power_levels: tuple[float, ...] | None
    rate_curve: RateCurve | None
    objective: str

    def __init__(
        self,
        network: Network,
        source: int = 0,
        destinations: Iterable[int] | None = None,
        *,
        message_bits: float = TWENTY_NATS,
        code_overhead: float = 0.0,
        total_bandwidth: float | None = None,
        node_bandwidth: ArrayLike | None = None,
        total_energy: float | None = None,
        node_energy: ArrayLike | None = None,
        max_delay: float | None = None,
        power_levels: Iterable[float] | None = None,
        rate_curve: RateCurve | None = None,
        objective: str = "delay",
    ) -> None:
        if not isinstance(network, Network):
            raise ValueError(
                f"network must be a mi_gym.Network, got {type(network).__name__}; "
                "wrap a matrix with mi_gym.Network(matrix)"
            )
        size = network.num_nodes
        source = integer("source", source, 0, size - 1)
        if total_bandwidth is None and node_bandwidth is None:
            total_bandwidth = 1.0
        if node_bandwidth is not None:
            node_bandwidth = per_node("node_bandwidth", node_bandwidth, size)
        if node_energy is not None:
            node_energy = per_node("node_energy", node_energy, size, is_budget=True)
        self.__dict__.update(
            network=network,
            source=source,
            destinations=_destinations(destinations, source, network),
            message_bits=number("message_bits", message_bits),
            code_overhead=number("code_overhead", code_overhead, allow_zero=True),
            total_bandwidth=_limit("total_bandwidth", total_bandwidth),
            node_bandwidth=node_bandwidth,
            total_energy=_limit("total_energy", total_energy),
            node_energy=node_energy,
            max_delay=_limit("max_delay", max_delay),
            power_levels=None if power_levels is None else checked_levels(power_levels),
            rate_curve=checked_curve(rate_curve),
            objective=choice("objective", objective, layout.OBJECTIVES),
        )
        number("message_bits * (1 + code_overhead)", self.required_bits)

    @property
    def required_bits(self) -> float:
        """The information a node must gather to decode, overhead included."""
        return self.message_bits * (1 + self.code_overhead)

    @cached_property
    def active_limits(self) -> frozenset[str]:
        """The names of the limits that are set, such as ``"total_energy"``."""
        return frozenset(name for name in LIMITS if getattr(self, name) is not None)

    @cached_property
    def sender_bandwidth(self) -> Floats:
        """The most bandwidth each node can use when it sends alone, in Hz."""
        bandwidth = np.full(self.network.num_nodes, self.total_bandwidth or np.inf)
        if self.node_bandwidth is not None:
            np.minimum(bandwidth, self.node_bandwidth, out=bandwidth)
        return frozen(bandwidth)

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some arguments changed, as in ``replace(total_energy=None)``.

        Args:
            **changes: any of the constructor's arguments. The others are kept.

        Raises:
            ValueError: ``node_bandwidth`` is added, and ``total_bandwidth`` is not named.
        """
        is_added = self.node_bandwidth is None and changes.get("node_bandwidth") is not None
        if is_added and "total_bandwidth" not in changes:
            raise ValueError(
                f"the problem has total_bandwidth={self.total_bandwidth:g}; beside node_bandwidth, "
                "pass total_bandwidth=None to drop that limit, or a number to have both"
            )
        return type(self)(**{**self._arguments(), **changes})

    @cached_property
    def _packed(self) -> tuple[Floats, Floats, Floats]:
        """Links, per-node table and limits, as the kernels read them."""
        require_support("the compiled LP", self.active_limits, WITH_RADIOS)
        levels = levels_of(self)
        nodes = np.zeros((layout.NODE_ROWS, self.network.num_nodes))
        nodes[layout.PSD] = self.network.psd
        nodes[layout.BANDWIDTH] = self.sender_bandwidth
        nodes[layout.BATTERY] = np.inf if self.node_energy is None else self.node_energy
        nodes[layout.IS_DESTINATION, self.destinations] = 1.0
        limits = np.zeros(layout.LIMIT_COUNT)
        limits[layout.BITS] = self.required_bits
        limits[layout.TOTAL_BANDWIDTH] = self.total_bandwidth or np.inf
        limits[layout.HAS_NODE_BANDWIDTH] = self.node_bandwidth is not None
        limits[layout.TOTAL_ENERGY] = self.total_energy or np.inf
        limits[layout.MAX_DELAY] = self.max_delay or np.inf
        limits[layout.OBJECTIVE] = layout.OBJECTIVES.index(self.objective)
        limits[layout.SOURCE] = self.source
        if self.power_levels is not None:
            nodes[layout.PSD] *= levels[0]
            if len(levels) > 1:
                limits = np.append(limits, np.divide(levels, levels[0]))
        if self.rate_curve is not None and len(levels) > 1:
            nodes = np.vstack([nodes, *(rates_at(self, level) for level in levels[1:])])
            limits[layout.HAS_RATES] = 1.0
        # numba compiles once per kind of array, so kernels are always given writable ones.
        return rates_at(self, levels[0]), nodes, limits

    def _arguments(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __reduce__(self) -> tuple[object, ...]:
        given = {name: value for name, value in self._arguments().items() if value is not None}
        return partial(type(self), **given), ()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return False
        pairs = zip(self._arguments().values(), other._arguments().values(), strict=True)
        return all(ours is theirs or np.array_equal(ours, theirs) for ours, theirs in pairs)

    def __hash__(self) -> int:
        return hash((self.network, self.source, self.destinations, self.objective))

    def __repr__(self) -> str:
        given = (
            f"{name}=[...]" if isinstance(value, np.ndarray) else f"{name}={value!r}"
            for name, value in self._arguments().items()
            if value is not None
        )
        return f"Problem({', '.join(given)})"


def require_problem(problem: object, name: str = "problem") -> Problem:
    """Return ``problem`` if it is one."""
    if isinstance(problem, Problem):
        return problem
    if hasattr(problem, "fading_db") and hasattr(problem, "problem"):
        raise ValueError(
            f"{name} must be a mi_gym.Problem, got a FadingProblem, whose links are not known; "
            "pass its .problem for the median links, or .draw(seed) for one draw"
        )
    raise ValueError(
        f"{name} must be a mi_gym.Problem, got {type(problem).__name__}; "
        "build one with mi_gym.Problem(network) or mi_gym.make_problem(scenario)"
    )


def packed(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """Return the links, the per-node table and the limits, as ``layout`` arranges them."""
    return problem._packed


def private_copy(problem: Problem) -> Problem:
    """Return an equal problem that shares no public array with ``problem``."""
    return _with_own_arrays(
        problem, network=_with_own_arrays(problem.network), _packed=problem._packed
    )


def _with_own_arrays(value: T, **changes: object) -> T:
    """Copy a frozen value without checking it again, which would take longer than an LP."""
    own = object.__new__(type(value))
    for name, field in (value.__dict__ | changes).items():
        copied = frozen(field.copy()) if isinstance(field, np.ndarray) else field
        object.__setattr__(own, name, copied)
    return own


def levels_of(problem: Problem) -> tuple[float, ...]:
    """Return the power levels, highest first; full power alone if the problem has none."""
    return problem.power_levels or (1.0,)


def rates_at(problem: Problem, level: float, where: Any = ...) -> Floats:
    """Return a copy of the links, or of ``links[where]``, as the radios get them at a level."""
    links = links_at(problem.network.spectral_efficiency[where], level)
    return link_rates(links, problem.rate_curve)


def at_level(problem: Problem, index: int) -> Problem:
    """Return the problem in which everyone sends at one level, whose rates are its links.

    It has neither levels nor a curve. Under a curve, a lower level may leave nodes unreachable.
    """
    if problem.power_levels is None and problem.rate_curve is None:
        return problem
    level = levels_of(problem)[index]
    return _on_rates(problem, rates_at(problem, level), level)


def saves_energy(problem: Problem) -> bool:
    """Whether routes are planned for the most bits a joule, as no deadline hurries them."""
    return problem.objective == "energy" and problem.max_delay is None


def at_least_energy(problem: Problem) -> Problem:
    """As :func:`at_level`, where each link gives as many bits a joule as at its best level."""
    if problem.rate_curve is None:
        return at_level(problem, -1)
    per_joule = (rates_at(problem, level) / level for level in levels_of(problem))
    return _on_rates(problem, reduce(np.maximum, per_joule), 1.0)


def _on_rates(problem: Problem, rates: Floats, level: float) -> Problem:
    old = problem.network
    network = Network(rates, level * old.psd, old.names, old.positions)
    return problem.replace(network=network, power_levels=None, rate_curve=None)


def with_curve(problem: Problem, curve: RateCurve | None) -> Problem:
    """Return ``problem`` under a curve that was given beside it, unless it has another."""
    if curve is None or curve == problem.rate_curve:
        return problem
    if problem.rate_curve is not None:
        raise ValueError(
            f"the problem has its own {problem.rate_curve!r}, but rate_curve is {curve!r}; give "
            "only one, or use problem.replace(rate_curve=...)"
        )
    return problem.replace(rate_curve=curve)


def _limit(name: str, value: float | None) -> float | None:
    if isinstance(value, float) and value == math.inf:
        raise ValueError(f"{name} must be finite and positive, got inf; for no limit, pass None")
    return None if value is None else number(name, value)


def _destinations(given: Iterable[int] | None, source: int, network: Network) -> tuple[int, ...]:
    last = network.num_nodes - 1
    if given is None:
        given = [last]
    if not is_list(given):
        raise ValueError(f"destinations must be a list of node indices, as in [{last}]")
    nodes = tuple(integer("each of destinations", node, 0, last) for node in given)
    if not nodes:
        raise ValueError("destinations is empty; name at least one node")
    if len(set(nodes)) < len(nodes):
        raise ValueError(f"destinations {brief(list(nodes))} repeats a node; name each once")
    if source in nodes:
        raise ValueError(
            f"node {network.names[source]} is both the source and in destinations; "
            "choose different nodes"
        )
    return nodes
