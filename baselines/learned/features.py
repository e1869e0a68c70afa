"""Turn a batch of observations into the policy's inputs. No LP is solved here.

A policy scores a short list of candidate edits: every drop, swaps of nodes up to ``SWAP_REACH``
apart, and for each outside node up to four places where it plausibly belongs. Nothing depends on a
node's label or on the network's size. Saved weights rely on every formula in this file: a change
needs a new policy format.
"""

import numpy as np
from numpy.typing import NDArray

import mi_gym
from mi_gym.compiled import kernel
from mi_gym.pricing.insertions import price_insertions

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.int64]

_node, _global = mi_gym.NODE_FEATURES.index, mi_gym.GLOBAL_FEATURES.index
IS_DESTINATION, POWER, BANDWIDTH = _node("is_destination"), _node("power"), _node("bandwidth")
BATTERY, FROM_SOURCE, TO_GO = _node("battery_limit"), _node("from_source"), _node("to_destination")
DECODE_TIME, IN_ORDER, POSITION = _node("decode_time"), _node("in_order"), _node("position")
TURN, AIRTIME, PRICE = _node("turn"), _node("airtime"), _node("price")
EDITS_LEFT, FEASIBLE, SHORTFALL = _global("edits_left"), _global("feasible"), _global("shortfall")
COST, BEST_COST, START_COST = _global("cost"), _global("best_cost"), _global("start_cost")
DELAY, ENERGY, ENERGY_PRICE = _global("delay"), _global("energy"), _global("energy_price")
OWN_BANDS, ENERGY_LIMIT = _global("has_node_bandwidth"), _global("total_energy_limit")
BY_ENERGY, BY_FOOTPRINT = _global("minimises_energy"), _global("minimises_footprint")

INSERT, DROP, SWAP = range(3)
SWAP_REACH, PLACES = 3, 4
NODE_INPUTS, GLOBAL_INPUTS, EDIT_INPUTS = len(mi_gym.NODE_FEATURES) + 10, 14, 28
# Columns of a candidate: its observation, the pair (u, v), the nodes it would stand between, and
# its kind.
SAMPLE, NODE, PARTNER, PREVIOUS, FOLLOWING, KIND = range(6)


@kernel
def unsquash(share: float) -> float:
    return share / max(1 - share, 1e-7)


@kernel
def spread(value: float, small: float) -> float:
    """A signed logarithm that tells apart values from ``small`` upward, within about +-3."""
    return np.sign(value) * min(3.0, 0.4 * np.log1p(abs(value) / small))


@kernel
def read_order(nodes: Singles) -> Indices:
    length = 0
    for v in range(len(nodes)):
        length += nodes[v, IN_ORDER] > 0
    order = np.zeros(length, dtype=np.int64)
    for v in range(len(nodes)):
        if nodes[v, IN_ORDER] > 0:
            order[int(nodes[v, POSITION] * (length - 1) + 0.5)] = v
    return order


@kernel
def replay(rates: Floats, ratios: Floats, order: Indices) -> Floats:
    """Return each node's share of the message at each turn, from the observed airtimes."""
    heard = np.zeros((len(order), len(rates)))
    for i in range(len(order) - 1):
        sender = order[i]
        for k in range(i + 1, len(order) if ratios[sender, AIRTIME] > 0 else 0):
            on_air = min(ratios[sender, AIRTIME], ratios[order[k], TURN] - ratios[sender, TURN])
            for v in range(len(rates)):
                heard[k, v] += on_air * rates[sender, v]
    return heard


@kernel
def price(
    rates: Floats, ratios: Floats, overall: Singles, order: Indices, heard: Floats
) -> tuple[Floats, Floats]:
    """Price every insertion as ``search`` does, in the observation's units."""
    slots, prices = np.zeros(len(order) - 1), np.zeros(len(order))
    airtime, total = 1e-9, 0.0
    for k in range(1, len(order)):
        slots[k - 1] = ratios[order[k], TURN] - ratios[order[k - 1], TURN]
        prices[k] = ratios[order[k], PRICE]
        airtime += ratios[order[k - 1], AIRTIME]
        total += prices[k]
    costs, most = np.empty(len(rates)), np.empty(len(rates))
    for u in range(len(rates)):
        own = 1.0 - overall[OWN_BANDS]
        if overall[BY_ENERGY] or overall[BY_FOOTPRINT]:
            own = ratios[u, POWER] if overall[BY_ENERGY] else ratios[u, BANDWIDTH]
        costs[u] = overall[FEASIBLE] * own / unsquash(overall[COST])
        costs[u] += unsquash(overall[ENERGY_PRICE]) * ratios[u, POWER]
        most[u] = 1 / (ratios[u, BATTERY] * ratios[u, POWER])
    bands = np.full(len(rates), 1.0 if overall[OWN_BANDS] else np.inf)
    return price_insertions(rates, order, slots, prices, heard, costs, most, bands, total / airtime)


