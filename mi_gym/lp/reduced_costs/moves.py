"""Score the moves from a solved order, and build the order that a move leads to.

A move is one of five kinds and is named by one node. It starts from the *tidy* order: the order
without its silent relays, sorted by when the nodes decode, which is never worse.

The observations of ``MIRoutingShortlist-v0`` rest on these formulas, so their results are frozen.
"""

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel, layout
from mi_gym.lp.reduced_costs import insertions
from mi_gym.model.accumulation import listen
from mi_gym.model.orders import add_root, hop_weights

KINDS = ("insert", "replace", "drop", "swap", "detour")
INSERT, REPLACE, DROP, SWAP, DETOUR = range(len(KINDS))

# A table of moves has shape (FIELDS, kinds, N). PROMISE and STAKE become the public features of
# those names: the score that ranks the moves of a kind, -inf where a node names none, and what the
# move risks. ANCHOR is the position in the tidy order at which the move acts.
FIELDS = 3
PROMISE, STAKE, ANCHOR = range(FIELDS)

# Rows of the shortest-path trees: from the source, and to the nearest destination.
OUTWARD, INWARD = range(2)

# A node that has heard less than this at a turn, but over 1, decoded just before that turn.
JUST_DECODED = 1.01


@kernel
def grow_trees(
    links: Floats, nodes: Floats, limits: Floats, distances: Floats, parents: Indices
) -> None:
    """Fill both shortest-path trees, with distances in units of the objective."""
    weights, rank = hop_weights(nodes, limits), np.empty(len(links), dtype=np.int64)
    for v in range(len(links)):
        distances[OUTWARD, v] = distances[INWARD, v] = np.inf
        parents[OUTWARD, v] = parents[INWARD, v] = -1
    for root in range(len(links)):
        inward = nodes[layout.IS_DESTINATION, root] > 0
        if inward or root == limits[layout.SOURCE]:
            tree = INWARD if inward else OUTWARD
            add_root(distances[tree], parents[tree], rank, links, weights, root, inward)


@kernel
def score_moves(
    links: Floats,
    nodes: Floats,
    limits: Floats,
    order: Indices,
    solution: Floats,
    totals: Floats,
    tidy: Indices,
    positions: Indices,
    table: Floats,
) -> int:
    """Score every move but the detours, and return the tidy order's length.

    It fills ``tidy``, ``positions`` (each node's in the tidy order, or -1) and ``table``.
    """
    shortfall = totals[layout.SHORTFALL]
    heard, times = listen(links, nodes, limits, order, solution, np.zeros((0, 0)))
    sent, is_destination = solution[layout.SENT], nodes[layout.IS_DESTINATION]
    length = write_tidy(tidy, order, sent, times, is_destination, shortfall >= 1)
    for v in range(len(positions)):
        positions[v] = -1
    for p in range(length):
        positions[tidy[p]] = p
    for kind in range(len(KINDS)):
        for v in range(len(links)):
            table[PROMISE, kind, v] = -np.inf
    value, airtime = 1.0, totals[layout.FOOTPRINT]
    if shortfall >= 1:  # a node hears nobody before it, so there is no schedule to price
        airtime = 1.0
    else:
        value = 1 / (1 - shortfall) if shortfall else totals[int(limits[layout.OBJECTIVE])]
    anchor, anchors = length - 1, np.empty(len(order), dtype=np.int64)
    for p in range(len(order) - 1, 0, -1):
        node = order[p]
        price, share = solution[layout.PRICES, p] / value, sent[p] / airtime
        if positions[node] > 0:
            anchor = positions[node]
            if not is_destination[node]:
                add_move(table, DROP, node, price, share, anchor)
            if anchor < length - 1 and (price > 0 or shortfall >= 1):
                add_move(table, SWAP, node, price, share, anchor)
        elif price > 0:  # waited for, yet silent: dropping it is a sure gain
            add_move(table, DROP, node, 1 + price, 0.0, anchor)
        anchors[p] = anchor
    if shortfall < 1 and len(order) < len(links):
        terms = insertions.terms_of(links, nodes, limits, order, solution, totals, heard)
        score_insertions(terms, anchors, tidy, is_destination, table)
    return length


