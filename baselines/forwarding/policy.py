"""``learned-forwarding``: a small neural network on the summary. It runs on NumPy alone."""

import itertools
from pathlib import Path

import numpy as np

from baselines.common.run_folder import WeightsFormat
from baselines.fading.network import Array, Weights
from baselines.fading.policy import shipped_weights
from baselines.forwarding.rules import ForwardingAgent
from baselines.solvers.episode import AnyObservation
from mi_gym import FORWARDING_SUMMARY
from mi_gym.envs.forwarding.env import summary
from mi_gym.envs.types import Info

WIDTHS = len(FORWARDING_SUMMARY), 96, 96, 1


def initial_weights(rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Return random weights."""
    weights = {}
    for layer, (inputs, outputs) in enumerate(itertools.pairwise(WIDTHS)):
        matrix = rng.normal(0, inputs**-0.5, (inputs, outputs))
        weights[f"weight{layer}"] = matrix.astype(np.float32)
        weights[f"bias{layer}"] = np.zeros(outputs, dtype=np.float32)
    return weights


def forward(weights: Weights, seen: Array) -> Array:
    """Return the logit of taking over, for NumPy arrays or for tensors, batched or not."""
    hidden = seen
    for layer in "01":
        hidden = hidden @ weights["weight" + layer] + weights["bias" + layer]
        hidden = hidden * (hidden > 0)
    return (hidden @ weights["weight2"] + weights["bias2"])[..., 0]


SHIPPED = Path(__file__).with_name("shipped")
FORMAT = WeightsFormat("forwarding-policy", 1, initial_weights, "learned-forwarding", SHIPPED)


class ForwardingPolicy(ForwardingAgent):
    """Takes over if the network's logit is positive."""

    def __init__(self, folder: Path | None = None) -> None:
        """Load the policy that training saved in ``folder``, or else the shipped one."""
        self.weights = FORMAT.load(folder) if folder else shipped_weights(FORMAT)

    def act(self, observation: AnyObservation, info: Info) -> int:
        return int(forward(self.weights, summary(self._env)) > 0)
