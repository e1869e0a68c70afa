"""The row of the table of kinds for forwarding: messages that are scored against their optima."""

import functools
import statistics
from dataclasses import replace

from baselines.fading.kind import BENCHMARK_DB, FADING
from baselines.fading.result import SCORING_SEED, Messages
from baselines.forwarding import solve
from baselines.kinds import Kind, Order
from baselines.solvers.kind import KNOWN
from baselines.solvers.registry import DECODED_LINKS, EVERY_LINK, LOCAL_LINKS
from mi_gym import FadingProblem, RateCurve, allocate, check_schedule, make_problem
from mi_gym.envs import registration

MESSAGES = 128  # over each network of the benchmark


def _instance(
    scenario: str, seed: int, num_nodes: int, rate_curve: RateCurve | None = None
) -> Messages:
    # With one seed for all, each network's source and destination would meet the same few fades.
    faded = FadingProblem(make_problem(scenario, seed, num_nodes, rate_curve), BENCHMARK_DB)
    return Messages(faded, MESSAGES, SCORING_SEED + seed)


def _checksum(messages: Messages) -> float:
    """Count the first draw in, so that a NumPy that draws other fades is noticed."""
    return messages.count + float(next(messages.draws()).network.spectral_efficiency.sum())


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
    with_curve=lambda each, curve: replace(each, faded=FADING.with_curve(each.faded, curve)),
    environments=(registration.FORWARDING,),
    play=solve.by_agent,
    knows=DECODED_LINKS,
    ranks=(LOCAL_LINKS, EVERY_LINK),
    lender="fading",
    borrow=solve.as_list,
    baselines=("lookahead", "distributed-1", "distributed-2"),
    has_curves=False,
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
