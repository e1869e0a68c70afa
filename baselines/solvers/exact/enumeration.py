"""Pruned enumeration of orders, for any mix of limits, objectives and destinations."""

from collections.abc import Iterator

import numpy as np

from baselines.solvers.effort import Effort
from baselines.solvers.exact.chains import PRECISION
from baselines.solvers.exact.relaxations import best_value
from baselines.solvers.own_schedule import can_send
from baselines.solvers.result import Order
from mi_gym import Network, Problem
from mi_gym.arguments import Indices
from mi_gym.model.problem import levels_of, rates_at

# With more nodes left than this, looking ahead prunes little and makes every LP large.
MOST_LOOKAHEAD = 20


class Enumeration:
    """A depth-first walk over the prefixes of orders, one prefix at a time."""

    def __init__(self, problem: Problem, effort: Effort) -> None:
        self._problem, self._effort = problem, effort
        self._open: list[tuple[Order, float]] = [((problem.source,), 0.0)]

    @property
    def finished(self) -> bool:
        return not self._open

    @property
    def lower_bound(self) -> float:
        """A value that no order beats."""
        return min([best_value(self._effort), *(bound for _, bound in self._open)])

    def advance(self) -> None:
        """Settle or expand the last open prefix, unless the effort runs out first."""
        prefix, bound = self._open[-1]
        cutoff = best_value(self._effort) * (1 - PRECISION)
        complete = set(prefix).issuperset(self._problem.destinations)
        children = [] if complete else next_nodes(self._problem, prefix)
        if complete or len(children) > 1:
            for order, variant in self._bounding_lps(prefix, complete):
                if bound >= cutoff:
                    break
                if self._effort.exhausted:
                    return
                bound = max(bound, self._effort.allocate(order, variant).value)
        # One statement, so that Ctrl-C loses no prefix.
        self._open[-1:] = [((*prefix, node), bound) for node in children[::-1] if bound < cutoff]

    def _bounding_lps(
        self, prefix: Order, complete: bool
    ) -> Iterator[tuple[Order, Problem | None]]:
        """Yield ever tighter LPs. The last one for a complete order is its own."""
        problem = self._problem if complete else optimistic_finish(self._problem, prefix)
        order = prefix if complete else tuple(range(problem.network.num_nodes))
        if problem.total_bandwidth is not None and problem.node_bandwidth is not None:
            # Both together need HiGHS, which is far slower than either alone.
            yield order, problem.replace(node_bandwidth=None)
            yield order, problem.replace(total_bandwidth=None)
        yield order, None if complete else problem


def next_nodes(problem: Problem, prefix: Order) -> list[int]:
    """Return the nodes worth placing after ``prefix``, best heard first.

    If b hears every node of the prefix at least as well as a does, b has decoded whenever a has,
    and may as well come first. So only the Pareto front is needed. With ideal radios a link that is
    better at one power level is better at all; a rate curve can make links equal at some.
    """
    nodes = _unplaced(problem, prefix)
    senders = [node for node in prefix if problem.node_energy is None or problem.node_energy[node]]
    levels = (1.0,) if problem.rate_curve is None else levels_of(problem)
    heard = np.vstack([rates_at(problem, level, senders)[:, nodes] for level in levels])
    front = []
    while heard.any():
        first = heard.sum(axis=0).argmax()
        front.append(int(nodes[first]))
        rest = (heard > heard[:, [first]]).any(axis=0)
        nodes, heard = nodes[rest], heard[:, rest]
    return front


def optimistic_finish(problem: Problem, prefix: Order) -> Problem:
    """Return a problem whose order 0, 1, 2, ... is as good as any that starts with ``prefix``.

    Its nodes are the prefix; then the unplaced nodes, which decode for free; then a silent copy
    of each unplaced destination, which must decode in earnest.
    """
    helpers = _unplaced(problem, prefix).tolist()
    sinks = [node for node in problem.destinations if node not in prefix]
    if len(helpers) > MOST_LOOKAHEAD:
        helpers, sinks = [], []
    nodes = [*prefix, *helpers, *sinks]
    links = problem.network.spectral_efficiency[nodes][:, nodes]
    # The source sends until some node decodes: time enough for a link as good as its best.
    links[0, len(prefix) : len(prefix) + len(helpers)] = 2 * links[0].max()
    links[len(prefix) + len(helpers) :] = 0.0
    return problem.replace(
        network=Network(links, problem.network.psd[nodes]),
        source=0,
        destinations=[len(nodes) - 1],
        node_bandwidth=None if problem.node_bandwidth is None else problem.node_bandwidth[nodes],
        node_energy=None if problem.node_energy is None else problem.node_energy[nodes],
    )


def _unplaced(problem: Problem, prefix: Order) -> Indices:
    """Return the nodes outside ``prefix`` that can send or must decode."""
    useful = can_send(problem)
    useful[list(problem.destinations)] = True
    useful[list(prefix)] = False
    return np.flatnonzero(useful)
