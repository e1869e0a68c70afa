"""The mean delay of a priority list, by simulation."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from mi_gym.arguments import Floats, frozen, integer
from mi_gym.channel.rate_curve import link_rates
from mi_gym.fading.draws import DRAWS_PER_SIMULATION, MAX_DRAWS, draw_batches
from mi_gym.fading.problem import FadingProblem, time_unit
from mi_gym.fading.simulator import dead_ends, follow
from mi_gym.lp import metering
from mi_gym.model.orders import validate_order


@dataclass(frozen=True, eq=False)
class DelayEstimate:
    """The delays of one method on independent draws of the fading.

    Attributes:
        delays: one per draw, in s; all ``inf`` for an infeasible list.
    """

    delays: Floats = field(repr=False)

    @property
    def mean(self) -> float:
        """The mean delay, in s."""
        return float(self.delays.mean())

    @property
    def standard_error(self) -> float:
        """The standard error of the mean, in s."""
        if self.mean == math.inf:
            return math.inf
        return float(self.delays.std(ddof=1)) / math.sqrt(len(self.delays))

    def __repr__(self) -> str:
        return f"DelayEstimate(mean={self.mean:.6g}, standard_error={self.standard_error:.2g})"


def expected_delay(
    problem: FadingProblem, order: Iterable[int], draws: int = 4096, seed: int = 0
) -> DelayEstimate:
    """Estimate the mean delay of a priority list by simulating it on draws of the fading.

    A list that was chosen for its delay on some draws looks better on them than it is: score it
    with another ``seed``.

    Args:
        problem: the links' statistics and the message.
        order: the priority list, as node indices from the source to the destination.
        draws: the number of messages to simulate, from 2 to 1,000,000.
        seed: fixes the draws. They are the same for every list, so differences are paired.
            In draw d, link (i, k) with i < k fades by ``fading_db`` times entry ``[d, i, k]`` of
            ``numpy.random.default_rng(seed).standard_normal((draws, N, N))``.

    Returns:
        ``mean`` and ``standard_error`` in s, and the ``delays`` of the draws. All are ``inf`` if
        the list is infeasible, which it is if one of its nodes reaches no later one.

    Example:
        >>> import mi_gym
        >>> link = mi_gym.Problem(mi_gym.Network([[0, 2], [2, 0]]), message_bits=1)
        >>> mi_gym.expected_delay(mi_gym.FadingProblem(link, fading_db=0), [0, 1]).mean
        0.5
    """
    if not isinstance(problem, FadingProblem):
        raise ValueError(
            f"problem must be a mi_gym.FadingProblem, got {type(problem).__name__}; "
            "build one with mi_gym.FadingProblem(problem, fading_db=6.0)"
        )
    nodes = validate_order(problem.problem, order)
    draws = integer("draws", draws, 2, MAX_DRAWS)
    rng = np.random.default_rng(integer("seed", seed, 0))
    metering.report(math.ceil(draws / DRAWS_PER_SIMULATION))
    median = problem.problem.network.spectral_efficiency
    if dead_ends(median, nodes).any():
        return DelayEstimate(frozen(np.full(draws, math.inf)))
    batches = draw_batches(median, problem.fading_db, draws, rng, nodes)
    rates = (link_rates(batch, problem.problem.rate_curve) for batch in batches)
    delays = np.concatenate([follow(batch, range(len(nodes)))[0] for batch in rates])
    return DelayEstimate(frozen(delays * time_unit(problem.problem)))
