"""The solvers whose answers imitation aims at, and validation compares with."""

import numpy as np

from baselines.common.interrupts import passing_on_interrupts
from baselines.solvers.chain_problems import is_chain_problem
from baselines.solvers.effort import Effort
from baselines.solvers.exact import exact
from baselines.solvers.search import search
from mi_gym import Problem, order_cost

# Up to this size ``exact`` is quicker than ``search`` wherever its chain search applies.
EXACT_NODES = 120


def quick_to_prove(problem: Problem) -> bool:
    """Whether ``exact`` is the teacher."""
    return is_chain_problem(problem) and problem.network.num_nodes <= EXACT_NODES


def teach(problem: Problem, lp_solves: int) -> tuple[tuple[int, ...], float]:
    """Return the teacher's route and its cost: proven where that is quick, else searched for."""
    solver, limit = (exact, None) if quick_to_prove(problem) else (search, lp_solves)
    with passing_on_interrupts():
        result = solver(problem, Effort(problem, max_lp_solves=limit), np.random.default_rng(0))
    return result.schedule.route, order_cost(result.schedule)
