"""``learned``: the shipped policy."""

import functools
from pathlib import Path

import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.learned.agent import PolicyAgent
from baselines.learned.network import EditNetwork
from baselines.learned.weights import load_network
from baselines.result import Result
from baselines.solvers.effort import Effort
from mi_gym import MIRoutingEnv, Problem

SHIPPED = Path(__file__).with_name("shipped")


@functools.cache
def _shipped_network() -> EditNetwork:
    return load_network(SHIPPED)


def shipped_agent() -> PolicyAgent:
    return PolicyAgent(_shipped_network())


def learned(problem: Problem, effort: Effort, rng: np.random.Generator) -> Result:
    """Let the shipped policy play one episode."""
    if problem.network.num_nodes > MIRoutingEnv.max_nodes:
        raise NotApplicableError(
            f"learned plays the environment, which takes at most {MIRoutingEnv.max_nodes} nodes"
        )
    return shipped_agent().solve_within(problem, "learned", effort)
