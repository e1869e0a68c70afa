"""Let an agent play an episode, for its reward or as a solver."""

from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import gymnasium

from baselines.arguments import integer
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


@dataclass(frozen=True)
class Episode:
    """The sum of an episode's rewards, its last ``info``, and the actions taken."""

    total_reward: float
    info: dict[str, Any]
    actions: tuple[int, ...]


def rollout(env: gymnasium.Env, agent: Agent, seed: int = 0) -> Episode:
    """Reset ``env`` with ``seed`` and let ``agent`` play to the end."""
    if not isinstance(env, gymnasium.Env):
        raise ValueError(
            f"env must be a single environment, got {type(env).__name__}; "
            'make one with gymnasium.make("mi_gym:MIRouting-v0", ...)'
        )
    if isinstance(agent, type):
        raise ValueError(f"agent must be an instance, not a class; pass {agent.__name__}()")
    if not isinstance(agent, Agent):
        raise ValueError(f"agent must have reset and act methods, got {agent!r}; see make_agent")
    seed = integer("seed", seed, 0)  # Gymnasium refuses NumPy's integers
    observation, info = env.reset(seed=seed)
    agent.reset(env, seed)
    total, actions, over = 0.0, [], False
    while not over:
        action = agent.act(observation, info)
        observation, reward, terminated, truncated, info = env.step(action)
        actions.append(int(action))
        total += float(reward)
        over = terminated or truncated
    return Episode(total, info, tuple(actions))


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
