"""Complete an order from the senders that are kept of another, or from none, with no LP.

The kept senders send their areas in turn, each once it has decoded. Where that leaves a sender or a
destination short, the cheapest path from a decoded node makes up the lack.

Areas are counted per bit of the message, so area x from i gives k a share x C_ik of it.
"""

from typing import NamedTuple

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.heuristics.hops import Hops
from mi_gym.lp.reduced_costs.moves import trimmed_length

# Rows of a round's *plan*, which says by node what the new order is expected to do.
PLAN_ROWS = 4
(
    KEPT_AREA,  # what the ruin left it to send
    SENT,  # the area that it sends
    RECEIVED,  # the share of the message that it has at its turn
    TOP_UP_RATE,  # the most share per unit of cost that an earlier sender with energy left can add
) = range(PLAN_ROWS)

# Rows of the working space of ``cheapest_path``. TOWARD is each node's next hop, or -1 at a target.
PATH_ROWS = 4
TARGETS, TOWARD, QUEUE, IS_QUEUED = range(PATH_ROWS)

# A silent destination may take its turn once it has heard so many messages; see ``build_order``.
EARLY_TURN_SHARE = 1.3
# Area beyond a battery costs this much more, since a worse-placed node must send it.
OVERDRAFT_PENALTY = 1.0
# An empty battery is drawn on only if there is no other way.
EMPTY_PENALTY = 1e6
# A battery that is used up to this share is empty, but for rounding.
DRAINED = 1 - 1e-9
# A sender goes if others can stand in for it at this share of its cost.
REPLACEABLE = 0.5


class Style(NamedTuple):
    """The choices that ``recreate`` leaves to its caller."""

    enough: float  # the share of the message at which a node passes for decoded; the LP mends it
    # Whether to reconnect each kept sender when its turn comes. Otherwise the others go first, so a
    # branch that is cut off can be reached from anywhere.
    keeps_sequence: bool
    prunes: bool  # whether senders go if others can stand in for them
    early_share: float  # see ``build_order``


@kernel
def new_plan(row: int, areas: Floats) -> Floats:
    plan = np.zeros((PLAN_ROWS, len(areas)))
    for v in range(len(areas)):
        plan[row, v] = areas[v]
    return plan


@kernel
def recreate(out: Indices, plan: Floats, kept: Indices, hops: Hops, style: Style) -> Indices:
    """Complete ``plan``, and return its order, written to ``out``, which starts with the source.

    The plan must be zeros but for the areas of the senders that are ``kept``.
    """
    senders = np.empty(len(out), dtype=np.int64)
    senders[0] = out[0]
    for v in kept:
        plan[KEPT_AREA, v] = min(plan[KEPT_AREA, v], hops.max_areas[v])
    senders = senders[: reconnect(senders, plan, kept, hops, style)]
    if style.prunes:
        order = out[: build_order(out, senders, plan, hops, np.inf)]
        if not silence_redundant(order, plan, hops) and style.early_share == np.inf:
            return order
    return out[: build_order(out, senders, plan, hops, style.early_share)]


@kernel
def reconnect(out: Indices, plan: Floats, kept: Indices, hops: Hops, style: Style) -> int:
    """Write the senders in turn to ``out`` and their areas to ``plan``, and return their number."""
    links, is_destination, enough = hops.links, hops.is_destination, style.enough
    size, areas, sent = len(links), plan[KEPT_AREA], plan[SENT]
    heard, distance = np.zeros(size), np.empty(size)
    paths = np.empty((PATH_ROWS, size), dtype=np.int64)
    toward, targets = paths[TOWARD], paths[TARGETS]
    heard[out[0]], length = 1.0, 1
    while True:
        cut_off, progress = 0, False
        for v in kept:
            if areas[v] > sent[v] and heard[v] >= enough:
                length = send(out, length, sent, heard, links, v, areas[v] - sent[v])
                areas[v], progress = 0.0, True
            elif areas[v] > sent[v]:
                targets[cut_off] = v
                cut_off += 1
                if style.keeps_sequence:
                    break
        if progress:
            continue
        count, done = cut_off, True
        for v in range(size):
            if is_destination[v] and heard[v] < enough:
                done = False
                if areas[v] == 0 and not (style.keeps_sequence and cut_off):
                    targets[count] = v
                    count += 1
        if done:
            return length
        v = cheapest_path(paths, distance, count, heard, enough, sent, hops)
        if v < 0 and cut_off == 0:
            return length  # only if a path's cost overflows
        if v < 0:
            areas[targets[0]] = 0.0
        while v >= 0 and toward[v] >= 0 and heard[v] >= enough:
            k = toward[v]
            if heard[k] < enough:
                area = (1 - heard[k]) / links[v, k]
                if sent[v] < DRAINED * hops.max_areas[v]:
                    area = min(area, hops.max_areas[v] - sent[v])
                length = send(out, length, sent, heard, links, v, area)
            v = k