@kernel
def write_globals(out: Singles, overall: Singles, length: int) -> None:
    cost, best = unsquash(overall[COST]), unsquash(overall[BEST_COST])
    out[0], out[1] = overall[FEASIBLE], spread(overall[SHORTFALL], 0.005)
    out[2], out[3] = spread(cost / best - 1, 0.002), cost <= best * (1 + 1e-5)
    out[4] = spread(1 - best / unsquash(overall[START_COST]), 0.01)
    out[5], out[6] = spread(cost - 1, 0.1), spread(best - 1, 0.1)
    out[7], out[8] = 4 * overall[DELAY] - 2, 4 * overall[ENERGY] - 2
    out[9] = spread(unsquash(overall[ENERGY_PRICE]), 0.1)
    out[10], out[11] = overall[OWN_BANDS], 2 * overall[ENERGY_LIMIT]
    out[12], out[13] = overall[BY_ENERGY] + overall[BY_FOOTPRINT], np.log(length / 8)


@kernel
def write_node(out: Singles, seen: Singles, ratio: Floats, delay: float, gain: float) -> None:
    count = len(seen)
    for i in range(count):
        out[i] = 2 * seen[i] - 0.5
    decodes = min(ratio[DECODE_TIME], 2 * delay)
    out[count] = spread(ratio[FROM_SOURCE] + ratio[TO_GO] - 1, 0.01) - 1
    out[count + 1] = spread(decodes + ratio[TO_GO] - 1, 0.05)
    out[count + 2] = spread(decodes - ratio[FROM_SOURCE], 0.02)
    out[count + 3] = decodes / delay - 1
    out[count + 4] = spread(gain, 0.0005)
    out[count + 5] = spread(ratio[AIRTIME], 0.005)
    out[count + 6] = spread(ratio[PRICE], 0.005)
    out[count + 7] = seen[IN_ORDER] > 0 and ratio[AIRTIME] == 0
    out[count + 8] = seen[IN_ORDER] * spread(ratio[TURN] - decodes, 0.002)
    out[count + 9] = ratio[DECODE_TIME] <= 1.001 * delay


@kernel
def write_edit(
    out: Singles,
    links: Singles,
    rates: Floats,
    ratios: Floats,
    heard: Floats,
    order: Indices,
    u: int,
    a: int,
    b: int,
) -> None:
    """Describe node ``u`` standing between positions ``a`` and ``b``."""
    before, after = order[a], order[b]
    earlier, later = order[max(a - 1, 0)], order[min(b + 1, len(order) - 1)]
    pairs = (before, u), (u, after), (before, after), (earlier, u), (u, later), (u, order[-1])
    for i in range(len(pairs)):
        out[3 + i] = min(links[pairs[i]], 6.0) - 1
    out[9] = spread(links[u, after] - links[before, after], 0.1)
    out[10] = spread(links[before, u] - links[before, after], 0.1)
    out[11], out[12] = spread(heard[a, u] - 1, 0.1), spread(heard[b, u] - 1, 0.02)
    slot = ratios[after, TURN] - ratios[before, TURN]
    arrival = max(0.0, 1 - heard[a, u]) / max(rates[before, u], 1e-6)
    onward = max(0.0, 1 - heard[a, after] - arrival * rates[before, after])
    out[13], out[14] = spread(slot, 0.02), spread(arrival - slot, 0.01)
    out[15] = spread(arrival + onward / max(rates[u, after], 1e-6) - slot, 0.005)
    out[16] = spread(arrival + ratios[u, TO_GO] - slot - ratios[after, TO_GO], 0.02)
    out[17] = spread(ratios[u, TO_GO] - ratios[after, TO_GO], 0.03)
    out[18] = spread(ratios[before, TO_GO] - ratios[u, TO_GO], 0.03)
    out[19], out[20] = a == 0, b == len(order) - 1


