"""The cheapest way to reach one destination when cost is linear in what each node sends."""

import numpy as np

from baselines.solvers.exact import tree
from baselines.solvers.exact.flood import Floats, relaxed_flood
from mi_gym import Problem

# A step costs up to N^2 operations; this many keep a slice to some milliseconds.
SLICE_OPERATIONS = 20_000_000


def rates_per_cost(problem: Problem, costs: Floats | float) -> Floats:
    """Return the share of the message that k gains per unit of cost; i pays ``costs[i]`` a s Hz."""
    can_send = np.ones(problem.network.num_nodes)
    if problem.node_energy is not None:
        can_send[problem.node_energy == 0] = 0.0
    scale = can_send / (problem.required_bits * costs)
    return np.ascontiguousarray(problem.network.spectral_efficiency * scale[:, None])


class ChainSearch:
    """Branch and bound that runs a slice at a time: a scouting pass, then the proof."""

    def __init__(self, rates: Floats, source: int, destination: int) -> None:
        self._rates, self._destination = rates, destination
        self._tree = tree.new_tree(len(rates), source)
        self._scouting = True
        missing = self._tree.missing[0]
        self._root_bound = relaxed_flood(rates, source, destination, missing, missing, np.inf)
        tree.enter(self._tree, 0)

    def advance(self) -> None:
        """Search for one slice."""
        steps = 1 + SLICE_OPERATIONS // self._rates.size
        tree.explore(self._rates, self._destination, self._tree, self._scouting, steps)
        if self._scouting and self._tree.counters[tree.DEPTH] < 0:
            tree.enter(self._tree, 0)
            self._scouting = False

    @property
    def finished(self) -> bool:
        return not self._scouting and self._tree.counters.item(tree.DEPTH) < 0

    @property
    def order(self) -> tuple[int, ...]:
        """The best chain so far; empty if there is none yet."""
        return tuple(self._tree.best[: self._tree.counters[tree.BEST_LENGTH]].tolist())

    @property
    def nodes(self) -> int:
        """The number of partial chains expanded."""
        return self._tree.counters.item(tree.NODES)

    @property
    def lower_bound(self) -> float:
        """A cost that no schedule beats."""
        depth, expanding = self._tree.counters[[tree.DEPTH, tree.EXPANDING]]
        if self._scouting or (expanding and depth == 0):
            return self._root_bound
        least = self._tree.bounds[: depth + 1].min(initial=self._tree.best_cost[0])
        if expanding:
            sender, missing = self._tree.path.item(depth), self._tree.missing[depth]
            rest = relaxed_flood(self._rates, sender, self._destination, missing, missing, np.inf)
            least = min(least, self._tree.spent[depth] + rest)
        return float(least)
