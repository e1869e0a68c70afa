"""Where a policy starts, and how many LPs it solves, when the caller does not say."""

from baselines.solvers.result import Order
from mi_gym import Problem, shortest_route, steiner_order

# A policy may cause so many LPs, those of its start orders included. From version 3 on, it gets so
# many for every USUAL_NODES nodes of a larger network.
LP_SOLVES, USUAL_NODES = 64, 50
# An LP's time grows with the square of its order's length. This bounds their sum over a run.
MOST_WORK = 50_000_000


def start_orders(version: int, problem: Problem) -> list[Order]:
    """Return the different orders from the best of which a policy of ``version`` starts."""
    makers = (steiner_order, shortest_route) if version > 2 else (shortest_route,)
    return list(dict.fromkeys(make(problem) for make in makers))


def scaled(effort: int, num_nodes: int) -> int:
    """Return ``effort`` for up to 50 nodes, and in proportion to their number for more."""
    return effort * max(num_nodes, USUAL_NODES) // USUAL_NODES


def usual_lp_solves(version: int, num_nodes: int, length: int) -> int:
    """Return the cap on LPs of a policy of ``version``, whose start order has ``length`` nodes."""
    if version < 3:
        return LP_SOLVES
    return max(LP_SOLVES, min(scaled(LP_SOLVES, num_nodes), MOST_WORK // length**2))
