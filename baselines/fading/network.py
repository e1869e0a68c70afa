"""The policy's neural network. One function runs it on NumPy arrays and, in training, on tensors.

Each node holds a state vector, a time to go and a logit of being in the list. In a round, the last
two make a soft list, in which a link counts if it leads to an included node with less time to go.
Nodes hear from those they would send to and from those that would send to them, and update all
three. No weight depends on the number of nodes.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baselines.fading.features import LINK_KINDS, NODE_FEATURES, Features

WIDTH, ROUNDS = 32, 5
_MESSAGE = 8  # numbers sent over each kind of link, each way
_SOFTNESS = 0.04  # the difference in time to go over which one node comes to precede another
_STEP = 0.1  # of time to go, per unit of output

Weights = Mapping[str, Any]


def initial_weights(rng: np.random.Generator) -> dict[str, NDArray[np.float32]]:
    """Return random weights whose list is that of the race relaxation, with every node in it."""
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


def forward(weights: Weights, seen: Features, xp: Any = np) -> tuple[Any, Any]:
    """Return each node's time to go, by which the list is sorted, and its logit of being in it.

    Args:
        weights: as from :func:`initial_weights`.
        seen: the features, with or without a batch axis.
        xp: the module of their arrays, ``numpy`` or ``torch``.
    """

    def layer(name: str, inputs: Any) -> Any:
        return inputs @ weights[name] + weights[f"{name}_bias"]

    def sigmoid(x: Any) -> Any:
        return 0.5 * xp.tanh(0.5 * x) + 0.5

    def normalised(x: Any) -> Any:
        return x / xp.sqrt((x * x).sum(-1)[..., None] / WIDTH + 1e-3)

    state = normalised(layer("embed", seen.nodes))
    to_go, logit = seen.to_go, xp.ones_like(seen.to_go)
    for r in range(ROUNDS):
        included, scaled = sigmoid(logit), to_go / _SOFTNESS
        precedes = sigmoid(scaled[..., :, None] - scaled[..., None, :])
        links = seen.links * precedes[..., None, :, :]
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
