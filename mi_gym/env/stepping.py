"""One step of many episodes, in compiled code."""

import numpy as np

from mi_gym import _packing
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.env import state as layout
from mi_gym.env.actions import edit_order, write_mask
from mi_gym.env.observation import survey, write_globals, write_nodes
from mi_gym.env.rewards import cost_ceiling
from mi_gym.env.state import Outputs, State
from mi_gym.lp.dispatch import may_be_long, solve_order

# An order must beat the best by more than this share to replace it.
ROUNDING = 1e-13


def advance(state: State, actions: Indices, outputs: Outputs, first: int, stride: int) -> int:
    """Step episodes ``first``, ``first + stride``, ...; return how many are left to Python."""
    return step_each(state, actions, outputs, first, stride, may_be_long(state.order.shape[1]))


@kernel
def step_each(
    state: State, actions: Indices, outputs: Outputs, first: int, stride: int, long: bool | None
) -> int:
    no_areas = np.zeros((0, 0))
    unsolved = 0
    for e in range(first, len(actions), stride):
        if actions[e] == layout.SKIP:
            continue
        counts = state.counts[e]
        if actions[e] == layout.START:
            begin(state, e)
        if actions[e] == layout.START or (actions[e] >= 0 and act(state, e, actions[e])):
            counts[layout.LP_SOLVES] += 1
            order = state.order[e, : counts[layout.LENGTH]]
            counts[layout.UNSOLVED] = not solve_order(
                state.links[e],
                state.nodes[e],
                state.limits[e],
                order,
                state.solution[e],
                state.totals[e],
                no_areas,
                long,
            )
        # Such an order stays flagged until it changes: its area matrix lives in Python.
        if counts[layout.UNSOLVED]:
            unsolved += 1
        else:
            finish(state, e, outputs, no_areas)
    return unsolved


@kernel
def begin(state: State, e: int) -> None:
    """Start an episode whose problem and order are already in place."""
    survey(state, e)
    state.values[e, layout.CEILING] = cost_ceiling(state.links[e], state.nodes[e], state.limits[e])
    state.values[e, layout.BEST_COST] = np.inf
    for entry in layout.STEPS, layout.LP_SOLVES, layout.INVALID, layout.TERMINATED:
        state.counts[e, entry] = 0


@kernel
def act(state: State, e: int, action: int) -> bool:
    """Spend a step on ``action``; return whether the order changed."""
    counts, size = state.counts[e], state.order.shape[1]
    u, v = action // size, action % size
    counts[layout.STEPS] += 1
    counts[layout.TERMINATED] = u == size or counts[layout.STEPS] >= counts[layout.MAX_EDITS]
    counts[layout.INVALID] = False
    if u == size:
        return False
    length = edit_order(state.order[e], counts[layout.LENGTH], state.nodes[e], u, v)
    if length == 0:
        counts[layout.INVALID] = True
        return False
    swapped = length == counts[layout.LENGTH]
    counts[layout.LENGTH] = length
    for node in (u, v if swapped else -1):
        if node >= 0:
            state.notes[e, layout.EDIT_COUNT, node] += 1
            state.notes[e, layout.LAST_EDITED, node] = counts[layout.STEPS]
    return True


@kernel
def finish(state: State, e: int, outputs: Outputs, areas: Floats) -> None:
    """Account for the solved order and show it to the agent."""
    settle(state, e)
    order = state.order[e, : state.counts[e, layout.LENGTH]]
    write_mask(outputs.mask[e], order, state.nodes[e])
    write_nodes(outputs.nodes[e], state, e, areas)
    write_globals(outputs.globals[e], state, e)
    source, target = state.link_view[e], outputs.links[e]
    for i in range(len(source)):
        for k in range(len(source)):
            target[i, k] = source[i, k]


@kernel
def settle(state: State, e: int) -> None:
    """Update the current, previous and best costs."""
    values, totals, counts = state.values[e], state.totals[e], state.counts[e]
    shortfall = totals[_packing.SHORTFALL]
    value = totals[int(state.limits[e, _packing.OBJECTIVE])]
    values[layout.PREVIOUS_COST] = values[layout.COST]
    values[layout.PREVIOUS_BEST_COST] = values[layout.BEST_COST]
    values[layout.COST] = values[layout.CEILING] * (1 + shortfall) if shortfall else value
    values[layout.VALUE] = np.inf if shortfall else value
    values[layout.DELAY] = np.inf if shortfall else totals[_packing.DELAY]
    if counts[layout.STEPS] == 0:
        values[layout.START_COST] = values[layout.COST]
    if values[layout.COST] < values[layout.BEST_COST] * (1 - ROUNDING):
        values[layout.BEST_COST] = values[layout.COST]
        values[layout.BEST_VALUE] = values[layout.VALUE]
        values[layout.BEST_DELAY] = values[layout.DELAY]
        counts[layout.BEST_LENGTH] = counts[layout.LENGTH]
        for i in range(state.order.shape[1]):
            state.best_order[e, i] = state.order[e, i]
