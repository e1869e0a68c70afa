"""Solve the LP over patterns, and prove the answer before returning it."""

from typing import NamedTuple

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.lp import columns, simplex
from mi_gym.lp.deadline import must_halt

# A basic variable is a pattern, marked by its slot, or one of these. OVERSTEP is the share by which
# every limit is exceeded.
SURPLUS, OVERSTEP = -1, -2

UNPROFITABLE = 1e-12
RESIDUE = 1e-13
# Where prices are so high that rounding alone moves the value, nothing counts as proven.
ROUNDING = 1e-14
CERTAINTY = 1e-9
PIVOTS_PER_ROW = 200


class Basis(NamedTuple):
    """The basic variables, one per row of the LP. See ``simplex`` for ``inverse`` and ``homes``."""

    inverse: Floats
    homes: Indices
    levels: Floats
    kinds: Indices
    costs: Floats
    columns: Floats
    patterns: Floats


class Candidate(NamedTuple):
    """Room for the variable that is about to enter the basis."""

    pattern: Floats
    column: Floats
    slopes: Floats
    sizes: Floats
    charges: Floats
    scratch: Floats


@kernel
def solve_patterns(
    gains: Floats,
    senders: Floats,
    limits: Floats,
    time_cost: float,
    delay_share: float,
    total_band: float,
    allowance: float,
) -> tuple[bool, float, Floats, Floats, Indices, Floats]:
    """Minimise the cost of time and area, using at most ``allowance`` of each limit.

    ``total_band`` is 0 if only one node may send at a time.

    Returns whether the answer is proven; the least overstep, 0 if there is none; the basic patterns
    with their durations and slots; and the duals.
    """
    size, width, count = len(gains), gains.shape[1], count_rows(senders, len(gains))
    vectors, integers = np.zeros((8, count)), np.full((2, count), SURPLUS)
    sides, levels, duals, aims = vectors[0], vectors[1], vectors[2], vectors[3]
    homes, kinds = integers[0], integers[1]
    for j in range(count):
        sides[j] = 1.0 if j < size else -allowance
        levels[j], homes[j] = -sides[j], j
    inverse, written = np.empty((count, count)), np.empty((count, count))
    basis = Basis(inverse, homes, levels, kinds, vectors[4], written, np.empty((count, width)))
    scratch = np.empty((4, width))
    new = Candidate(scratch[0], vectors[5], vectors[6], vectors[7], scratch[1], scratch[2:])

    serve_each_node(basis, new, gains, senders, time_cost, delay_share)
    allow_overstep(basis, new, size)
    margin = improve(
        basis, new, duals, aims, gains, senders, limits, time_cost, delay_share, total_band
    )

    write_reached(new.column, written, kinds, levels)
    simplex.refine(levels, new.column, sides, inverse, homes)
    sweep_residue(written, kinds, levels, size)
    row = write_aims(aims, kinds, basis.costs)
    overstep = max(levels[row], 1e-300) if row >= 0 else 0.0
    proven = is_proven(written, kinds, sides, levels, aims, duals, margin)
    return proven, overstep, basis.patterns, levels, kinds, duals


@kernel
def count_rows(senders: Floats, size: int) -> int:
    """Batteries have rows only if some sender has one."""
    for i in range(senders.shape[1]):
        if senders[columns.BATTERY_SHARE, i] > 0:
            return 2 * size + columns.BATTERY_ROWS
    return size + columns.BATTERY_ROWS


@kernel
def serve_each_node(
    basis: Basis,
    new: Candidate,
    gains: Floats,
    senders: Floats,
    time_cost: float,
    delay_share: float,
) -> None:
    """Make the first guess: each node in turn waits for one sender, whatever the limits."""
    for k in range(len(gains)):
        if basis.levels[k] < 0:
            columns.write_first_guess(new.pattern, k, gains, senders, basis.levels, time_cost)
            cost = columns.write_column(new.column, new.pattern, k, gains, senders, delay_share)
            enter(basis, new, k, time_cost + cost, k)


@kernel
def allow_overstep(basis: Basis, new: Candidate, size: int) -> None:
    """If the first guess breaks a limit, let all limits grow by the share that mends it."""
    worst = size + lowest(basis.levels[size:])
    if basis.levels[worst] < 0:
        for i in range(len(new.column)):
            new.column[i] = i >= size
        enter(basis, new, OVERSTEP, 0.0, worst)


