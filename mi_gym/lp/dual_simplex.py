"""A dual simplex for long orders in which nodes take turns, for a message of one bit.

Each sender then has one area, and the LP is a covering problem: minimise c.x subject to G x >= 1
and 0 <= x <= what the battery allows. Only a quarter to a half of a long order's nodes send, and
as many rows are tight. So the method keeps the inverse of that square *core* of G alone.

Variable i < L is sender i's area, and variable L + k is the surplus of row k. ``inverse[a, q]``
belongs to the sender ``core[SENDERS, a]`` and the row ``core[ROWS, q]``.
"""

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.lp.deadline import must_halt

SENDERS, ROWS, PICKED = range(3)  # the last is room for add_rows

# Rows of the table of variables. WEIGHT is what a unit of the variable is roughly worth, so that
# tolerances hold at any scale. SIDE is 1 at zero, -1 at the upper bound and 0 in the basis.
TABLE_ROWS = 11
LEVEL, UPPER, WEIGHT, SIDE, REDUCED_COST, EDGE = range(6)
RATE, MOVE, OVERLAP, FACTOR, SCRATCH = range(6, TABLE_ROWS)  # rewritten at every pivot

# Where a square matrix is not 0.
WHOLE, LOWER_HALF, UPPER_HALF = range(3)

VIOLATION = 1e-12
SMALLEST_PIVOT = 1e-9
FREE = 1e-15  # so that, of the variables that cost nothing, the most helpful enters
SHORTEST_EDGE = 1e-8  # as a share of its last length, since rounding could make it negative
RESIDUE = 1e-13
CERTAINTY = 1e-9
PIVOTS_PER_ROW = 10


@kernel
def solve_covering(
    gains: Floats, costs: Floats, most: Floats, areas: Floats, duals: Floats, limits: Floats
) -> bool:
    """Write the optimal areas and the rows' prices; return whether they are proven optimal."""
    size = len(gains)
    table, by_sender = first_table(gains, costs, most), np.empty((size, size))
    inverse, core = np.empty((size, size)), np.full((3, size + 4), -1)
    per_row, per_sender = np.empty(size), np.empty(size)
    count = 0
    for pivots in range(PIVOTS_PER_ROW * size):
        leaving = most_violated(table)
        if leaving < 0:
            read_answer(areas, duals, table, gains, inverse, core, count)
            return is_optimal(gains, costs, most, areas, duals)
        write_rates(table, per_row, leaving, gains, inverse, core, count)
        entering = cheapest_repair(table, leaving)
        if entering < 0 or must_halt(limits, pivots * size * count):
            break
        if entering < size:  # G transposed, written only for those who send
            for k in range(size):
                by_sender[entering, k] = gains[k, entering]
        move(table, per_sender, entering, leaving, by_sender, inverse, core, count)
        update_edges(table, entering, leaving, by_sender, inverse, core, count)
        pivot = table[RATE, entering]
        count = update_core(inverse, core, count, per_sender, per_row, entering, leaving, pivot)
    return False


@kernel
def add_rows(
    total: Floats, factors: Floats, matrix: Floats, width: int, shape: int, core: Indices
) -> None:
    """Add ``factors @ matrix`` to ``total``, skipping zeros, and leave ``factors`` at zero.

    Most of the time is spent here. Four rows at once save loop overhead and passes over ``total``.
    """
    rows, count = core[PICKED], 0
    for row in range(width):
        rows[count] = row
        count += factors[row] != 0
    for spare in range(count, count + 3):
        rows[spare] = rows[max(0, count - 1)]
    for first in range(0, count, 4):
        a, b, c, d = rows[first], rows[first + 1], rows[first + 2], rows[first + 3]
        u, factors[a] = factors[a], 0.0
        v, factors[b] = factors[b], 0.0
        w, factors[c] = factors[c], 0.0
        x, factors[d] = factors[d], 0.0
        start, stop = a if shape == UPPER_HALF else 0, d + 1 if shape == LOWER_HALF else width
        for i in range(np.uint64(start), np.uint64(stop)):  # unsigned, so that the loop vectorises
            total[i] += u * matrix[a, i] + v * matrix[b, i] + w * matrix[c, i] + x * matrix[d, i]


@kernel
def place_of(core: Indices, kind: int, member: int, count: int) -> int:
    """Return where a sender or row stands in the core, or ``count`` if it is not in it."""
    place = 0
    while place < count and core[kind, place] != member:
        place += 1
    return place


