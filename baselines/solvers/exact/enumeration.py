"""Pruned enumeration of orders, for any mix of limits, objectives and destinations."""

from collections.abc import Iterator

import numpy as np

from baselines.solvers.effort import Effort
from baselines.solvers.exact.tree import PRECISION
from mi_gym import Problem

Order = tuple[int, ...]


class Enumeration:
    """A depth-first walk over the prefixes of orders, one prefix at a time."""

    def __init__(self, problem: Problem, effort: Effort) -> None:
        self._problem, self._effort = problem, effort
        self._open: list[tuple[Order, float]] = [((problem.source,), 0.0)]
        self._variants: dict[int, list[Problem]] = {}

    @property
    def finished(self) -> bool:
        return not self._open

    @property
    def lower_bound(self) -> float:
        """A value that no order beats."""
        return min([self._best_value(), *(bound for _, bound in self._open)])

    def advance(self) -> None:
        """Settle or expand the last open prefix."""
        prefix, bound = self._open[-1]
        cutoff = self._best_value() * (1 - PRECISION)
        complete = set(prefix).issuperset(self._problem.destinations)
        for variant in self._relaxed(prefix[-1], complete):
            if bound >= cutoff:
                break
            if self._effort.exhausted:
                return
            bound = max(bound, self._effort.allocate(prefix, variant).value)
        children = []
        if bound < cutoff and not complete:
            children = [((*prefix, node), bound) for node in next_nodes(self._problem, prefix)]
        self._open[-1:] = reversed(children)  # one statement, so that Ctrl-C loses no prefix

    def _best_value(self) -> float:
        return np.inf if self._effort.best is None else self._effort.best.value

    def _relaxed(self, last: int, complete: bool) -> Iterator[Problem | None]:
        problem = self._problem
        if last == problem.source:
            return
        both = problem.total_bandwidth is not None and problem.node_bandwidth is not None
        if last not in self._variants:
            one = problem.replace(destinations=[last])
            self._variants[last] = (
                [one.replace(node_bandwidth=None), one.replace(total_bandwidth=None)]
                if both
                else [one]
            )
        if both or not complete:
            yield from self._variants[last]
        if complete:
            yield None


def next_nodes(problem: Problem, prefix: Order) -> list[int]:
    """Return the nodes that can be the first to decode after ``prefix``."""
    can_send = np.ones(problem.network.num_nodes, bool)
    if problem.node_energy is not None:
        can_send = problem.node_energy > 0
    waiting = can_send.copy()
    waiting[list(problem.destinations)] = True
    waiting[list(prefix)] = False
    nodes = np.flatnonzero(waiting)
    senders = [node for node in prefix if can_send[node]]
    heard = problem.network.spectral_efficiency[np.ix_(senders, nodes)]
    front = []
    while heard.any():
        first = np.lexsort((*heard, heard.sum(axis=0)))[-1]
        front.append(int(nodes[first]))
        rest = (heard > heard[:, [first]]).any(axis=0)
        nodes, heard = nodes[rest], heard[:, rest]
    return front
