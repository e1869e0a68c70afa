"""Rewards, and the finite cost of an order on which they rest."""

import math
from collections.abc import Callable
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.channel.power_levels import count_levels
from mi_gym.channel.snr import MOST_FOR_LEVELS, scaled_link, snr_of
from mi_gym.compiled import kernel, layout
from mi_gym.model.orders import hop_weights
from mi_gym.model.schedule import Schedule, require_schedule


class Transition(NamedTuple):
    """What a reward function is given: costs (see :func:`order_cost`) around one step.

    Attributes:
        start: the cost of the episode's first order.
        previous: the cost of the order before the step.
        current: the cost of the order after it.
        previous_best: the least cost of the episode before the step.
        best: the least cost after it.
        terminated: whether the step ended the episode.
    """

    start: float
    previous: float
    current: float
    previous_best: float
    best: float
    terminated: bool


Reward = Callable[[Transition], float]


def _best(step: Transition) -> float:
    return (step.previous_best - step.best) / step.start


def _delta(step: Transition) -> float:
    return (step.previous - step.current) / step.start


def _log(step: Transition) -> float:
    return np.log(step.previous_best / step.best)


# Each also works on a Transition of arrays, one entry per copy of a vector environment.
REWARDS = MappingProxyType({"best": _best, "delta": _delta, "log": _log})


def pay(reward: Reward, step: Transition) -> float:
    """Return ``reward(step)``, which must be a finite number."""
    amount = reward(step)
    try:
        if math.isfinite(amount):
            return float(amount)
    except TypeError:
        pass
    raise ValueError(f"reward must return a finite number, but returned {amount!r} for {step}")


def order_cost(schedule: Schedule) -> float:
    """Return the schedule's value or, if it is infeasible, a finite stand-in.

    The stand-in is ``ceiling * (1 + schedule.shortfall)``, where the ceiling is above the value
    of every feasible order of the problem.

    Args:
        schedule: what :func:`mi_gym.allocate` returned.

    Returns:
        The cost, in s for delay, J for energy, or s Hz for footprint.
    """
    if require_schedule(schedule).feasible:
        return schedule.value
    return cost_ceiling(*schedule.problem._packed) * (1 + schedule.shortfall)


@kernel
def cost_ceiling(links: Floats, nodes: Floats, limits: Floats) -> float:
    """Bound every feasible order's value from above.

    No node needs to send more than its weakest link needs, nor can it outlast its battery, and
    sending in turns is never quicker than the optimum. The total energy and the deadline each
    give a bound of their own. The highest power level costs most energy, and the lowest most area.
    """
    weights, levels, level = hop_weights(nodes, limits), count_levels(limits), 1.0
    if levels > 1 and limits[layout.OBJECTIVE] != layout.ENERGY:
        level = limits[layout.LEVELS + levels - 1]
    everyone = per_joule = per_second = 0.0
    for i in range(len(links)):
        weakest = np.inf
        for k in range(len(links)):
            if 0 < links[i, k] < weakest:
                weakest = links[i, k]
        if level < 1 and limits[layout.HAS_RATES]:  # any level may have the weakest link
            for row in range(i, (levels - 1) * len(links), len(links)):
                for k in range(len(links)):
                    if 0 < nodes[layout.RATES + row, k] < weakest:
                        weakest = nodes[layout.RATES + row, k]
        elif level < 1:
            weakest = scaled_link(weakest, snr_of(weakest, MOST_FOR_LEVELS), level, MOST_FOR_LEVELS)
        if weights[i] < np.inf:
            per_area, psd = weights[i] / limits[layout.BITS], level * nodes[layout.PSD, i]
            area = min(limits[layout.BITS] / weakest, nodes[layout.BATTERY, i] / psd)
            everyone += per_area * area
            per_joule = max(per_joule, per_area / psd)
            per_second += per_area * nodes[layout.BANDWIDTH, i]
    if limits[layout.OBJECTIVE] == layout.DELAY:
        per_second = 1.0
    by_energy = per_joule * limits[layout.TOTAL_ENERGY]
    return min(everyone, by_energy, per_second * limits[layout.MAX_DELAY]) * (1 + 1e-6)
