"""Seeded families of problems.

A scenario is frozen: benchmarks and environment ids depend on its every draw. All draws come from
``rng.random``, the plainest stream NumPy has, so that new NumPy versions are least likely to
change them.
"""

import functools
from collections.abc import Callable
from types import MappingProxyType
from typing import Any

import numpy as np

from mi_gym.arguments import Floats, choice, integer, number
from mi_gym.channel.rate_curve import RateCurve
from mi_gym.lp.allocate import allocate
from mi_gym.model.network import MAX_NODES, Network
from mi_gym.model.orders import flooding_order, shortest_route
from mi_gym.model.problem import Problem, rates_at

Curve = RateCurve | None

SOURCE, DESTINATION = (0.2, 0.2), (0.8, 0.8)
SHADOWED_EXPONENT, SHADOWING_DB, SHADOWED_NOISE = 3.5, 8.0, 100.0
SLACK = 1.05
BATTERY_SHARES = 0.05, 0.25
MULTICAST_DESTINATIONS = 5
# The wide scenarios keep the density of 50 nodes in the unit square, and grow the square.
WIDE_DENSITY, WIDE_CORNERS = 50, (0.05, 0.95)
NODES_PER_DESTINATION = 10
WIDE_BATTERIES = 1.0, 4.0  # J; without batteries, a sender spends about 3
MOST_EXPONENT, MOST_SHADOWING_DB = 10.0, 100.0  # far beyond any channel's, and short of overflow
POWER_LEVELS_DB = 0, -3, -6, -9, -12, -15


def _paper(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    return Problem(Network.from_positions(_positions(rng, num_nodes)), rate_curve=curve)


def _shadowed(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    return Problem(_shadowed_network(rng, _positions(rng, num_nodes)), rate_curve=curve)


def _budget(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    shared = _shadowed(rng, num_nodes, curve)
    energy = allocate(shared, shortest_route(shared)).energy
    return shared.replace(total_bandwidth=None, node_bandwidth=1.0, total_energy=SLACK * energy)


def _battery(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    """Batteries are too small for a short route, but each can do its part in a flood."""
    psd = 2.0 ** (2 * rng.random(num_nodes) - 1)
    free = Problem(_shadowed_network(rng, _positions(rng, num_nodes), psd), rate_curve=curve)
    route = allocate(free, shortest_route(free))
    low, high = BATTERY_SHARES
    batteries = route.energy * (low + (high - low) * rng.random(num_nodes))
    flood = allocate(free.replace(total_bandwidth=None, node_bandwidth=1.0), flooding_order(free))
    nodes = list(flood.order)
    batteries[nodes] = np.maximum(batteries[nodes], SLACK * flood.sent * psd[nodes])
    return free.replace(node_energy=batteries)


def _multicast(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    first = max(1, num_nodes - MULTICAST_DESTINATIONS)
    network = _shadowed_network(rng, _positions(rng, num_nodes))
    return Problem(network, destinations=range(first, num_nodes), rate_curve=curve)


def _power(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    """The budget lies midway between what Dijkstra's route spends at its fastest and its least."""
    shared = _shadowed(rng, num_nodes, curve)
    route = shortest_route(shared)
    free = shared.replace(power_levels=[10 ** (db / 10) for db in POWER_LEVELS_DB])
    most, least = allocate(shared, route), allocate(free.replace(objective="energy"), route)
    return free.replace(total_energy=(most.energy + least.energy) / 2)


def _line(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    positions = np.column_stack([np.arange(num_nodes), np.zeros(num_nodes)])
    return Problem(Network.from_positions(positions), rate_curve=curve)


def _wide_multicast(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    first = num_nodes - max(1, num_nodes // NODES_PER_DESTINATION)
    return Problem(
        _wide_network(rng, num_nodes), destinations=range(first, num_nodes), rate_curve=curve
    )


def _wide_broadcast(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    return Problem(
        _wide_network(rng, num_nodes), destinations=range(1, num_nodes), rate_curve=curve
    )


def _wide_battery(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    """Most hops need several senders. Batteries are topped up until a flood can get through."""
    free = _wide_multicast(rng, num_nodes, curve)
    low, high = WIDE_BATTERIES
    batteries = low + (high - low) * rng.random(num_nodes)
    order, rates = np.array(flooding_order(free)), rates_at(free, 1.0)
    for position in range(1, len(order)):
        earlier = order[:position]
        links = rates[earlier, order[position]]
        missing = SLACK * free.required_bits - links @ batteries[earlier]
        batteries[earlier[links.argmax()]] += max(0.0, missing) / links.max()
    return free.replace(node_energy=batteries)


def _wide_network(
    rng: np.random.Generator, num_nodes: int, density: float = WIDE_DENSITY, **channel: float
) -> Network:
    positions = rng.random((num_nodes, 2))
    positions[0], positions[-1] = WIDE_CORNERS
    return _shadowed_network(rng, positions * np.sqrt(num_nodes / density), **channel)


def _positions(rng: np.random.Generator, num_nodes: int) -> Floats:
    positions = np.empty((num_nodes, 2))
    positions[0], positions[-1] = SOURCE, DESTINATION
    positions[1:-1] = rng.random((num_nodes - 2, 2))
    return positions


def _shadowed_network(
    rng: np.random.Generator,
    positions: Floats,
    psd: float | Floats = 1.0,
    exponent: float = SHADOWED_EXPONENT,
    shadowing_db: float = SHADOWING_DB,
) -> Network:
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

_GENERATORS = MappingProxyType(
    {
        "paper": _paper,
        "shadowed": _shadowed,
        "budget": _budget,
        "battery": _battery,
        "multicast": _multicast,
        "line": _line,
        "wide-multicast": _wide_multicast,
        "wide-broadcast": _wide_broadcast,
        "wide-battery": _wide_battery,
        "power": _power,
    }
)
SCENARIOS = tuple(_GENERATORS)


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
        return Problem(_wide_network(rng, self._size, **self._settings), **self._arguments)


def scenario_generator(
    scenario: str, num_nodes: int, rate_curve: Curve = None
) -> Callable[[np.random.Generator], Problem]:
    """Return the function that draws a scenario's problems."""
    draw = _GENERATORS[choice("scenario", scenario, SCENARIOS)]
    return functools.partial(
        draw, num_nodes=integer("num_nodes", num_nodes, 2, MAX_NODES), curve=rate_curve
    )


def make_problem(
    scenario: str = "paper", seed: int = 0, num_nodes: int = 50, rate_curve: RateCurve | None = None
) -> Problem:
    """Return one problem of a scenario: the one that ``env.reset(seed=seed)`` starts with.

    Args:
        scenario: one of ``SCENARIOS``, the named families of random problems.
        seed: picks the problem. Seeds from 2**31 are the benchmark's, so never tune on them.
        num_nodes: the size of the network, from 2 to 5,000. The ``wide-`` scenarios grow in area
            with it, and so get harder; the others pack more nodes into the unit square.
        rate_curve: the problem's radios, for which the scenario's energy limits are then computed.

    Example:
        >>> make_problem("wide-multicast", seed=1, num_nodes=30).destinations
        (27, 28, 29)
    """
    draw = scenario_generator(scenario, num_nodes, rate_curve)
    return draw(np.random.default_rng(integer("seed", seed, 0)))
