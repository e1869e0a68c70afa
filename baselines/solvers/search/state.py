"""What the steps of annealing share: its state, and a cache of the orders that it has solved.

Both live in arrays, so that the compiled loop can return to Python at any LP and carry on
unchanged. An order is named by its *row* in the cache.
"""

from typing import Any, NamedTuple

import numba
import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel, layout

# Why a descent, or the main loop, returned.
(
    LOCAL_OPTIMUM,  # the descent is over
    PAUSED,  # the steps of this call, or the LPs, are used up
    NEW_BEST,  # the candidate is the best order yet
    LP_DECLINED,  # the LP kernel is not certain of the candidate, so Python must fill its row
    STILL_INFEASIBLE,  # no order is feasible yet, so Python must give a candidate
    FINISHED,  # no new order turns up any more
) = range(6)

# Up to this length an order lies in one part of the network. A longer one has many parts that
# improve independently, and a dear LP, so it is cooled, and seldom descended from.
MAX_SHORT_ORDER = 25

_NO_LIMIT = np.iinfo(np.int64).max
NO_ROW = -1
# A score is the logarithm of the value or, for an infeasible order, this plus its shortfall.
INFEASIBLE = 1000.0
ROUNDING = 1e-10  # scores closer than this are equal

State = Any  # a NumPy record with these fields, which kernels change in place
_FIELDS = np.dtype(
    [
        ("best", np.int64),  # the row of the best order yet
        ("current", np.int64),  # the row that rounds start from
        ("local_best", np.int64),  # the row that this round's descent has reached
        ("last_row", np.int64),  # the row of the last candidate that was solved or looked up
        ("candidate_length", np.int64),  # 0 unless a candidate is waiting to be compared
        ("threshold", np.float64),  # the score that this round must reach to be accepted
        ("scale", np.float64),  # of changes in score: the mean sender's share of the current value
        ("rounds", np.int64),
        ("stalled_rounds", np.int64),  # rounds since the last LP
        ("is_tidying", np.bool_),  # whether the descent is to try the tidy order before any edit
        ("has_edits", np.bool_),  # whether the edits of ``local_best`` are listed yet
        ("next_edit", np.int64),
        ("num_edits", np.int64),
        ("serial", np.int64),  # of the newest order in the cache
        ("lp_solves", np.int64),
        ("max_lp_solves", np.int64),
        ("steps_left", np.int64),  # until the loop returns to Python
    ]
)


def first_state(lp_solves: int, max_lp_solves: int | None) -> State:
    """Return a state that accepts whatever comes of its first candidate."""
    # Kernels run as plain Python need np.record for attributes. It would slow each compiled call.
    state = np.zeros(1, (np.record, _FIELDS) if numba.config.DISABLE_JIT else _FIELDS)[0]
    state["best"] = state["current"] = state["local_best"] = NO_ROW
    state["threshold"], state["lp_solves"] = np.inf, lp_solves
    state["max_lp_solves"] = min(max_lp_solves or _NO_LIMIT, _NO_LIMIT)
    return state


@kernel
def may_step(state: State) -> bool:
    """Count a step, which solves one LP at most, and return whether it is allowed."""
    state.steps_left -= 1
    return state.steps_left >= 0 and state.lp_solves < state.max_lp_solves


CACHED_NODES = 1_000_000  # rows times nodes; each takes 32 bytes, and 8 more for each power level
MOST_ROWS = 2**15

# Columns of ``Cache.metadata``. SAME_HASH is the previous order with this hash. LEADS_TO is where
# a descent went from here: the row itself at a local optimum, and 0 if none has left it yet.
METADATA_COLUMNS = 4
SERIAL, LENGTH, SAME_HASH, LEADS_TO = range(METADATA_COLUMNS)


class Cache(NamedTuple):
    """A ring of solved orders, in which the newest replaces the oldest.

    Rows refer to each other by serial number, so a reference to a row that has since been replaced
    finds nothing. ``solutions`` and ``totals`` are as the LP kernel fills them.
    """

    orders: Indices
    solutions: Floats
    totals: Floats
    scores: Floats
    metadata: Indices
    newest: Indices  # by hash, the serial number of the last order stored


def empty_cache(num_nodes: int, solution_rows: int) -> Cache:
    rows = min(MOST_ROWS, CACHED_NODES // num_nodes)
    return Cache(
        np.empty((rows, num_nodes), dtype=np.int64),
        np.empty((rows, solution_rows, num_nodes)),
        np.empty((rows, layout.TOTAL_COUNT)),
        np.empty(rows),
        np.zeros((rows, METADATA_COLUMNS), dtype=np.int64),
        np.zeros(rows, dtype=np.int64),
    )


@kernel
def find(cache: Cache, order: Indices) -> int:
    """Return the row that holds ``order``, or ``NO_ROW``."""
    orders, metadata, newest = cache.orders, cache.metadata, cache.newest
    row = row_of(metadata, newest[bucket(order, len(newest))])
    while row != NO_ROW:
        same = metadata[row, LENGTH] == len(order)
        for p in range(len(order)):
            same = same and orders[row, p] == order[p]
        if same:
            break
        row = row_of(metadata, metadata[row, SAME_HASH])
    return row


@kernel
def store(state: State, cache: Cache, order: Indices) -> int:
    """Put ``order`` in the oldest row that is not in use, and return it for the LP to fill."""
    orders, metadata, newest = cache.orders, cache.metadata, cache.newest
    while True:
        state.serial += 1
        row = state.serial % len(metadata)
        if row != state.local_best and row != state.current and row != state.best:
            break
    for p in range(len(order)):
        orders[row, p] = order[p]
    place = bucket(order, len(newest))
    metadata[row, SERIAL], metadata[row, LENGTH] = state.serial, len(order)
    metadata[row, SAME_HASH], metadata[row, LEADS_TO] = newest[place], 0
    newest[place] = state.serial
    return row


@kernel
def bucket(order: Indices, count: int) -> int:
    """Hash an order. Collisions decide which old rows are still found, and so shape seeded runs."""
    code = 0
    for node in order:
        code = (code * 1_000_003 + node + 1) & (2**40 - 1)
    return (code ^ code >> 20) % count


@kernel
def row_of(metadata: Indices, serial: int) -> int:
    """Return the row with this serial number, or ``NO_ROW`` if it has been replaced."""
    row = serial % len(metadata)
    return row if serial and metadata[row, SERIAL] == serial else NO_ROW


@kernel
def score(totals: Floats, limits: Floats) -> float:
    """Rank a solved order: lower is better, and any feasible order beats any infeasible one."""
    if totals[layout.SHORTFALL] > 0:
        return INFEASIBLE + totals[layout.SHORTFALL]
    return np.log(totals[int(limits[layout.OBJECTIVE])])
