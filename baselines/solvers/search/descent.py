"""First-improvement descent: from a round's candidate, take edits that help until none does.

Each order that it reaches is first *tidied*: its silent relays go, and the rest are sorted by when
they decode. Then its single edits are tried, first the insertions that the dual prices favour.
"""

import numpy as np

from baselines.solvers.search import state as shared
from baselines.solvers.search.state import Cache, State
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel, layout
from mi_gym.heuristics.hops import largest
from mi_gym.lp.dispatch import solve_order
from mi_gym.lp.reduced_costs import insertions
from mi_gym.lp.reduced_costs.moves import trimmed_length, write_tidy
from mi_gym.model.accumulation import listen

# A descent begins only from an infeasible order, or within so many scales of the threshold.
DESCENT_MARGIN = 1.0
# A long order could be tidied hundreds of times over, for less each time than so many scales.
LEAST_TIDYING_GAIN = 0.02
# Edits with no predicted gain are tried only on a short order that is infeasible or the best, and
# on the best only after this many rounds: at first, new rounds gain more.
ALL_EDITS_AFTER = 30
INSERTIONS_TRIED = 6

# An edit takes out the node at position REMOVED, and puts NODE in before position BEFORE.
EDIT_FIELDS = 3
REMOVED, NODE, BEFORE = range(EDIT_FIELDS)
NONE = -1


@kernel
def descend(
    state: State,
    cache: Cache,
    candidate: Indices,
    edits: Indices,
    links: Floats,
    nodes: Floats,
    limits: Floats,
    takes_turns: bool,
    long: bool | None,
) -> int:
    """Descend from the candidate or, if there is none, from ``state.local_best``.

    If it returns before a local optimum, its candidate is still waiting. The next call takes that
    up again, and finds it in the cache if it has been solved.
    """
    scores, no_areas = cache.scores, links[:0]  # an empty view costs no allocation
    while True:
        is_unexplored = state.candidate_length == 0 and not state.has_edits
        if is_unexplored and not explore(state, cache, candidate, edits, links, nodes, limits):
            break
        if not (state.candidate_length or take_next_edit(state, cache, candidate, edits, nodes)):
            break
        if not shared.may_step(state):
            return shared.PAUSED
        order = candidate[: state.candidate_length]
        row = state.last_row = shared.find(cache, order)
        if row == shared.NO_ROW:
            row = state.last_row = shared.store(state, cache, order)
            state.lp_solves, state.stalled_rounds = state.lp_solves + 1, 0
            solution, totals = cache.solutions[row], cache.totals[row]
            if not solve_order(links, nodes, limits, order, solution, totals, no_areas, long):
                return shared.LP_DECLINED
        scores[row] = shared.score(cache.totals[row], limits)
        if state.best == shared.NO_ROW or scores[row] < scores[state.best] - shared.ROUNDING:
            state.best = row
            return shared.NEW_BEST
        state.candidate_length = 0
        if not move_if_better(state, scores, cache.metadata, row, takes_turns):
            break
    return shared.LOCAL_OPTIMUM


@kernel
def move_if_better(
    state: State, scores: Floats, metadata: Indices, row: int, takes_turns: bool
) -> bool:
    """Move to ``row`` if it is the round's first or better. Return whether the descent goes on."""
    origin, target = state.local_best, end_of_earlier_descents(metadata, row)
    is_long = metadata[target, shared.LENGTH] > shared.MAX_SHORT_ORDER
    if origin == shared.NO_ROW:
        move_to(state, target)
        if is_long and (takes_turns or state.rounds == 0):
            return False  # each edit would take a full LP, and new rounds gain more
        if state.threshold + DESCENT_MARGIN * state.scale < scores[target] < shared.INFEASIBLE:
            return False
    else:
        was_tidied, gain = state.is_tidying, scores[origin] - scores[row]
        if target == origin or gain < (-shared.ROUNDING if was_tidied else shared.ROUNDING):
            state.is_tidying = False
            return True
        metadata[origin, shared.LEADS_TO] = metadata[target, shared.SERIAL]
        move_to(state, target)
        if is_long and was_tidied and gain < LEAST_TIDYING_GAIN * state.scale:
            state.is_tidying = False
    return metadata[target, shared.LEADS_TO] != metadata[target, shared.SERIAL]


@kernel
def move_to(state: State, row: int) -> None:
    state.local_best, state.is_tidying, state.has_edits = row, True, False


@kernel
def end_of_earlier_descents(metadata: Indices, row: int) -> int:
    """Return the furthest row that earlier descents reached from ``row``."""
    while True:
        onward = shared.row_of(metadata, metadata[row, shared.LEADS_TO])
        if onward == shared.NO_ROW or onward == row:
            return row
        row = onward


