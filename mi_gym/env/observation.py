"""The observation: links, per-node features and global features, free of units.

Time is measured in tau, the delay of the shortest path to the furthest destination; bandwidth and
power in their means over the nodes. Each unbounded ratio x is then shown as x / (1 + x), so an
absent limit, shown by its inverse, is 0. docs/environments.md describes every feature.
"""

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from mi_gym import _packing
from mi_gym._listening import listen
from mi_gym.arguments import Floats
from mi_gym.compiled import kernel
from mi_gym.env import features as column
from mi_gym.env import state as layout
from mi_gym.env.features import GLOBAL_FEATURES, NODE_FEATURES
from mi_gym.env.state import Outputs, State
from mi_gym.orders import add_root

LINK_CAP = 64.0


def observation_space(size: int) -> spaces.Dict:
    return spaces.Dict(
        links=spaces.Box(0.0, LINK_CAP, (size, size)),
        nodes=spaces.Box(0.0, 1.0, (size, len(NODE_FEATURES))),
        globals=spaces.Box(0.0, 1.0, (len(GLOBAL_FEATURES),)),
    )


def empty_outputs(episodes: int, size: int) -> Outputs:
    return Outputs(
        np.empty((episodes, size, size), dtype=np.float32),
        np.empty((episodes, size, len(NODE_FEATURES)), dtype=np.float32),
        np.empty((episodes, len(GLOBAL_FEATURES)), dtype=np.float32),
        np.empty((episodes, size * size + 1), dtype=np.int8),
    )


@kernel
def squash(ratio: float) -> float:
    return 1.0 if ratio == np.inf else ratio / (1 + ratio)


@kernel
def survey(state: State, e: int) -> None:
    """Work out what stays fixed through episode ``e``: units, distances and the link view."""
    links, nodes, values, notes = state.links[e], state.nodes[e], state.values[e], state.notes[e]
    size, bits = len(links), state.limits[e, _packing.BITS]
    weights = np.empty(size)
    bandwidth = power = tau = 0.0
    for i in range(size):
        band = nodes[_packing.BANDWIDTH, i]
        weights[i] = bits / band if nodes[_packing.BATTERY, i] > 0 else np.inf
        bandwidth += band / size
        power += band * nodes[_packing.PSD, i] / size
    notes[:] = 0.0
    notes[layout.FROM_SOURCE, :] = notes[layout.TO_DESTINATION, :] = np.inf
    spare = np.empty((2, size), dtype=np.int64)
    for root in range(size):
        inward = nodes[_packing.IS_DESTINATION, root] > 0
        if inward or root == state.limits[e, _packing.SOURCE]:
            distance = notes[layout.TO_DESTINATION if inward else layout.FROM_SOURCE]
            add_root(distance, spare[0], spare[1], links, weights, root, inward)
    for i in range(size):
        if nodes[_packing.IS_DESTINATION, i]:
            tau = max(tau, notes[layout.FROM_SOURCE, i])
    values[layout.TIME_UNIT] = tau
    values[layout.BANDWIDTH_UNIT], values[layout.POWER_UNIT] = bandwidth, power
    for i in range(size):
        scale = nodes[_packing.BANDWIDTH, i] * tau / bits
        for k in range(size):
            state.link_view[e, i, k] = min(LINK_CAP, np.log1p(links[i, k] * scale))


