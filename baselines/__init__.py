"""Solvers and agents for mi-gym, and the benchmark that ranks them."""

from baselines.agents.factory import make_agent
from baselines.agents.playing import Agent, Episode, rollout
from baselines.result import Result
from baselines.solvers.effort import NotApplicableError
from baselines.solvers.registry import SOLVERS, solve

__all__ = [
    "SOLVERS",
    "Agent",
    "Episode",
    "NotApplicableError",
    "Result",
    "make_agent",
    "rollout",
    "solve",
]
