"""Let an agent play an episode for its reward."""

from dataclasses import dataclass
from typing import Any

import gymnasium

from baselines.solvers.playing import Agent
from mi_gym.lowlevel import integer


@dataclass(frozen=True)
class Episode:
    """What :func:`rollout` returns.

    Attributes:
        total_reward: the sum of the episode's rewards.
        info: that of its last step.
        actions: the actions taken.
    """

    total_reward: float
    info: dict[str, Any]
    actions: tuple[int, ...]


def rollout(env: gymnasium.Env, agent: Agent, seed: int = 0) -> Episode:
    """Reset ``env`` with ``seed`` and let ``agent`` play to the end.

    Args:
        env: a single environment, with any wrappers that the agent needs.
        agent: has ``reset`` and ``act``; see :func:`baselines.make_agent`.
        seed: fixes the problem and the agent's random choices.

    Example:
        >>> from baselines import make_agent
        >>> env = gymnasium.make("mi_gym:MIRouting-v0", scenario="line", num_nodes=4)
        >>> rollout(env, make_agent("exact")).info["order"]
        (0, 1, 2, 3)
    """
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
