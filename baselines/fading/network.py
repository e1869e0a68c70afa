"""The policy's neural network, and its features: relaxations of each node's time to go.

The features are free of units. One function runs the network on NumPy arrays and on tensors.

Each node holds a state vector, a time to go and a logit of being in the list. In a round, the last
two make a soft list, in which a link counts if it leads to an included node with less time to go.
Nodes hear from those they would send to and from those that would send to them, and update all
three. No weight depends on the number of nodes.
"""

import math
from collections.abc import Mapping
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from baselines.fading.statistics import CandidateNodes, anypath_times, path_times
from mi_gym.arguments import Floats, Indices
from mi_gym.channel.snr import NEPERS_PER_DB
from mi_gym.compiled import kernel

SHARPNESSES = (1.0, 2.0, 4.0)
LINK_KINDS = 3
NODE_FEATURES = 4 * len(SHARPNESSES) + 7
_FURTHEST, _STRONGEST = 3.0, 1e3

WIDTH, ROUNDS = 32, 5
_MESSAGE = 8  # numbers sent over each kind of link, each way
_SOFTNESS = 0.04  # the difference in time to go over which one node comes to precede another
_STEP = 0.1  # of time to go, per unit of output

# A NumPy array or a tensor: one function runs each network, both to play and to train.
Array = Any
Weights = Mapping[str, Array]


class Features(NamedTuple):
    """Arrays over the n candidate nodes, or tensors with a batch axis in front.

    Time is in units of the source's time to go, by :func:`anypath_times` at sharpness 2.
    """

    nodes: Array  # (n, NODE_FEATURES)
    links: Array  # (LINK_KINDS, n, n): the mean link, its square, and the median link's cube
    to_go: Array  # (n,): that time to go, which the policy corrects


def features(candidates: CandidateNodes) -> Features:
    """Describe the candidate nodes to the policy, without any draw of the fading."""
    size = len(candidates.nodes)
    unit = anypath_times(candidates.mean**2, 2.0, size - 1)[0][0]
    mean, median = (np.minimum(m * unit, _STRONGEST) for m in (candidates.mean, candidates.median))
    columns, times = [], []
    for sharpness in SHARPNESSES:
        weights = mean**sharpness
        to_go, airtime = anypath_times(weights, sharpness, size - 1)
        from_source = anypath_times(weights.T.copy(), sharpness, 0)[0]
        chance = visits(weights, to_go, np.argsort(-to_go))
        columns += [_time(to_go), _time(from_source), _log(10 * airtime), _log(10 * chance)]
        times.append(to_go)
    ends = np.zeros((2, size))
    ends[0, 0] = ends[1, -1] = 1.0
    spread = candidates.fading_db * NEPERS_PER_DB
    strong = np.maximum(candidates.median.max(axis=1), 1e-9) * math.log(2)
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
    """Return the chance that each node sends, in the relaxation that gave ``to_go``."""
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


def initial_weights(rng: np.random.Generator) -> dict[str, NDArray[np.float32]]:
    """Return random weights whose list is that of the anypath relaxation, with every node in it."""
    heard = WIDTH + LINK_KINDS * (2 * _MESSAGE + 2)
    layers = {"embed": (NODE_FEATURES, WIDTH, 1.0)}
    for r in range(ROUNDS):
        layers |= {
            f"speak{r}": (WIDTH, 2 * LINK_KINDS * _MESSAGE, 1.0),
            f"hear{r}": (heard, 2 * WIDTH, 1.0),
            f"update{r}": (2 * WIDTH, WIDTH, 0.5),
            f"decide{r}": (WIDTH, 2, 0.0),
        }
    weights = {}
    for name, (inputs, outputs, gain) in layers.items():
        weights[name] = rng.normal(0, gain / inputs**0.5, (inputs, outputs)).astype(np.float32)
        weights[f"{name}_bias"] = np.zeros(outputs, dtype=np.float32)
    return weights


def forward(weights: Weights, inputs: Features, xp: ModuleType = np) -> tuple[Array, Array]:
    """Return each node's time to go, by which the list is sorted, and its logit of being in it.

    Args:
        weights: as from :func:`initial_weights`.
        inputs: the features, with or without a batch axis.
        xp: the module of their arrays, ``numpy`` or ``torch``.
    """

    def layer(name: str, values: Array) -> Array:
        return values @ weights[name] + weights[f"{name}_bias"]

    def sigmoid(x: Array) -> Array:
        return 0.5 * xp.tanh(0.5 * x) + 0.5

    def normalised(x: Array) -> Array:
        return x / xp.sqrt((x * x).sum(-1)[..., None] / WIDTH + 1e-3)

    state = normalised(layer("embed", inputs.nodes))
    to_go, logit = inputs.to_go, xp.ones_like(inputs.to_go)
    for r in range(ROUNDS):
        included, scaled = sigmoid(logit), to_go / _SOFTNESS
        precedes = sigmoid(scaled[..., :, None] - scaled[..., None, :])
        links = inputs.links * precedes[..., None, :, :]
        present = included[..., None, :, None]
        said = layer(f"speak{r}", state)
        said = said.reshape(*said.shape[:-1], LINK_KINDS, 2 * _MESSAGE).swapaxes(-2, -3)
        total = links @ present + 1e-2
        onward = links @ (present * said[..., :_MESSAGE]) / total
        share = present / total
        inward = links.swapaxes(-1, -2) @ xp.concatenate([share * said[..., _MESSAGE:], share], -1)
        inflow = inward[..., -1:]
        parts = [onward, inward[..., :-1] / (1 + inflow), xp.log(total) / 4, xp.log1p(inflow)]
        heard = xp.concatenate(parts, -1).swapaxes(-2, -3).reshape(*state.shape[:-1], -1)
        hidden = layer(f"hear{r}", xp.concatenate([state, heard], -1)).clip(min=0)
        state = normalised(state + layer(f"update{r}", hidden))
        decision = layer(f"decide{r}", state)
        to_go, logit = to_go + _STEP * decision[..., 0], logit + decision[..., 1]
    return to_go, logit
