"""Ruin and recreate: make a new order from the current one, with no LP.

*Ruin* silences a few neighbouring senders, and perhaps brings in a new one nearby. *Recreate* lets
the others send their areas in turn, each once it has decoded. Where that leaves a sender or a
destination short, the cheapest path from a decoded node makes up the lack.

Areas are counted per bit of the message, so area x from i gives k a share x C_ik of it.
"""

import numpy as np

from baselines.solvers.search.hops import Hops
from baselines.solvers.search.state import largest
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.compiled import layout as packing
from mi_gym.lp.reduced_costs.moves import trimmed_length

# Rows of a round's *plan*, which says by node what the new order is expected to do.
PLAN_ROWS = 5
(
    KEPT_AREA,  # what the ruin left it to send
    SENT,  # the area that it sends
    RECEIVED,  # the share of the message that it has at its turn
    TOP_UP_RATE,  # the most share per unit of cost that an earlier sender with energy left can add
    OLD_PRICE,  # its dual price in the current order
) = range(PLAN_ROWS)

# While nothing is feasible, this share of the rounds ruin everything.
RESTART_CHANCE = 0.3
# Small ruins are the likelier: half of them take at most a quarter of this many senders.
MOST_RUINED = 16
# The share of ruins that take a string of the order, not those best linked to one node.
STRING_CHANCE = 0.2
# The share that bring in a new sender, with the area to serve one of its nearest neighbours.
NEW_SENDER_CHANCE, NEIGHBOURS_SERVED = 0.6, 5

NOISE_PER_STALL = 0.3  # hop costs get noisier with each round that led only to known orders
MOST_LACK = 0.1  # of the message, for a node to pass for decoded while recreating
KEEP_SEQUENCE_CHANCE = 0.5
# In this share of the rounds, a silent destination takes its turn once it has so many messages.
EARLY_TURN_CHANCE, EARLY_TURN_SHARE = 0.7, 1.3
# Area beyond a battery costs this much more, since a worse-placed node must send it.
OVERDRAFT_PENALTY = 1.0
# An empty battery is drawn on only if there is no other way.
EMPTY_PENALTY = 1e6
# A battery that is used up to this share is empty, but for rounding.
DRAINED = 1 - 1e-9
# A sender goes if others can stand in for it at this share of its cost.
REPLACEABLE = 0.5


@kernel
def ruin(
    order: Indices,
    solution: Floats,
    is_feasible: bool,
    plan: Floats,
    bits: float,
    hops: Hops,
    rng: np.random.Generator,
) -> Indices:
    """Start ``plan``, which must be zeros, from a solved order. Return who is still to send."""
    areas, senders, links = plan[KEPT_AREA], hops.senders, hops.links
    if is_feasible or rng.random() >= RESTART_CHANCE:
        for p in range(len(order)):
            areas[order[p]] = solution[packing.SENT, p] / bits
            plan[OLD_PRICE, order[p]] = solution[packing.PRICES, p]

    size, middle, is_string = len(links), rng.random() * len(order), rng.random() < STRING_CHANCE
    centre = order[int(middle)] if rng.random() < 0.5 else int(rng.random() * size)
    closeness = np.zeros(len(order))
    for p in range(len(order)):
        v = order[p]
        if areas[v] > 0 and is_string:
            closeness[p] = len(order) - abs(p - middle)
        elif areas[v] > 0:
            closeness[p] = np.inf if v == centre else links[v, centre] + links[centre, v]
    extent = rng.random()
    ruined = largest(closeness, 1 + int(extent * extent * MOST_RUINED), 0.0)
    first = len(order)
    for p in ruined:
        areas[order[p]], first = 0.0, min(first, p)

    newcomer = -1
    if len(ruined) and rng.random() < NEW_SENDER_CHANCE:
        beside = order[ruined[int(rng.random() * len(ruined))]]
        v = senders[beside, int(rng.random() * min(size - 1, senders.shape[1]))]
        if v >= 0 and areas[v] == 0 and senders[v, 0] >= 0:
            served = int(rng.random() * NEIGHBOURS_SERVED)
            newcomer, areas[v] = v, 1 / hops.rates[v, served if senders[v, served] >= 0 else 0]

    kept, count = np.empty(size, dtype=np.int64), 0
    for p in range(len(order)):
        if p == first and newcomer >= 0:
            kept[count] = newcomer
            count += 1
        if areas[order[p]] > 0 and order[p] != newcomer:
            kept[count] = order[p]
            count += 1
    return kept[:count]


@kernel
def recreate(
    stalled_rounds: int,
    is_feasible: bool,
    out: Indices,
    plan: Floats,
    kept: Indices,
    is_destination: Floats,
    hops: Hops,
    rng: np.random.Generator,
) -> Indices:
    """Complete ``plan``, and return its order, written over the earlier one in ``out``.

    ``is_feasible`` is said of the current order.
    """
    size, links = len(hops.links), hops.links
    noise, weights = rng.random() * (1 + NOISE_PER_STALL * stalled_rounds), np.empty(size)
    for v in range(size):
        plan[KEPT_AREA, v] = min(plan[KEPT_AREA, v], hops.max_areas[v])
        weights[v] = hops.weights[v] * (1 + noise * rng.random())
    noisy = Hops(hops.costs, weights, hops.max_areas, hops.senders, hops.rates, links)
    enough = 1 - 1e-9 - MOST_LACK * rng.random() * is_feasible
    keeps_sequence = rng.random() < KEEP_SEQUENCE_CHANCE
    early_share = EARLY_TURN_SHARE if rng.random() < EARLY_TURN_CHANCE else np.inf

    senders = np.empty(size, dtype=np.int64)
    senders[0] = out[0]  # the source
    count = reconnect(senders, plan, kept, links, is_destination, noisy, enough, keeps_sequence)
    senders = senders[:count]
    length = build_order(out, senders, plan, links, is_destination, hops, np.inf)
    silence_redundant(out[:length], plan, links, is_destination, hops.costs)
    return out[: build_order(out, senders, plan, links, is_destination, hops, early_share)]


