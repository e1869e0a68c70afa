"""``steiner``: the one LP of the Steiner order."""

import numpy as np

from baselines.solvers.effort import Effort
from baselines.solvers.result import Result
from mi_gym import Problem
from mi_gym.arguments import Floats
from mi_gym.heuristics.hops import cheapest_hops
from mi_gym.heuristics.steiner import first_level, grow


def steiner(
    problem: Problem, effort: Effort, rng: np.random.Generator, *, scores: Floats | None = None
) -> Result:
    """Solve :func:`mi_gym.steiner_order`; sending from v costs exp(-scores[v]) times as much."""
    effort.allocate(grow(problem, cheapest_hops(problem, first_level(problem), scores)))
    return effort.result("steiner")
