"""The edit-scoring network in NumPy. ``training/network.py`` is the same in torch."""

from collections.abc import Mapping

import numpy as np

from baselines.learned.policy import candidates, features
from baselines.learned.policy.inputs import Inputs
from baselines.learned.policy.reading import Singles

# The newest set of features, which is also the version of the policy format that holds it.
VERSION = 2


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
        self._layers = {
            layer: (array.T.copy(), self.arrays.get(f"{layer}.bias"))
            for name, array in self.arrays.items()
            if (layer := name.removesuffix(".weight")) != name
        }

    def scores(self, inputs: Inputs) -> Singles:
        """Return the score of each candidate; higher is better."""
        batch, _, rows = inputs.pooling.shape
        shared = self._linear("embed_global", inputs.overall)
        state = self._linear("embed_node", inputs.nodes).reshape(batch, rows, -1)
        state = _relu(state + shared[:, None])
        for i in range(self.rounds):
            heard = inputs.messages @ state[:, None]
            both = np.concatenate([state, heard[:, 0], heard[:, 1]], -1).reshape(batch * rows, -1)
            state += _relu(self._linear(f"mix.{i}", both)).reshape(state.shape)
        pooled = np.concatenate([shared, (inputs.pooling @ state)[:, 0], state.max(1)], -1)
        shift = self._linear("shift", _relu(self._linear("context", pooled)))
        roles = self._linear("roles", state.reshape(batch * rows, -1)).reshape(batch, rows, 3, -1)
        roles[:, :, 0] += shift[:, None]
        table = roles.reshape(-1, self.width)
        hidden = self._linear("embed_edit", inputs.edits)
        for column in role_rows(inputs):
            hidden += table.take(column, 0)
        return self._linear("score", _relu(self._linear("hidden", _relu(hidden))))[:, 0]

    def _linear(self, layer: str, values: Singles) -> Singles:
        matrix, bias = self._layers[layer]
        result = values @ matrix
        if bias is not None:
            result += bias
        return result


def role_rows(inputs: Inputs) -> np.ndarray:
    """Return each candidate's three rows in a table that holds every node in three roles."""
    return 3 * inputs.candidates[:, candidates.NODE_ROW :].T + _ROLES


_ROLES = np.arange(3)[:, None]


def _relu(values: Singles) -> Singles:
    return np.maximum(values, 0, out=values)
