"""Moved to ``policy/agent.py``."""

from typing import Any

from baselines.learned.policy import agent


def PolicyAgent(network: Any) -> agent.PolicyAgent:
    return agent.PolicyAgent(network.to_policy() if hasattr(network, "to_policy") else network)
