"""Agents, and the loop in which they play: for reward, or as solvers."""

import dataclasses
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Protocol, runtime_checkable

import gymnasium
import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.solvers.effort import Effort, OverspentError
from baselines.solvers.result import Result
from mi_gym import Edit, Problem, Stop, edits_between
from mi_gym.arguments import integer
from mi_gym.envs import registration
from mi_gym.envs.arguments import MAX_NODES
from mi_gym.envs.editing.settings import START_RECORD, STARTS
from mi_gym.envs.registration import Environment

_ENDLESS = 2**62


@runtime_checkable
class Agent(Protocol):
    """Any object with these two methods.

    Its LPs are counted. If it has its own LP solver, its attribute ``lp_solves`` tells their count.
    One that plays behind wrappers has a method ``wrap(env)``, which returns the wrapped
    environment. Its ``env_id``, if it has one, says which environment it plays. On
    ``MIForwarding-v0``, ``observation = "nodes"`` asks for that in place of the summary.
    """

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        """Prepare for the episode that ``env`` has just begun."""

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        """Choose the next action."""


@runtime_checkable
class TrainedPolicy(Protocol):
    """An agent for known links that, as a solver, need not walk back to its best order."""

    def solve_within(
        self, problem: Problem, name: str, effort: Effort, start: tuple[int, ...] | None = None
    ) -> Result:
        """Play one episode within ``effort``."""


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

    def choose(self, problem: Any, seed: int = 0) -> tuple[int, ...]:
        """Return the order for the environment's ``problem``."""
        raise NotImplementedError

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        """Plan the edits."""
        goal = self.choose(env.get_wrapper_attr("problem"), seed)
        self._plan = EditPlan(env, env.get_wrapper_attr("schedule").order, goal)

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        """Return the next edit, and then stop."""
        return self._plan.next_action()


class Played(NamedTuple):
    """An action, and what followed it."""

    action: Any
    reward: Any
    info: dict[str, Any]


def episode_steps(
    env: gymnasium.Env, agent: Agent, seed: int, options: dict[str, Any] | None = None
) -> Iterator[Played]:
    """Yield the start, which has no action, and then each step until the episode ends."""
    observation, info = env.reset(seed=seed, **{"options": options} if options else {})
    agent.reset(env, seed)
    yield Played(None, 0.0, info)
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
    total, actions = 0.0, []
    steps = episode_steps(env, agent, seed)
    next(steps)  # the agent's own reset may have a better word on a wrong environment
    registration.require_fit(agent, env, "env is")
    for step in steps:
        actions.append(int(step.action))
        total += float(step.reward)
    return Episode(total, step.info, tuple(actions))


def play(
    problem: Any,
    agent: Agent,
    name: str,
    effort: Effort,
    seed: int,
    start: tuple[int, ...] | None = None,
    max_edits: int | None = None,
    usual: Environment = registration.ROUTING,
) -> Result:
    """Return the best order that ``agent`` visits in one episode, within ``effort``.

    ``usual`` is the problem's own environment. Unless ``max_edits`` says otherwise, the episode is
    long enough to use up the effort, as ``random`` and ``search`` do. With no limit it has the
    environment's default length.
    """
    row = registration.played_by(agent, usual)
    if row is registration.SHORTLIST and usual is not registration.ROUTING:
        raise NotApplicableError(f"{name} plays {row.id}, which needs known links")

    if effort.problem.network.num_nodes > MAX_NODES:
        raise NotApplicableError(
            f"{name} plays the environment, which takes at most {MAX_NODES} nodes"
        )

    with effort.lending(problem) as own:
        core, env = _make_env(own, agent, row, effort, start, max_edits)
        try:
            observation, info = env.reset(seed=seed)
            _note_best(effort, core, info)
            agent.reset(env, seed)
            action, has_ended = -1, False
            while True:
                reported = int(info["lp_solves"]) + getattr(agent, "lp_solves", 0)
                if reported > effort.lp_solves:  # by an LP solver of its own
                    effort.charge(reported - effort.lp_solves)
                _note_best(effort, core, info)
                if has_ended or effort.exhausted:
                    break
                action = agent.act(observation, info)
                observation, _, terminated, truncated, info = env.step(action)
                has_ended = terminated or truncated
            can_stop = max_edits is None and registration.of(env) is not registration.SHORTLIST
            has_stopped = np.array_equal(action, core.encode(Stop()))
            cut_short = effort.exhausted and can_stop and not has_stopped
        except OverspentError:  # an agent cannot ask what is left, so its episode just ends
            if effort.best is None or effort.lp_solves <= (effort.max_lp_solves or _ENDLESS):
                raise
            effort.lp_solves, cut_short = effort.max_lp_solves or 0, True
    return dataclasses.replace(effort.result(name), cut_short=cut_short)


def _make_env(
    problem: Any,
    agent: Agent,
    row: Environment,
    effort: Effort,
    start: tuple[int, ...] | None,
    max_edits: int | None,
) -> tuple[Any, gymnasium.Env]:
    """Return the bare environment of an episode, and the same behind the agent's wrappers."""

    def build(length: int | None) -> tuple[Any, gymnasium.Env]:
        arguments = {"problem": problem, "max_edits": length, "start": start or "dijkstra"}
        return registration.make_for(agent, row, arguments)

    if max_edits is not None or effort.unlimited:
        return build(max_edits)
    steps = max((effort.max_lp_solves or _ENDLESS) - 1, 1)  # the start takes one LP
    core, env = build(steps)
    # On the shortlist each step costs an LP. Elsewhere an illegal action costs only a step.
    default = 2 * effort.problem.network.num_nodes
    if steps < default and registration.of(env) is not registration.SHORTLIST:
        return build(default)
    return core, env


def _note_best(effort: Effort, core: Any, info: dict[str, Any]) -> None:
    padded = np.asarray(info["best_order"], dtype=np.int64)
    order = tuple(padded[padded >= 0].tolist())
    if effort.best is None or order != effort.history[-1].order:
        effort.best = best = core.schedule
        effort.history.append(dataclasses.replace(effort.step(best), order=order))


def trained_start(agent: object, label: str) -> str | None:
    """Return the start that a saved model was trained from, if it has a record of one."""
    start = getattr(agent, START_RECORD, None)
    if start not in (None, *STARTS):
        raise ValueError(
            f"{label} was trained from an order or a function of your own, which it cannot name; "
            "give it as start, or in the name, as in steiner+MODEL or my_module:my_start+MODEL"
        )
    return start
