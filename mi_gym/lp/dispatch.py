"""Choose the cheapest exact method for an order, in compiled code."""

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.channel.power_levels import count_levels, level_snr, link_at
from mi_gym.compiled import kernel, layout
from mi_gym.lp import columns
from mi_gym.lp.column_generation import solve_patterns
from mi_gym.lp.dual_simplex import solve_covering
from mi_gym.lp.flooding import earliest_slots, stack_levels, unstack_levels, write_flooding_prices

WITHIN_LIMITS = 1 + layout.LIMIT_TOLERANCE

# From this many senders on, an order in which nodes take turns goes to the dual simplex first.
LONG_ORDER = 50
# With fewer senders than this, the pattern simplex is the quicker at any length.
FEW_SENDERS = 12


def may_be_long(most_nodes: int) -> bool | None:
    """Return None where no order is long, so that numba does not compile the method for those."""
    return True if most_nodes > LONG_ORDER else None


def solution_rows(limits: Floats) -> int:
    """Return how many rows a solution needs under these packed limits."""
    return layout.SOLUTION_ROWS + len(limits) - layout.LIMIT_COUNT


@kernel
def solve_order(
    links: Floats,
    nodes: Floats,
    limits: Floats,
    order: Indices,
    solution: Floats,
    totals: Floats,
    areas: Floats,
    long: bool | None = True,
) -> bool:
    """Fill ``solution`` and ``totals``, or return False if halted or not certain.

    ``areas`` may be empty. Only when both kinds of bandwidth bind is it needed, and then filled.
    ``long`` is what :func:`may_be_long` returns; it changes no result. ``solution`` must have
    :func:`solution_rows` rows.
    """
    for i in range(solution.shape[1]):
        solution[layout.SLOTS, i] = solution[layout.SENT, i] = solution[layout.PRICES, i] = 0
    for i in range(len(totals)):
        totals[i] = 0.0
    gains, senders = gather(links, nodes, limits, order)
    deaf, levels = count_deaf(gains), count_levels(limits)
    for row in range(layout.SENT_AT_LEVEL, len(solution)):
        for i in range(solution.shape[1]):
            solution[row, i] = 0.0
    if deaf:
        totals[layout.SHORTFALL] = 1 + deaf / len(links)
        return True
    size, bands, bits = len(gains), senders[columns.BAND], limits[layout.BITS]
    total_band = binding_total(bands, limits[layout.TOTAL_BANDWIDTH])
    if 0 < total_band < np.inf and len(areas) == 0:
        return False
    time_cost = 1.0 if limits[layout.OBJECTIVE] == layout.DELAY else 0.0
    delay_share = bits / limits[layout.MAX_DELAY]
    slots, sent = solution[layout.SLOTS, :size], solution[layout.SENT, :size]
    chooses = levels > 1 and energy_counts(senders, limits)  # or else the highest level is best
    if chooses:
        gains, senders = with_levels(gains, senders, nodes, limits, order, levels)
        bands, sent = senders[columns.BAND], np.zeros(size * levels)

    # Two shortcuts leave out some limits. Their answer stands if it keeps those anyway.
    duals, solved = solution[layout.PRICES], False
    if total_band == np.inf and time_cost and not chooses:
        solved = flood(gains, bands, slots, sent, duals)
    is_long = total_band == 0 and size >= LONG_ORDER and not chooses
    if long is not None and is_long and many_send(gains, senders):
        solved = take_turns(gains, senders, limits, time_cost, slots, sent, duals)
    if solved and within_limits(senders, delay_share, slots, sent):
        report(nodes, limits, order, duals, 1.0, sent, solution, totals)
        return True
    for i in range(size):
        slots[i] = sent[i] = 0.0

    allowance = 1.0
    for _ in range(2):  # again only if the order oversteps by no more than rounding
        proven, overstep, patterns, durations, kinds, duals = solve_patterns(
            gains, senders, limits, time_cost, delay_share, total_band, allowance
        )
        if not proven or overstep == 0 or allowance + overstep > WITHIN_LIMITS:
            break
        allowance += overstep + 1e-13
    if not proven or 0 < overstep <= WITHIN_LIMITS - allowance:
        return False
    width, stride = (levels, 1) if chooses else (1, levels)
    for j in range(len(kinds)):
        if kinds[j] >= 0:
            slots[kinds[j]] += durations[j]
            for i in range((kinds[j] + 1) * width):
                sent[i] += patterns[j, i] * durations[j]
                if len(areas):
                    areas[i * stride, kinds[j]] += patterns[j, i] * durations[j] * bits
    if not 0 < total_band < np.inf:
        send_early(gains, bands, total_band > 0, slots, sent)
    stretch = allowance + overstep if overstep else 1.0
    report(nodes, limits, order, duals, stretch, sent, solution, totals)
    return True


