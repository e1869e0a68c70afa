"""``search``: ruin and recreate, with crossover on large networks and annealing elsewhere.

Start with ``solver``, whose stages share a ``run``. ``genetic`` crosses orders and improves them by
``drafts``. ``annealing`` is a compiled loop, with its ``descent`` and ``state``, that is called in
``bursts``. All make their orders by ``ruin`` and ``mi_gym.heuristics.recreate``.
"""

from baselines.solvers.search.solver import search

__all__ = ["search"]
