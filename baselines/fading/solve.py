"""What each solver's name means on a fading problem."""

import itertools
import math
import time
from collections.abc import Callable
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.fading.policy import FadingPolicy, LearnedAgent, shipped_weights
from baselines.fading.result import SCORING_SEED, FadingResult, hold
from baselines.fading.search import search
from baselines.fading.statistics import mean_links, nearer_nodes, path_times
from baselines.result import Result
from baselines.solvers.effort import Effort
from baselines.solvers.playing import Agent, play
from mi_gym import DelayEstimate, FadingProblem, MIFadingRoutingEnv, Problem
from mi_gym.lowlevel import draw_batches, frozen, with_links

ONLY_FOR_FADING = ("median-optimum", "by-distance")
# These make no list: they route each message anew, with what they know of its links.
PER_MESSAGE = MappingProxyType(
    {
        "distributed-1": "present local links",
        "distributed-2": "present local links",
        "exact": "every present link",
    }
)
COMPARED = (*ONLY_FOR_FADING, "search", "learned", *PER_MESSAGE)
PER_MESSAGE_DRAWS = 256

SolveKnown = Callable[..., Result]  # baselines.solve, with its seed


def solve_fading(
    faded: FadingProblem, solver: Any, label: str, effort: Effort, seed: int, solve: SolveKnown
) -> FadingResult:
    """Run a solver on a fading problem.

    Args:
        faded: what to solve.
        solver: a solver's name, or an agent.
        label: the result's name.
        effort: the limits.
        seed: fixes the solver's random choices.
        solve: :func:`baselines.solve`, for the solvers that need known links.
    """
    known = partial(solve, seed=seed)
    if isinstance(solver, str) and solver in PER_MESSAGE:
        estimate = _on_each_draw(faded, solver, effort, known)
        return FadingResult(label, faded, (), effort.lp_solves, (), PER_MESSAGE[solver], estimate)
    if solver == "learned" or isinstance(solver, LearnedAgent):
        solver = FadingPolicy(shipped_weights())
    if isinstance(solver, FadingPolicy):
        hold(effort, solver.choose(faded))
    elif solver == "search":
        search(faded, effort, np.random.default_rng(seed).spawn(1)[0])
    elif solver == "by-distance":
        hold(effort, _by_distance(faded))
    elif isinstance(solver, Agent) and not hasattr(solver, "solve_within"):
        make_env = partial(MIFadingRoutingEnv, fading_db=faded.fading_db)
        played = play(faded.problem, solver, label, effort, seed, make_env=make_env)
        hold(effort, played.history[-1].order)
    else:  # a solver or policy for known links plans on the medians, and its route is the list
        planner = "exact" if solver == "median-optimum" else solver
        hold(effort, _within(effort, known, faded.problem, planner).schedule.route)
    history = tuple(effort.history)
    return FadingResult(label, faded, history[-1].order, effort.lp_solves, history)


def _by_distance(faded: FadingProblem) -> tuple[int, ...]:
    """Return every node that is nearer than the source, by shortest path on the mean links."""
    problem = faded.problem
    links = mean_links(problem.network.spectral_efficiency, faded.fading_db)
    to_go = path_times(links, problem.destinations[0], inward=True)
    return tuple(nearer_nodes(to_go, problem.source).tolist())


def _on_each_draw(
    faded: FadingProblem, name: str, effort: Effort, solve: SolveKnown
) -> DelayEstimate:
    """Solve the first scoring draws, as many as the limits allow."""
    median, rng = faded.problem.network.spectral_efficiency, np.random.default_rng(SCORING_SEED)
    delays = []
    for links in itertools.chain.from_iterable(
        draw_batches(median, faded.fading_db, PER_MESSAGE_DRAWS, rng)
    ):
        if effort.exhausted:
            break
        result = _within(effort, solve, with_links(faded.problem, links), name)
        if name == "exact" and not result.optimal:  # cut short, so no bound
            break
        delays.append(result.delay)
    if len(delays) < 2:
        raise NotApplicableError(
            f"{name} solved fewer than two draws within its limits; raise them"
        )
    return DelayEstimate(frozen(np.array(delays)))


def _within(effort: Effort, solve: SolveKnown, problem: Problem, solver: Any) -> Result:
    """Solve a problem with known links, with what is left of ``effort``."""
    seconds = max(effort.deadline - time.monotonic(), 1e-9)
    cap = effort.max_lp_solves and effort.max_lp_solves - effort.lp_solves
    limit = None if seconds == math.inf else seconds
    result = solve(problem, solver, time_limit=limit, max_lp_solves=cap)
    effort.lp_solves += result.lp_solves
    return result