@kernel
def flood(gains: Floats, bands: Floats, slots: Floats, sent: Floats, duals: Floats) -> bool:
    """With a band per node and no other limit, everyone who is heard sends from their turn on."""
    for k in range(len(gains)):
        for i in range(k + 1):
            if gains[k, i] > 0:
                sent[i] = np.inf
    earliest_slots(gains, bands, sent, slots)
    write_flooding_prices(duals, gains, bands, slots)
    return True


@kernel
def many_send(gains: Floats, senders: Floats) -> bool:
    """Guess it from the batteries, or by letting each node wait for its loudest sender."""
    heard, waits = np.zeros(len(gains)), 0
    for i in range(len(gains)):
        if senders[columns.BATTERY_SHARE, i] > 0:
            return True
    for k in range(len(gains)):
        if heard[k] < 1 and (waits := waits + 1) < FEW_SENDERS:
            loudest, gain = 0, 0.0
            for i in range(k + 1):
                if gains[k, i] > gain:
                    loudest, gain = i, gains[k, i]
            area = (1 - heard[k]) / gain
            for later in range(k, len(gains)):
                heard[later] += area * gains[later, loudest]
    return waits >= FEW_SENDERS


@kernel
def take_turns(
    gains: Floats,
    senders: Floats,
    limits: Floats,
    time_cost: float,
    slots: Floats,
    sent: Floats,
    duals: Floats,
) -> bool:
    """Solve for one sender at a time, within the batteries; return whether that is proven."""
    costs, most = np.empty(len(gains)), np.empty(len(gains))
    for i in range(len(gains)):
        costs[i] = senders[columns.AREA_COST, i] + time_cost / senders[columns.BAND, i]
        most[i] = 1 / senders[columns.BATTERY_SHARE, i]
    proven = solve_covering(gains, costs, most, sent, duals, limits)
    for i in range(len(gains)):
        slots[i] = sent[i] / senders[columns.BAND, i]
    return proven


@kernel
def gather(links: Floats, nodes: Floats, limits: Floats, order: Indices) -> tuple[Floats, Floats]:
    """Return the order's gains and per-sender table. A node with no energy has no links."""
    size = len(order) - 1
    gains, senders = np.zeros((size, size)), np.zeros((columns.SENDER_ROWS, size))
    for i in range(size):
        node = order[i]
        senders[columns.BAND, i] = nodes[layout.BANDWIDTH, node]
        if limits[layout.OBJECTIVE] == layout.ENERGY:
            senders[columns.AREA_COST, i] = nodes[layout.PSD, node]
        elif limits[layout.OBJECTIVE] == layout.FOOTPRINT:
            senders[columns.AREA_COST, i] = 1.0
        if nodes[layout.BATTERY, node] > 0:
            joules = limits[layout.BITS] * nodes[layout.PSD, node]
            senders[columns.BATTERY_SHARE, i] = joules / nodes[layout.BATTERY, node]
            senders[columns.ENERGY_SHARE, i] = joules / limits[layout.TOTAL_ENERGY]
            heard, hearers = links[node], order[1:]
            for k in range(np.uint64(i), np.uint64(size)):  # unsigned indices are not checked
                gains[k, i] = heard[np.uint64(hearers[k])]
    return gains, senders


@kernel
def energy_counts(senders: Floats, limits: Floats) -> bool:
    """Whether the objective or any limit asks a sender to save energy."""
    counts = limits[layout.OBJECTIVE] == layout.ENERGY
    for i in range(senders.shape[1]):
        counts |= senders[columns.BATTERY_SHARE, i] + senders[columns.ENERGY_SHARE, i] > 0
    return counts


@kernel
def with_levels(
    gains: Floats, senders: Floats, nodes: Floats, limits: Floats, order: Indices, levels: int
) -> tuple[Floats, Floats]:
    """Return what :func:`gather` did, with a column for each position at each power level."""
    size, pays_joules = len(gains), limits[layout.OBJECTIVE] == layout.ENERGY
    wide, table = np.zeros((size, size * levels)), np.zeros((columns.SENDER_ROWS, size * levels))
    for i in range(size):
        for f in range(levels):
            for row in range(columns.SENDER_ROWS):
                is_fixed = row == columns.BAND or (row == columns.AREA_COST and not pays_joules)
                share = 1.0 if is_fixed else limits[layout.LEVELS + f]
                table[row, i * levels + f] = share * senders[row, i]
        for k in range(i, size):
            link, snr = gains[k, i], level_snr(limits, gains[k, i])
            for f in range(levels):
                wide[k, i * levels + f] = link_at(
                    nodes, limits, f, order[i], order[k + 1], link, snr
                )
    return wide, table