@kernel
def score_insertions(
    terms: insertions.Terms, anchors: Indices, tidy: Indices, is_destination: Floats, table: Floats
) -> None:
    """Give each outside node its best insertion and replacement; of equals, the last in the order.

    A node's wait is least at its last places, so those are tried until it has a move of each kind.
    The others are then tried from the first on. The profit never rises from one place to the next,
    so a place is skipped if the profit at an earlier one could not beat the node's best move.
    """
    length, is_rounded = len(terms.order), insertions.rounded_places(terms)
    is_inside = np.zeros(len(is_destination), dtype=np.bool_)
    for node in terms.order:
        is_inside[node] = True
    waits, work, places = np.empty(length), np.empty((4, length)), np.empty(2, dtype=np.int64)
    for u in range(len(is_inside)):
        if is_inside[u]:
            continue
        first, last = 1, insertions.write_waits(waits, terms, u) - 1
        paying, bound = insertions.last_paying_place(terms, u), np.inf
        just_decoded = last if 1 < terms.heard[last, u] < JUST_DECODED else 0
        while first <= last and waits[first] >= insertions.MAX_WAIT_COST:
            first += 1
        while first <= last:
            if table[PROMISE, REPLACE, u] == -np.inf:
                p, last = last, last - 1
            else:
                p, first = first, first + 1
            is_doubtful = is_rounded[p] or p == just_decoded
            if p > paying and not is_doubtful:
                continue
            kinds = 1 if is_destination[tidy[anchors[p]]] else 2  # INSERT, and then REPLACE
            if is_doubtful or bound - waits[p] >= table[PROMISE, kinds - 1, u]:
                profit = insertions.profit_at(terms, u, p, work)
                if p < first:
                    bound = profit + insertions.MARGIN
                for kind in range(kinds if profit > 0 else 0):
                    promise, most = profit - waits[p], table[PROMISE, kind, u]
                    if promise > most or (promise == most and p > places[kind]):
                        table[PROMISE, kind, u], places[kind] = promise, p
                        table[STAKE, kind, u], table[ANCHOR, kind, u] = waits[p], anchors[p]


@kernel
def write_tidy(
    out: Indices,
    order: Indices,
    sent: Floats,
    times: Floats,
    is_destination: Floats,
    keep_silent: bool,
) -> int:
    """Write the tidy order, given what each position sent and when each node decodes.

    Returns its length.
    """
    out[0], length = order[0], 1
    for p in range(1, len(order)):
        node = order[p]
        if keep_silent or sent[p] > 0 or is_destination[node]:
            place = length
            while place > 1 and times[out[place - 1]] > times[node]:
                out[place] = out[place - 1]
                place -= 1
            out[place] = node
            length += 1
    return trimmed_length(out, length, is_destination)


@kernel
def trimmed_length(order: Indices, length: int, is_destination: Floats) -> int:
    """Return the order's length without the relays behind its last destination."""
    while not is_destination[order[length - 1]]:
        length -= 1
    return length


@kernel
def add_move(
    table: Floats, kind: int, node: int, promise: float, stake: float, anchor: int
) -> None:
    """Keep the most promising move of this kind for ``node``."""
    if promise > table[PROMISE, kind, node]:
        table[PROMISE, kind, node] = promise
        table[STAKE, kind, node] = stake
        table[ANCHOR, kind, node] = anchor


@kernel
def score_detours(
    distances: Floats, parents: Indices, positions: Indices, last: int, table: Floats
) -> None:
    """Score the shortest path through each outside node, from where it leaves the tidy order.

    Its promise is minus the length that it adds to the shortest path to where it rejoins, and its
    stake the length that it bypasses, both as shares of the distance to the node ``last``.
    """
    whole = distances[OUTWARD, last]
    for u in range(len(positions)):
        through = distances[OUTWARD, u] + distances[INWARD, u]
        if positions[u] < 0 and through < np.inf:
            leaves, rejoins = u, u
            while positions[leaves] < 0:
                leaves = parents[OUTWARD, leaves]
            while positions[rejoins] < 0:
                rejoins = parents[INWARD, rejoins]
            if positions[leaves] < positions[rejoins]:
                added = through - distances[INWARD, rejoins] - distances[OUTWARD, rejoins]
                bypassed = distances[OUTWARD, rejoins] - distances[OUTWARD, leaves]
                add_move(table, DETOUR, u, -added / whole, bypassed / whole, positions[rejoins])


@kernel
def prepare_move(
    nodes: Floats,
    parents: Indices,
    tidy: Indices,
    positions: Indices,
    kind: int,
    node: int,
    anchor: int,
    base: Indices,
) -> tuple[int, int]:
    """Write into ``base`` the order that is one edit short of the move's.

    Return its length and the node v that makes (``node``, v) that last edit. The length is 0 if
    the move would visit a node twice.
    """
    kept, resumed, partner = anchor, anchor, tidy[anchor]
    if kind == REPLACE:
        resumed, partner = anchor + 1, tidy[anchor + 1]
    elif kind == SWAP:
        partner = tidy[anchor + 1]
    elif kind == DROP:
        partner = node
    before = 0
    if kind == DETOUR:
        leaves = parents[OUTWARD, node]
        while positions[leaves] < 0:
            leaves, before = parents[OUTWARD, leaves], before + 1
        while kept - 1 > positions[leaves] and not nodes[layout.IS_DESTINATION, tidy[kept - 1]]:
            kept -= 1
    for p in range(kept):
        base[p] = tidy[p]
    length = kept + before
    if kind == DROP and positions[node] < 0:
        base[length], length = node, length + 1
    elif kind == DETOUR:
        relay = node
        for p in range(length - 1, kept - 1, -1):
            relay = base[p] = parents[OUTWARD, relay]
        relay = partner = parents[INWARD, node]
        while positions[relay] < 0:
            for p in range(kept, kept + before):
                if base[p] == relay:
                    return 0, 0
            base[length], length, relay = relay, length + 1, parents[INWARD, relay]
    for p in range(resumed, len(tidy)):
        base[length], length = tidy[p], length + 1
    return length, partner
