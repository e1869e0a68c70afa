"""``swap``: the paper's centralized method, Algorithms 1 and 2."""

from baselines.solvers.swap.algorithms import swap

__all__ = ["swap"]
