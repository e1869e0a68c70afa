"""The one list of solvers."""

import importlib
import os
from types import MappingProxyType

import numpy as np

from baselines.agents.loading import load_agent
from baselines.result import Result
from baselines.solvers.effort import Effort
from baselines.solvers.playing import Agent, play
from mi_gym import Problem, shortest_route
from mi_gym._arguments import integer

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


def solve(
    problem: Problem,
    solver: str | os.PathLike[str] | Agent,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
) -> Result:
    """Run a solver and return its best schedule.

    Args:
        problem: what to solve.
        solver: one of ``SOLVERS``; or an agent, the path of a saved policy or SB3 model, or
            ``"module:name"``, which plays one episode and is credited with its best order.
        seed: fixes the solver's random choices.
        time_limit: seconds after which it returns what it has.
        max_lp_solves: the most LPs it may solve.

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
    shortest_route(problem)  # refuses a non-problem or an unreachable destination for all solvers
    if isinstance(solver, str) and solver in SOLVERS:
        module, name = _FUNCTIONS[solver].split(":")
        function = getattr(importlib.import_module(module), name)
        effort = Effort(problem, time_limit, max_lp_solves)
        return function(problem, effort, np.random.default_rng(seed))
    agent = user_agent(solver)
    label = type(agent).__name__ if agent is solver else str(solver)
    effort = Effort(problem, time_limit, max_lp_solves)
    if hasattr(agent, "solve_within"):  # a trained policy, which need not walk back to its best
        return agent.solve_within(problem, label, effort)
    return play(problem, agent, label, effort, seed)


def check_solver(solver: str | os.PathLike[str] | Agent) -> None:
    """Raise now if :func:`solve` could not load ``solver``."""
    if solver not in SOLVERS:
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