@kernel
def first_table(gains: Floats, costs: Floats, most: Floats) -> Floats:
    """Start with everyone silent."""
    size = len(gains)
    table = np.zeros((TABLE_ROWS, 2 * size))
    for k in range(size):
        table[UPPER, k], table[SIDE, k] = most[k], 1.0
        table[WEIGHT, k] = table[REDUCED_COST, k] = costs[k]
        table[SCRATCH, k], total = 1 / costs[k], 0.0
        for i in range(k + 1):
            square = (gains[k, i] * table[SCRATCH, i]) ** 2
            total += square * square
        best = np.sqrt(np.sqrt(total))  # near the best gain per cost; a sum vectorises, a max not
        table[LEVEL, size + k], table[UPPER, size + k] = -1.0, np.inf
        table[WEIGHT, size + k], table[EDGE, size + k], table[EDGE, k] = 1 / best, best**2, 1.0
    return table


@kernel
def most_violated(table: Floats) -> int:
    """Return the variable that lies furthest outside its bounds, or -1 if none does."""
    levels, upper, edges, distance = table[LEVEL], table[UPPER], table[EDGE], table[SCRATCH]
    for j in range(len(levels)):
        below, above = -levels[j], levels[j] - upper[j]
        outside = below if below > above else above
        distance[j] = outside * abs(outside) / edges[j]
    worst, furthest = -1, 0.0
    for j in range(len(levels)):
        if distance[j] > furthest and (2 * j < len(levels) or levels[j] < -VIOLATION):
            worst, furthest = j, distance[j]
    return worst


@kernel
def write_rates(
    table: Floats,
    per_row: Floats,
    leaving: int,
    gains: Floats,
    inverse: Floats,
    core: Indices,
    count: int,
) -> None:
    """Write how fast ``leaving`` rises with each tight row's surplus, and with every variable."""
    size, rates, factors = len(gains), table[RATE], table[FACTOR]
    for j in range(2 * size):
        rates[j] = 0.0
    for a in range(count):
        sender, per_row[a] = core[SENDERS, a], 0.0
        factors[a] = gains[leaving - size, sender] if leaving >= size else 1.0 * (sender == leaving)
    add_rows(per_row, factors, inverse, count, WHOLE, core)
    for q in range(count):
        rates[size + core[ROWS, q]], factors[core[ROWS, q]] = per_row[q], -per_row[q]
    if leaving >= size:
        factors[leaving - size] = 1.0
    add_rows(rates, factors, gains, size, LOWER_HALF, core)


@kernel
def cheapest_repair(table: Floats, leaving: int) -> int:
    """Ratio test: return the variable that brings ``leaving`` back at least cost, or -1."""
    direction = table[WEIGHT, leaving] * (1.0 if table[LEVEL, leaving] < 0 else -1.0)
    gain = table[SCRATCH]  # per unit of cost
    for j in range(len(gain)):
        helps = direction * table[SIDE, j] * table[RATE, j]
        helps = helps if helps > SMALLEST_PIVOT * table[WEIGHT, j] else 0.0
        gain[j] = helps / (abs(table[REDUCED_COST, j]) + FREE * table[WEIGHT, j])
    entering, most = -1, 0.0
    for j in range(len(gain)):
        if gain[j] > most:
            entering, most = j, gain[j]
    return entering


@kernel
def write_moves(
    moves: Floats,
    table: Floats,
    sender: int,
    by_sender: Floats,
    inverse: Floats,
    core: Indices,
    count: int,
) -> None:
    """Write the moves of the basic variables by which the core gives row q ``SCRATCH[q]`` less.

    Meanwhile ``sender``, unless it is -1, sends one more unit.
    """
    size, change, factors = len(by_sender), table[SCRATCH], table[FACTOR]
    for j in range(2 * size):
        moves[j] = 0.0
    for a in range(count):
        rises = 0.0
        for q in range(count):
            rises -= inverse[a, q] * change[q]
        moves[core[SENDERS, a]] = factors[core[SENDERS, a]] = rises
    if sender >= 0:
        factors[sender] = 1.0
    add_rows(moves[size:], factors, by_sender, size, UPPER_HALF, core)
    for q in range(count):
        moves[size + core[ROWS, q]] = 0.0


@kernel
def move(
    table: Floats,
    per_sender: Floats,
    entering: int,
    leaving: int,
    by_sender: Floats,
    inverse: Floats,
    core: Indices,
    count: int,
) -> None:
    """Move ``entering`` until ``leaving`` is at its bound; write how fast each core area falls."""
    size, below = len(by_sender), table[LEVEL, leaving] < 0
    sender = entering if entering < size else -1
    for q in range(count):
        row = core[ROWS, q]
        table[SCRATCH, q] = (
            by_sender[sender, row] if sender >= 0 else -1.0 * (size + row == entering)
        )
    write_moves(table[MOVE], table, sender, by_sender, inverse, core, count)
    for a in range(count):
        per_sender[a] = -table[MOVE, core[SENDERS, a]]
    bound = 0.0 if below else table[UPPER, leaving]
    step = (bound - table[LEVEL, leaving]) / table[RATE, entering]
    price = table[REDUCED_COST, entering] / table[RATE, entering]
    levels, moves, reduced, rates = table[LEVEL], table[MOVE], table[REDUCED_COST], table[RATE]
    for j in range(2 * size):
        levels[j] += step * moves[j]
        reduced[j] -= price * rates[j]
    levels[entering] += step
    levels[leaving], reduced[leaving] = bound, price
    table[SIDE, entering], table[SIDE, leaving] = 0.0, 1.0 if below else -1.0