@kernel
def explore(
    state: State,
    cache: Cache,
    candidate: Indices,
    edits: Indices,
    links: Floats,
    nodes: Floats,
    limits: Floats,
) -> bool:
    """Make the tidy form of ``state.local_best`` the candidate or, failing that, list its edits.

    Returns False if it has neither, since some node hears nobody and so there are no prices.
    """
    row, is_destination = state.local_best, nodes[layout.IS_DESTINATION]
    order = cache.orders[row, : cache.metadata[row, shared.LENGTH]]
    solution, totals, score = cache.solutions[row], cache.totals[row], cache.scores[row]
    if totals[layout.SHORTFALL] >= 1:
        return False
    heard, times = listen(links, nodes, limits, order, solution, np.zeros((0, 0)))
    if state.is_tidying:
        length = write_tidy(candidate, order, solution[layout.SENT], times, is_destination, False)
        if shared.find(cache, candidate[:length]) != row:
            state.candidate_length = length
            return True
    profits, waits = insertions.price_solution(links, nodes, limits, order, solution, totals, heard)
    prices = solution[layout.PRICES]
    gainful, count = list_edits(edits, order, prices, profits, waits, is_destination)
    is_best = score <= cache.scores[state.best] + shared.ROUNDING
    tries_all = len(order) <= shared.MAX_SHORT_ORDER and (
        score >= shared.INFEASIBLE or (is_best and state.rounds >= ALL_EDITS_AFTER)
    )
    state.next_edit, state.num_edits = 0, count if tries_all else gainful
    state.is_tidying, state.has_edits = False, True
    return True


@kernel
def take_next_edit(
    state: State, cache: Cache, candidate: Indices, edits: Indices, nodes: Floats
) -> bool:
    """Make the next listed edit the candidate. Return False if none is left."""
    metadata = cache.metadata[state.local_best]
    if state.next_edit == state.num_edits:
        if state.rounds >= ALL_EDITS_AFTER:
            metadata[shared.LEADS_TO] = metadata[shared.SERIAL]
        return False
    order, edit = cache.orders[state.local_best, : metadata[shared.LENGTH]], edits[state.next_edit]
    state.next_edit += 1
    state.candidate_length = write_edited(
        candidate, order, edit[REMOVED], edit[NODE], edit[BEFORE], nodes[layout.IS_DESTINATION]
    )
    return True


def empty_edits(num_nodes: int) -> Indices:
    """Return room for all that :func:`list_edits` can write."""
    return np.empty((2 * (INSERTIONS_TRIED + num_nodes), EDIT_FIELDS), dtype=np.int64)


@kernel
def list_edits(
    edits: Indices,
    order: Indices,
    prices: Floats,
    profits: Floats,
    waits: Floats,
    is_destination: Floats,
) -> tuple[int, int]:
    """List insertions with a predicted gain, then drops, other insertions, replacements and swaps.

    ``profits`` and ``waits`` are the priced insertions. Returns the number of edits with a
    predicted gain, and the number of all.
    """
    size = len(is_destination)
    gains = np.empty(len(order) * size)
    for p in range(len(order)):
        for u in range(size):
            may_pay = profits[p, u] > 0 and waits[p, u] < insertions.MAX_WAIT_COST
            gains[p * size + u] = profits[p, u] - waits[p, u] if may_pay else -np.inf
    best = largest(gains, INSERTIONS_TRIED, -np.inf)
    # Only a node that is waited for has a price, and only then can its going help.
    waited_for = largest(prices[1 : len(order) - 1], len(order), 0.0)
    count = 0
    for i in best:
        if gains[i] > 0:
            count = append_edit(edits, count, NONE, i % size, i // size)
    gainful = count
    for i in waited_for:
        if not is_destination[order[i + 1]]:
            count = append_edit(edits, count, i + 1, NONE, NONE)
    for i in best:
        if gains[i] <= 0:
            count = append_edit(edits, count, NONE, i % size, i // size)
        if not is_destination[order[i // size]]:
            count = append_edit(edits, count, i // size, i % size, i // size)
    for i in waited_for:
        count = append_edit(edits, count, i + 2, order[i + 2], i + 1)
    return gainful, count


@kernel
def append_edit(edits: Indices, count: int, removed: int, node: int, before: int) -> int:
    edits[count, REMOVED], edits[count, NODE], edits[count, BEFORE] = removed, node, before
    return count + 1


@kernel
def write_edited(
    out: Indices, order: Indices, removed: int, node: int, before: int, is_destination: Floats
) -> int:
    """Apply an edit, drop the relays behind the last destination, and return the new length."""
    length = 0
    for p in range(len(order)):
        if p == before:
            out[length] = node
            length += 1
        if p != removed:
            out[length] = order[p]
            length += 1
    return trimmed_length(out, length, is_destination)


@kernel
def write_random_edit(
    out: Indices, order: Indices, is_destination: Floats, rng: np.random.Generator
) -> int:
    """Insert, move or drop any node, so that no order is out of reach. Returns the new length."""
    node = int(rng.random() * len(is_destination))
    removed, before = NONE, 1 + int(rng.random() * (len(order) - 1))
    for p in range(len(order)):
        if order[p] == node:
            removed = p
    if removed == 0:
        removed = before = NONE
    elif removed != NONE and not is_destination[node] and rng.random() < 0.5:
        before = NONE
    return write_edited(out, order, removed, node, before, is_destination)
