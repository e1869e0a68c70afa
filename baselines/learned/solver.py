"""``learned``: the shipped policy."""

import functools
from pathlib import Path

import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.learned.policy.agent import PolicyAgent
from baselines.learned.policy.network import Policy, load_policy
from baselines.result import Result
from baselines.solvers.effort import Effort
from mi_gym import MIRoutingEnv, Problem

SHIPPED = Path(__file__).with_name("shipped")


@functools.cache
def _shipped_policy() -> Policy:
    return load_policy(SHIPPED)


def shipped_agent() -> PolicyAgent:
    """Return an agent that plays the shipped policy."""
    return PolicyAgent(_shipped_policy())


def learned(problem: Problem, effort: Effort, rng: np.random.Generator) -> Result:
    """Let the shipped policy play one episode."""
    if problem.network.num_nodes > MIRoutingEnv.max_nodes:
        raise NotApplicableError(
            f"learned plays the environment, which takes at most {MIRoutingEnv.max_nodes} nodes"
        )
    return shipped_agent().solve_within(problem, "learned", effort)
