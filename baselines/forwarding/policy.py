"""``learned-forwarding``: a small neural network on the summary. It runs on NumPy alone."""

import functools
import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from baselines.common.run_folder import WeightsFormat
from baselines.forwarding.rules import ForwardingAgent
from baselines.solvers.episode import Info, Observation
from mi_gym import FORWARDING_SUMMARY
from mi_gym.envs.forwarding.env import summary

WIDTHS = len(FORWARDING_SUMMARY), 96, 96, 1


def initial_weights(rng: np.random.Generator) -> dict[str, Any]:
    """Return random weights."""
    weights = {}
    for layer, (inputs, outputs) in enumerate(itertools.pairwise(WIDTHS)):
        weights[f"weight{layer}"] = rng.normal(0, inputs**-0.5, (inputs, outputs)).astype(
            np.float32
        )
        weights[f"bias{layer}"] = np.zeros(outputs, dtype=np.float32)
    return weights


def forward(weights: Mapping[str, Any], seen: Any) -> Any:
    """Return the logit of taking over, for NumPy arrays or for tensors, batched or not."""
    hidden = seen
    for layer in "01":
        hidden = hidden @ weights["weight" + layer] + weights["bias" + layer]
        hidden = hidden * (hidden > 0)
    return (hidden @ weights["weight2"] + weights["bias2"])[..., 0]


FORMAT = WeightsFormat(
    "forwarding-policy",
    1,
    initial_weights,
    "learned-forwarding",
    Path(__file__).with_name("shipped"),
)


class ForwardingPolicy(ForwardingAgent):
    """Takes over if the network's logit is positive."""

    def __init__(self, weights: Mapping[str, Any]) -> None:
        self.weights = weights

    def act(self, observation: Observation, info: Info) -> int:
        return int(forward(self.weights, summary(self._env)) > 0)


def load_agent(folder: Path) -> ForwardingPolicy:
    """Return the agent that plays the policy in ``folder``."""
    return ForwardingPolicy(FORMAT.load(folder))


@functools.cache
def _shipped_weights() -> Mapping[str, Any]:
    return FORMAT.load(FORMAT.shipped)


def shipped_agent() -> ForwardingPolicy:
    """Return an agent that plays the shipped policy."""
    return ForwardingPolicy(_shipped_weights())
