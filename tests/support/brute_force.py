"""Every order and every chain, with no pruning."""

import numpy as np

from mi_gym import allocate
from tests.support.orders import every_order


def brute_force(problem):
    """Return the least value of any order; ``inf`` if none is feasible."""
    return min(allocate(problem, order).value for order in every_order(problem))


def every_chain(rates, source, destination):
    """Yield ``(path, spent, missing)`` for every partial or whole chain."""
    stack = [((source,), 0.0, (np.arange(len(rates)) != source).astype(float))]
    while stack:
        path, spent, missing = state = stack.pop()
        yield state
        if path[-1] != destination and missing[destination] > 0:
            row = rates[path[-1]]
            for node in np.flatnonzero((missing > 0) & (row > 0)).tolist():
                wait = missing[node] / row[node]
                after = missing - wait * row
                after[node] = 0.0
                stack.append(((*path, node), spent + wait, after))
