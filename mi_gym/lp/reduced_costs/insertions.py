"""Estimate, from one LP's dual prices, what inserting each node would gain.

A unit of area sent by u from position p on gives each later node k a share s_uk of the message,
worth its price y_k. Each k pays until it needs no more or, with a band per node, until its turn
comes; u sends the area that earns most above its cost. If u has not decoded by its place in the
order, it must be waited for. With power levels, u is priced at the one that the order uses most.

Saved policies and the shortlist's observations rest on these formulas, so their results are frozen.
"""

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.channel.power_levels import count_levels, level_snr, link_at, most_used_level
from mi_gym.compiled import kernel, layout

# A node whose wait costs more than this share of the value is not worth pricing.
MAX_WAIT_COST = 0.25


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
    """Return :func:`price_insertions`, as shares of the value, for an order whose LP is solved.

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
    return price_insertions(links, order, slots, prices, heard, costs, most_area, bands, wait_cost)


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
    profits = np.zeros((len(order), len(shares)))
    waits = np.full((len(order), len(shares)), np.inf)
    outside = np.ones(len(shares), dtype=np.bool_)
    for node in order:
        outside[node] = False
    worth, useful = np.empty(len(order)), np.empty(len(order))
    for u in range(len(shares)):
        loudest = 0.0
        for p in range(1, len(order) if outside[u] else 0):
            loudest = max(loudest, shares[order[p - 1], u])
            before, after = heard[p - 1, u], heard[p, u]
            if before >= 1:
                break  # any later place only wastes its time
            if loudest == 0:
                continue
            waits[p, u] = wait_cost * max(0.0, 1 - after) / loudest
            if waits[p, u] > 4 * MAX_WAIT_COST:
                continue
            reached = (1 - before) / (after - before) if after > 1 else 1.0
            count, airtime = 0, -reached * slots[p - 1]
            for k in range(p, len(order)):
                node, airtime = order[k], airtime + slots[k - 1]
                if prices[k] > 0 and shares[u, node] > 0 and airtime > 0:
                    has = heard[p - 1, node] + reached * (heard[p, node] - heard[p - 1, node])
                    worth[count] = prices[k] * shares[u, node]
                    useful[count] = min(
                        (1 - has) / shares[u, node], bands[u] * airtime, most_area[u]
                    )
                    count += 1
            profits[p, u] = best_profit(worth, useful, count, costs[u])
    return profits, waits


@kernel
def best_profit(worth: Floats, useful: Floats, count: int, cost: float) -> float:
    """Maximise sum_k worth_k min(x, useful_k) - cost x; the maximum lies at a corner."""
    best = 0.0
    for corner in range(count):
        profit = -cost * useful[corner]
        for k in range(count):
            profit += worth[k] * min(useful[corner], useful[k])
        best = max(best, profit)
    return best
