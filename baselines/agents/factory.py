"""Agents by name."""

import os

from baselines.agents.playing import Agent
from baselines.agents.replay import SolverAgent
from baselines.arguments import effort_limits
from baselines.solvers.registry import SOLVERS, check_solver, user_agent


def make_agent(
    name: str | os.PathLike[str],
    *,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
) -> Agent:
    """Return an agent for :func:`rollout`.

    Args:
        name: one of ``SOLVERS``, whose agent ends on that solver's order; or the path of a saved
            policy or SB3 model; or ``"module:name"``.
        time_limit: passed to the solver. ``exact`` needs one on problems it cannot prove.
        max_lp_solves: passed to the solver.
    """
    limits = effort_limits(time_limit, max_lp_solves)
    unlimited = limits == (None, None)
    if name in SOLVERS:
        check_solver(name)
        if name == "learned" and unlimited:
            from baselines.learned.solver import shipped_agent

            return shipped_agent()
        return SolverAgent(str(name), *limits)
    agent = user_agent(name)
    if not unlimited:
        raise ValueError("time_limit and max_lp_solves are for solvers; give them to solve()")
    return agent
