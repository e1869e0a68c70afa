"""Estimate, from one LP's dual prices, what inserting each node would gain.

A unit of area sent by u from position p on gives each later node k a share s_uk of the message,
worth its price y_k. Each k pays until it needs no more or, with a band per node, until its turn
comes; u sends the area that earns most above its cost. If u has not decoded by its place in the
order, it must be waited for. With power levels, u is priced at the one that the order uses most.

Saved policies and the shortlist's observations rest on these formulas, so their results are frozen.
Bounds only skip work that cannot change a result.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mi_gym.arguments import Floats, Indices
from mi_gym.channel.power_levels import count_levels, level_snr, link_at, most_used_level
from mi_gym.compiled import kernel, layout

# A node whose wait costs more than this share of the value is not worth pricing.
MAX_WAIT_COST = 0.25
# A bound must hold by this share, which is far above rounding, before anything is skipped.
MARGIN = 1e-10


class Terms(NamedTuple):
    """All that the price of an insertion depends on, for N nodes and an order of L."""

    shares: Floats  # (N, N), of the message, for each unit of area
    order: Indices
    slots: Floats  # the time from each turn to the next
    prices: Floats  # (L,)
    heard: Floats  # (L, N), each node's share of the message at each turn
    costs: Floats  # (N,), of a unit of area
    most_area: Floats  # (N,), what the battery lasts for
    bands: Floats  # (N,), inf where nodes send in turns
    wait_cost: float


@kernel
def price_solution(
    links: Floats,
    nodes: Floats,
    limits: Floats,
    order: Indices,
    solution: Floats,
    totals: Floats,
    heard: Floats,
) -> tuple[Floats, Floats]:
    """Return :func:`price_insertions`, as shares of the value, for an order whose LP is solved."""
    return price_insertions(*terms_of(links, nodes, limits, order, solution, totals, heard))


@kernel
def terms_of(
    links: Floats,
    nodes: Floats,
    limits: Floats,
    order: Indices,
    solution: Floats,
    totals: Floats,
    heard: Floats,
) -> Terms:
    """Return the terms of a solved order, with prices and costs as shares of its value.

    Every node of the order must hear an earlier one, so that the shortfall is below 1.
    """
    size, bits, objective = len(links), limits[layout.BITS], limits[layout.OBJECTIVE]
    shortfall, in_turns = totals[layout.SHORTFALL], limits[layout.HAS_NODE_BANDWIDTH] == 0
    total = 1 / (1 - shortfall) if shortfall else totals[int(objective)]
    level, chosen = 1.0, most_used_level(solution, len(order), count_levels(limits))
    if chosen > 0:
        level = limits[layout.LEVELS + chosen]
        links = links_of_order(links, nodes, limits, order, chosen)
    # Areas are counted per bit of the message, so that the links serve as its shares.
    costs, most_area, bands = np.empty(size), np.empty(size), np.empty(size)
    for u in range(size):
        psd, band = level * nodes[layout.PSD, u], nodes[layout.BANDWIDTH, u]
        area_cost = psd if objective == layout.ENERGY else 1.0
        if objective == layout.DELAY:
            area_cost = in_turns / band
        area_cost = area_cost * (shortfall == 0) + totals[layout.ENERGY_PRICE] * psd
        costs[u] = area_cost * bits / total
        most_area[u] = nodes[layout.BATTERY, u] / psd / bits
        bands[u] = np.inf if in_turns else band / bits
    prices, paid = np.empty(len(order)), 0.0
    for p in range(len(order)):
        prices[p] = solution[layout.PRICES, p] / total
        paid += prices[p]
    wait_cost = paid * bits / totals[layout.FOOTPRINT]
    slots = solution[layout.SLOTS]
    return Terms(links, order, slots, prices, heard, costs, most_area, bands, wait_cost)


@kernel
def links_of_order(links: Floats, nodes: Floats, limits: Floats, order: Indices, f: int) -> Floats:
    """Return the links from and to the order's nodes at level ``f``. The rest are left at 0."""
    lower = np.zeros((len(links), len(links)))
    for v in order:
        for u in range(len(links)):
            lower[u, v] = link_at(
                nodes, limits, f, u, v, links[u, v], level_snr(limits, links[u, v])
            )
            lower[v, u] = link_at(
                nodes, limits, f, v, u, links[v, u], level_snr(limits, links[v, u])
            )
    return lower


