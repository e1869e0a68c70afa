"""``search``: iterated local search over the environment's edits, steered by dual prices."""

from baselines.solvers.search.loop import search

__all__ = ["search"]