@kernel
def improve(
    basis: Basis,
    new: Candidate,
    duals: Floats,
    aims: Floats,
    gains: Floats,
    senders: Floats,
    limits: Floats,
    time_cost: float,
    delay_share: float,
    total_band: float,
) -> float:
    """Pivot until nothing pays: first to lower the overstep, then, if none is left, the cost.

    Returns the best pattern's profit as a share of its earnings; inf if the pivots did not end.
    """
    size, count, bands = len(gains), len(duals), senders[columns.BAND]
    charges, scratch = new.charges, new.scratch
    for pivots in range(PIVOTS_PER_ROW * count):
        overstep = write_aims(aims, basis.kinds, basis.costs)
        weight = 0.0 if overstep >= 0 else 1.0
        if overstep >= 0:  # it alone has a cost, so the duals are its row of the inverse
            for i in range(count):
                duals[i] = basis.inverse[i, overstep] if basis.homes[i] < 0 else 0.0
        else:
            simplex.write_duals(duals, basis.inverse, basis.homes, aims)
        row, kind, cost, negative = 0, SURPLUS, 0.0, 0
        for i in range(count):  # a count vectorises, and there is seldom a lowest to look for
            negative += duals[i] < 0
        if negative:  # that row is better left slack
            row = lowest(duals)
            for i in range(count):
                new.column[i] = -1.0 if i == row else 0.0
        else:
            columns.write_charges(charges, senders, duals, weight, size)
            slot_cost = weight * time_cost + duals[size + columns.DELAY_ROW] * delay_share
            if total_band == 0 or slot_cost == 0:
                kind, margin = columns.best_lone_sender(
                    new.pattern, gains, bands, duals, charges, slot_cost
                )
            else:
                kind, margin = columns.best_group(
                    new.pattern, gains, bands, duals, charges, slot_cost, total_band, scratch
                )
            # A long run means that rounding is passing for profit, so the bar rises.
            if margin <= UNPROFITABLE * (1 + (pivots / count / 4) ** 2):
                return margin
            cost = time_cost + columns.write_column(
                new.column, new.pattern, kind, gains, senders, delay_share
            )
        place = enter(basis, new, kind, cost, -1)
        if place < 0 or must_halt(limits, pivots * count * (count + len(bands))):
            break
        if kind == SURPLUS:
            basis.homes[row] = place
    return np.inf


@kernel
def write_aims(aims: Floats, kinds: Indices, costs: Floats) -> int:
    """Write the costs to minimise now. Return the overstep's place, or -1 if there is none."""
    place = -1
    for j in range(len(aims)):
        place = j if kinds[j] == OVERSTEP else place
    for j in range(len(aims)):
        aims[j] = costs[j] if place < 0 else 1.0 * (j == place)
    return place


@kernel
def enter(basis: Basis, new: Candidate, kind: int, cost: float, place: int) -> int:
    """Put the candidate at ``place`` or, if that is -1, where the ratio test says. Return where."""
    inverse, homes, levels, kinds, costs, written, patterns = basis
    pattern, column, slopes, sizes = new.pattern, new.column, new.slopes, new.sizes
    simplex.write_slopes(slopes, sizes, inverse, homes, column)
    if place < 0:
        place = simplex.choose_leaving_row(levels, slopes, sizes)
    if place >= 0:
        simplex.pivot(inverse, homes, levels, slopes, place)
        kinds[place], costs[place] = kind, cost
        for i in range(len(column)):
            written[place, i] = column[i]
        for i in range(len(pattern)):
            patterns[place, i] = pattern[i]
    return place


@kernel
def lowest(values: Floats) -> int:
    best, least = 0, values[0]
    for i in range(len(values)):
        if values[i] < least:
            best, least = i, values[i]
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
def sweep_residue(basis: Floats, kinds: Indices, levels: Floats, size: int) -> None:
    """Zero the patterns that only rounding keeps alive, so that their senders count as silent."""
    for j in range(len(levels)):
        if kinds[j] >= 0:
            most = 0.0
            for k in range(size):
                most = max(most, basis[j, k])
            if levels[j] * most < RESIDUE:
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
        if kinds[j] == OVERSTEP:
            scale = 1.0  # the overstep counts as a part of the whole limit
    write_reached(reached, basis, kinds, levels)
    doubt = 0.0
    for i in range(len(sides)):
        if not reached[i] >= sides[i] - 0.1 * CERTAINTY * (1 + scale * value):
            return False
        bound += duals[i] * sides[i]
        doubt += duals[i] * max(margin, ROUNDING) if sides[i] > 0 else 0.0
    return abs(value - bound) + doubt <= CERTAINTY * (scale + value)
