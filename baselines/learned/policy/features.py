"""Every input of the neural network, by name, and its formula.

Nothing depends on a node's label. Saved weights rely on each formula here and in the files that
feed it: a change needs a new policy format. Version 1 reads the first part of each table, and
later versions all of it.

A table gives each feature's scale. A feature with a scale is shown as a signed logarithm that tells
apart values from that size upward, within +-3; one with scale 0 is shown as it is.
"""

import numpy as np

import mi_gym
from baselines.learned.policy import candidates, parsing
from baselines.learned.policy.candidates import Detours
from baselines.learned.policy.parsing import Floats32, ParsedObservation, unsquash
from mi_gym.arguments import Indices
from mi_gym.compiled import kernel


class Table:
    """The features of one kind of input: their record type, scales and count by version."""

    def __init__(self, first: dict[str, float], added: dict[str, float]) -> None:
        self.record = np.dtype([(name, np.float32) for name in first | added])
        self.scales = np.array([*first.values(), *added.values()], dtype=np.float32)
        self.counts = {1: len(first), 2: len(self.scales), 3: len(self.scales)}


GLOBAL = Table(
    {
        "feasible": 0,
        "shortfall": 0.005,
        "above_best": 0.002,
        "is_best": 0,
        "gained": 0.01,
        "cost": 0.1,
        "best_cost": 0.1,
        "delay": 0,
        "energy": 0,
        "energy_price": 0.1,
        "own_bands": 0,
        "energy_limit": 0,
        "other_objective": 0,
        "length": 0,
    },
    {"destinations": 0, "best_detour": 0.005},
)


@kernel
def write_global(out: np.void, globals_: Floats32, length: int) -> None:
    """Describe the order as a whole."""
    cost, best = unsquash(globals_[parsing.COST]), unsquash(globals_[parsing.BEST_COST])
    out["feasible"] = globals_[parsing.FEASIBLE]
    out["shortfall"] = globals_[parsing.SHORTFALL]
    out["above_best"] = cost / best - 1
    out["is_best"] = cost <= best * (1 + 1e-5)
    out["gained"] = 1 - best / unsquash(globals_[parsing.START_COST])
    out["cost"] = cost - 1
    out["best_cost"] = best - 1
    out["delay"] = 4 * globals_[parsing.DELAY] - 2
    out["energy"] = 4 * globals_[parsing.ENERGY] - 2
    out["energy_price"] = unsquash(globals_[parsing.ENERGY_PRICE])
    out["own_bands"] = globals_[parsing.OWN_BANDS]
    out["energy_limit"] = 2 * globals_[parsing.ENERGY_LIMIT]
    out["other_objective"] = globals_[parsing.BY_ENERGY] + globals_[parsing.BY_FOOTPRINT]
    out["length"] = np.log(length / 8)


@kernel
def add_to_global(out: np.void, detours: Detours) -> None:
    """Write what version 2 adds to :func:`write_global`."""
    best = -1.0
    for gain in detours.bypass:
        best = max(best, gain)
    out["destinations"] = 0.5 * np.log(detours.served[0])
    out["best_detour"] = best


# Each node's row begins with the observation's own features, centred.
OBSERVED = len(mi_gym.NODE_FEATURES)
NODE = Table(
    dict.fromkeys((f"observed_{name}" for name in mi_gym.NODE_FEATURES), 0.0)
    | {
        "off_path": 0,
        "arrival": 0.05,
        "lateness": 0.02,
        "decode_share": 0,
        "insertion_gain": 0.0005,
        "airtime": 0.005,
        "price": 0.005,
        "is_silent": 0,
        "idle": 0.002,
        "decodes": 0,
    },
    {
        "path_detour": 0.02,
        "paths_nearby": 0.3,
        "battery_used": 0,
        "battery_life": 0.02,
        "detour_gain": 0.01,
        "detour_saves": 0.05,
        "detour_in": 0.03,
        "detour_out": 0.03,
        "detour_ratio": 0.05,
        "detour_serves": 0.3,
        "on_tree": 0,
        "bypass_gain": 0.01,
        "parent_share": 0,
        "surplus": 0.05,
    },
)


