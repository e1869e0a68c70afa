"""``search``: simulated annealing over orders, by ruin and recreate with a local descent.

Start with ``annealing``, the main loop. Its steps are in ``ruin_recreate``, ``screening`` and
``descent``, and what they share is in ``state`` and ``hops``. All that is compiled; ``solver``
calls it from Python until the effort is spent. Its first orders come from ``opening``, which begins
with the one that ``steiner_tree`` recreates from nothing.
"""

from baselines.solvers.search.solver import search
from baselines.solvers.search.steiner_tree import steiner, steiner_order

__all__ = ["search", "steiner", "steiner_order"]
