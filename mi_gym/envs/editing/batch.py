"""The arrays that hold a batch of episodes. A single environment is a batch of one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import layout

# Entries of an *offer*: an action, and the order to make it on, which is padded with -1.
ACTION, BASE_LENGTH, BASE = range(3)

# Entries of ``counts``.
COUNT_SIZE = 8
LENGTH, BEST_LENGTH, STEPS, MAX_EDITS, LP_SOLVES, INVALID, TERMINATED, UNSOLVED = range(COUNT_SIZE)

# Entries of ``values``. The first five are costs, in the order of a Transition's fields.
VALUE_SIZE = 13
START_COST, PREVIOUS_COST, COST, PREVIOUS_BEST_COST, BEST_COST = range(5)
DELAY, VALUE, BEST_DELAY, BEST_VALUE = range(5, 9)
CEILING, TIME_UNIT, BANDWIDTH_UNIT, POWER_UNIT = range(9, VALUE_SIZE)

# Rows of ``notes``, each indexed by node.
NOTE_ROWS = 4
FROM_SOURCE, TO_DESTINATION, EDIT_COUNT, LAST_EDITED = range(NOTE_ROWS)


class State(NamedTuple):
    """Every array's first axis is the episode. Orders are padded with -1."""

    links: Floats
    nodes: Floats
    limits: Floats
    order: Indices
    best_order: Indices
    solution: Floats
    totals: Floats
    counts: Indices
    values: Floats
    notes: Floats
    link_view: NDArray[np.float32]


class Outputs(NamedTuple):
    """What a step shows the agent. Made anew for every step, so that callers may keep it."""

    links: NDArray[np.float32]
    nodes: NDArray[np.float32]
    globals: NDArray[np.float32]
    mask: NDArray[np.int8]


def empty_state(episodes: int, size: int, max_edits: int) -> State:
    counts = np.zeros((episodes, COUNT_SIZE), dtype=np.int64)
    counts[:, MAX_EDITS] = max_edits
    counts[:, TERMINATED] = True
    return State(
        links=np.zeros((episodes, size, size)),
        nodes=np.zeros((episodes, layout.NODE_ROWS, size)),
        limits=np.zeros((episodes, layout.LIMIT_COUNT)),
        order=np.full((episodes, size), -1),
        best_order=np.full((episodes, size), -1),
        solution=np.zeros((episodes, layout.SOLUTION_ROWS, size)),
        totals=np.zeros((episodes, layout.TOTAL_COUNT)),
        counts=counts,
        values=np.zeros((episodes, VALUE_SIZE)),
        notes=np.zeros((episodes, NOTE_ROWS, size)),
        link_view=np.zeros((episodes, size, size), dtype=np.float32),
    )
