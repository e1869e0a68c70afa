"""What imitation aims at: a good order for each training problem, and the edits toward it."""

import numpy as np
from numpy.typing import NDArray

from baselines.common.interrupts import passing_on_interrupts
from baselines.learned import features
from baselines.solvers.chain_problems import is_chain_problem
from baselines.solvers.effort import Effort
from baselines.solvers.exact import exact
from baselines.solvers.search import search
from mi_gym import Problem, order_cost
from mi_gym.compiled import kernel

# Up to this size ``exact`` is quicker than ``search`` wherever its chain search applies.
EXACT_NODES = 120


def quick_to_prove(problem: Problem) -> bool:
    return is_chain_problem(problem) and problem.network.num_nodes <= EXACT_NODES


def teach(problem: Problem, lp_solves: int) -> tuple[tuple[int, ...], float]:
    """Return the teacher's route and its cost: proven where that is quick, else searched for."""
    solver, limit = (exact, None) if quick_to_prove(problem) else (search, lp_solves)
    with passing_on_interrupts():
        result = solver(problem, Effort(problem, max_lp_solves=limit), np.random.default_rng(0))
    return result.schedule.route, order_cost(result.schedule)


@kernel
def leads_toward(
    candidates: features.Indices, orders: features.Indices, ranks: features.Indices
) -> NDArray[np.bool_]:
    """Mark the candidates that bring each sample's order nearer to its target.

    ``orders`` are padded with -1; ``ranks[s, v]`` is v's position in the target, or -1. Of a wanted
    node's insertions, those count that leave it on the wrong side of the fewest nodes.
    """
    good = np.zeros(len(candidates), dtype=np.bool_)
    crossings = np.zeros(len(candidates), dtype=np.int64)
    fewest = np.full(ranks.shape, len(candidates))
    for m in range(len(candidates)):
        s, u = candidates[m, features.SAMPLE], candidates[m, features.NODE]
        v, kind = candidates[m, features.PARTNER], candidates[m, features.KIND]
        if kind == features.DROP:
            good[m] = ranks[s, u] < 0
        elif kind == features.SWAP:  # u is the later of the two
            good[m] = 0 <= ranks[s, u] < ranks[s, v]
        elif ranks[s, u] >= 0:
            passed = False
            for node in orders[s]:
                passed |= node == v
                if node >= 0 and ranks[s, node] >= 0:
                    crossings[m] += passed == (ranks[s, node] < ranks[s, u])
            fewest[s, u] = min(fewest[s, u], crossings[m])
    for m in range(len(candidates)):
        s, u = candidates[m, features.SAMPLE], candidates[m, features.NODE]
        if candidates[m, features.KIND] == features.INSERT:
            good[m] = crossings[m] == fewest[s, u]
    return good
