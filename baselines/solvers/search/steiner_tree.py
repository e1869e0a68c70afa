"""``steiner``: grow a tree of cheapest paths to the destinations, and solve its one LP."""

import numpy as np

from baselines.solvers.effort import Effort
from baselines.solvers.result import Result
from baselines.solvers.search.hops import Hops, cheapest_hops
from baselines.solvers.search.ruin_recreate import (
    DRAINED,
    EARLY_TURN_SHARE,
    PLAN_ROWS,
    Style,
    recreate,
)
from mi_gym import Problem
from mi_gym.arguments import Floats
from mi_gym.model.problem import levels_of, saves_energy


def steiner(
    problem: Problem, effort: Effort, rng: np.random.Generator, *, scores: Floats | None = None
) -> Result:
    """The LP on :func:`steiner_order`. It makes no random choice."""
    effort.allocate(steiner_order(problem, scores))
    return effort.result("steiner")


def steiner_order(problem: Problem, scores: Floats | None = None) -> tuple[int, ...]:
    """Join the nearest destination by its cheapest path, again and again. No LP is solved.

    A hop costs what its receiver still lacks, after all that it has overheard. Paths heed the
    objective and the batteries, at one power level; other limits are left to the LP.

    Args:
        problem: what to solve; any limits and objective.
        scores: a finite number for each node. Sending from v costs exp(-scores[v]) times as much.
    """
    return grow(problem, cheapest_hops(problem, first_level(problem), scores))


def first_level(problem: Problem) -> int:
    """Return the power level on which to plan before any LP, as ``shortest_route`` does."""
    return len(levels_of(problem)) - 1 if saves_energy(problem) else 0


def grow(problem: Problem, hops: Hops) -> tuple[int, ...]:
    """Recreate an order from the source alone, with no noise."""
    plan, out = np.zeros((PLAN_ROWS, len(hops.links))), np.full(len(hops.links), problem.source)
    prunes = problem.node_energy is None  # or else those who stand in may lack the energy
    style = Style(DRAINED, keeps_sequence=False, prunes=prunes, early_share=EARLY_TURN_SHARE)
    return tuple(recreate(out, plan, out[:0], hops, style).tolist())