@kernel
def write_nodes(view: NDArray[np.float32], state: State, e: int, areas: Floats) -> None:
    nodes, limits, solution = state.nodes[e], state.limits[e], state.solution[e]
    values, notes, counts = state.values[e], state.notes[e], state.counts[e]
    order = state.order[e, : counts[layout.LENGTH]]
    heard, times = listen(state.links[e], nodes, limits, order, solution, areas)
    tau, power = values[layout.TIME_UNIT], values[layout.POWER_UNIT]
    for v in range(len(view)):
        for feature in range(column.IN_ORDER, view.shape[1]):  # those of nodes in an order
            view[v, feature] = 0.0
        band, edits = nodes[_packing.BANDWIDTH, v], notes[layout.EDIT_COUNT, v]
        view[v, column.IS_SOURCE] = v == order[0]
        view[v, column.IS_DESTINATION] = nodes[_packing.IS_DESTINATION, v]
        view[v, column.POWER] = squash(band * nodes[_packing.PSD, v] / power)
        view[v, column.BANDWIDTH] = squash(band / values[layout.BANDWIDTH_UNIT])
        view[v, column.BATTERY_LIMIT] = squash(power * tau / nodes[_packing.BATTERY, v])
        view[v, column.FROM_SOURCE] = squash(notes[layout.FROM_SOURCE, v] / tau)
        view[v, column.TO_DESTINATION] = squash(notes[layout.TO_DESTINATION, v] / tau)
        view[v, column.DECODE_TIME] = squash(times[v] / tau)
        view[v, column.INFORMATION] = squash(heard[-1, v])
        view[v, column.EDIT_COUNT] = squash(edits / 2)
        view[v, column.EDIT_RECENCY] = (
            1 / (1 + counts[layout.STEPS] - notes[layout.LAST_EDITED, v]) if edits else 0.0
        )
    turn, priced = 0.0, priced_total(state, e)
    for i in range(len(order)):
        v = order[i]
        view[v, column.IN_ORDER] = 1.0
        view[v, column.POSITION] = i / (len(order) - 1)
        view[v, column.TURN] = squash(turn / tau)
        view[v, column.AIRTIME] = squash(
            solution[_packing.SENT, i] / nodes[_packing.BANDWIDTH, v] / tau
        )
        view[v, column.PRICE] = squash(solution[_packing.PRICES, i] / priced)
        turn += solution[_packing.SLOTS, i]
    for i in range(counts[layout.BEST_LENGTH]):
        view[state.best_order[e, i], column.IN_BEST_ORDER] = 1.0
        view[state.best_order[e, i], column.BEST_POSITION] = i / (counts[layout.BEST_LENGTH] - 1)


@kernel
def write_globals(view: NDArray[np.float32], state: State, e: int) -> None:
    limits, totals, values, counts = (
        state.limits[e],
        state.totals[e],
        state.values[e],
        state.counts[e],
    )
    size, tau = state.order.shape[1], values[layout.TIME_UNIT]
    joules, objective = tau * values[layout.POWER_UNIT], limits[_packing.OBJECTIVE]
    unit = (tau, joules, tau * values[layout.BANDWIDTH_UNIT])[int(objective)]
    view[column.EDITS_LEFT] = 1 - counts[layout.STEPS] / counts[layout.MAX_EDITS]
    view[column.EDIT_BUDGET] = squash(counts[layout.MAX_EDITS] / (2 * size))
    view[column.ORDER_LENGTH] = counts[layout.LENGTH] / size
    view[column.FEASIBLE] = totals[_packing.SHORTFALL] == 0
    view[column.SHORTFALL] = totals[_packing.SHORTFALL] / 2
    view[column.COST] = squash(values[layout.COST] / unit)
    view[column.BEST_COST] = squash(values[layout.BEST_COST] / unit)
    view[column.START_COST] = squash(values[layout.START_COST] / unit)
    view[column.DELAY] = squash(totals[_packing.DELAY] / tau)
    view[column.ENERGY] = squash(totals[_packing.ENERGY] / joules)
    view[column.ENERGY_PRICE] = squash(
        totals[_packing.ENERGY_PRICE] * joules / priced_total(state, e)
    )
    view[column.TOTAL_BANDWIDTH_LIMIT] = squash(
        values[layout.BANDWIDTH_UNIT] / limits[_packing.TOTAL_BANDWIDTH]
    )
    view[column.HAS_NODE_BANDWIDTH] = limits[_packing.HAS_NODE_BANDWIDTH]
    view[column.TOTAL_ENERGY_LIMIT] = squash(joules / limits[_packing.TOTAL_ENERGY])
    view[column.DELAY_LIMIT] = squash(tau / limits[_packing.MAX_DELAY])
    view[column.MINIMISES_ENERGY] = objective == _packing.ENERGY
    view[column.MINIMISES_FOOTPRINT] = objective == _packing.FOOTPRINT


@kernel
def priced_total(state: State, e: int) -> float:
    """Return what the prices are prices of: the value, or a nearest miss's overstepping factor."""
    shortfall = state.totals[e, _packing.SHORTFALL]
    if shortfall == 0:
        return state.values[e, layout.VALUE]
    return 1 / (1 - shortfall) if shortfall < 1 else 1.0
