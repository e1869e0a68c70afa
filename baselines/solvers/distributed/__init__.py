"""The paper's two distributed algorithms (section V).

Each protocol is handed a :class:`Medium` and never the problem, so it learns of a link only by
sending a signal that the paper lets it send, and every such signal is counted.
"""

from baselines.solvers.distributed.protocols import distributed_1, distributed_2

__all__ = ["distributed_1", "distributed_2"]
