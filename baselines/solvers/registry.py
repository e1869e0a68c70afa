"""The one list of solvers."""

import importlib
from types import MappingProxyType

import numpy as np

from baselines.result import Result
from baselines.solvers.effort import Effort
from mi_gym import Problem, shortest_route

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
    solver: str,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
) -> Result:
    """Run a solver and return its best schedule.

    Args:
        problem: what to solve.
        solver: one of ``SOLVERS``.
        seed: fixes the solver's random choices.
        time_limit: seconds after which it returns what it has.
        max_lp_solves: the most LPs it may solve.

    Raises:
        NotApplicableError: the solver is not defined for this problem.
        ValueError: an argument is wrong, or a destination is unreachable.
    """
    if solver not in _FUNCTIONS:
        raise ValueError(f"unknown solver {solver!r}; choose from {', '.join(SOLVERS)}")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise ValueError(f"seed must be an integer, zero or more, got {seed!r}")
    module, name = _FUNCTIONS[solver].split(":")
    function = getattr(importlib.import_module(module), name)
    shortest_route(problem)  # refuses a non-problem or an unreachable destination for all solvers
    return function(
        problem, Effort(problem, time_limit, max_lp_solves), np.random.default_rng(seed)
    )