@kernel
def update_edges(
    table: Floats,
    entering: int,
    leaving: int,
    by_sender: Floats,
    inverse: Floats,
    core: Indices,
    count: int,
) -> None:
    """Renew the squared length of each basic variable's row of the whole basis inverse.

    Weighing violations by these (the dual steepest-edge rule) halves the number of pivots.
    """
    size, pivot = len(by_sender), table[RATE, entering]
    edges, weights, moves, overlaps = table[EDGE], table[WEIGHT], table[MOVE], table[OVERLAP]
    own = (leaving >= size) / weights[leaving] ** 2
    for q in range(count):
        tight = size + core[ROWS, q]
        table[SCRATCH, q] = -table[RATE, tight] / weights[tight] ** 2
        own -= table[SCRATCH, q] * table[RATE, tight]
    write_moves(overlaps, table, -1, by_sender, inverse, core, count)
    for j in range(2 * size):
        share = moves[j] * (1 / pivot)
        edge, least = edges[j] + share * (share * own - 2 * overlaps[j]), SHORTEST_EDGE * edges[j]
        edges[j] = edge if edge > least else least
    edges[entering] = own / pivot**2


@kernel
def update_core(
    inverse: Floats,
    core: Indices,
    count: int,
    per_sender: Floats,
    per_row: Floats,
    entering: int,
    leaving: int,
    pivot: float,
) -> int:
    """Exchange a sender or a row of the core, or add or remove one of each; return its new size.

    All four are the same change of rank one to the inverse.
    """
    size = len(inverse)
    a, q = place_of(core, SENDERS, leaving, count), place_of(core, ROWS, entering - size, count)
    if a == q == count:
        for i in range(count + 1):
            inverse[a, i] = inverse[i, q] = 0.0
        per_sender[a] = per_row[q] = 0.0
        count += 1
    if entering < size:
        core[SENDERS, a] = entering
        per_sender[a] -= 1.0
    if leaving >= size:
        core[ROWS, q] = leaving - size
        per_row[q] -= 1.0
    for i in range(count):
        factor = per_sender[i] / pivot
        if factor != 0:
            for j in range(count):
                inverse[i, j] += factor * per_row[j]
    if leaving < size <= entering:
        count -= 1
        core[SENDERS, a], core[ROWS, q] = core[SENDERS, count], core[ROWS, count]
        for i in range(count + 1):
            inverse[a, i] = inverse[count, i]
        for i in range(count):
            inverse[i, q] = inverse[i, count]
    return count


@kernel
def read_answer(
    areas: Floats,
    duals: Floats,
    table: Floats,
    gains: Floats,
    inverse: Floats,
    core: Indices,
    count: int,
) -> None:
    """Copy out areas and prices, less the rounding that the pivots left in the tight rows."""
    value = 0.0
    for i in range(len(gains)):
        areas[i], duals[i] = table[LEVEL, i], 0.0
        value += areas[i] * table[WEIGHT, i]
    for q in range(count):
        row, miss = core[ROWS, q], 1.0
        duals[row] = max(0.0, table[REDUCED_COST, len(gains) + row])
        for i in range(row + 1):
            miss -= gains[row, i] * table[LEVEL, i]
        for a in range(count):
            areas[core[SENDERS, a]] += inverse[a, q] * miss
    for i in range(len(gains)):
        is_residue = areas[i] * table[WEIGHT, i] < RESIDUE * value
        areas[i] = 0.0 if is_residue else min(areas[i], table[UPPER, i])


@kernel
def is_optimal(gains: Floats, costs: Floats, most: Floats, areas: Floats, duals: Floats) -> bool:
    """Check the answer against the original rows, trusting nothing that the pivots computed.

    Every row must hold. The prices give a lower bound, once a sender that earns more than it costs
    is either charged for all that its battery allows, or all prices are cut by its margin.
    """
    earned, paid = np.zeros(len(gains)), 0.0
    for k in range(len(gains)):
        heard = 0.0
        for i in range(k + 1):
            heard += gains[k, i] * areas[i]
        for i in range(k + 1 if duals[k] else 0):
            earned[i] += gains[k, i] * duals[k]
        if not heard >= 1 - 0.1 * CERTAINTY:
            return False
        paid += duals[k]
    value, bound, margin = 0.0, paid, 1e-14
    for i in range(len(gains)):
        value += costs[i] * areas[i]
        profit = earned[i] - costs[i]
        if profit > 0 and areas[i] == most[i]:
            bound -= profit * most[i]
        elif profit > 0:
            margin = max(margin, profit / earned[i])
    return abs(value - bound) + margin * paid <= CERTAINTY * value
