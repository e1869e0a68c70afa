"""Solve the LP over patterns, and prove the answer before returning it."""

import numpy as np

from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.lp import columns, simplex

# A basic variable is a pattern, marked by its slot, or one of these. EXCESS is the share by which
# every limit is overstepped.
SURPLUS, EXCESS = -1, -2

UNPROFITABLE = 1e-12
CRUMB = 1e-13
# Where prices are so high that rounding alone moves the value, nothing counts as proven.
ROUNDING = 1e-14
CERTAINTY = 1e-9
PIVOTS_PER_ROW = 200


@kernel
def solve_patterns(
    gains: Floats,
    senders: Floats,
    time_cost: float,
    delay_share: float,
    total_band: float,
    allowance: float,
) -> tuple[bool, float, Floats, Floats, Indices, Floats]:
    """Minimise the cost of time and area, using at most ``allowance`` of each limit.

    The start lets each node in turn wait for one sender. If that oversteps a limit, a
    first phase minimises the excess. ``total_band`` is 0 if only one node may send at a time.

    Returns whether the answer is proven; the least excess, 0 if there is none; the basic patterns
    with their durations and slots; and the duals.
    """
    size, bands = len(gains), senders[columns.BAND]
    count = size + columns.BATTERY_ROWS
    for i in range(size):
        if senders[columns.BATTERY_SHARE, i] > 0:
            count = 2 * size + columns.BATTERY_ROWS
    inverse, basis, homes = np.empty((count, count)), np.empty((count, count)), np.arange(count)
    patterns, kinds = np.empty((count, size)), np.full(count, SURPLUS)
    vectors, scratch = np.zeros((8, count)), np.empty((4, size))
    sides, levels, costs, duals = vectors[0], vectors[1], vectors[2], vectors[3]
    column, slopes, sizes, excess_costs = vectors[4], vectors[5], vectors[6], vectors[7]
    pattern, charges = scratch[2], scratch[3]
    for j in range(count):
        sides[j] = 1.0 if j < size else -allowance
        levels[j] = -sides[j]

    served, excess_row, negative, margin = 0, -1, 0, np.inf
    for pivots in range(PIVOTS_PER_ROW * count):
        while served < size and levels[served] >= 0:
            served += 1
        forced, cost = -1, 0.0
        if served < size:
            forced = kind = served
            columns.write_first_guess(pattern, served, gains, senders, levels, time_cost)
        elif served == size:
            served += 1
            forced, kind = size + lowest(levels[size:]), EXCESS
            if levels[forced] >= 0:
                continue
            column[:size], column[size:] = 0.0, 1.0
        else:
            weight = 0.0 if excess_row >= 0 else 1.0
            simplex.write_duals(duals, inverse, homes, costs if weight else excess_costs)
            columns.write_charges(charges, senders, duals, weight)
            slot_cost = weight * time_cost + max(0.0, duals[size + columns.DELAY_ROW]) * delay_share
            negative, kind = lowest(duals), SURPLUS
            if duals[negative] >= 0:
                if total_band == 0 or slot_cost == 0:
                    kind, margin = columns.best_lone_sender(
                        pattern, gains, bands, duals, charges, slot_cost
                    )
                else:
                    kind, margin = columns.best_group(
                        pattern, gains, bands, duals, charges, slot_cost, total_band, scratch
                    )
                # A long run means that rounding is passing for profit, so the bar rises.
                if margin <= UNPROFITABLE * (1 + (pivots / count / 4) ** 2):
                    break
            else:
                column[:] = 0.0
                column[negative] = -1.0
        if kind >= 0:
            cost = time_cost + columns.write_column(
                column, pattern, kind, gains, senders, delay_share
            )
        simplex.write_slopes(slopes, sizes, inverse, homes, column)
        leaving = forced if forced >= 0 else simplex.choose_leaving_row(levels, slopes, sizes)
        if leaving < 0:
            margin = np.inf
            break
        simplex.pivot(inverse, homes, levels, slopes, leaving)
        if kind == SURPLUS:
            homes[negative] = leaving
        if kind == EXCESS or leaving == excess_row:
            excess_row = leaving if kind == EXCESS else -1
            excess_costs[leaving] = kind == EXCESS
        kinds[leaving], costs[leaving], margin = kind, cost, np.inf
        for i in range(count):
            basis[leaving, i] = column[i]
        for i in range(size):
            patterns[leaving, i] = pattern[i]

    write_reached(column, basis, kinds, levels)
    simplex.refine(levels, column, sides, inverse, homes)
    sweep_crumbs(basis, kinds, levels, size)
    excess = max(levels[excess_row], 1e-300) if excess_row >= 0 else 0.0
    proven = is_proven(
        basis, kinds, sides, levels, excess_costs if excess else costs, duals, margin
    )
    return proven, excess, patterns, levels, kinds, duals


@kernel
def lowest(values: Floats) -> int:
    best = 0
    for i in range(len(values)):
        if values[i] < values[best]:
            best = i
    return best


@kernel
def write_reached(reached: Floats, basis: Floats, kinds: Indices, levels: Floats) -> None:
    """Write the left-hand side of every row."""
    for i in range(len(reached)):
        reached[i] = 0.0
    for j in range(len(levels)):
        level = levels[j]
        if kinds[j] != SURPLUS:
            for i in range(len(reached)):
                reached[i] += level * basis[j, i]


@kernel
def sweep_crumbs(basis: Floats, kinds: Indices, levels: Floats, size: int) -> None:
    """Zero the patterns that only rounding keeps alive, so that their senders count as silent."""
    for j in range(len(levels)):
        if kinds[j] >= 0:
            most = 0.0
            for k in range(size):
                most = max(most, basis[j, k])
            if levels[j] * most < CRUMB:
                levels[j] = 0.0


@kernel
def is_proven(
    basis: Floats,
    kinds: Indices,
    sides: Floats,
    levels: Floats,
    costs: Floats,
    duals: Floats,
    margin: float,
) -> bool:
    """Check the answer against the original columns, trusting nothing that the pivots computed.

    The durations must satisfy every row. Since no pattern's profit exceeds ``margin`` of its
    earnings, the duals prove that nothing beats y.b - margin (all earnings), which must equal
    the value.
    """
    reached = np.empty(len(sides))
    value = bound = scale = 0.0
    for j in range(len(sides)):
        levels[j] = level = max(0.0, levels[j])
        value += costs[j] * level
        if kinds[j] == EXCESS:
            scale = 1.0  # the excess counts as a part of the whole limit
    write_reached(reached, basis, kinds, levels)
    doubt = 0.0
    for i in range(len(sides)):
        if not reached[i] >= sides[i] - 0.1 * CERTAINTY * (1 + scale * value):
            return False
        bound += duals[i] * sides[i]
        doubt += duals[i] * max(margin, ROUNDING) if sides[i] > 0 else 0.0
    return abs(value - bound) + doubt <= CERTAINTY * (scale + value)
