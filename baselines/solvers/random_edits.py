"""``random``: a random walk over edits, the floor that any agent should beat."""

import contextlib
import math

import numpy as np

from baselines.solvers.effort import Effort
from baselines.solvers.result import Order, Result
from mi_gym import Drop, Edit, Insert, Problem, Swap, apply_edit, shortest_route

EDITS_PER_NODE = 2  # the environment's default budget


def random_edits(
    problem: Problem, effort: Effort, rng: np.random.Generator, start: Order | None = None
) -> Result:
    """Walk from ``start`` or Dijkstra's route until the effort is spent, or else for 2N edits."""
    size = problem.network.num_nodes
    most_edits = EDITS_PER_NODE * size if effort.unlimited else math.inf
    order = effort.allocate(start or shortest_route(problem)).order
    # Two nodes have only one order, and so no edits.
    while size > 2 and effort.lp_solves <= most_edits and not effort.exhausted:
        order = effort.allocate(random_neighbour(problem, order, rng)).order
    return effort.result("random")


def random_neighbour(problem: Problem, order: Order, rng: np.random.Generator) -> Order:
    """Apply one of ``legal_edits``, each as likely, by rejection: listing them all takes N^2."""
    while True:
        node = int(rng.integers(problem.network.num_nodes))
        other = order[rng.integers(1, len(order))]
        edit: Edit
        if node not in order:
            edit = Insert(node, other)
        elif node == other:
            edit = Drop(node)
        elif node < other:
            edit = Swap(node, other)
        else:
            continue
        with contextlib.suppress(ValueError):
            return apply_edit(problem, order, edit)
