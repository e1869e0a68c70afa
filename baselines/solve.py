"""The one list of solvers."""

import importlib
import os
from dataclasses import replace
from types import MappingProxyType
from typing import overload

import numpy as np

from baselines.agents.loading import load_agent
from baselines.common.errors import NotApplicableError
from baselines.common.solver_names import with_one_cap
from baselines.fading.result import FadingResult
from baselines.fading.solve import ONLY_FOR_FADING, solve_fading
from baselines.result import Result
from baselines.solvers.effort import Effort
from baselines.solvers.playing import Agent, play
from mi_gym import FadingProblem, Problem, shortest_route
from mi_gym.lowlevel import integer

# Each is a function (problem, effort, rng) -> Result, imported on first use so that no solver
# pays for another's dependencies.
_FUNCTIONS = MappingProxyType(
    {
        "dijkstra": "baselines.solvers.dijkstra:dijkstra",
        "dijkstra-mi": "baselines.solvers.dijkstra:dijkstra_mi",
        "flooding": "baselines.solvers.flooding:flooding",
        "swap": "baselines.solvers.swap:swap",
        "distributed-1": "baselines.solvers.distributed:distributed_1",
        "distributed-2": "baselines.solvers.distributed:distributed_2",
        "random": "baselines.solvers.random_edits:random_edits",
        "greedy": "baselines.solvers.greedy:greedy",
        "search": "baselines.solvers.search:search",
        "exact": "baselines.solvers.exact:exact",
        "learned": "baselines.learned.solver:learned",
    }
)
SOLVERS = tuple(_FUNCTIONS)


@overload
def solve(
    problem: Problem,
    solver: str | os.PathLike[str] | Agent,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
) -> Result: ...
@overload
def solve(
    problem: FadingProblem,
    solver: str | os.PathLike[str] | Agent,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
) -> FadingResult: ...
def solve(
    problem: Problem | FadingProblem,
    solver: str | os.PathLike[str] | Agent,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
) -> Result | FadingResult:
    """Run a solver and return its best schedule.

    Args:
        problem: what to solve. For a :class:`mi_gym.FadingProblem` the result is a priority list,
            and ``"median-optimum"`` and ``"by-distance"`` are solvers too.
        solver: one of ``SOLVERS``; or an agent, the path of a saved policy or SB3 model, or
            ``"module:name"``, which plays one episode and is credited with its best order.
            ``"search@64"`` is ``"search"`` with ``max_lp_solves=64``, and likewise for a path.
        seed: fixes the solver's random choices.
        time_limit: seconds after which it returns what it has.
        max_lp_solves: the most LPs it may solve. It must not differ from a cap in the name.

    Raises:
        NotApplicableError: the solver is not defined for this problem.
        ValueError: an argument is wrong, or a destination is unreachable.

    Example:
        >>> import baselines, mi_gym
        >>> result = baselines.solve(mi_gym.make_problem("paper", seed=2), "exact")
        >>> round(result.delay, 2), result.optimal
        (12.59, True)
    """
    seed = integer("seed", seed, 0)
    label = str(solver) if isinstance(solver, str | os.PathLike) else type(solver).__name__
    solver, max_lp_solves = with_one_cap(solver, max_lp_solves)
    is_named = isinstance(solver, str) and solver in SOLVERS + ONLY_FOR_FADING
    if isinstance(problem, FadingProblem):
        shortest_route(problem.problem)
        method = solver if is_named else user_agent(solver)
        effort = Effort(problem.problem, time_limit, max_lp_solves)
        return solve_fading(problem, method, label, effort, seed, solve)
    if solver in ONLY_FOR_FADING:
        raise NotApplicableError(
            f"{solver} is for fading problems; give it a mi_gym.FadingProblem, or add --fading-db "
            "to mi-gym solve"
        )
    shortest_route(problem)  # refuses a non-problem or an unreachable destination for all solvers
    if isinstance(solver, str) and is_named:
        module, name = _FUNCTIONS[solver].split(":")
        function = getattr(importlib.import_module(module), name)
        effort = Effort(problem, time_limit, max_lp_solves)
        return replace(function(problem, effort, np.random.default_rng(seed)), solver=label)
    agent = user_agent(solver)
    effort = Effort(problem, time_limit, max_lp_solves)
    if hasattr(agent, "solve_within"):  # a trained policy, which need not walk back to its best
        return agent.solve_within(problem, label, effort)
    return play(problem, agent, label, effort, seed)


def check_solver(solver: str | os.PathLike[str] | Agent) -> None:
    """Raise now if :func:`solve` could not load ``solver``."""
    if solver not in SOLVERS + ONLY_FOR_FADING:
        user_agent(solver)


def user_agent(given: str | os.PathLike[str] | Agent) -> Agent:
    """Return the agent that ``given`` is or points to."""
    agent = load_agent(given) if given and isinstance(given, str | os.PathLike) else given
    if isinstance(agent, type) or not isinstance(agent, Agent):
        raise ValueError(
            f"unknown solver {given!r}; choose from {', '.join(SOLVERS)}, or give an agent, "
            "the path of a saved policy, or module:name"
        )
    return agent
