"""``greedy``: steepest descent over single edits."""

import numpy as np

from baselines.solvers.effort import Effort
from baselines.solvers.result import Order, Result
from mi_gym import Problem, apply_edit, legal_edits, shortest_route


def greedy(
    problem: Problem, effort: Effort, rng: np.random.Generator, start: Order | None = None
) -> Result:
    """From ``start`` or Dijkstra's route, try every edit and take the best, until none helps."""
    current = effort.allocate(start or shortest_route(problem))
    while not effort.exhausted:
        edits = legal_edits(problem, current.order)
        # Shuffled, so that a scan cut short by a limit favours no node and no kind of edit.
        for index in rng.permutation(len(edits)):
            if effort.exhausted:
                break
            effort.allocate(apply_edit(problem, current.order, edits[index]))
        if effort.best is None or effort.best is current:
            break
        current = effort.best
    return effort.result("greedy")
