"""Choose the cheapest exact method for an order, in compiled code."""

import numpy as np

from mi_gym import _packing
from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.lp import reduced, rows
from mi_gym.lp.earliest import earliest_slots, flooding_prices

SHARED, SEPARATE, MIXED = range(3)
WITHIN_LIMITS = 1 + _packing.LIMIT_TOLERANCE


@kernel
def solve_order(
    links: Floats, nodes: Floats, limits: Floats, order: Indices, solution: Floats, totals: Floats
) -> bool:
    """Fill ``solution`` and ``totals``. Return False, for HiGHS to take over, if not certain."""
    solution[:] = 0.0
    totals[:] = 0.0
    gains, senders = gather(links, nodes, limits, order)
    deaf = count_deaf(gains)
    if deaf:
        totals[_packing.SHORTFALL] = 1 + deaf / len(links)
        return True
    sharing = band_sharing(senders[rows.BAND], limits)
    if sharing == MIXED:
        return False
    size, bands = len(gains), senders[rows.BAND]
    separate = sharing == SEPARATE
    by_delay = limits[_packing.OBJECTIVE] == _packing.DELAY
    delay_share = limits[_packing.BITS] / limits[_packing.MAX_DELAY]

    if separate and by_delay:
        point = np.full(2 * size + 1, np.inf)
        slots = earliest_slots(gains, bands, point[:size])
        for i in range(size):
            point[size + i] = slots[i]
        if rows.most_overstepped(senders, delay_share, point, separate)[1] <= WITHIN_LIMITS:
            prices = flooding_prices(gains, bands, slots)
            report(nodes, limits, order, point, slots, prices, 1.0, solution, totals)
            return True

    # Without a deadline nodes can take turns, so the small untimed LP settles feasibility.
    timed_limits = separate and delay_share > 0
    timed = timed_limits or (separate and by_delay)
    costs = objective_costs(nodes, limits, order, timed)
    status, point, prices, stretch = reduced.UNSURE, costs, costs, 1.0
    if timed == timed_limits:
        status, point, prices = reduced.solve_reduced(
            gains, senders, delay_share, costs, 1.0, timed
        )
    if status != reduced.PROVEN:
        factor_only = np.zeros((2 if timed_limits else 1) * size + 1)
        factor_only[-1] = 1.0
        status, point, prices = reduced.solve_reduced(
            gains, senders, delay_share, factor_only, 0.0, timed_limits
        )
        stretch = point[-1]
        if status == reduced.PROVEN and stretch <= WITHIN_LIMITS:
            status, point, prices = reduced.solve_reduced(
                gains, senders, delay_share, costs, max(1.0, stretch), timed
            )
    if status != reduced.PROVEN:
        return False
    slots = point_slots(gains, bands, point, separate)
    report(nodes, limits, order, point, slots, prices, stretch, solution, totals)
    return True


@kernel
def gather(links: Floats, nodes: Floats, limits: Floats, order: Indices) -> tuple[Floats, Floats]:
    """Return the order's gains and per-sender table. A node with no energy has no links."""
    size = len(order) - 1
    gains, senders = np.zeros((size, size)), np.zeros((rows.SENDER_ROWS, size))
    for i in range(size):
        node = order[i]
        senders[rows.BAND, i] = nodes[_packing.BANDWIDTH, node]
        if nodes[_packing.BATTERY, node] > 0:
            joules = limits[_packing.BITS] * nodes[_packing.PSD, node]
            senders[rows.BATTERY_SHARE, i] = joules / nodes[_packing.BATTERY, node]
            senders[rows.ENERGY_SHARE, i] = joules / limits[_packing.TOTAL_ENERGY]
            for k in range(i, size):
                gains[k, i] = links[node, order[k + 1]]
    return gains, senders


@kernel
def count_deaf(gains: Floats) -> int:
    """Count the nodes that hear no earlier one."""
    deaf = 0
    for k in range(len(gains)):
        total = 0.0
        for i in range(k + 1):
            total += gains[k, i]
        deaf += total == 0
    return deaf


@kernel
def band_sharing(bands: Floats, limits: Floats) -> int:
    """Say which bandwidth limit can bind: the total, the nodes' own, or both."""
    narrowest, together = np.inf, 0.0
    for band in bands:
        narrowest, together = min(narrowest, band), together + band
    if narrowest >= limits[_packing.TOTAL_BANDWIDTH]:
        return SHARED
    return SEPARATE if together <= limits[_packing.TOTAL_BANDWIDTH] else MIXED


@kernel
def objective_costs(nodes: Floats, limits: Floats, order: Indices, timed: bool) -> Floats:
    size = len(order) - 1
    costs = np.zeros((2 if timed else 1) * size + 1)
    for i in range(size):
        if limits[_packing.OBJECTIVE] == _packing.ENERGY:
            costs[i] = nodes[_packing.PSD, order[i]]
        elif limits[_packing.OBJECTIVE] == _packing.FOOTPRINT:
            costs[i] = 1.0
        elif timed:
            costs[size + i] = 1.0
        else:
            costs[i] = 1 / nodes[_packing.BANDWIDTH, order[i]]
    return costs


@kernel
def point_slots(gains: Floats, bands: Floats, point: Floats, separate: bool) -> Floats:
    """Return the canonical slots of an optimum: everyone sends as early as they can."""
    size = len(gains)
    has_slots = len(point) > size + 1
    slots, areas = np.empty(size), np.empty(size)
    for i in range(size):
        slots[i] = point[size + i] if has_slots else point[i] / bands[i]
        areas[i] = point[i]
    if separate:
        early = earliest_slots(gains, bands, areas)
        saved = 0.0
        for i in range(size):
            saved += slots[i] * WITHIN_LIMITS - early[i]
        # A node left a hair short by rounding could wait for a feeble sender and lose time.
        if saved >= 0:
            for i in range(size):
                slots[i], point[i] = early[i], areas[i]
    return slots


@kernel
def report(
    nodes: Floats,
    limits: Floats,
    order: Indices,
    areas: Floats,
    slots: Floats,
    prices: Floats,
    stretch: float,
    solution: Floats,
    totals: Floats,
) -> None:
    """Scale a one-bit solution to the message."""
    bits = limits[_packing.BITS]
    feasible = stretch <= WITHIN_LIMITS
    unit = bits if feasible else 1.0
    for i in range(len(slots)):
        slot, band = slots[i] * bits, nodes[_packing.BANDWIDTH, order[i]]
        # An area that fills exactly its own slot must leave no crumb for the next.
        fills_slot = abs(areas[i] - band * slots[i]) <= 1e-14 * areas[i]
        sent = band * slot if fills_slot else areas[i] * bits
        solution[_packing.SLOTS, i], solution[_packing.SENT, i] = slot, sent
        solution[_packing.PRICES, i + 1] = prices[i] * unit
        totals[_packing.DELAY] += slot
        totals[_packing.ENERGY] += sent * nodes[_packing.PSD, order[i]]
        totals[_packing.FOOTPRINT] += sent
    totals[_packing.SHORTFALL] = 0.0 if feasible else 1 - 1 / stretch
    totals[_packing.ENERGY_PRICE] = prices[len(slots)] * unit / limits[_packing.TOTAL_ENERGY]