@kernel
def count_deaf(gains: Floats) -> int:
    """Count the nodes that hear no earlier one."""
    deaf = 0
    for k in range(len(gains)):
        i = k
        while i >= 0 and gains[k, i] == 0:
            i -= 1
        deaf += i < 0
    return deaf


@kernel
def binding_total(bands: Floats, total: float) -> float:
    """Return the total bandwidth: 0 if it alone binds, so that nodes take turns; inf if never."""
    narrowest, together = np.inf, 0.0
    for band in bands:
        narrowest, together = min(narrowest, band), together + band
    if narrowest >= total:
        return 0.0
    return np.inf if together <= total else total


@kernel
def within_limits(senders: Floats, delay_share: float, slots: Floats, sent: Floats) -> bool:
    energy = delay = battery = 0.0
    for i in range(len(slots)):
        energy += senders[columns.ENERGY_SHARE, i] * sent[i]
        battery = max(battery, senders[columns.BATTERY_SHARE, i] * sent[i])
        delay += delay_share * slots[i]
    return max(energy, battery, delay) <= WITHIN_LIMITS


@kernel
def send_early(gains: Floats, bands: Floats, separate: bool, slots: Floats, sent: Floats) -> None:
    """Turn an optimum into the canonical one, in which everyone sends as early as they can."""
    size, levels = len(gains), len(sent) // len(gains)
    if not separate:
        for i in range(size):
            area = sent[i * levels]
            for f in range(1, levels):
                area += sent[i * levels + f]
            slots[i] = area / bands[i * levels]
        return
    early, areas = np.zeros(size), np.empty(len(sent))
    for i in range(len(sent)):
        areas[i] = sent[i]
    if levels > 1:
        stack_levels(gains, areas, levels)
    earliest_slots(gains, bands, areas, early)
    if levels > 1:
        unstack_levels(areas, levels)
    saved = 0.0
    for i in range(size):
        saved += slots[i] * (1 + 1e-11) - early[i]
    # A node left a hair short by rounding could wait for a feeble sender and lose time.
    if saved >= 0:
        for i in range(size):
            slots[i] = early[i]
        for i in range(len(sent)):
            sent[i] = areas[i]


@kernel
def report(
    nodes: Floats,
    limits: Floats,
    order: Indices,
    duals: Floats,
    stretch: float,
    areas: Floats,
    solution: Floats,
    totals: Floats,
) -> None:
    """Scale a one-bit solution to the message, and add its prices and totals.

    ``areas`` is what each sender of the LP sends. Without levels it lies in the solution already.
    """
    size, bits = len(order) - 1, limits[layout.BITS]
    has_levels = count_levels(limits) > 1
    energy = report_levels(nodes, limits, order, areas, solution) if has_levels else 0.0
    unit = bits if stretch == 1 else 1.0
    energy_price = duals[size + columns.ENERGY_ROW]
    for i in range(size - 1, -1, -1):  # backwards, as the duals may lie in that very row
        solution[layout.PRICES, i + 1] = duals[i] * unit
    solution[layout.PRICES, 0] = 0.0
    for i in range(size):
        slot, sent = solution[layout.SLOTS, i], solution[layout.SENT, i]
        band = nodes[layout.BANDWIDTH, order[i]]
        # An area that fills exactly its own slot must leave no residue for the next.
        fills_slot = abs(sent - band * slot) <= 1e-14 * sent
        solution[layout.SLOTS, i] = slot * bits
        sent = band * solution[layout.SLOTS, i] if fills_slot else sent * bits
        solution[layout.SENT, i] = sent
        totals[layout.DELAY] += slot * bits
        totals[layout.ENERGY] += sent * nodes[layout.PSD, order[i]]
        totals[layout.FOOTPRINT] += sent
    if has_levels:
        totals[layout.ENERGY] = energy
    totals[layout.SHORTFALL] = 1 - 1 / stretch
    totals[layout.ENERGY_PRICE] = energy_price * unit / limits[layout.TOTAL_ENERGY]


@kernel
def report_levels(
    nodes: Floats, limits: Floats, order: Indices, areas: Floats, solution: Floats
) -> float:
    """Write the area sent at each level, and their one-bit sum; return the energy."""
    levels, energy = len(areas) // (len(order) - 1), 0.0
    for i in range(len(order) - 1):
        together = 0.0
        for f in range(levels):
            together += areas[i * levels + f]
            area = areas[i * levels + f] * limits[layout.BITS]
            solution[layout.SENT_AT_LEVEL + f, i] = area
            energy += area * limits[layout.LEVELS + f] * nodes[layout.PSD, order[i]]
        solution[layout.SENT, i] = together
    return energy
