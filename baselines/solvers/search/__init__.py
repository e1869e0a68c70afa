"""``search``: ruin and recreate, with crossover on large networks and annealing elsewhere.

Start with ``solver``, whose stages share a ``run``. ``genetic`` crosses orders and improves them by
``drafts``. ``annealing`` is a compiled loop, with its ``descent`` and ``state``, that is called in
``bursts``. All make their orders by ``ruin_recreate`` on the graph in ``hops``.
"""

from baselines.solvers.search.solver import search
from baselines.solvers.search.steiner_tree import steiner, steiner_order

__all__ = ["search", "steiner", "steiner_order"]
