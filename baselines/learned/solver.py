"""``learned``: the shipped policy."""

import functools
from pathlib import Path

import numpy as np

from baselines.learned.policy.agent import PolicyAgent
from baselines.learned.policy.network import Policy, load_policy
from baselines.solvers.effort import Effort
from baselines.solvers.result import Order, Result
from mi_gym import Problem

SHIPPED = Path(__file__).with_name("shipped")


@functools.cache
def _shipped_policy() -> Policy:
    return load_policy(SHIPPED)


def shipped_agent() -> PolicyAgent:
    """Return an agent that plays the shipped policy."""
    return PolicyAgent(_shipped_policy())


def load_agent(folder: Path) -> PolicyAgent:
    """Return the agent that plays the policy in ``folder``."""
    return PolicyAgent(load_policy(folder))


def learned(
    problem: Problem, effort: Effort, rng: np.random.Generator, start: Order | None = None
) -> Result:
    """Let the shipped policy play one episode."""
    return shipped_agent().solve_within(problem, "learned", effort, start)
