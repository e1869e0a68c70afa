"""The stages of ``search``: solve the starts, draft, then anneal or breed."""

import numpy as np

from baselines.solvers.chain_problems import is_chain_problem
from baselines.solvers.effort import USUAL_LPS, Effort
from baselines.solvers.result import Result
from baselines.solvers.search import genetic
from baselines.solvers.search.bursts import anneal
from baselines.solvers.search.drafts import can_draft, member_of, polished
from baselines.solvers.search.run import Run
from baselines.solvers.search.state import MAX_SHORT_ORDER
from mi_gym import Problem, Schedule, shortest_route
from mi_gym.arguments import Floats
from mi_gym.heuristics.steiner import grow

# Up to this many nodes LPs are cheap, and annealing's single edits find the very optimum.
SMALL_NETWORK = 50
# In a row, before the next stage begins. A small network's drafts are short, so it gets twice that.
MOST_FAILED_DRAFTS = 8


def search(
    problem: Problem,
    effort: Effort,
    rng: np.random.Generator,
    *,
    start: tuple[int, ...] | None = None,
    scores: Floats | None = None,
) -> Result:
    """Search from ``steiner``'s order until the effort is spent, or no new order turns up.

    Args:
        problem: what to solve; any limits and objective.
        effort: counts the LPs and keeps the best schedule. With no limit set, the search solves
            ``USUAL_LPS`` LPs.
        rng: makes every random choice. The orders tried do not depend on the effort's limits.
        start: an order to solve before ``steiner``'s. The search goes on from the better.
        scores: a finite number for each node. Wherever a path is sought, sending from v costs
            exp(-scores[v]) times as much.
    """
    if effort.unlimited:
        effort.max_lp_solves = USUAL_LPS
    run = Run(problem, effort, rng, scores)
    if start is not None:
        run.solve(start)
    run.solve(grow(problem, run.hops))
    if not run.best.feasible:
        run.solve(shortest_route(problem))
    if suits_drafts(run.best):
        is_small = problem.network.num_nodes <= SMALL_NETWORK
        polished(run, member_of(run.best), MOST_FAILED_DRAFTS * (2 if is_small else 1))
    anneal(run, until=has_regions)
    if has_regions(run.best):
        genetic.breed(run)
        anneal(run)  # only if no new member can be found
    return effort.result("search")


def suits_drafts(schedule: Schedule) -> bool:
    """A chain gains more from the insertions of annealing's descent."""
    problem = schedule.problem
    return schedule.feasible and can_draft(problem) and not is_chain_problem(problem)


def has_regions(schedule: Schedule) -> bool:
    """Whether a schedule has parts that crossover and drafts can improve apart."""
    is_long, size = len(schedule.order) > MAX_SHORT_ORDER, schedule.problem.network.num_nodes
    return is_long and size > SMALL_NETWORK and suits_drafts(schedule)
