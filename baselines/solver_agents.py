"""Solvers as agents, and agents by name."""

import os
from collections import deque
from typing import Any

import gymnasium

from baselines.common.arguments import effort_limits
from baselines.common.errors import NotApplicableError
from baselines.common.interrupts import passing_on_interrupts
from baselines.common.solver_names import with_one_cap
from baselines.fading.policy import LearnedAgent
from baselines.fading.solve import ONLY_FOR_FADING
from baselines.solve import SOLVERS, check_solver, solve, user_agent
from baselines.solvers.playing import Agent
from mi_gym import Edit, Stop, edits_between


def make_agent(
    name: str | os.PathLike[str],
    *,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
) -> Agent:
    """Return an agent for :func:`rollout`.

    Args:
        name: one of ``SOLVERS``, whose agent ends on that solver's order; or the path of a saved
            policy or SB3 model; or ``"module:name"``. ``"search@64"`` is ``"search"`` with
            ``max_lp_solves=64``.
        time_limit: passed to the solver. ``exact`` needs one on problems it cannot prove.
        max_lp_solves: passed to the solver.
    """
    name, max_lp_solves = with_one_cap(name, max_lp_solves)
    limits = effort_limits(time_limit, max_lp_solves)
    unlimited = limits == (None, None)
    if name in SOLVERS + ONLY_FOR_FADING:
        check_solver(name)
        if name == "learned" and unlimited:
            from baselines.learned.solver import shipped_agent

            return LearnedAgent(shipped_agent().policy)
        return SolverAgent(str(name), *limits)
    agent = user_agent(name)
    if not unlimited:
        raise ValueError("@N, time_limit and max_lp_solves are for solvers; give them to solve()")
    return agent


class SolverAgent:
    """Solves the episode's problem, edits its way to that order in under N steps, and stops."""

    def __init__(self, solver: str, time_limit: float | None, max_lp_solves: int | None) -> None:
        self._solver, self._time_limit, self._max_lp_solves = solver, time_limit, max_lp_solves

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        problem = env.get_wrapper_attr("problem")
        with passing_on_interrupts():
            result = solve(
                problem,
                self._solver,
                seed=seed,
                time_limit=self._time_limit,
                max_lp_solves=self._max_lp_solves,
            )
        if not result.order:
            raise NotApplicableError(f"{self._solver} routes each message anew, and makes no list")
        start = env.get_wrapper_attr("schedule")
        self.lp_solves = result.lp_solves
        self._encode = env.get_wrapper_attr("encode")
        self._plan: deque[Edit] = deque(edits_between(start.problem, start.order, result.order))

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        return int(self._encode(self._plan.popleft() if self._plan else Stop()))
