"""The solver that proves its answer. docs/exact.md gives the proofs."""

from baselines.solvers.exact.solver import exact

__all__ = ["exact"]
