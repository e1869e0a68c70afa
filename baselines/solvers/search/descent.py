"""Single edits of an order: those that a descent tries, best first, and a random kick."""

import numpy as np

from baselines.solvers.search.ranking import largest
from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.pricing import insertions

INSERTIONS_TRIED = 6

# An edit takes out the node at position OUT, and puts NODE in before position BEFORE.
EDIT_FIELDS = 3
OUT, NODE, BEFORE = range(EDIT_FIELDS)
NONE = -1


def empty_edits(num_nodes: int) -> Indices:
    """Return room for all that :func:`list_edits` can write."""
    return np.empty((2 * (INSERTIONS_TRIED + num_nodes), EDIT_FIELDS), dtype=np.int64)


@kernel
def trimmed(order: Indices, length: int, wanted: Floats) -> int:
    """Return the order's length without the relays behind its last destination."""
    while not wanted[order[length - 1]]:
        length -= 1
    return length


@kernel
def write_tidy(out: Indices, order: Indices, sent: Floats, times: Floats, wanted: Floats) -> int:
    """Drop silent relays and sort the rest by when they decode, which never hurts.

    Returns the new length.
    """
    out[0], length = order[0], 1
    for p in range(1, len(order)):
        if sent[p] > 0 or wanted[order[p]]:
            place = length
            while place > 1 and times[out[place - 1]] > times[order[p]]:
                out[place] = out[place - 1]
                place -= 1
            out[place] = order[p]
            length += 1
    return trimmed(out, length, wanted)


@kernel
def write_edited(
    out: Indices, order: Indices, taken: int, node: int, before: int, wanted: Floats
) -> int:
    """Apply an edit, drop the relays behind the last destination, and return the new length."""
    length = 0
    for p in range(len(order)):
        if p == before:
            out[length] = node
            length += 1
        if p != taken:
            out[length] = order[p]
            length += 1
    return trimmed(out, length, wanted)


@kernel
def write_kicked(out: Indices, order: Indices, wanted: Floats, rng: np.random.Generator) -> int:
    """Insert, move or drop any node, so that no order is out of reach. Returns the new length."""
    node, before = int(rng.random() * len(wanted)), 1 + int(rng.random() * (len(order) - 1))
    taken = NONE
    for p in range(len(order)):
        if order[p] == node:
            taken = p
    if taken == 0:
        taken = before = NONE
    elif taken != NONE and not wanted[node] and rng.random() < 0.5:
        before = NONE
    return write_edited(out, order, taken, node, before, wanted)


@kernel
def list_edits(
    edits: Indices, order: Indices, prices: Floats, profits: Floats, waits: Floats, wanted: Floats
) -> tuple[int, int]:
    """List insertions that promise a gain, then drops, other insertions, replacements and swaps.

    ``profits`` and ``waits`` are the priced insertions. Returns the number of edits that promise
    a gain, and the number of all.
    """
    size = len(wanted)
    gains = np.empty(len(order) * size)
    for p in range(len(order)):
        for u in range(size):
            hopeful = profits[p, u] > 0 and waits[p, u] < insertions.HOPELESS
            gains[p * size + u] = profits[p, u] - waits[p, u] if hopeful else -np.inf
    best = largest(gains, INSERTIONS_TRIED, -np.inf)
    # Only a node that is waited for has a price, and only then can its going help.
    waited_for = largest(prices[1 : len(order) - 1], len(order), 0.0)
    count = 0
    for i in best:
        if gains[i] > 0:
            count = add(edits, count, NONE, i % size, i // size)
    promising = count
    for i in waited_for:
        if not wanted[order[i + 1]]:
            count = add(edits, count, i + 1, NONE, NONE)
    for i in best:
        if gains[i] <= 0:
            count = add(edits, count, NONE, i % size, i // size)
        if not wanted[order[i // size]]:
            count = add(edits, count, i // size, i % size, i // size)
    for i in waited_for:
        count = add(edits, count, i + 2, order[i + 2], i + 1)
    return promising, count


@kernel
def add(edits: Indices, count: int, taken: int, node: int, before: int) -> int:
    edits[count, OUT], edits[count, NODE], edits[count, BEFORE] = taken, node, before
    return count + 1
