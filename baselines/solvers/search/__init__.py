"""``search``: simulated annealing over orders, by ruin and recreate and price-guided descents.

Each round makes a candidate from the current order (``rounds``: ``ruin``, ``recreate``,
``line_up``), may screen it by a small LP (``window``), solves it unless it is in ``memory``,
improves it by single edits (``walker``, ``descent``), and accepts or rejects it (``annealing``).
``loop`` runs the rounds in compiled code, from the ``state`` in which it last stopped, and
``solver`` calls it until the effort is spent.
"""

from baselines.solvers.search.solver import search

__all__ = ["search"]
