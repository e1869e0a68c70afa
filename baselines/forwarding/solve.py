"""Score a forwarding agent: it sends one message on each of the scoring draws."""

from dataclasses import replace
from functools import partial
from typing import Any

import gymnasium
import numpy as np

from baselines.agents.rollout import Agent, TrainedPolicy, episode_steps, play
from baselines.common.errors import NotApplicableError
from baselines.fading import solve as lists
from baselines.fading.result import FadingResult, Messages, simulate
from baselines.forwarding.policy import shipped_agent
from baselines.forwarding.rules import ENV_ID, Lookahead, MonteCarlo
from baselines.kinds import Order, kinds
from baselines.solvers.effort import GRACE_SECONDS, Effort
from baselines.solvers.registry import DECODED_LINKS, Solver, require_options
from mi_gym import FadingProblem, MIForwardingEnv, Problem
from mi_gym.envs import registration
from mi_gym.envs.forwarding.env import delivered, hide_draws
from mi_gym.lp import deadline

Posed = FadingProblem | Messages
Rng = np.random.Generator

_SIGNALS = "soundings", "reports", "handovers"


def lookahead(problem: Posed, effort: Effort, rng: Rng) -> FadingResult:
    """Take over if that is estimated to be quicker."""
    return forward_each(problem, Lookahead(), "lookahead", effort, 0)


def monte_carlo(problem: Posed, effort: Effort, rng: Rng) -> FadingResult:
    """That rule, improved by simulation."""
    return forward_each(problem, MonteCarlo(), "monte-carlo", effort, int(rng.integers(2**62)))


def learned(problem: Posed, effort: Effort, rng: Rng) -> FadingResult:
    """The shipped policy."""
    return forward_each(problem, shipped_agent(), "learned-forwarding", effort, 0)


def by_agent(
    problem: Any, agent: Agent, label: str, effort: Effort, seed: int, start: Order | None
) -> FadingResult:
    """Let an agent forward or, if its ``env_id`` is of another environment, choose a list."""
    asked = registration.asked_by(agent)
    if (asked and asked is not registration.FORWARDING) or isinstance(agent, TrainedPolicy):
        return following(problem, lists.by_agent(problem.faded, agent, label, effort, seed, start))
    require_options(label, {"start": start}, ())
    if asked:
        return forward_each(problem, agent, label, effort, seed)
    try:
        return forward_each(problem, agent, label, effort, seed)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        if isinstance(error, NotApplicableError) or not _can_edit(problem.faded.problem, agent):
            raise
        raise NotApplicableError(
            f"it has no env_id, and cannot play {ENV_ID} ({type(error).__name__}: {error})"
        ) from error


def _can_edit(medians: Problem, agent: Agent) -> bool:
    """Whether it plays ``MIRouting-v0``. If not, its error is no sign of a wrong environment."""
    try:
        play(medians, agent, "", Effort(medians, max_lp_solves=2), 0)
    except Exception:
        return False
    return True


def forward_each(problem: Any, agent: Agent, label: str, effort: Effort, seed: int) -> FadingResult:
    """Let ``agent`` play one episode a message, each with the same ``seed``."""
    if not isinstance(problem, Posed):
        raise NotApplicableError(f"{label} plays {ENV_ID}; give it {kinds()['fading'].how_to_pose}")
    messages = problem if isinstance(problem, Messages) else Messages(problem)
    faded = messages.faded
    if (size := faded.problem.network.num_nodes) > MIForwardingEnv.max_nodes:
        raise NotApplicableError(
            f"{label} plays {ENV_ID}, which takes at most {MIForwardingEnv.max_nodes} nodes, "
            f"not {size}"
        )
    with effort.lending(faded) as own:
        core, env = registration.make_for(agent, registration.FORWARDING, {"problem": own})
        hide_draws(core)
        send = partial(_send, core, env, agent, label, effort, seed)
        return lists.send_each(label, DECODED_LINKS, messages, effort, send, messages is problem)


def _send(
    core: MIForwardingEnv,
    env: gymnasium.Env,
    agent: Agent,
    label: str,
    effort: Effort,
    seed: int,
    draw: Problem,
) -> lists.Sent | None:
    for _ in episode_steps(env, agent, seed, {"draw": draw}):
        if deadline.now() >= effort.deadline + GRACE_SECONDS:
            return None
    sent = delivered(core, draw)  # from the bare environment, as a wrapper may change info
    if sent is None:
        raise ValueError(
            f"{label} did not deliver the message that it was given; its wrappers must pass "
            "options on to reset(), and must not end an episode early"
        )
    return sent["delay"], {name: sent[name] for name in _SIGNALS}


def as_list(solver: Solver, messages: Messages, effort: Effort, rng: Rng) -> FadingResult:
    """Let a solver choose a priority list, which every message then follows."""
    return following(messages, kinds()["fading"].run(solver, messages.faded, effort, rng))


def following(messages: Messages, listed: FadingResult) -> FadingResult:
    """Score a list on the draws of ``messages``."""
    return replace(listed, _measured=simulate(listed, messages.count, messages.seed))
