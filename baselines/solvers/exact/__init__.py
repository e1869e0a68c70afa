"""The solver that proves its answer. docs/solvers.md gives the method."""

from baselines.solvers.exact.solver import exact

__all__ = ["exact"]
