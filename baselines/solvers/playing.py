"""An agent as a solver: it plays the environment, and is credited with its best order."""

import dataclasses
from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable

import gymnasium

from baselines.result import Result, Step
from baselines.solvers.effort import Effort
from mi_gym import MIRoutingEnv, Problem

_ENDLESS = 2**62


@runtime_checkable
class Agent(Protocol):
    """Any object with these two methods.

    One that solves LPs of its own reports this episode's count in an ``lp_solves`` attribute.
    One that plays behind wrappers has a method ``wrap(env)``, which returns the wrapped
    environment.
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
    make_env: Callable[..., Any] = MIRoutingEnv,
) -> Result:
    """Return the best order that ``agent`` visits in one episode, within ``effort``.

    Unless ``max_edits`` says otherwise, the episode is long enough to use up the effort, as
    ``random`` and ``search`` do. With no limit it has the environment's default length.
    """

    def build(length: int | None) -> tuple[Any, Any]:
        core = make_env(problem=problem, max_edits=length)
        return core, agent.wrap(core) if hasattr(agent, "wrap") else core

    if max_edits is None and not effort.unlimited:
        steps = max((effort.max_lp_solves or _ENDLESS) - 1, 1)  # the start takes one LP
        core, env = build(steps)
        # On the shortlist each step costs an LP. Elsewhere an illegal action costs only a step.
        default = 2 * problem.network.num_nodes
        if steps < default and not env.has_wrapper_attr("offered_orders"):
            core, env = build(default)
    else:
        core, env = build(max_edits)
    observation, info = env.reset(seed=seed)
    agent.reset(env, seed)
    terminated = truncated = False
    history: list[Step] = []
    while True:
        effort.lp_solves = int(info["lp_solves"]) + getattr(agent, "lp_solves", 0)
        order = tuple(int(node) for node in info["best_order"] if node >= 0)  # it may be padded
        if not history or order != history[-1].order:
            best = core.schedule
            history.append(dataclasses.replace(effort.step(best), order=order))
        if terminated or truncated or effort.exhausted:
            return Result(name, best, effort.lp_solves, history=tuple(history))
        observation, _, terminated, truncated, info = env.step(agent.act(observation, info))
