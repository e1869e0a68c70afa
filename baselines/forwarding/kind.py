"""The row of the table of kinds for forwarding: messages that are scored against their optima."""

import functools
import statistics
from typing import Any

from baselines.common.errors import NotApplicableError
from baselines.fading.kind import BENCHMARK_DB, FADING
from baselines.fading.policy import FadingPolicy
from baselines.fading.result import SCORING_SEED, FadingResult, Messages
from baselines.fading.solve import by_agent
from baselines.forwarding import policy, solve
from baselines.forwarding.rules import ENV_ID
from baselines.kind_table import Kind, Order
from baselines.known.kind import KNOWN
from baselines.playing import Agent, TrainedPolicy
from baselines.solver_table import DECODED_LINKS, EVERY_LINK, LOCAL_LINKS
from baselines.solvers.effort import Effort
from mi_gym import FadingProblem, MIForwardingEnv, allocate, check_schedule, make_problem

MESSAGES = 128  # over each network of the benchmark


def _instance(scenario: str, seed: int, num_nodes: int) -> Messages:
    # With one seed for all, each network's source and destination would meet the same few fades.
    faded = FadingProblem(make_problem(scenario, seed, num_nodes), BENCHMARK_DB)
    return Messages(faded, MESSAGES, SCORING_SEED + seed)


def _checksum(messages: Messages) -> float:
    """Count the first draw in, so that a NumPy that draws other fades is noticed."""
    return messages.count + float(next(messages.draws()).network.spectral_efficiency.sum())


def _play(problem: Any, agent: Agent, label: str, effort: Effort, seed: int) -> FadingResult:
    """An agent that does not say which environment it plays is taken to forward."""
    declared = getattr(agent, "env_id", None)
    if declared is not None and str(declared).endswith(ENV_ID):
        return solve.forward_each(problem, agent, label, effort, seed)
    if declared is not None or isinstance(agent, FadingPolicy | TrainedPolicy):
        return solve.following(problem, by_agent(problem.faded, agent, label, effort, seed))
    try:
        return solve.forward_each(problem, agent, label, effort, seed)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise NotApplicableError(
            f"it has no env_id, and cannot play {ENV_ID} ({type(error).__name__}: {error})"
        ) from error


@functools.lru_cache(maxsize=1)
def _mean_optimum(messages: Messages) -> float | None:
    """Return the mean over the draws of the proven optimum, or None if one has no proof."""
    optima = []
    for draw in messages.draws():
        if (order := KNOWN.prove(draw)) is None:
            return None
        check_schedule(schedule := allocate(draw, order))
        optima.append(schedule.delay)
    return statistics.fmean(optima)


def _value(messages: Messages, order: Order) -> float:
    if (optimum := _mean_optimum(messages)) is None:
        raise ValueError("exact cannot prove the optimum of every draw; use fewer nodes")
    return optimum


FORWARDING = Kind(
    name="forwarding",
    problem_type=Messages,
    how_to_pose=FADING.how_to_pose,
    medians=lambda messages: messages.faded.problem,
    env_type=MIForwardingEnv,
    play=_play,
    knows=DECODED_LINKS,
    ranks=(LOCAL_LINKS, EVERY_LINK),
    env_id=ENV_ID,
    lender="fading",
    borrow=solve.as_list,
    baselines=("lookahead", "distributed-1", "distributed-2", "learned"),
    has_curves=False,
    policy_format=policy.FORMAT.kind,
    load_policy=lambda folder: policy.ForwardingPolicy(policy.FORMAT.load(folder)),
    sets={
        f"forwarding-{name}": functools.partial(_instance, name) for name in ("shadowed", "paper")
    },
    checksum=_checksum,
    digest=lambda messages: f"{FADING.digest(messages.faded)}, {messages.count} of {messages.seed}",
    check=lambda _, result: {"standard_error": result.standard_error},
    value=_value,
    prove=lambda messages: (),  # there is no one order, and ``value`` proves each draw's
    report=FADING.report,
)
