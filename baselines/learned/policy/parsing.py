"""Recover an order and its schedule from one observation. No LP is solved here.

Times are in the observation's unit, the delay of the shortest path. A *rate* is the share of the
message that a link carries in that time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import mi_gym
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.lp.reduced_costs.insertions import Terms

Floats32 = NDArray[np.float32]

_node, _global = mi_gym.NODE_FEATURES.index, mi_gym.GLOBAL_FEATURES.index
IS_DESTINATION, POWER, BANDWIDTH = _node("is_destination"), _node("power"), _node("bandwidth")
BATTERY, FROM_SOURCE, TO_GO = _node("battery_limit"), _node("from_source"), _node("to_destination")
DECODE_TIME, IN_ORDER, POSITION = _node("decode_time"), _node("in_order"), _node("position")
TURN, AIRTIME, PRICE = _node("turn"), _node("airtime"), _node("price")
IN_BEST_ORDER = _node("in_best_order")
EDITS_LEFT, FEASIBLE, SHORTFALL = _global("edits_left"), _global("feasible"), _global("shortfall")
COST, BEST_COST, START_COST = _global("cost"), _global("best_cost"), _global("start_cost")
DELAY, ENERGY, ENERGY_PRICE = _global("delay"), _global("energy"), _global("energy_price")
OWN_BANDS, ENERGY_LIMIT = _global("has_node_bandwidth"), _global("total_energy_limit")
BY_ENERGY, BY_FOOTPRINT = _global("minimises_energy"), _global("minimises_footprint")


class ParsedObservation(NamedTuple):
    """One observation of N nodes, whose order holds L.

    Attributes:
        links: (N, N), as observed.
        rates: (N, N), from sender to receiver.
        ratios: (N, node features), each observed share turned back into its ratio.
        order: (L,).
        position: (N,), each node's place in the order, or -1.
        heard: (L, N), each node's share of the message at each turn.
        longest: (N,), the airtime that a node's battery lasts for.
        delay: the order's delay.
    """

    links: Floats32
    rates: Floats
    ratios: Floats
    order: Indices
    position: Indices
    heard: Floats
    longest: Floats
    delay: float


@kernel
def unsquash(share: float) -> float:
    """Undo the observation's x / (1 + x)."""
    return share / max(1 - share, 1e-7)


@kernel
def read_order(nodes: Floats32) -> Indices:
    """Return the order that the observation's ``nodes`` show."""
    length = 0
    for v in range(len(nodes)):
        length += nodes[v, IN_ORDER] > 0
    order = np.empty(length, dtype=np.int64)
    for v in range(len(nodes)):
        if nodes[v, IN_ORDER] > 0:
            order[int(nodes[v, POSITION] * (length - 1) + 0.5)] = v
    return order


@kernel
def parse(links: Floats32, rates: Floats, nodes: Floats32, globals_: Floats32) -> ParsedObservation:
    """Parse an observation, given as its parts and the rates of its links."""
    size, order = len(nodes), read_order(nodes)
    ratios, longest = np.empty((size, nodes.shape[1])), np.empty(size)
    position = np.empty(size, dtype=np.int64)
    for v in range(size):
        for i in range(nodes.shape[1]):
            ratios[v, i] = unsquash(nodes[v, i])
        position[v], longest[v] = -1, 1 / (ratios[v, BATTERY] * ratios[v, POWER])
    for p in range(len(order)):
        position[order[p]] = p
    heard = replay(rates, ratios, order)
    delay = max(unsquash(globals_[DELAY]), 1e-3)
    return ParsedObservation(links, rates, ratios, order, position, heard, longest, delay)


@kernel
def replay(rates: Floats, ratios: Floats, order: Indices) -> Floats:
    """Return each node's share of the message at each turn, from the observed airtimes."""
    heard = np.empty((len(order), len(rates)))
    for v in range(len(rates)):
        heard[0, v] = 0.0
    for k in range(1, len(order)):
        for v in range(len(rates)):
            heard[k, v] = heard[k - 1, v]
        for i in range(k):
            sender = order[i]
            turn, airtime = ratios[sender, TURN], ratios[sender, AIRTIME]
            on_air = min(airtime, ratios[order[k], TURN] - turn)
            on_air -= min(airtime, ratios[order[k - 1], TURN] - turn)
            if on_air != 0:
                for v in range(len(rates)):
                    heard[k, v] += on_air * rates[sender, v]
    return heard


@kernel
def terms_of(parsed: ParsedObservation, globals_: Floats32) -> Terms:
    """Return what the prices of insertions depend on, in the observation's units."""
    _, rates, ratios, order, _, heard, longest, _ = parsed
    slots, prices = np.empty(len(order) - 1), np.empty(len(order))
    airtime, total, prices[0] = 1e-9, 0.0, 0.0
    for k in range(1, len(order)):
        slots[k - 1] = ratios[order[k], TURN] - ratios[order[k - 1], TURN]
        prices[k] = ratios[order[k], PRICE]
        airtime += ratios[order[k - 1], AIRTIME]
        total += prices[k]
    costs, bands = np.empty(len(rates)), np.empty(len(rates))
    for u in range(len(rates)):
        own = 1.0 - globals_[OWN_BANDS]
        if globals_[BY_ENERGY] or globals_[BY_FOOTPRINT]:
            own = ratios[u, POWER] if globals_[BY_ENERGY] else ratios[u, BANDWIDTH]
        costs[u] = globals_[FEASIBLE] * own / unsquash(globals_[COST])
        costs[u] += unsquash(globals_[ENERGY_PRICE]) * ratios[u, POWER]
        bands[u] = 1.0 if globals_[OWN_BANDS] else np.inf
    return Terms(rates, order, slots, prices, heard, costs, longest, bands, total / airtime)
