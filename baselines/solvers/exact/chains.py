"""The cheapest way to reach one destination when cost is linear in what each node sends.

That is a *chain*: each node sends, alone, until the next one decodes. It is found by depth-first
branch and bound, in a kernel that can stop and resume. The tree's path is a partial chain; its
children are the nodes that could take over from its last sender.
"""

from typing import NamedTuple

import numpy as np

from baselines.solvers.exact.pruning import (
    Labels,
    challenge_leader,
    is_dominated,
    new_labels,
    relaxed_flood,
    remember,
)
from baselines.solvers.own_schedule import can_send
from mi_gym import Problem
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.model.problem import rates_at

# A step costs up to N^2 operations; this many keep a slice to some milliseconds.
SLICE_OPERATIONS = 20_000_000
# While the bounds are further apart than this share, a pass aims only to halve the gap. Such a
# pass is cheap, and leaves a useful bound to a search that is cut short.
WIDE_GAP = 0.05
# A branch must promise this relative gain; a smaller one is rounding.
PRECISION = 1e-10

# Entries of Tree.counters.
COUNTERS = 3
DEPTH, EXPANDING, BEST_LENGTH = range(COUNTERS)


def rates_per_cost(problem: Problem, costs: Floats | float) -> Floats:
    """Return the share of the message that k gains per unit of cost; i pays ``costs[i]`` a s Hz."""
    scale = can_send(problem) / (problem.required_bits * costs)
    return np.ascontiguousarray(rates_at(problem, 1.0) * scale[:, None])


class ChainSearch:
    """Branch and bound that runs a slice at a time: a scouting pass, then passes that prove."""

    def __init__(self, rates: Floats, source: int, destination: int) -> None:
        self._rates, self._destination = rates, destination
        self._tree, self._labels = new_tree(len(rates), source), new_labels(len(rates))
        self._scouting = True
        self._proven = self._flood_bound(0)
        self._goal = np.inf  # the cutoff of a pass that settles everything
        enter(self._tree, 0)

    def advance(self, ceiling: float = np.inf) -> None:
        """Search for one slice, among the chains that cost less than ``ceiling``."""
        state = self._tree
        self._goal = min(self._goal, ceiling * (1 - PRECISION))
        steps = 1 + SLICE_OPERATIONS // self._rates.size
        while steps and not self.finished:
            state.cutoff[0] = aim = min(state.cutoff.item(), self._goal)
            steps = explore(
                self._rates, self._destination, state, self._labels, self._scouting, steps
            )
            if state.cutoff.item() < aim:
                self._goal = state.cutoff.item()
            if state.counters[DEPTH] < 0:
                self._next_pass()

    @property
    def finished(self) -> bool:
        return self._proven >= self._goal

    @property
    def order(self) -> tuple[int, ...]:
        """The best chain so far; empty if there is none yet."""
        return tuple(self._tree.best[: self._tree.counters[BEST_LENGTH]].tolist())

    @property
    def lower_bound(self) -> float:
        """A cost that no schedule beats."""
        if self._scouting or self.finished:
            return self._proven
        depth = self._tree.counters.item(DEPTH)
        least = self._tree.bounds[: depth + 1].min(initial=self._tree.cutoff.item())
        if self._tree.counters[EXPANDING]:
            least = min(least, self._flood_bound(depth))
        return max(self._proven, float(least))

    def _next_pass(self) -> None:
        # In this sequence, lower_bound is valid wherever Ctrl-C strikes.
        if not self._scouting:
            self._proven = max(self._proven, self._tree.cutoff.item())
        if not self.finished:
            enter(self._tree, 0)
            self._scouting = False
            wide = self._proven < self._goal * (1 - WIDE_GAP)
            self._tree.cutoff[0] = (self._proven + self._goal) / 2 if wide else self._goal

    def _flood_bound(self, depth: int) -> float:
        sender, missing = self._tree.path.item(depth), self._tree.missing[depth]
        rest, _ = relaxed_flood(self._rates, sender, self._destination, missing, missing, np.inf)
        return self._tree.spent.item(depth) + rest


class Tree(NamedTuple):
    """The state of a search."""

    counters: Indices
    cutoff: Floats  # one entry: only chains that cost less are sought
    best: Indices  # the last such chain found
    path: Indices  # by depth
    spent: Floats  # by depth: the cost up to that node's turn
    missing: Floats  # by depth and node
    bounds: Floats  # by depth and node: the child's lower bound; inf unless it is open
    pending: Floats  # the expanding node's row of missing; 0 for children already bounded


