"""The edit-scoring network in NumPy, and its saved weights.

``training/network.py`` is the same network in torch.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from baselines.common.run_folder import DESCRIPTION, Folder, load_arrays, save_arrays
from baselines.learned.policy import candidates, features
from baselines.learned.policy.encoder import Inputs
from baselines.learned.policy.parsing import Floats32
from mi_gym.arguments import integer

# Of the policy format. Version 2 added features, and version 3 changed only how a policy plays.
VERSION = 3
KIND = "policy"
_ROLES = np.arange(3)[:, None]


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
        version: its format, which fixes the features that it reads and the rules that it plays by.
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
        self._zeros = np.zeros(width, dtype=np.float32)
        self._layers = {
            name.removesuffix(".weight"): (
                array.T.copy(),
                self.arrays.get(name.replace("weight", "bias")),
            )
            for name, array in self.arrays.items()
            if name.endswith(".weight")
        }

    def scores(self, inputs: Inputs) -> Floats32:
        """Return the score of each candidate; higher is better."""
        layer, relu, rows = self._layer, self._relu, inputs.candidates
        shared = layer("embed_global", inputs.globals_)
        state = layer("embed_node", inputs.nodes).reshape(len(shared), -1, self.width)
        state = relu(state + shared[:, None])
        for i in range(self.rounds):  # each node hears its likely previous and next hops
            heard = [state, inputs.messages[:, 0] @ state, inputs.messages[:, 1] @ state]
            state += relu(layer(f"mix.{i}", np.concatenate(heard, -1)))
        pooled = np.concatenate([shared, (inputs.pooling @ state)[:, 0], state.max(1)], -1)
        shifts = layer("shift", relu(layer("context", pooled)))

        # A candidate sums its context and its three nodes, each in its role.
        table = layer("roles", state).reshape(-1, self.width)
        sums = layer("embed_edit", inputs.edits) + shifts.take(rows[:, candidates.SAMPLE], 0)
        for part in table.take(3 * rows[:, candidates.NODE_ROW :].T + _ROLES, 0):
            sums += part
        return layer("score", relu(layer("hidden", relu(sums))))[:, 0]

    def _relu(self, values: Floats32) -> Floats32:
        return np.maximum(values, self._zeros, out=values)  # twice as fast as with a scalar

    def _layer(self, name: str, values: Floats32) -> Floats32:
        weights, bias = self._layers[name]
        outputs = values @ weights
        if bias is not None:
            outputs += bias
        return outputs


def save_policy(policy: Policy, folder: Folder, notes: Mapping[str, object] | None = None) -> None:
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
