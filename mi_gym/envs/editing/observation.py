"""The observation: links, per-node features and global features, free of units.

Time is measured in tau, the delay of the shortest path to the furthest destination; bandwidth and
power in their means over the nodes. Each unbounded ratio x is then shown as x / (1 + x), so an
absent limit, shown by its inverse, is 0. docs/environments.md describes every feature.
"""

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from mi_gym.arguments import Floats
from mi_gym.compiled import kernel
from mi_gym.envs.editing import features as column
from mi_gym.envs.editing import state as columns
from mi_gym.envs.editing.features import GLOBAL_FEATURES, NODE_FEATURES
from mi_gym.envs.editing.state import Outputs, State
from mi_gym.lp import layout
from mi_gym.model.accumulation import listen
from mi_gym.model.orders import add_root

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
    size, bits = len(links), state.limits[e, layout.BITS]
    weights = np.empty(size)
    bandwidth = power = tau = 0.0
    for i in range(size):
        band = nodes[layout.BANDWIDTH, i]
        weights[i] = bits / band if nodes[layout.BATTERY, i] > 0 else np.inf
        bandwidth += band / size
        power += band * nodes[layout.PSD, i] / size
    notes[:] = 0.0
    notes[columns.FROM_SOURCE, :] = notes[columns.TO_DESTINATION, :] = np.inf
    spare = np.empty((2, size), dtype=np.int64)
    for root in range(size):
        inward = nodes[layout.IS_DESTINATION, root] > 0
        if inward or root == state.limits[e, layout.SOURCE]:
            distance = notes[columns.TO_DESTINATION if inward else columns.FROM_SOURCE]
            add_root(distance, spare[0], spare[1], links, weights, root, inward)
    for i in range(size):
        if nodes[layout.IS_DESTINATION, i]:
            tau = max(tau, notes[columns.FROM_SOURCE, i])
    values[columns.TIME_UNIT] = tau
    values[columns.BANDWIDTH_UNIT], values[columns.POWER_UNIT] = bandwidth, power
    for i in range(size):
        scale = nodes[layout.BANDWIDTH, i] * tau / bits
        for k in range(size):
            state.link_view[e, i, k] = min(LINK_CAP, np.log1p(links[i, k] * scale))


@kernel
def write_nodes(view: NDArray[np.float32], state: State, e: int, areas: Floats) -> None:
    nodes, limits, solution = state.nodes[e], state.limits[e], state.solution[e]
    values, notes, counts = state.values[e], state.notes[e], state.counts[e]
    order = state.order[e, : counts[columns.LENGTH]]
    heard, times = listen(state.links[e], nodes, limits, order, solution, areas)
    tau, power = values[columns.TIME_UNIT], values[columns.POWER_UNIT]
    for v in range(len(view)):
        for feature in range(column.IN_ORDER, view.shape[1]):  # those of nodes in an order
            view[v, feature] = 0.0
        band, edits = nodes[layout.BANDWIDTH, v], notes[columns.EDIT_COUNT, v]
        view[v, column.IS_SOURCE] = v == order[0]
        view[v, column.IS_DESTINATION] = nodes[layout.IS_DESTINATION, v]
        view[v, column.POWER] = squash(band * nodes[layout.PSD, v] / power)
        view[v, column.BANDWIDTH] = squash(band / values[columns.BANDWIDTH_UNIT])
        view[v, column.BATTERY_LIMIT] = squash(power * tau / nodes[layout.BATTERY, v])
        view[v, column.FROM_SOURCE] = squash(notes[columns.FROM_SOURCE, v] / tau)
        view[v, column.TO_DESTINATION] = squash(notes[columns.TO_DESTINATION, v] / tau)
        view[v, column.DECODE_TIME] = squash(times[v] / tau)
        view[v, column.INFORMATION] = squash(heard[-1, v])
        view[v, column.EDIT_COUNT] = squash(edits / 2)
        view[v, column.EDIT_RECENCY] = (
            1 / (1 + counts[columns.STEPS] - notes[columns.LAST_EDITED, v]) if edits else 0.0
        )
    turn, priced = 0.0, priced_total(state, e)
    for i in range(len(order)):
        v = order[i]
        view[v, column.IN_ORDER] = 1.0
        view[v, column.POSITION] = i / (len(order) - 1)
        view[v, column.TURN] = squash(turn / tau)
        view[v, column.AIRTIME] = squash(
            solution[layout.SENT, i] / nodes[layout.BANDWIDTH, v] / tau
        )
        view[v, column.PRICE] = squash(solution[layout.PRICES, i] / priced)
        turn += solution[layout.SLOTS, i]
    for i in range(counts[columns.BEST_LENGTH]):
        view[state.best_order[e, i], column.IN_BEST_ORDER] = 1.0
        view[state.best_order[e, i], column.BEST_POSITION] = i / (counts[columns.BEST_LENGTH] - 1)


@kernel
def write_globals(view: NDArray[np.float32], state: State, e: int) -> None:
    limits, totals, values, counts = (
        state.limits[e],
        state.totals[e],
        state.values[e],
        state.counts[e],
    )
    size, tau = state.order.shape[1], values[columns.TIME_UNIT]
    joules, objective = tau * values[columns.POWER_UNIT], limits[layout.OBJECTIVE]
    unit = (tau, joules, tau * values[columns.BANDWIDTH_UNIT])[int(objective)]
    view[column.EDITS_LEFT] = 1 - counts[columns.STEPS] / counts[columns.MAX_EDITS]
    view[column.EDIT_BUDGET] = squash(counts[columns.MAX_EDITS] / (2 * size))
    view[column.ORDER_LENGTH] = counts[columns.LENGTH] / size
    view[column.FEASIBLE] = totals[layout.SHORTFALL] == 0
    view[column.SHORTFALL] = totals[layout.SHORTFALL] / 2
    view[column.COST] = squash(values[columns.COST] / unit)
    view[column.BEST_COST] = squash(values[columns.BEST_COST] / unit)
    view[column.START_COST] = squash(values[columns.START_COST] / unit)
    view[column.DELAY] = squash(totals[layout.DELAY] / tau)
    view[column.ENERGY] = squash(totals[layout.ENERGY] / joules)
    view[column.ENERGY_PRICE] = squash(
        totals[layout.ENERGY_PRICE] * joules / priced_total(state, e)
    )
    view[column.TOTAL_BANDWIDTH_LIMIT] = squash(
        values[columns.BANDWIDTH_UNIT] / limits[layout.TOTAL_BANDWIDTH]
    )
    view[column.HAS_NODE_BANDWIDTH] = limits[layout.HAS_NODE_BANDWIDTH]
    view[column.TOTAL_ENERGY_LIMIT] = squash(joules / limits[layout.TOTAL_ENERGY])
    view[column.DELAY_LIMIT] = squash(tau / limits[layout.MAX_DELAY])
    view[column.MINIMISES_ENERGY] = objective == layout.ENERGY
    view[column.MINIMISES_FOOTPRINT] = objective == layout.FOOTPRINT


@kernel
def priced_total(state: State, e: int) -> float:
    """Return what the prices are prices of: the value, or a nearest miss's overstepping factor."""
    shortfall = state.totals[e, layout.SHORTFALL]
    if shortfall == 0:
        return state.values[e, columns.VALUE]
    return 1 / (1 - shortfall) if shortfall < 1 else 1.0
