"""The cheapest way to reach one destination when cost is linear in what each node sends."""

import numpy as np

from baselines.solvers.exact import tree
from baselines.solvers.exact.dominance import new_labels
from baselines.solvers.exact.flood import relaxed_flood
from mi_gym import Problem
from mi_gym._arguments import Floats

# A step costs up to N^2 operations; this many keep a slice to some milliseconds.
SLICE_OPERATIONS = 20_000_000
# While the bounds are further apart than this share, a pass aims only to halve the gap. Such a
# pass is cheap, and leaves a useful bound to a search that is cut short.
WIDE_GAP = 0.05


def rates_per_cost(problem: Problem, costs: Floats | float) -> Floats:
    """Return the share of the message that k gains per unit of cost; i pays ``costs[i]`` a s Hz."""
    can_send = np.ones(problem.network.num_nodes)
    if problem.node_energy is not None:
        can_send[problem.node_energy == 0] = 0.0
    scale = can_send / (problem.required_bits * costs)
    return np.ascontiguousarray(problem.network.spectral_efficiency * scale[:, None])


class ChainSearch:
    """Branch and bound that runs a slice at a time: a scouting pass, then passes that prove."""

    def __init__(self, rates: Floats, source: int, destination: int) -> None:
        self._rates, self._destination = rates, destination
        self._tree, self._labels = tree.new_tree(len(rates), source), new_labels(len(rates))
        self._scouting = True
        self._proven = self._flood_bound(0)
        self._goal = np.inf  # the cutoff of a pass that settles everything
        tree.enter(self._tree, 0)

    def advance(self, ceiling: float = np.inf) -> None:
        """Search for one slice, among the chains that cost less than ``ceiling``."""
        state = self._tree
        self._goal = min(self._goal, ceiling * (1 - tree.PRECISION))
        steps = 1 + SLICE_OPERATIONS // self._rates.size
        while steps and not self.finished:
            state.cutoff[0] = aim = min(state.cutoff.item(), self._goal)
            steps = tree.explore(
                self._rates, self._destination, state, self._labels, self._scouting, steps
            )
            if state.cutoff.item() < aim:
                self._goal = state.cutoff.item()
            if state.counters[tree.DEPTH] < 0:
                self._next_pass()

    @property
    def finished(self) -> bool:
        return self._proven >= self._goal

    @property
    def order(self) -> tuple[int, ...]:
        """The best chain so far; empty if there is none yet."""
        return tuple(self._tree.best[: self._tree.counters[tree.BEST_LENGTH]].tolist())

    @property
    def lower_bound(self) -> float:
        """A cost that no schedule beats."""
        if self._scouting or self.finished:
            return self._proven
        depth = self._tree.counters.item(tree.DEPTH)
        least = self._tree.bounds[: depth + 1].min(initial=self._tree.cutoff.item())
        if self._tree.counters[tree.EXPANDING]:
            least = min(least, self._flood_bound(depth))
        return max(self._proven, float(least))

    def _next_pass(self) -> None:
        # In this sequence, lower_bound is valid wherever Ctrl-C strikes.
        if not self._scouting:
            self._proven = max(self._proven, self._tree.cutoff.item())
        if not self.finished:
            tree.enter(self._tree, 0)
            self._scouting = False
            wide = self._proven < self._goal * (1 - WIDE_GAP)
            self._tree.cutoff[0] = (self._proven + self._goal) / 2 if wide else self._goal

    def _flood_bound(self, depth: int) -> float:
        sender, missing = self._tree.path.item(depth), self._tree.missing[depth]
        rest, _ = relaxed_flood(self._rates, sender, self._destination, missing, missing, np.inf)
        return self._tree.spent.item(depth) + rest
