"""``search``: simulated annealing over orders, by ruin and recreate with a local descent.

Start with ``annealing``, the main loop. Its steps are in ``ruin_recreate``, ``screening`` and
``descent``, and what they share is in ``state``. All that is compiled; ``solver`` calls it from
Python until the effort is spent.
"""

from baselines.solvers.search.solver import search

__all__ = ["search"]