@kernel
def reconnect(
    out: Indices,
    plan: Floats,
    kept: Indices,
    links: Floats,
    is_destination: Floats,
    hops: Hops,
    enough: float,
    keeps_sequence: bool,
) -> int:
    """Write the senders in turn to ``out``, which starts with the source, and return their number.

    Args:
        plan: its kept areas get used up, and what is sent is filled in.
        kept: who is to send, in turn.
        enough: the share of the message at which a node passes for decoded. The LP mends the rest.
        keeps_sequence: whether to reconnect each kept sender when its turn comes. Otherwise the
            others go first, so a cut-off branch can be reached from anywhere.
    """
    size, areas, sent, max_areas = len(links), plan[KEPT_AREA], plan[SENT], hops.max_areas
    heard, distance = np.zeros(size), np.empty(size)
    scratch = np.empty((4, size), dtype=np.int64)  # so that no search for a path allocates
    toward, targets, queue, queued = scratch[0], scratch[1], scratch[2], scratch[3]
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
                if keeps_sequence:
                    break
        if progress:
            continue
        count, done = cut_off, True
        for v in range(size):
            if is_destination[v] and heard[v] < enough:
                done = False
                if areas[v] == 0 and not (keeps_sequence and cut_off):
                    targets[count] = v
                    count += 1
        if done:
            return length
        v = cheapest_path(
            toward, targets[:count], heard, enough, sent, hops, distance, queue, queued
        )
        if v < 0 and cut_off == 0:
            return length  # only if a path's cost overflows
        if v < 0:
            areas[targets[0]] = 0.0
        while v >= 0 and toward[v] >= 0 and heard[v] >= enough:
            k = toward[v]
            if heard[k] < enough:
                area = (1 - heard[k]) / links[v, k]
                if sent[v] < DRAINED * max_areas[v]:
                    area = min(area, max_areas[v] - sent[v])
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
    toward: Indices,
    targets: Indices,
    heard: Floats,
    enough: float,
    sent: Floats,
    hops: Hops,
    distance: Floats,
    queue: Indices,
    queued: Indices,
) -> int:
    """Return the decoded node nearest to any target, or -1; ``toward`` then holds the path.

    A hop costs the area that gives its receiver what it still lacks. This is Bellman-Ford with a
    queue, run back from the targets, so that it looks only at the nodes around them. The last three
    arrays are its working space.
    """
    size, (costs, weights, max_areas, senders, rates, _) = len(heard), hops
    for v in range(size):
        distance[v], queued[v] = np.inf, 0
    head = tail = 0
    for k in targets:
        distance[k], toward[k], queue[tail] = 0.0, -1, k
        tail += 1
    start, least = -1, np.inf
    while head < tail:
        k = queue[head % size]
        head, queued[k] = head + 1, 0
        for j in range(senders.shape[1]):
            v = senders[k, j]
            if v < 0 or distance[k] >= least:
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
    out: Indices,
    senders: Indices,
    plan: Floats,
    links: Floats,
    is_destination: Floats,
    hops: Hops,
    early_share: float,
) -> int:
    """Write the senders and silent destinations to ``out``, fill ``plan``, and return the length.

    A silent destination takes its turn once it has heard ``early_share`` of the message, so that
    the LP may let it send. The others come last, where they hear everyone.
    """
    size, costs, max_areas = len(links), hops.costs, hops.max_areas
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
        area, area_per_cost = sent[v], (sent[v] < DRAINED * max_areas[v]) / costs[v]
        for k in range(size):
            heard[k] += area * links[v, k]
            best[k] = max(best[k], area_per_cost * links[v, k])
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
def silence_redundant(
    order: Indices, plan: Floats, links: Floats, is_destination: Floats, costs: Floats
) -> None:
    """Zero the areas that later nodes can do without, last first, so that whole dead ends go.

    The LP would silence such a sender too, but would still pay for it to decode.
    """
    size, sent, top_up = len(links), plan[SENT], plan[TOP_UP_RATE]
    spare = np.empty(size)  # what each later node has beyond the message
    for k in range(size):
        spare[k] = np.inf
    for p in range(len(order) - 1, 0, -1):
        v = order[p]
        area, area_per_cost, loss = sent[v], 1 / costs[v], 0.0
        for k in range(size if area > 0 else 0):
            lack = area * links[v, k] - max(spare[k], 0.0)
            if lack > 0:
                loss += lack / top_up[k] if area_per_cost * links[v, k] < top_up[k] else np.inf
        if loss < REPLACEABLE * costs[v] * area:
            sent[v] = 0.0
            for k in range(size):
                spare[k] -= area * links[v, k]
        if sent[v] > 0 or is_destination[v]:
            spare[v] = plan[RECEIVED, v] - 1
