"""The shortlist: a few promising moves from the current and from the best order of an episode.

Each slot of the shortlist holds a fixed kind of move. A move is kept as a *base* order and one
action of ``MIRouting-v0`` on it, so that taking it is an ordinary step with one LP.
"""

from typing import NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel, layout
from mi_gym.envs.editing import batch
from mi_gym.envs.editing.actions import edit_order
from mi_gym.envs.editing.batch import ACTION, BASE, BASE_LENGTH, State
from mi_gym.envs.episodes import SHOW, SKIP
from mi_gym.lp.reduced_costs import moves

SHORTLIST_SLOTS = (
    *(("current", kind) for kind in ("insert", "insert", "replace", "drop", "swap", "detour")),
    *(("best", kind) for kind in ("insert", "replace", "drop", "swap", "detour", "detour")),
)
SLOT_FEATURES = ("own", "promise", "stake", "position", "length_change")
SHORTLIST_GLOBALS = (
    "edits_left",
    "feasible",
    "shortfall",
    "at_best",
    "above_best",
    "last_change",
    "gained",
    "steps_since_best",
    "order_length",
)
OWN, PROMISE, STAKE, POSITION, LENGTH_CHANGE = range(len(SLOT_FEATURES))
EDITS_LEFT, FEASIBLE, SHORTFALL, AT_BEST, ABOVE_BEST = range(5)
LAST_CHANGE, GAINED, STEPS_SINCE_BEST, ORDER_LENGTH = range(5, len(SHORTLIST_GLOBALS))
SLOTS, WIDTH, GLOBALS = len(SHORTLIST_SLOTS), len(SLOT_FEATURES), len(SHORTLIST_GLOBALS)

CURRENT, BEST = range(2)
ORIGINS = tuple(BEST if origin == "best" else CURRENT for origin, _ in SHORTLIST_SLOTS)
_KIND = tuple(moves.KINDS.index(kind) for _, kind in SHORTLIST_SLOTS)

# Moves avoid the last so many orders of the episode.
REMEMBERED = 1024

# Entries of ``tallies``, after the lengths of the two tidy orders at CURRENT and BEST.
BEST_STEP = 2


class Shortlist(NamedTuple):
    """Every array's first axis is the episode. An axis of 2 is CURRENT and BEST, or the trees."""

    distances: Floats  # (2, N)
    parents: Indices  # (2, N)
    tidy: Indices  # (2, 2, N): the tidy order, and each node's position in it
    tables: Floats  # (2, moves.FIELDS, kinds, N)
    tallies: Indices  # (3,)
    seen: Indices  # fingerprints of the orders visited, by step
    offers: Indices  # (SLOTS, BASE + N)
    observation: NDArray[np.float32]


def shortlist_space() -> spaces.Box:
    """Return the observation space."""
    return spaces.Box(-1.0, 1.0, (GLOBALS + SLOTS * WIDTH,))


def empty_shortlist(episodes: int, size: int, max_edits: int) -> Shortlist:
    """Return the arrays for ``episodes`` episodes on ``size`` nodes."""
    return Shortlist(
        distances=np.zeros((episodes, 2, size)),
        parents=np.full((episodes, 2, size), -1),
        tidy=np.full((episodes, 2, 2, size), -1),
        tables=np.zeros((episodes, 2, moves.FIELDS, len(moves.KINDS), size)),
        tallies=np.zeros((episodes, BEST_STEP + 1), dtype=np.int64),
        seen=np.zeros((episodes, min(max_edits + 1, REMEMBERED)), dtype=np.int64),
        offers=np.full((episodes, SLOTS, BASE + size), -1),
        observation=np.zeros((episodes, GLOBALS + SLOTS * WIDTH), dtype=np.float32),
    )


@kernel
def renew(state: State, shortlist: Shortlist, actions: Indices, first: int, stride: int) -> int:
    """Make the shortlists of episodes ``first``, ``first + stride``, ... after ``actions``."""
    for e in range(first, len(actions), stride):
        if actions[e] == SKIP or actions[e] == SHOW:
            continue
        links, nodes, limits = state.links[e], state.nodes[e], state.limits[e]
        counts, values, totals = state.counts[e], state.values[e], state.totals[e]
        distances, parents = shortlist.distances[e], shortlist.parents[e]
        tidy, tables, tallies = shortlist.tidy[e], shortlist.tables[e], shortlist.tallies[e]
        order, steps = state.order[e, : counts[batch.LENGTH]], counts[batch.STEPS]
        if steps == 0:
            moves.grow_trees(links, nodes, limits, distances, parents)
        own, where, table = tidy[CURRENT, 0], tidy[CURRENT, 1], tables[CURRENT]
        length = tallies[CURRENT] = moves.score_moves(
            links, nodes, limits, order, state.solution[e], totals, own, where, table
        )
        moves.score_detours(distances, parents, where, own[length - 1], table)
        if values[batch.BEST_COST] < values[batch.PREVIOUS_BEST_COST]:
            keep_as_best(tidy, tables)
            tallies[BEST], tallies[BEST_STEP] = length, steps
        seen, view = shortlist.seen[e], shortlist.observation[e]
        offers, now = shortlist.offers[e], steps % len(seen)
        seen[now] = fingerprint(order)
        for retry in range(2):  # where every move leads back, only the current order is avoided
            known = seen[now : now + 1] if retry else seen[: steps + 1]
            if fill_slots(nodes, parents, tidy, tables, tallies, known, offers, view[GLOBALS:]):
                break
        lend_to_empty_slots(offers, view[GLOBALS:], state.order[e], len(order))
        write_globals(view, counts, values, totals[layout.SHORTFALL], tallies[BEST_STEP])
    return 0