def new_tree(size: int, source: int) -> Tree:
    """Return a tree that holds only the source. :func:`enter` starts a pass."""
    tree = Tree(
        counters=np.zeros(COUNTERS, np.int64),
        cutoff=np.full(1, np.inf),
        best=np.empty(size, np.int64),
        path=np.full(size, source, np.int64),
        spent=np.zeros(size),
        missing=np.empty((size, size)),
        bounds=np.empty((size, size)),
        pending=np.empty(size),
    )
    tree.missing[0] = np.arange(size) != source
    return tree


@kernel
def explore(
    rates: Floats, destination: int, tree: Tree, labels: Labels, scouting: bool, steps: int
) -> int:
    """Take up to ``steps`` steps and return how many are left. The pass is over at depth -1.

    A ``scouting`` pass follows only the leader at each node. That proves nothing, but quickly
    finds a good chain and good labels.
    """
    for taken in range(steps):
        depth, cutoff = tree.counters[DEPTH], tree.cutoff[0]
        if depth < 0:
            return steps - taken
        if tree.counters[EXPANDING]:
            tree.counters[EXPANDING] = bound_next_child(rates, destination, tree, labels, depth)
            continue
        child, bound = take_best_child(tree.bounds[depth])
        if bound >= cutoff:
            tree.counters[DEPTH] -= 1
            continue
        spent, missing = extend(rates, tree, depth, child)
        if scouting:
            pruned = bound > labels.leading_bound[child]
        else:
            pruned = is_dominated(rates, destination, labels, child, spent, missing, cutoff)
        if not pruned:
            remember(labels, child, spent, missing)
            enter(tree, depth + 1)
    return 0


@kernel
def enter(tree: Tree, depth: int) -> None:
    """Start to expand the path's node at ``depth``."""
    for k in range(len(tree.path)):
        tree.pending[k], tree.bounds[depth, k] = tree.missing[depth, k], np.inf
    tree.counters[DEPTH], tree.counters[EXPANDING] = depth, 1


@kernel
def extend(rates: Floats, tree: Tree, depth: int, child: int) -> tuple[float, Floats]:
    """Let the sender at ``depth`` go on until ``child`` decodes, and return the new state."""
    row, before, after = rates[tree.path[depth]], tree.missing[depth], tree.missing[depth + 1]
    wait = before[child] / row[child]
    for k in range(len(rates)):
        after[k] = before[k] - wait * row[k]
    after[child] = 0.0
    tree.path[depth + 1], tree.spent[depth + 1] = child, tree.spent[depth] + wait
    return tree.spent[depth + 1], after


@kernel
def bound_next_child(
    rates: Floats, destination: int, tree: Tree, labels: Labels, depth: int
) -> bool:
    """Bound the child that decodes next. Return whether a later one can still matter."""
    sender = tree.path[depth]
    child = first_to_decode(rates[sender], tree.pending, tree.cutoff[0] - tree.spent[depth])
    if child < 0:
        return False
    tree.pending[child] = 0.0
    spent, missing = extend(rates, tree, depth, child)
    if child == destination:
        for j in range(depth + 2):
            tree.best[j] = tree.path[j]
        tree.cutoff[0], tree.counters[BEST_LENGTH] = spent * (1 - PRECISION), depth + 2
        return False
    limit = tree.cutoff[0] - spent
    rest = relaxed_flood(rates, child, destination, missing, missing, limit)[0]
    if rest >= limit:
        # One flood bounds all later children, as each leaves the present sender on until now.
        return relaxed_flood(rates, sender, destination, missing, tree.pending, limit)[0] < limit
    tree.bounds[depth, child] = spent + rest
    challenge_leader(labels, child, spent, missing, spent + rest)
    return True


@kernel
def first_to_decode(row: Floats, missing: Floats, limit: float) -> int:
    """Return the first node to decode from a lone sender; -1 if none does within ``limit``."""
    first = -1
    for k in range(len(row)):
        if 0 < missing[k] < limit * row[k]:
            first, limit = k, missing[k] / row[k]
    return first


@kernel
def take_best_child(bounds: Floats) -> tuple[int, float]:
    """Close the open child with the lowest bound, and return it with that bound."""
    child = 0
    for k in range(len(bounds)):
        if bounds[k] < bounds[child]:
            child = k
    bound, bounds[child] = bounds[child], np.inf
    return child, bound
