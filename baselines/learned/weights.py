"""Moved to ``policy/weights.py``."""

from typing import Any

from baselines.learned.policy.weights import load_policy as load_network
from baselines.learned.policy.weights import save_policy

__all__ = ["load_network", "save_network"]


def save_network(network: Any, folder: Any) -> None:
    save_policy(network.to_policy(), folder)
