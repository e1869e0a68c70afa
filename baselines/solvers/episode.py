"""An agent as a solver: it plays one episode, and is credited with the best order on its way."""

import dataclasses
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import gymnasium
import numpy as np
from numpy.typing import ArrayLike

from baselines.common.errors import NotApplicableError
from baselines.solvers.effort import Effort, OverspentError
from baselines.solvers.result import Order, Result
from mi_gym import FadingProblem, Problem, Stop
from mi_gym.envs import registration
from mi_gym.envs.arguments import MAX_NODES
from mi_gym.envs.editing.episode_view import EpisodeAccess
from mi_gym.envs.registration import Environment
from mi_gym.envs.types import Info

if TYPE_CHECKING:
    from typing_extensions import TypeIs

# What an agent sees. Its wrappers may have made anything of the environment's observation.
AnyObservation = Any

Rank = tuple[float, float]  # of an order: its value, then its shortfall

_ENDLESS = 2**62


@runtime_checkable
class Agent(Protocol):
    """Any object with these two methods.

    Its LPs are counted. If it has its own LP solver, its attribute ``lp_solves`` tells their count.
    One that plays behind wrappers has a method ``wrap(env)``, which returns the wrapped
    environment. Its ``env_id``, if it has one, says which environment it plays. On
    ``MIForwarding-v0``, ``observation = "nodes"`` asks for that in place of the summary. On the
    others, ``observation = "graph"`` asks for the graph.
    """

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        """Prepare for the episode that ``env`` has just begun."""

    def act(self, observation: AnyObservation, info: Info) -> int:
        """Choose the next action."""


def is_agent(given: object) -> "TypeIs[Agent]":
    """Whether it is an agent, and not a class of agents. ``isinstance`` is far slower."""
    return hasattr(given, "reset") and hasattr(given, "act") and not isinstance(given, type)


@runtime_checkable
class TrainedPolicy(Protocol):
    """An agent for known links that, as a solver, need not walk back to its best order."""

    def solve_within(
        self, problem: Problem, name: str, effort: Effort, start: Order | None = None
    ) -> Result:
        """Play one episode within ``effort``."""


def play(
    problem: Problem | FadingProblem,
    agent: Agent,
    name: str,
    effort: Effort,
    seed: int,
    start: Order | None = None,
    max_edits: int | None = None,
    usual: Environment = registration.ROUTING,
) -> Result:
    """Return the best order that ``agent`` visits in one episode, within ``effort``.

    ``usual`` is the problem's own environment. Unless ``max_edits`` says otherwise, the episode is
    long enough to use up the effort, as ``random`` and ``search`` do. With no limit it has the
    environment's default length.
    """
    environment = registration.played_by(agent, usual)
    if environment is registration.SHORTLIST and usual is not registration.ROUTING:
        raise NotApplicableError(f"{name} plays {environment.id}, which needs known links")

    if effort.problem.network.num_nodes > MAX_NODES:
        raise NotApplicableError(
            f"{name} plays the environment, which takes at most {MAX_NODES} nodes"
        )

    with effort.lending(problem) as own:
        core, env = _make_env(own, agent, environment, effort, start, max_edits)
        try:
            observation, info = env.reset(seed=seed)
            least = _note_best(effort, core, info, None)
            agent.reset(env, seed)
            action, has_ended = -1, False
            while True:
                reported = int(info["lp_solves"]) + getattr(agent, "lp_solves", 0)
                if reported > effort.lp_solves:  # by an LP solver of its own
                    effort.charge(reported - effort.lp_solves)
                least = _note_best(effort, core, info, least)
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
    problem: Problem | FadingProblem,
    agent: Agent,
    environment: Environment,
    effort: Effort,
    start: Order | None,
    max_edits: int | None,
) -> tuple[EpisodeAccess, gymnasium.Env]:
    """Return the bare environment of an episode, and the same behind the agent's wrappers."""

    def build(length: int | None) -> tuple[EpisodeAccess, gymnasium.Env]:
        arguments = {"problem": problem, "max_edits": length, "start": start or "dijkstra"}
        return registration.make_for(agent, environment, arguments)

    if max_edits is not None or effort.unlimited:
        return build(max_edits)
    steps = max((effort.max_lp_solves or _ENDLESS) - 1, 1)  # the start takes one LP
    core, env = build(steps)
    # On the shortlist each step costs an LP. Elsewhere an illegal action costs only a step.
    default = 2 * effort.problem.network.num_nodes
    if steps < default and registration.of(env) is not registration.SHORTLIST:
        return build(default)
    return core, env


def unpadded(order: ArrayLike) -> Order:
    """Return an order from an ``info``, without the -1 that a wrapper may have padded it with."""
    nodes = np.asarray(order, dtype=np.int64).tolist()
    return tuple(nodes[: nodes.index(-1)] if -1 in nodes else nodes)


def _note_best(effort: Effort, core: EpisodeAccess, info: Info, least: Rank | None) -> Rank:
    """Keep a new best order, and return the least rank so far.

    An agent that restores a snapshot makes the environment forget its later orders. The
    environment's best order may then be worse than ``least``, or not be the current one.
    """
    order = unpadded(info["best_order"])
    if least and (order == effort.history[-1].order or order != unpadded(info["order"])):
        return least
    rank = float(info["value"]), (schedule := core.schedule).shortfall
    if least and least <= rank:
        return least
    effort.best = schedule
    effort.history.append(dataclasses.replace(effort.step(schedule), order=order))
    return rank
