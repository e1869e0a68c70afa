"""Solvers and agents for mi-gym, and the benchmark that ranks them."""

from baselines.result import Result
from baselines.solvers.effort import NotApplicableError
from baselines.solvers.registry import SOLVERS, solve

__all__ = [
    "SOLVERS",
    "NotApplicableError",
    "Result",
    "solve",
]
