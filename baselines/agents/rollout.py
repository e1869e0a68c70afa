"""The loop in which an agent plays for reward, and agents that follow a plan of edits."""

import dataclasses
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple, SupportsFloat

import gymnasium

from baselines.solvers.episode import Agent, AnyObservation
from baselines.solvers.result import Order
from mi_gym import Edit, FadingProblem, Problem, Stop, edits_between
from mi_gym.arguments import integer
from mi_gym.envs import registration
from mi_gym.envs.editing.settings import START_RECORD, STARTS
from mi_gym.envs.types import Info


class EditPlan:
    """The edits from one order to another, as actions of ``env``. It is true while any are left."""

    def __init__(
        self, env: gymnasium.Env, start: Iterable[int] = (), goal: Iterable[int] = ()
    ) -> None:
        self._encode, self._edits = env.get_wrapper_attr("encode"), deque[Edit]()
        if start != goal:
            self._edits.extend(edits_between(env.get_wrapper_attr("schedule").problem, start, goal))

    def __bool__(self) -> bool:
        return bool(self._edits)

    def next_action(self) -> int:
        """Return the next edit, and after the last one stop."""
        return int(self._encode(self._edits.popleft() if self._edits else Stop()))


class PlanAgent:
    """Chooses an order when the episode begins, edits its way there in under N steps, and stops."""

    def choose(self, problem: Problem | FadingProblem, seed: int = 0) -> Order:
        """Return the order for the environment's ``problem``."""
        raise NotImplementedError

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        """Plan the edits."""
        goal = self.choose(env.get_wrapper_attr("problem"), seed)
        self._plan = EditPlan(env, env.get_wrapper_attr("schedule").order, goal)

    def act(self, observation: AnyObservation, info: Info) -> int:
        """Return the next edit, and then stop."""
        return self._plan.next_action()


class Played(NamedTuple):
    """An action, and what followed it."""

    action: int
    reward: SupportsFloat
    info: Info


def episode_steps(
    env: gymnasium.Env, agent: Agent, seed: int, options: dict[str, Problem] | None = None
) -> Iterator[Played]:
    """Yield the start, with the action -1, and then each step until the episode ends."""
    observation, info = env.reset(seed=seed, **{"options": options} if options else {})
    agent.reset(env, seed)
    yield Played(-1, 0.0, info)
    terminated = truncated = False
    while not (terminated or truncated):
        action = agent.act(observation, info)
        observation, reward, terminated, truncated, info = env.step(action)
        yield Played(action, reward, info)


@dataclasses.dataclass(frozen=True)
class Episode:
    """What :func:`rollout` returns.

    Attributes:
        total_reward: the sum of the episode's rewards.
        info: that of its last step.
        actions: the actions taken.
    """

    total_reward: float
    info: Info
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
    total, actions = 0.0, []
    steps = episode_steps(env, agent, seed)
    next(steps)  # the agent's own reset may have a better word on a wrong environment
    registration.require_fit(agent, env, "env is")
    for step in steps:
        actions.append(int(step.action))
        total += float(step.reward)
    return Episode(total, step.info, tuple(actions))


def trained_start(agent: object, label: str) -> str | None:
    """Return the start that a saved model was trained from, if it has a record of one."""
    start = getattr(agent, START_RECORD, None)
    if start not in (None, *STARTS):
        raise ValueError(
            f"{label} was trained from an order or a function of your own, which it cannot name; "
            "give it as start, or in the name, as in my_module:my_start+MODEL"
        )
    return start