@kernel
def plausible_places(places: Indices, u: int, gains: Floats, heard: Floats, to_go: Floats) -> None:
    """Where u decodes, just before that, where it gains most, and where its distance fits."""
    last = len(heard) - 1
    natural = best = fitting = last
    for p in range(last, 0, -1):
        natural = p if heard[p, u] >= 1 - 1e-5 else natural
        best = p if gains[p, u] >= gains[best, u] and gains[p, u] > -np.inf else best
        fitting = p if to_go[p] < to_go[last + 1] else fitting
    places[0], places[1], places[2], places[3] = natural, max(1, natural - 1), best, fitting


@kernel
def describe(
    links: Singles, all_rates: Floats, nodes: Singles, overall: Singles
) -> tuple[Singles, Singles, Singles, Indices]:
    """Return the inputs per node, per observation and per candidate, and the candidates."""
    batch, size = nodes.shape[:2]
    node_inputs = np.empty((batch, size, NODE_INPUTS), dtype=np.float32)
    global_inputs = np.empty((batch, GLOBAL_INPUTS), dtype=np.float32)
    most = batch * size * max(PLACES, SWAP_REACH + 1)
    edit_inputs = np.zeros((most, EDIT_INPUTS), dtype=np.float32)
    candidates = np.empty((most, KIND + 1), dtype=np.int64)
    ratios, places = np.empty(nodes.shape[1:]), np.empty(max(PLACES, SWAP_REACH + 1), np.int64)
    count = 0
    for s in range(batch):
        for v in range(size):
            for i in range(nodes.shape[2]):
                ratios[v, i] = unsquash(nodes[s, v, i])
        order, rates = read_order(nodes[s]), all_rates[s]
        last = len(order) - 1
        heard = replay(rates, ratios, order)
        profits, waits = price(rates, ratios, overall[s], order, heard)
        gains, to_go = profits - waits, np.empty(last + 2)
        for p in range(last + 1):
            to_go[p] = ratios[order[p], TO_GO]
        write_globals(global_inputs[s], overall[s], len(order))
        delay = max(unsquash(overall[s, DELAY]), 1e-3)
        for u in range(size):
            inside = nodes[s, u, IN_ORDER] > 0
            own = int(nodes[s, u, POSITION] * last + 0.5)
            gain = 0.0
            if inside:  # its own place stands for the drop
                for i in range(len(places)):
                    places[i] = own - i
            else:
                to_go[last + 1] = ratios[u, TO_GO]
                plausible_places(places, u, gains, heard, to_go)
                gain = max(-1.0, gains[places[2], u])
            write_node(node_inputs[s, u], nodes[s, u], ratios[u], delay, gain)
            for i in range(len(places)):
                p = places[i]
                kind = INSERT if not inside else SWAP if i else DROP
                allowed = p >= 1
                for j in range(i):
                    allowed &= places[j] != p
                if allowed and inside and (kind == DROP or own == last):
                    allowed = (nodes[s, order[p], IS_DESTINATION] > 0) == (kind == SWAP)
                if not allowed:
                    continue
                b, out = p + (kind == DROP), edit_inputs[count]
                write_edit(out, links[s], rates, ratios, heard, order, u, p - 1, b)
                out[kind] = 1.0
                if kind == INSERT:
                    out[21], out[22] = spread(profits[p, u], 0.0005), spread(waits[p, u], 0.002)
                    out[23] = spread(gains[p, u], 0.0005)
                    out[24], out[25], out[26] = p == places[0], p == places[2], p == places[3]
                out[27] = i / SWAP_REACH if kind == SWAP else 0.0
                row = candidates[count]
                row[SAMPLE], row[NODE], row[PARTNER] = s, u, order[p]
                row[PREVIOUS], row[FOLLOWING], row[KIND] = order[p - 1], order[b], kind
                count += 1
    return node_inputs, global_inputs, edit_inputs[:count], candidates[:count]
