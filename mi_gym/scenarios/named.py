"""Seeded families of problems.

A scenario is frozen: benchmarks and environment ids depend on its every draw. All draws come from
``rng.random``, the plainest stream NumPy has, so that new NumPy versions are least likely to
change them.
"""

import functools
from collections.abc import Callable
from types import MappingProxyType

import numpy as np

from mi_gym.arguments import Floats, choice, integer
from mi_gym.channel.rate_curve import RateCurve
from mi_gym.lp.allocate import allocate
from mi_gym.model.limits import MAX_NODES
from mi_gym.model.network import Network
from mi_gym.model.orders import flooding_order, shortest_route
from mi_gym.model.problem import Problem, rates_at
from mi_gym.scenarios.random_networks import NODES_PER_DESTINATION, shadowed_network, wide_network

Curve = RateCurve | None

SOURCE, DESTINATION = (0.2, 0.2), (0.8, 0.8)
SLACK = 1.05
BATTERY_SHARES = 0.05, 0.25
MULTICAST_DESTINATIONS = 5
WIDE_BATTERIES = 1.0, 4.0  # J; without batteries, a sender spends about 3
POWER_LEVELS_DB = 0, -3, -6, -9, -12, -15


def _paper(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    return Problem(Network.from_positions(_positions(rng, num_nodes)), rate_curve=curve)


def _shadowed(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    return Problem(shadowed_network(rng, _positions(rng, num_nodes)), rate_curve=curve)


def _budget(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    shared = _shadowed(rng, num_nodes, curve)
    energy = allocate(shared, shortest_route(shared)).energy
    return shared.replace(total_bandwidth=None, node_bandwidth=1.0, total_energy=SLACK * energy)


def _battery(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    """Batteries are too small for a short route, but each can do its part in a flood."""
    psd = 2.0 ** (2 * rng.random(num_nodes) - 1)
    free = Problem(shadowed_network(rng, _positions(rng, num_nodes), psd), rate_curve=curve)
    route = allocate(free, shortest_route(free))
    low, high = BATTERY_SHARES
    batteries = route.energy * (low + (high - low) * rng.random(num_nodes))
    flood = allocate(free.replace(total_bandwidth=None, node_bandwidth=1.0), flooding_order(free))
    nodes = list(flood.order)
    batteries[nodes] = np.maximum(batteries[nodes], SLACK * flood.sent * psd[nodes])
    return free.replace(node_energy=batteries)


def _multicast(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    first = max(1, num_nodes - MULTICAST_DESTINATIONS)
    network = shadowed_network(rng, _positions(rng, num_nodes))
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
        wide_network(rng, num_nodes), destinations=range(first, num_nodes), rate_curve=curve
    )


def _wide_broadcast(rng: np.random.Generator, num_nodes: int, curve: Curve) -> Problem:
    return Problem(wide_network(rng, num_nodes), destinations=range(1, num_nodes), rate_curve=curve)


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


def _positions(rng: np.random.Generator, num_nodes: int) -> Floats:
    positions = np.empty((num_nodes, 2))
    positions[0], positions[-1] = SOURCE, DESTINATION
    positions[1:-1] = rng.random((num_nodes - 2, 2))
    return positions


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