@kernel
def write_node(out: np.void, parsed: ParsedObservation, u: int, gain: float) -> None:
    """Describe node ``u``, whose best insertion has this ``gain``."""
    ratio, inside = parsed.ratios[u], parsed.position[u] >= 0
    decodes = min(ratio[parsing.DECODE_TIME], 2 * parsed.delay)
    extra = ratio[parsing.FROM_SOURCE] + ratio[parsing.TO_GO] - 1
    out["off_path"] = np.sign(extra) * min(3.0, 0.4 * np.log1p(abs(extra) / 0.01)) - 1
    out["arrival"] = decodes + ratio[parsing.TO_GO] - 1
    out["lateness"] = decodes - ratio[parsing.FROM_SOURCE]
    out["decode_share"] = decodes / parsed.delay - 1
    out["insertion_gain"] = max(-1.0, gain)
    out["airtime"] = ratio[parsing.AIRTIME]
    out["price"] = ratio[parsing.PRICE]
    out["is_silent"] = inside and ratio[parsing.AIRTIME] == 0
    out["idle"] = inside * (ratio[parsing.TURN] - decodes)
    out["decodes"] = ratio[parsing.DECODE_TIME] <= 1.001 * parsed.delay


@kernel
def add_to_node(
    out: np.void,
    parsed: ParsedObservation,
    u: int,
    detours: Detours,
    distances: Floats32,
    paths: tuple,
) -> None:
    """Write what version 2 adds to :func:`write_node`; ``paths`` is from ``path_detours``."""
    own, target = parsed.position[u], detours.target[u]
    out["path_detour"], out["paths_nearby"] = paths[0][u], paths[1][u]
    out["battery_used"] = min(2.0, parsed.ratios[u, parsing.AIRTIME] / parsed.longest[u])
    out["battery_life"] = parsed.longest[u] if parsed.longest[u] < np.inf else 0.0
    if own != 0:
        out["detour_gain"] = detours.gain[u]
        out["detour_saves"] = detours.saved[target]
        out["detour_in"] = detours.entry[target, u]
        out["detour_out"] = distances[u, parsed.order[target]]
        out["detour_ratio"] = detours.gain[u] / (detours.saved[target] + 0.02)
        out["detour_serves"] = detours.served[target]
    if own >= 0:
        parent = parsed.order[detours.parent[own]]
        out["on_tree"] = detours.served[own] > 0
        out["bypass_gain"] = max(-1.0, detours.bypass[own])
        out["parent_share"] = min(
            2.0, parsed.ratios[parent, parsing.AIRTIME] * parsed.rates[parent, u]
        )
        out["surplus"] = parsed.heard[own, u] - 1


# An edit's node would stand after the *previous* node and before the *following* one.
EDIT = Table(
    {
        "is_insert": 0,
        "is_drop": 0,
        "is_swap": 0,
        "link_from_previous": 0,
        "link_to_following": 0,
        "link_bridged": 0,
        "link_from_earlier": 0,
        "link_to_later": 0,
        "link_to_last": 0,
        "better_sender": 0.1,
        "better_listener": 0.1,
        "heard_before": 0.1,
        "heard_after": 0.02,
        "slot": 0.02,
        "wait": 0.01,
        "two_hops": 0.005,
        "path_through": 0.02,
        "behind_following": 0.03,
        "ahead_of_previous": 0.03,
        "is_first": 0,
        "is_last": 0,
        "profit": 0.0005,
        "wait_cost": 0.002,
        "gain": 0.0005,
        "where_decoded": 0,
        "where_gainful": 0,
        "where_fitting": 0,
        "reach": 0,
    },
    {
        "best_link_in": 0,
        "best_link_out": 0,
        "within_batteries": 0.1,
        "earning": 0.1,
        "battery_earning": 0.02,
        "before_target": 0,
        "at_target": 0,
        "on_detour_in": 0.01,
        "on_detour_out": 0.01,
        "partner_gave": 0.05,
        "partner_gains": 0.1,
        "passed_gain": 0.1,
        "repair": 0.01,
    },
)


