"""The observation: links, per-node features and global features, free of units.

Time is measured in tau, the delay of the shortest path to the furthest destination; bandwidth and
power in their means over the nodes. Each unbounded ratio x is then shown as x / (1 + x), so an
absent limit, shown by its inverse, is 0. docs/environments.md describes every feature.
"""

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from mi_gym.arguments import Floats
from mi_gym.compiled import kernel, layout
from mi_gym.envs.editing import batch, features
from mi_gym.envs.editing.batch import Outputs, State
from mi_gym.envs.editing.features import GLOBAL_FEATURES, NODE_FEATURES
from mi_gym.model.accumulation import listen
from mi_gym.model.orders import add_root

LINK_CAP = 64.0


def observation_space(size: int) -> spaces.Dict:
    return spaces.Dict(
        links=spaces.Box(0.0, LINK_CAP, (size, size)),
        nodes=spaces.Box(0.0, 1.0, (size, len(NODE_FEATURES))),
        globals=spaces.Box(0.0, 1.0, (len(GLOBAL_FEATURES),)),
    )


def empty_outputs(episodes: int, size: int, has_links: bool, has_mask: bool) -> Outputs:
    """Return room for what a step shows. A part that is left empty is not worked out."""
    return Outputs(
        np.empty((episodes, size * has_links, size), dtype=np.float32),
        np.empty((episodes, size, len(NODE_FEATURES)), dtype=np.float32),
        np.empty((episodes, len(GLOBAL_FEATURES)), dtype=np.float32),
        np.empty((episodes, (size * size + 1) * has_mask), dtype=np.int8),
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
    notes[batch.FROM_SOURCE, :] = notes[batch.TO_DESTINATION, :] = np.inf
    spare = np.empty((2, size), dtype=np.int64)
    for root in range(size):
        inward = nodes[layout.IS_DESTINATION, root] > 0
        if inward or root == state.limits[e, layout.SOURCE]:
            distance = notes[batch.TO_DESTINATION if inward else batch.FROM_SOURCE]
            add_root(distance, spare[0], spare[1], links, weights, root, inward)
    for i in range(size):
        if nodes[layout.IS_DESTINATION, i]:
            tau = max(tau, notes[batch.FROM_SOURCE, i])
    values[batch.TIME_UNIT] = tau
    values[batch.BANDWIDTH_UNIT], values[batch.POWER_UNIT] = bandwidth, power
    for i in range(size):
        scale = nodes[layout.BANDWIDTH, i] * tau / bits
        for k in range(size):
            state.link_view[e, i, k] = min(LINK_CAP, np.log1p(links[i, k] * scale))


@kernel
def write_nodes(view: NDArray[np.float32], state: State, e: int, areas: Floats) -> None:
    nodes, limits, solution = state.nodes[e], state.limits[e], state.solution[e]
    values, notes, counts = state.values[e], state.notes[e], state.counts[e]
    order = state.order[e, : counts[batch.LENGTH]]
    heard, times = listen(state.links[e], nodes, limits, order, solution, areas)
    tau, power = values[batch.TIME_UNIT], values[batch.POWER_UNIT]
    for v in range(len(view)):
        for feature in range(features.IN_ORDER, view.shape[1]):  # those of nodes in an order
            view[v, feature] = 0.0
        band, edits = nodes[layout.BANDWIDTH, v], notes[batch.EDIT_COUNT, v]
        view[v, features.IS_SOURCE] = v == order[0]
        view[v, features.IS_DESTINATION] = nodes[layout.IS_DESTINATION, v]
        view[v, features.POWER] = squash(band * nodes[layout.PSD, v] / power)
        view[v, features.BANDWIDTH] = squash(band / values[batch.BANDWIDTH_UNIT])
        view[v, features.BATTERY_LIMIT] = squash(power * tau / nodes[layout.BATTERY, v])
        view[v, features.FROM_SOURCE] = squash(notes[batch.FROM_SOURCE, v] / tau)
        view[v, features.TO_DESTINATION] = squash(notes[batch.TO_DESTINATION, v] / tau)
        view[v, features.DECODE_TIME] = squash(times[v] / tau)
        view[v, features.INFORMATION] = squash(heard[-1, v])
        view[v, features.EDIT_COUNT] = squash(edits / 2)
        view[v, features.EDIT_RECENCY] = (
            1 / (1 + counts[batch.STEPS] - notes[batch.LAST_EDITED, v]) if edits else 0.0
        )
    turn, priced = 0.0, priced_total(state, e)
    for i in range(len(order)):
        v = order[i]
        view[v, features.IN_ORDER] = 1.0
        view[v, features.POSITION] = i / (len(order) - 1)
        view[v, features.TURN] = squash(turn / tau)
        view[v, features.AIRTIME] = squash(
            solution[layout.SENT, i] / nodes[layout.BANDWIDTH, v] / tau
        )
        view[v, features.PRICE] = squash(solution[layout.PRICES, i] / priced)
        turn += solution[layout.SLOTS, i]
    for i in range(counts[batch.BEST_LENGTH]):
        view[state.best_order[e, i], features.IN_BEST_ORDER] = 1.0
        view[state.best_order[e, i], features.BEST_POSITION] = i / (counts[batch.BEST_LENGTH] - 1)


@kernel
def write_globals(view: NDArray[np.float32], state: State, e: int) -> None:
    limits, totals, values, counts = (
        state.limits[e],
        state.totals[e],
        state.values[e],
        state.counts[e],
    )
    size, tau = state.order.shape[1], values[batch.TIME_UNIT]
    joules, objective = tau * values[batch.POWER_UNIT], limits[layout.OBJECTIVE]
    unit = (tau, joules, tau * values[batch.BANDWIDTH_UNIT])[int(objective)]
    view[features.EDITS_LEFT] = 1 - counts[batch.STEPS] / counts[batch.MAX_EDITS]
    view[features.EDIT_BUDGET] = squash(counts[batch.MAX_EDITS] / (2 * size))
    view[features.ORDER_LENGTH] = counts[batch.LENGTH] / size
    view[features.FEASIBLE] = totals[layout.SHORTFALL] == 0
    view[features.SHORTFALL] = totals[layout.SHORTFALL] / 2
    view[features.COST] = squash(values[batch.COST] / unit)
    view[features.BEST_COST] = squash(values[batch.BEST_COST] / unit)
    view[features.START_COST] = squash(values[batch.START_COST] / unit)
    view[features.DELAY] = squash(totals[layout.DELAY] / tau)
    view[features.ENERGY] = squash(totals[layout.ENERGY] / joules)
    view[features.ENERGY_PRICE] = squash(
        totals[layout.ENERGY_PRICE] * joules / priced_total(state, e)
    )
    view[features.TOTAL_BANDWIDTH_LIMIT] = squash(
        values[batch.BANDWIDTH_UNIT] / limits[layout.TOTAL_BANDWIDTH]
    )
    view[features.HAS_NODE_BANDWIDTH] = limits[layout.HAS_NODE_BANDWIDTH]
    view[features.TOTAL_ENERGY_LIMIT] = squash(joules / limits[layout.TOTAL_ENERGY])
    view[features.DELAY_LIMIT] = squash(tau / limits[layout.MAX_DELAY])
    view[features.MINIMISES_ENERGY] = objective == layout.ENERGY
    view[features.MINIMISES_FOOTPRINT] = objective == layout.FOOTPRINT


@kernel
def priced_total(state: State, e: int) -> float:
    """Return what the prices are prices of: the value, or a nearest miss's overstepping factor."""
    shortfall = state.totals[e, layout.SHORTFALL]
    if shortfall == 0:
        return state.values[e, batch.VALUE]
    return 1 / (1 - shortfall) if shortfall < 1 else 1.0
