"""An agent as a solver: it plays the environment, and is credited with its best order."""

from typing import Any, Protocol, runtime_checkable

import gymnasium

from baselines.result import Result, Step
from baselines.solvers.effort import Effort
from mi_gym import MIRoutingEnv, Problem


@runtime_checkable
class Agent(Protocol):
    """Any object with these two methods.

    One that solves LPs of its own reports this episode's count in an ``lp_solves`` attribute.
    """

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        """Prepare for the episode that ``env`` has just begun."""

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        """Choose the next action."""


def play(
    problem: Problem,
    agent: Agent,
    name: str,
    effort: Effort,
    seed: int,
    max_edits: int | None = None,
) -> Result:
    """Return the best order that ``agent`` visits in one episode, within ``effort``."""
    env = MIRoutingEnv(problem=problem, max_edits=max_edits)
    observation, info = env.reset(seed=seed)
    agent.reset(env, seed)
    best, over = env.schedule, False
    history: list[Step] = []
    while True:
        effort.lp_solves = info["lp_solves"] + getattr(agent, "lp_solves", 0)
        if not history or info["best_order"] != best.order:
            best = env.schedule
            history.append(effort.step(best))
        if over or effort.exhausted:
            return Result(name, best, effort.lp_solves, history=tuple(history))
        observation, _, over, _, info = env.step(agent.act(observation, info))
