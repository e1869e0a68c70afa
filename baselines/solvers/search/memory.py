"""The table of orders that the search has solved, so that it need not solve them again.

It is a ring of rows, in which the newest order replaces the oldest. Rows refer to each other by
serial number, and a reference to a row that has since been replaced simply finds nothing.
"""

from typing import NamedTuple

import numpy as np

from mi_gym import _packing
from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel

REMEMBERED_NODES = 1_000_000  # rows times nodes; each takes 32 bytes
MOST_ROWS = 2**15

# Columns of ``Memory.marks``. SAME_HASH is the previous order with this hash. LEADS_TO is where a
# descent went from here: the row itself at a local optimum, and 0 if none has left it yet.
MARK_COUNT = 4
SERIAL, LENGTH, SAME_HASH, LEADS_TO = range(MARK_COUNT)

NOWHERE = -1
# A score is the logarithm of the value or, for an infeasible order, this plus its shortfall.
INFEASIBLE = 1000.0
ROUNDING = 1e-10  # scores closer than this are equal


class Memory(NamedTuple):
    """One row per order. ``solutions`` and ``totals`` are as the LP kernel fills them."""

    orders: Indices
    solutions: Floats
    totals: Floats
    scores: Floats
    marks: Indices
    newest: Indices  # by hash, the serial number of the last order stored


def empty_memory(num_nodes: int) -> Memory:
    rows = min(MOST_ROWS, REMEMBERED_NODES // num_nodes)
    return Memory(
        np.empty((rows, num_nodes), dtype=np.int64),
        np.empty((rows, _packing.SOLUTION_ROWS, num_nodes)),
        np.empty((rows, _packing.TOTAL_COUNT)),
        np.empty(rows),
        np.zeros((rows, MARK_COUNT), dtype=np.int64),
        np.zeros(rows, dtype=np.int64),
    )


@kernel
def bucket(order: Indices, count: int) -> int:
    code = 0
    for node in order:
        code = (code * 1_000_003 + node + 1) & (2**40 - 1)
    return (code ^ code >> 20) % count


@kernel
def row_of(marks: Indices, serial: int) -> int:
    """Return the row with this serial number, or ``NOWHERE`` if it is forgotten."""
    row = serial % len(marks)
    return row if serial and marks[row, SERIAL] == serial else NOWHERE


@kernel
def find(seen: Memory, order: Indices) -> int:
    """Return the row that holds ``order``, or ``NOWHERE``."""
    orders, marks, newest = seen.orders, seen.marks, seen.newest
    row = row_of(marks, newest[bucket(order, len(newest))])
    while row != NOWHERE:
        same = marks[row, LENGTH] == len(order)
        for p in range(len(order)):
            same = same and orders[row, p] == order[p]
        if same:
            break
        row = row_of(marks, marks[row, SAME_HASH])
    return row


@kernel
def store(seen: Memory, order: Indices, serial: int) -> None:
    """Put ``order`` in row ``serial % rows``, for its LP to fill."""
    orders, marks, newest = seen.orders, seen.marks, seen.newest
    row, place = serial % len(marks), bucket(order, len(newest))
    for p in range(len(order)):
        orders[row, p] = order[p]
    marks[row, SERIAL], marks[row, LENGTH] = serial, len(order)
    marks[row, SAME_HASH], marks[row, LEADS_TO] = newest[place], 0
    newest[place] = serial


@kernel
def follow(marks: Indices, row: int) -> int:
    """Return the furthest row that earlier descents reached from ``row``."""
    while True:
        onward = row_of(marks, marks[row, LEADS_TO])
        if onward == NOWHERE or onward == row:  # noqa: SIM109
            return row
        row = onward


@kernel
def score(totals: Floats, limits: Floats) -> float:
    """Rank a solved order: lower is better, and any feasible order beats any infeasible one."""
    if totals[_packing.SHORTFALL] > 0:
        return INFEASIBLE + totals[_packing.SHORTFALL]
    return np.log(totals[int(limits[_packing.OBJECTIVE])])
