"""A solver as an agent."""

from collections import deque
from typing import Any

import gymnasium

from baselines.interrupts import passing_on_interrupts
from baselines.solvers.registry import solve
from mi_gym import Edit, Stop, edits_between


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
        start = env.get_wrapper_attr("schedule").order
        self.lp_solves = result.lp_solves
        self._encode = env.get_wrapper_attr("encode")
        self._plan: deque[Edit] = deque(edits_between(problem, start, result.order))

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        return int(self._encode(self._plan.popleft() if self._plan else Stop()))