@kernel
def send(
    out: Indices, length: int, sent: Floats, heard: Floats, links: Floats, v: int, area: float
) -> int:
    """Let ``v`` send ``area`` more, and return the new number of senders."""
    if sent[v] == 0 and v != out[0]:
        out[length] = v
        length += 1
    sent[v] += area
    for k in range(len(heard)):
        heard[k] += area * links[v, k]
    return length


@kernel
def cheapest_path(
    paths: Indices,
    distance: Floats,
    count: int,
    heard: Floats,
    enough: float,
    sent: Floats,
    hops: Hops,
) -> int:
    """Return the decoded node nearest to any of ``count`` targets, or -1, and write the path.

    A hop costs the area that gives its receiver what it still lacks. This is Bellman-Ford with a
    queue, run back from the targets, so that it looks only at the nodes around them.
    """
    size, (costs, weights, max_areas, senders, rates, floors, _, _) = len(heard), hops
    toward, queue, queued = paths[TOWARD], paths[QUEUE], paths[IS_QUEUED]
    for v in range(size):
        distance[v], queued[v] = np.inf, 0
    head = tail = 0
    for k in paths[TARGETS, :count]:
        distance[k], toward[k], queue[tail] = 0.0, -1, k
        tail += 1
    start, least = -1, np.inf
    while head < tail:
        k = queue[head % size]
        head, queued[k] = head + 1, 0
        for j in range(senders.shape[1]):
            v = senders[k, j]
            if v < 0 or distance[k] + (1 - heard[k]) * floors[k, j] >= least:
                break
            area, weight = (1 - heard[k]) / rates[k, j], weights[v]
            if sent[v] >= DRAINED * max_areas[v]:
                weight = EMPTY_PENALTY
            elif sent[v] + area > max_areas[v]:
                area += OVERDRAFT_PENALTY * (sent[v] + area - max_areas[v])
            length = distance[k] + weight * costs[v] * area
            if length < min(least, distance[v]):
                distance[v], toward[v] = length, k
                if heard[v] >= enough:
                    start, least = v, length
                elif not queued[v]:
                    queue[tail % size], queued[v] = v, 1
                    tail += 1
    return start


@kernel
def build_order(
    out: Indices, senders: Indices, plan: Floats, hops: Hops, early_share: float
) -> int:
    """Write the senders and silent destinations to ``out``, fill ``plan``, and return the length.

    A silent destination takes its turn once it has heard ``early_share`` of the message, so that
    the LP may let it send. The others come last, where they hear everyone.
    """
    links, is_destination, size = hops.links, hops.is_destination, len(hops.links)
    sent, received, top_up = plan[SENT], plan[RECEIVED], plan[TOP_UP_RATE]
    heard, best, silent = np.zeros(size), np.zeros(size), np.empty(size, dtype=np.int64)
    length = waiting = 0
    for k in range(size):
        if is_destination[k] and sent[k] == 0:
            silent[waiting] = k
            waiting += 1
    for v in senders:
        if sent[v] == 0 and length:
            continue
        out[length], received[v], top_up[v] = v, heard[v], best[v]
        length += 1
        area, area_per_cost = sent[v], (sent[v] < DRAINED * hops.max_areas[v]) / hops.costs[v]
        for k in range(size):
            heard[k] += area * links[v, k]
            best[k] = max(best[k], area_per_cost * links[v, k])
        if early_share == np.inf:
            continue
        left = 0
        for i in range(waiting):  # a slice would be reference-counted for every sender
            k = silent[i]
            if heard[k] >= early_share:
                out[length], received[k], top_up[k] = k, heard[k], best[k]
                length += 1
            else:
                silent[left] = k
                left += 1
        waiting = left
    for k in silent[:waiting]:
        out[length], received[k], top_up[k] = k, heard[k], best[k]
        length += 1
    trimmed = trimmed_length(out, length, is_destination)
    for p in range(trimmed, length):
        sent[out[p]] = 0.0
    return trimmed


@kernel
def silence_redundant(order: Indices, plan: Floats, hops: Hops) -> int:
    """Zero the areas that later nodes can do without, last first, so that whole dead ends go.

    The LP would silence such a sender too, but would still pay for it to decode. Returns how many.
    """
    links, costs, sent, top_up = hops.links, hops.costs, plan[SENT], plan[TOP_UP_RATE]
    size, silenced = len(links), 0
    spare = np.empty(size)  # what each later node has beyond the message
    for k in range(size):
        spare[k] = np.inf
    for p in range(len(order) - 1, 0, -1):
        v = order[p]
        area, area_per_cost, q = sent[v], 1 / costs[v], p + 1
        gain = REPLACEABLE * costs[v] * area
        while gain > 0 and q < len(order):
            k, q = order[q], q + 1
            lack = area * links[v, k] - max(spare[k], 0.0)
            if lack > 0:
                gain -= lack / top_up[k] if area_per_cost * links[v, k] < top_up[k] else np.inf
        if gain > 0:
            sent[v], silenced = 0.0, silenced + 1
            for k in range(size):
                spare[k] -= area * links[v, k]
        if sent[v] > 0 or hops.is_destination[v]:
            spare[v] = plan[RECEIVED, v] - 1
    return silenced
