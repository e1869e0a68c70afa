"""One step of many episodes, in compiled code."""

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel, layout
from mi_gym.envs.editing import batch
from mi_gym.envs.editing.actions import edit_order, write_mask
from mi_gym.envs.editing.batch import Outputs, State
from mi_gym.envs.editing.observation import survey, write_globals, write_nodes
from mi_gym.envs.editing.rewards import cost_ceiling
from mi_gym.envs.episodes import SKIP, START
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
        if actions[e] == SKIP:
            continue
        counts = state.counts[e]
        if actions[e] == START:
            begin(state, e)
        if actions[e] == START or (actions[e] >= 0 and act(state, e, actions[e])):
            counts[batch.LP_SOLVES] += 1
            order = state.order[e, : counts[batch.LENGTH]]
            counts[batch.UNSOLVED] = not solve_order(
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
        if counts[batch.UNSOLVED]:
            unsolved += 1
        else:
            finish(state, e, outputs, no_areas)
    return unsolved


@kernel
def begin(state: State, e: int) -> None:
    """Start an episode whose problem and order are already in place."""
    survey(state, e)
    state.values[e, batch.CEILING] = cost_ceiling(state.links[e], state.nodes[e], state.limits[e])
    state.values[e, batch.BEST_COST] = np.inf
    for entry in batch.STEPS, batch.LP_SOLVES, batch.INVALID, batch.TERMINATED:
        state.counts[e, entry] = 0


@kernel
def act(state: State, e: int, action: int) -> bool:
    """Spend a step on ``action``; return whether the order changed."""
    counts, size = state.counts[e], state.order.shape[1]
    u, v = action // size, action % size
    counts[batch.STEPS] += 1
    counts[batch.TERMINATED] = u == size or counts[batch.STEPS] >= counts[batch.MAX_EDITS]
    counts[batch.INVALID] = False
    if u == size:
        return False
    length = edit_order(state.order[e], counts[batch.LENGTH], state.nodes[e], u, v)
    if length == 0:
        counts[batch.INVALID] = True
        return False
    swapped = length == counts[batch.LENGTH]
    counts[batch.LENGTH] = length
    for node in (u, v if swapped else -1):
        if node >= 0:
            state.notes[e, batch.EDIT_COUNT, node] += 1
            state.notes[e, batch.LAST_EDITED, node] = counts[batch.STEPS]
    return True


@kernel
def finish(state: State, e: int, outputs: Outputs, areas: Floats) -> None:
    """Account for the solved order and show it to the agent."""
    settle(state, e)
    order = state.order[e, : state.counts[e, batch.LENGTH]]
    if outputs.mask.size:
        write_mask(outputs.mask[e], order, state.nodes[e])
    if outputs.nodes.size:
        write_nodes(outputs.nodes[e], state, e, areas)
    write_globals(outputs.globals[e], state, e)
    source, target = state.link_view[e], outputs.links[e]
    for i in range(len(target)):
        for k in range(len(source)):
            target[i, k] = source[i, k]


@kernel
def settle(state: State, e: int) -> None:
    """Update the current, previous and best costs."""
    values, totals, counts = state.values[e], state.totals[e], state.counts[e]
    shortfall = totals[layout.SHORTFALL]
    value = totals[int(state.limits[e, layout.OBJECTIVE])]
    values[batch.PREVIOUS_COST] = values[batch.COST]
    values[batch.PREVIOUS_BEST_COST] = values[batch.BEST_COST]
    values[batch.COST] = values[batch.CEILING] * (1 + shortfall) if shortfall else value
    values[batch.VALUE] = np.inf if shortfall else value
    values[batch.DELAY] = np.inf if shortfall else totals[layout.DELAY]
    if counts[batch.STEPS] == 0:
        values[batch.START_COST] = values[batch.COST]
    if values[batch.COST] < values[batch.BEST_COST] * (1 - ROUNDING):
        values[batch.BEST_COST] = values[batch.COST]
        values[batch.BEST_VALUE] = values[batch.VALUE]
        values[batch.BEST_DELAY] = values[batch.DELAY]
        counts[batch.BEST_LENGTH] = counts[batch.LENGTH]
        for i in range(state.order.shape[1]):
            state.best_order[e, i] = state.order[e, i]