@kernel
def write_edit(
    out: np.void,
    parsed: ParsedObservation,
    u: int,
    p: int,
    kind: int,
    places: Indices,
) -> None:
    """Describe the edit that puts ``u`` at position ``p``, or drops it from there."""
    links, rates, ratios = parsed.links, parsed.rates, parsed.ratios
    order, heard = parsed.order, parsed.heard
    a, b, last = p - 1, p + (kind == candidates.DROP), len(order) - 1
    previous, following = order[a], order[b]
    out["is_insert"] = kind == candidates.INSERT
    out["is_drop"] = kind == candidates.DROP
    out["is_swap"] = kind == candidates.SWAP
    out["link_from_previous"] = min(links[previous, u], 6.0) - 1
    out["link_to_following"] = min(links[u, following], 6.0) - 1
    out["link_bridged"] = min(links[previous, following], 6.0) - 1
    out["link_from_earlier"] = min(links[order[max(a - 1, 0)], u], 6.0) - 1
    out["link_to_later"] = min(links[u, order[min(b + 1, last)]], 6.0) - 1
    out["link_to_last"] = min(links[u, order[last]], 6.0) - 1
    out["better_sender"] = links[u, following] - links[previous, following]
    out["better_listener"] = links[previous, u] - links[previous, following]
    out["heard_before"] = heard[a, u] - 1
    out["heard_after"] = heard[b, u] - 1
    slot = ratios[following, parsing.TURN] - ratios[previous, parsing.TURN]
    arrival = max(0.0, 1 - heard[a, u]) / max(rates[previous, u], 1e-6)
    onward = max(0.0, 1 - heard[a, following] - arrival * rates[previous, following])
    behind = ratios[u, parsing.TO_GO] - ratios[following, parsing.TO_GO]
    out["slot"] = slot
    out["wait"] = arrival - slot
    out["two_hops"] = arrival + onward / max(rates[u, following], 1e-6) - slot
    out["path_through"] = arrival + behind - slot
    out["behind_following"] = behind
    out["ahead_of_previous"] = ratios[previous, parsing.TO_GO] - ratios[u, parsing.TO_GO]
    out["is_first"] = a == 0
    out["is_last"] = b == last
    if kind == candidates.INSERT:
        out["where_decoded"] = p == places[candidates.DECODED]
        out["where_gainful"] = p == places[candidates.GAINFUL]
        out["where_fitting"] = p == places[candidates.FITTING]
    if kind == candidates.SWAP:
        out["reach"] = min(2.0, (parsed.position[u] - p) / candidates.SWAP_REACH)


@kernel
def add_to_edit(
    out: np.void,
    parsed: ParsedObservation,
    u: int,
    p: int,
    detours: Detours,
    hops: Floats32,
    distances: Floats32,
) -> None:
    """Write what version 2 adds to :func:`write_edit` for every kind of edit."""
    order, rates, target = parsed.order, parsed.rates, detours.target[u]
    link_in = link_out = within = earning = battery_earning = 0.0
    way_in = way_out = np.inf
    for i in range(p):
        sender = order[i]
        link_in = max(link_in, parsed.links[sender, u])
        within += min(parsed.longest[sender], 0.3) * rates[sender, u]
        way_in = min(way_in, detours.entry[target, sender] + hops[sender, u])
    for k in range(p, len(order)):
        listener, price = order[k], parsed.ratios[order[k], parsing.PRICE]
        link_out = max(link_out, parsed.links[u, listener])
        earning += price * rates[u, listener]
        battery_earning += price * min(1.0, min(parsed.longest[u], 0.3) * rates[u, listener])
        way_out = min(way_out, hops[u, listener] + distances[listener, order[target]])
    out["best_link_in"] = min(link_in, 6.0) - 2
    out["best_link_out"] = min(link_out, 6.0) - 2
    out["within_batteries"] = within - 1
    out["earning"] = earning * parsed.delay - 1
    out["battery_earning"] = battery_earning
    out["before_target"] = p <= target
    out["at_target"] = p == target
    out["on_detour_in"] = way_in - detours.entry[target, u]
    out["on_detour_out"] = way_out - distances[u, order[target]]


@kernel
def add_to_insertion(out: np.void, profit: float, wait: float) -> None:
    """Write what the inserted node earns at the dual prices, and what waiting for it costs."""
    out["profit"], out["wait_cost"], out["gain"] = profit, wait, profit - wait


@kernel
def add_to_swap(out: np.void, parsed: ParsedObservation, u: int, p: int) -> None:
    """Describe what changes for the nodes from ``p`` to ``u``, as ``u`` and its partner trade."""
    partner, gave, gains, passed = parsed.order[p], 0.0, 0.0, 0.0
    for k in range(p, parsed.position[u]):
        node, later = parsed.order[k], parsed.order[k + 1]
        gave += parsed.ratios[partner, parsing.AIRTIME] * parsed.rates[partner, later]
        gains = max(gains, parsed.ratios[partner, parsing.PRICE] * parsed.rates[later, partner])
        passed += parsed.ratios[node, parsing.PRICE] * parsed.rates[u, node]
    out["partner_gave"] = gave
    out["partner_gains"] = gains * parsed.delay
    out["passed_gain"] = passed * parsed.delay


@kernel
def add_to_drop(out: np.void, parsed: ParsedObservation, u: int, p: int) -> None:
    """Estimate the airtime that others need to make up for ``u``, beyond its own."""
    order, airtime, repair = parsed.order, parsed.ratios[u, parsing.AIRTIME], 0.0
    for k in range(p + 1, len(order)):
        lacks = 1 - parsed.heard[k, order[k]] + airtime * parsed.rates[u, order[k]]
        if lacks > 0.01:
            rate = 1e-3
            for i in range(k):
                rate = max(rate, parsed.rates[order[i], order[k]]) if i != p else rate
            repair = max(repair, lacks / rate)
    out["repair"] = repair - airtime