@kernel
def price_insertions(
    shares: Floats,
    order: Indices,
    slots: Floats,
    prices: Floats,
    heard: Floats,
    costs: Floats,
    most_area: Floats,
    bands: Floats,
    wait_cost: float,
) -> tuple[Floats, Floats]:
    """Return, at ``[p, u]``, the profit of node u just before position p and the cost of its wait.

    The wait is inf where u cannot usefully stand: in the order already, or past its decoding.
    """
    terms = Terms(shares, order, slots, prices, heard, costs, most_area, bands, wait_cost)
    profits = np.zeros((len(order), len(shares)))
    waits = np.full((len(order), len(shares)), np.inf)
    is_inside, is_rounded = np.zeros(len(shares), dtype=np.bool_), rounded_places(terms)
    for node in order:
        is_inside[node] = True
    own_waits, work = np.empty(len(order)), np.empty((4, len(order)))
    for u in range(len(shares)):
        if not is_inside[u]:
            end, paying = write_waits(own_waits, terms, u), last_paying_place(terms, u)
            for p in range(1, end):
                waits[p, u] = own_waits[p]
                may_pay = p <= paying or is_rounded[p] or p == end - 1
                if may_pay and own_waits[p] <= 4 * MAX_WAIT_COST:
                    profits[p, u] = profit_at(terms, u, p, work)
    return profits, waits


@kernel
def write_waits(waits: Floats, terms: Terms, u: int) -> int:
    """Write the cost of waiting for u at each place. Return the first place past its decoding."""
    loudest = 0.0
    for p in range(1, len(terms.order)):
        if terms.heard[p - 1, u] >= 1:
            return p
        loudest = max(loudest, terms.shares[terms.order[p - 1], u])
        waits[p] = np.inf
        if loudest > 0:
            waits[p] = terms.wait_cost * max(0.0, 1 - terms.heard[p, u]) / loudest
    return len(terms.order)


@kernel
def last_paying_place(terms: Terms, u: int) -> int:
    """Return the last place at which u's first unit of area may earn what it costs, or 0."""
    earned = 0.0
    for p in range(len(terms.order) - 1, 0, -1):
        if terms.prices[p] > 0:
            earned += terms.prices[p] * terms.shares[u, terms.order[p]]
            if earned >= terms.costs[u] * (1 - MARGIN):
                while p > 1 and terms.slots[p - 1] <= 0:  # u needs time on the air before that turn
                    p -= 1
                return p if terms.heard[p, u] > 1 else p - 1
    return 0


@kernel
def rounded_places(terms: Terms) -> NDArray[np.bool_]:
    """Mark the places at which a priced node has the whole message well before its turn.

    Rounding can put what it needs below 0, which gives a trace of profit that no bound foresees.
    The same can happen where the inserted node decodes just before a turn. Both are always priced.
    """
    is_rounded, on_air = np.zeros(len(terms.order), dtype=np.bool_), 0
    for k in range(1, len(terms.order)):
        if terms.slots[k - 1] > 0:
            on_air = k - 1
        node, p = terms.order[k], k
        if terms.prices[k] > 0 and terms.heard[on_air, node] > 1 - MARGIN:
            while p > 0 and terms.heard[p, node] > 1 - MARGIN:
                is_rounded[p], p = True, p - 1
    return is_rounded


@kernel
def profit_at(terms: Terms, u: int, p: int, work: Floats) -> float:
    """Return the profit of u just before position p. ``work`` is four rows of spare room."""
    shares, order, slots, prices, heard, costs, most_area, bands, _ = terms
    has, share, worth, useful = work[0], work[1], work[2], work[3]
    before, after = heard[p - 1, u], heard[p, u]
    reached = (1 - before) / (after - before) if after > 1 else 1.0
    count, airtime = 0, -reached * slots[p - 1]
    links, earlier, later, band, most = shares[u], heard[p - 1], heard[p], bands[u], most_area[u]
    for k in range(np.uint64(p), np.uint64(len(order))):  # unsigned indices need no wrapping
        node, airtime = np.uint64(order[k]), airtime + slots[k - np.uint64(1)]
        if prices[k] > 0 and links[node] > 0 and airtime > 0:
            i = np.uint64(count)
            has[i] = earlier[node] + reached * (later[node] - earlier[node])
            share[i], worth[i] = links[node], prices[k] * links[node]
            useful[i] = band * airtime
            count += 1
    for k in range(count):  # in the loop above, the compiler would regroup the sum in 1 - has
        useful[k] = min((1 - has[k]) / share[k], useful[k], most)
    return best_profit(worth, useful, count, costs[u])


@kernel
def best_profit(worth: Floats, useful: Floats, count: int, cost: float) -> float:
    """Maximise sum_k worth_k min(x, useful_k) - cost x; the maximum lies at a corner.

    The function is concave, so the tangent at each corner that is tried rules out others.
    """
    best, low, high, area = 0.0, -np.inf, np.inf, np.inf
    for corner in range(count - 1, -1, -1):
        if low <= useful[corner] <= high and useful[corner] != area:
            area = useful[corner]
            profit, slope = -cost * area, -cost
            for k in range(count):
                profit += worth[k] * min(area, useful[k])
            for k in range(count):
                slope += worth[k] * (useful[k] >= area)
            best = max(best, profit)
            behind = best - profit - MARGIN * (abs(profit) + abs(cost * area))
            if slope > 0:
                low = max(low, area + behind / slope)
            elif slope < 0:
                high = min(high, area + behind / slope)
    return best
