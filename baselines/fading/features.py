"""What the policy sees: relaxations of each node's time to go, free of units and of N."""

import math
from typing import Any, NamedTuple

import numpy as np

from baselines.fading.statistics import Corridor, path_times, race
from mi_gym.compiled import kernel
from mi_gym.lowlevel import NEPERS_PER_DB, Floats, Indices

SHARPNESSES = (1.0, 2.0, 4.0)
LINK_KINDS = 3
NODE_FEATURES = 4 * len(SHARPNESSES) + 7
_FURTHEST, _STRONGEST = 3.0, 1e3


class Features(NamedTuple):
    """Arrays over the n nodes of a corridor, or tensors with a batch axis in front.

    Time is in units of the source's time to go, by the race of sharpness 2.
    """

    nodes: Any  # (n, NODE_FEATURES)
    links: Any  # (LINK_KINDS, n, n): the mean link, its square, and the median link's cube
    to_go: Any  # (n,): that race's time to go, which the policy corrects


def features(corridor: Corridor) -> Features:
    """Describe a corridor to the policy, without any draw of the fading."""
    size = len(corridor.nodes)
    unit = race(corridor.mean**2, 2.0, size - 1)[0][0]
    mean, median = (np.minimum(m * unit, _STRONGEST) for m in (corridor.mean, corridor.median))
    columns, times = [], []
    for sharpness in SHARPNESSES:
        weights = mean**sharpness
        to_go, hold = race(weights, sharpness, size - 1)
        from_source = race(weights.T.copy(), sharpness, 0)[0]
        chance = visits(weights, to_go, np.argsort(-to_go))
        columns += [_time(to_go), _time(from_source), _log(10 * hold), _log(10 * chance)]
        times.append(to_go)
    ends = np.zeros((2, size))
    ends[0, 0] = ends[1, -1] = 1.0
    spread = corridor.fading_db * NEPERS_PER_DB
    strong = np.maximum(corridor.median.max(axis=1), 1e-9) * math.log(2)
    columns += [
        *ends,
        _time(path_times(median, size - 1, inward=True)),
        _time(path_times(median, 0, inward=False)),
        np.full(size, spread - 1),
        spread * -np.expm1(-strong) / strong,  # how much the logarithm of its best link fades
        np.full(size, math.tanh(math.log(unit) / 4)),  # whether rates grow with SNR or with its log
    ]
    links = np.array([mean, mean * mean, median * median * median], dtype=np.float32)
    to_go = np.minimum(times[1], _FURTHEST).astype(np.float32)
    return Features(np.array(columns, dtype=np.float32).T, links, to_go)


@kernel
def visits(weights: Floats, to_go: Floats, furthest_first: Indices) -> Floats:
    """Return the chance that each node sends, in the race that gave ``to_go``."""
    chance = np.zeros(len(weights))
    chance[0] = 1.0
    for i in furthest_first:
        total = 0.0
        for k in range(len(weights)):
            total += weights[i, k] * (to_go[k] < to_go[i])
        if total > 0:
            for k in range(len(weights)):
                chance[k] += chance[i] * weights[i, k] * (to_go[k] < to_go[i]) / total
    return chance


def _time(times: Floats) -> Floats:
    return 2 * np.minimum(times, _FURTHEST) - 1


def _log(values: Floats) -> Floats:
    return np.log(values.clip(1e-2, 1e2)) / 2