@kernel
def keep_as_best(tidy: Indices, tables: Floats) -> None:
    """Copy the current order's moves, so that the best order is never priced again."""
    for v in range(tidy.shape[2]):
        tidy[BEST, 0, v], tidy[BEST, 1, v] = tidy[CURRENT, 0, v], tidy[CURRENT, 1, v]
    for field in range(moves.FIELDS):
        for kind in range(tables.shape[2]):
            for v in range(tables.shape[3]):
                tables[BEST, field, kind, v] = tables[CURRENT, field, kind, v]


@kernel
def fill_slots(
    nodes: Floats,
    parents: Indices,
    tidy: Indices,
    tables: Floats,
    tallies: Indices,
    seen: Indices,
    offers: Indices,
    view: NDArray[np.float32],
) -> int:
    """Give each slot the most promising move of its kind whose order is neither seen nor listed.

    Return how many slots got one.
    """
    size, filled = nodes.shape[1], 0
    edited, listed = np.empty(size, dtype=np.int64), np.zeros(SLOTS, dtype=np.int64)
    for slot in range(SLOTS):
        origin, kind, offer = ORIGINS[slot], _KIND[slot], offers[slot]
        table, base, row = tables[origin], offer[BASE:], view[slot * WIDTH :]
        own, where = tidy[origin, 0, : tallies[origin]], tidy[origin, 1]
        promises, row[OWN] = table[moves.PROMISE, kind], 0.0
        promise, node = next_move(promises, np.inf, -1)
        while node >= 0:
            anchor = int(table[moves.ANCHOR, kind, node])
            length, partner = moves.prepare_move(
                nodes, parents, own, where, kind, node, anchor, base
            )
            for p in range(length):
                edited[p] = base[p]
            result = edit_order(edited, length, nodes, node, partner) if length else 0
            mark = fingerprint(edited[:result])
            if result == 0 or holds(seen, mark):
                if origin == BEST:  # its table is searched again at every step
                    promises[node] = -np.inf
            elif not holds(listed[:slot], mark):
                listed[slot], offer[ACTION], offer[BASE_LENGTH] = (
                    mark,
                    node * size + partner,
                    length,
                )
                for p in range(length, size):
                    base[p] = -1
                row[OWN], row[PROMISE] = 1.0, spread(promise, 0.001)
                if kind == moves.DROP or kind == moves.SWAP:  # prices run far higher than gains
                    row[PROMISE] = min(promise, 1.0)
                row[STAKE] = spread(table[moves.STAKE, kind, node], 0.003)
                row[POSITION] = 2 * anchor / (len(own) - 1) - 1
                row[LENGTH_CHANGE] = max(-1.0, min(1.0, (result - len(own)) / 4))
                filled += 1
                break
            promise, node = next_move(promises, promise, node)
    return filled


@kernel
def next_move(promises: Floats, previous: float, previous_node: int) -> tuple[float, int]:
    """Return the promise and the node of the move ranked after the given one; -1 if none is."""
    most, chosen = -np.inf, -1
    for v in range(len(promises)):
        promise = promises[v]
        if promise > most and (promise < previous or (promise == previous and v > previous_node)):
            most, chosen = promise, v
    return most, chosen


@kernel
def lend_to_empty_slots(
    offers: Indices, view: NDArray[np.float32], order: Indices, length: int
) -> None:
    """Let a slot with no move of its own repeat the next that has one, or else stop."""
    for slot in range(SLOTS):
        if view[slot * WIDTH + OWN] == 0:
            for feature in range(WIDTH):
                view[slot * WIDTH + feature] = 0.0
            offers[slot, ACTION], offers[slot, BASE_LENGTH] = len(order) ** 2, length
            for p in range(len(order)):
                offers[slot, BASE + p] = order[p]
            for ahead in range(1, SLOTS):
                other = (slot + ahead) % SLOTS
                if view[other * WIDTH + OWN] > 0:
                    for i in range(offers.shape[1]):
                        offers[slot, i] = offers[other, i]
                    break


@kernel
def write_globals(
    view: NDArray[np.float32], counts: Indices, values: Floats, shortfall: float, best_step: int
) -> None:
    """Write the features named by ``SHORTLIST_GLOBALS``."""
    steps, cost, best = counts[batch.STEPS], values[batch.COST], values[batch.BEST_COST]
    view[EDITS_LEFT] = 1 - steps / counts[batch.MAX_EDITS]
    view[FEASIBLE] = shortfall == 0
    view[SHORTFALL] = spread(shortfall, 0.003)
    view[AT_BEST] = steps == best_step
    view[ABOVE_BEST] = spread(cost / best - 1, 0.001)
    view[LAST_CHANGE] = spread(cost / values[batch.PREVIOUS_COST] - 1, 0.001) if steps else 0.0
    view[GAINED] = spread(1 - best / values[batch.START_COST], 0.003)
    view[STEPS_SINCE_BEST] = spread(float(steps - best_step), 0.3)
    view[ORDER_LENGTH] = min(1.0, np.log(counts[batch.LENGTH] / 10) / 2)


@kernel
def spread(value: float, small: float) -> float:
    """A signed logarithm within -1 to 1, which tells apart sizes from 1 to 400 times ``small``."""
    size = min(1.0, np.log1p(abs(value) / small) / 6)
    return size if value >= 0 else -size


@kernel
def fingerprint(order: Indices) -> int:
    """Hash an order: a polynomial in its nodes, modulo the prime 2**53 - 111."""
    total = 1
    for node in order:
        total = (total * 1021 + node) % 9007199254740881
    return total


@kernel
def holds(marks: Indices, mark: int) -> bool:
    """Whether ``mark`` is among ``marks``."""
    count = 0
    for i in range(len(marks)):
        count += marks[i] == mark
    return count > 0
