"""The Steiner order: a tree of cheapest paths that grows from the source to the destinations."""

import numpy as np

from mi_gym.heuristics.hops import Hops, cheapest_hops
from mi_gym.heuristics.recreate import DRAINED, EARLY_TURN_SHARE, PLAN_ROWS, Style, recreate
from mi_gym.model.problem import Problem, levels_of, require_problem, saves_energy


def steiner_order(problem: Problem) -> tuple[int, ...]:
    """Return the order that joins the nearest destination by its cheapest path, again and again.

    A hop costs what its receiver still lacks, after all that it has overheard. Paths heed the
    objective and the batteries, at one power level; other limits are left to the LP, and none is
    solved here. With many destinations, this order is far better than :func:`shortest_route`.

    Args:
        problem: the network, source and destinations.

    Raises:
        ValueError: a destination cannot be reached.
    """
    return grow(problem, cheapest_hops(problem, first_level(require_problem(problem)), None))


def first_level(problem: Problem) -> int:
    """Return the power level on which to plan before any LP, as ``shortest_route`` does."""
    return len(levels_of(problem)) - 1 if saves_energy(problem) else 0


def grow(problem: Problem, hops: Hops) -> tuple[int, ...]:
    """Recreate an order from the source alone, with no noise."""
    plan, out = np.zeros((PLAN_ROWS, len(hops.links))), np.full(len(hops.links), problem.source)
    prunes = problem.node_energy is None  # or else those who stand in may lack the energy
    style = Style(DRAINED, keeps_sequence=False, prunes=prunes, early_share=EARLY_TURN_SHARE)
    return tuple(recreate(out, plan, out[:0], hops, style).tolist())
