"""The edit-scoring network in compiled code, and its saved weights.

``training/network.py`` is the same network in torch.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from baselines.common.run_folder import DESCRIPTION, Folder, load_arrays, save_arrays
from baselines.learned.policy import candidates, features
from baselines.learned.policy.features import Inputs
from baselines.learned.policy.parsing import Floats32
from mi_gym.arguments import Indices, integer
from mi_gym.compiled import kernel

# The newest set of features, which is also the version of the policy format that holds it.
VERSION = 2
KIND = "policy"
# In the order that ``_scores`` takes them, after the rounds of message passing.
_LAYERS = "embed_node", "embed_global", "context", "shift", "roles", "embed_edit", "hidden", "score"


def array_shapes(version: int, width: int, rounds: int) -> dict[str, tuple[int, ...]]:
    """Return the name and shape of each of a network's arrays."""
    layers = {
        "embed_node": (width, features.NODE.counts[version]),
        "embed_global": (width, features.GLOBAL.counts[version]),
        **{f"mix.{i}": (width, 3 * width) for i in range(rounds)},
        "context": (width, 3 * width),
        "roles": (3 * width, width),
        "embed_edit": (width, features.EDIT.counts[version]),
        "shift": (width, width),
        "hidden": (width, width),
        "score": (1, width),
        "summary.0": (width, width + 1),
        "summary.2": (2, width),
    }
    shapes: dict[str, tuple[int, ...]] = {}
    for name, shape in layers.items():
        shapes[f"{name}.weight"] = shape
        if name not in ("roles", "shift"):
            shapes[f"{name}.bias"] = shape[:1]
    return shapes


class Policy:
    """A trained network's weights, and the scores they give.

    Args:
        version: the set of features that it reads.
        width: the size of its hidden layers.
        rounds: its rounds of message passing.
        arrays: its weights, named as in :func:`array_shapes`.
    """

    def __init__(
        self, version: int, width: int, rounds: int, arrays: Mapping[str, np.ndarray]
    ) -> None:
        found = {name: array.shape for name, array in arrays.items()}
        if rounds > len(arrays) or found != array_shapes(version, width, rounds):
            raise ValueError(
                f"the weights do not fit a network of width {width} with {rounds} rounds"
            )
        if not all(
            array.dtype.kind == "f" and np.isfinite(array).all() for array in arrays.values()
        ):
            raise ValueError("the weights are not all finite numbers")
        self.version, self.width, self.rounds = version, width, rounds
        self.arrays = {name: array.astype(np.float32) for name, array in arrays.items()}
        mix = np.array([self._layer(f"mix.{i}") for i in range(rounds)], dtype=np.float32)
        self._layers = mix.reshape(rounds, 3 * width + 1, width), *map(self._layer, _LAYERS)

    def scores(self, inputs: Inputs) -> Floats32:
        """Return the score of each candidate; higher is better."""
        described = inputs.nodes, inputs.globals_, inputs.edits, inputs.messages, inputs.pooling
        return _scores(*described, inputs.candidates, *self._layers)

    def _layer(self, name: str) -> Floats32:
        """Return a layer's matrix, from inputs to outputs, with its bias as a last row."""
        weight = self.arrays[f"{name}.weight"]
        bias = self.arrays.get(f"{name}.bias", np.zeros(len(weight), dtype=np.float32))
        return np.ascontiguousarray(np.vstack([weight.T, bias]))


@kernel
def _scores(
    nodes: Floats32,
    globals_: Floats32,
    edits: Floats32,
    messages: Floats32,
    pooling: Floats32,
    rows: Indices,
    mix: Floats32,
    embed_node: Floats32,
    embed_global: Floats32,
    context: Floats32,
    shift: Floats32,
    roles: Floats32,
    embed_edit: Floats32,
    hidden: Floats32,
    score: Floats32,
) -> Floats32:
    shared, states = _linear(globals_, embed_global), _linear(nodes, embed_node)
    height, width = pooling.shape[2], states.shape[1]
    pooled = np.empty((len(shared), 3 * width), dtype=np.float32)
    for s in range(len(shared)):
        state = states[s * height : (s + 1) * height]
        for i in range(height):
            _add(state[i], shared[s])
        _relu(state)
        for layer in range(len(mix)):
            _pass_messages(state, messages[s], mix[layer])
        _pool(pooled[s], shared[s], state, pooling[s, 0])
    shifts = _linear(_relu(_linear(pooled, context)), shift)

    # A candidate sums its context and its three nodes, each in its role.
    table, sums = _linear(states, roles), _linear(edits, embed_edit)
    for m in range(len(rows)):
        _add(sums[m], shifts[rows[m, candidates.SAMPLE]])
        for role in range(3):
            _add(sums[m], table[rows[m, candidates.NODE_ROW + role], role * width :])
    return _linear(_relu(_linear(_relu(sums), hidden)), score).reshape(len(rows))


@kernel
def _pass_messages(state: Floats32, weights: Floats32, layer: Floats32) -> None:
    """Update each node's state from its own, and from those of its previous and next hops."""
    height, width = state.shape
    inward, outward = np.dot(weights[0], state), np.dot(weights[1], state)
    heard = np.empty((height, 3 * width), dtype=np.float32)
    for i in range(height):
        for j in range(width):
            heard[i, j], heard[i, width + j] = state[i, j], inward[i, j]
            heard[i, 2 * width + j] = outward[i, j]
    update = _relu(_linear(heard, layer))
    for i in range(height):
        _add(state[i], update[i])


@kernel
def _pool(out: Floats32, shared: Floats32, state: Floats32, weights: Floats32) -> None:
    """Write ``shared``, then the weighted mean and the maximum of the nodes' states."""
    width = len(shared)
    mean, most = out[width : 2 * width], out[2 * width :]
    for j in range(width):
        out[j], mean[j], most[j] = shared[j], 0.0, state[0, j]
    for i in range(len(state)):
        for j in range(width):
            mean[j] += weights[i] * state[i, j]
            most[j] = state[i, j] if state[i, j] > most[j] else most[j]


@kernel
def _linear(values: Floats32, layer: Floats32) -> Floats32:
    result = np.dot(values, layer[:-1])
    for i in range(len(result)):
        _add(result[i], layer[-1])
    return result


@kernel
def _add(total: Floats32, values: Floats32) -> None:
    for j in range(len(total)):
        total[j] += values[j]


@kernel
def _relu(values: Floats32) -> Floats32:
    for i in range(len(values)):
        for j in range(values.shape[1]):
            values[i, j] = values[i, j] if values[i, j] > 0 else np.float32(0)
    return values


def save_policy(policy: Policy, folder: Folder, notes: Mapping[str, Any] | None = None) -> None:
    """Save ``policy`` in ``folder``, with ``notes`` on where it came from."""
    body = {"width": policy.width, "rounds": policy.rounds, "notes": notes or {}}
    save_arrays(folder, KIND, policy.version, policy.arrays, body)


def load_policy(folder: Folder) -> Policy:
    """Load what :func:`save_policy` or ``mi-gym train`` saved."""
    saved, arrays = load_arrays(folder, KIND, VERSION)
    try:
        width, rounds = (integer(name, saved.get(name), 0) for name in ("width", "rounds"))
        return Policy(saved["version"], width, rounds, arrays)
    except ValueError as error:
        raise ValueError(f"{Path(folder, DESCRIPTION)}: {error}") from None
