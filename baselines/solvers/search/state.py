"""Where the compiled loop stands, so that it can stop after any step and carry on unchanged."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from baselines.solvers.search import memory

# The step that comes next. Only the first two can solve an LP.
(
    PERTURB,  # begin a round: make a candidate from the current order
    SOLVE,  # find the candidate in memory, or solve its LP
    RECORD,  # see whether the order just solved is the best yet
    JUDGE,  # move the walker to the candidate if that is better, or begins the round
    TIDY,  # make the walker's tidied order the candidate
    PRICE,  # list the walker's edits
    EDIT,  # make its next edit the candidate
    SETTLE,  # end the round: accept the walker as the current order, or not
) = range(8)

# Why the loop returned.
(
    PAUSED,  # its steps or LPs are used up
    IMPROVED,  # row ``arrived`` is a new best
    DECLINED,  # the LP kernel could not fill row ``arrived``
    STUCK,  # nothing is feasible yet, and it wants a candidate from outside
    FINISHED,  # it finds no new order any more
) = range(5)

FIELDS = np.dtype(
    [
        ("stage", np.int64),
        ("lp_solves", np.int64),
        ("serial", np.int64),  # of the newest order in memory
        ("length", np.int64),  # of the candidate
        ("arrived", np.int64),  # the row of the last candidate
        ("walker", np.int64),  # the row that this round's descent has reached
        ("current", np.int64),  # the row that rounds start from
        ("best", np.int64),
        ("edit", np.int64),  # the walker's next edit; -1 while its tidied order is tried
        ("edits", np.int64),  # how many are to be tried
        ("rounds", np.int64),
        ("fruitless", np.int64),  # rounds since the last LP
        ("bar", np.float64),  # the score that this round must reach to be accepted
        ("unit", np.float64),  # the mean sender's share of the current value
    ]
)
State = NDArray[Any]  # one record of FIELDS, in an array so that kernels can change it


def first_state(lp_solves: int) -> State:
    """Return the state that solves a first candidate, and accepts what comes of it."""
    state = np.zeros(1, FIELDS)
    state["stage"], state["lp_solves"], state["bar"] = SOLVE, lp_solves, np.inf
    state["walker"] = state["current"] = state["best"] = memory.NOWHERE
    return state
