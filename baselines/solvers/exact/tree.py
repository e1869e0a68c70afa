"""Depth-first branch and bound over chains, as a kernel that can stop and resume.

In a chain each node sends, alone, until the next one decodes. The tree's path is a partial chain;
its children are the nodes that could take over from its last sender.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from baselines.solvers.exact.flood import Floats, amplified_flood, relaxed_flood
from mi_gym.compiled import kernel

# A branch must promise this relative gain; a smaller one is rounding.
PRECISION = 1e-10
# Bounds tend to grow less than linearly with the amplifying factor, hence the overshoot. The cap
# keeps amplified rounding errors below PRECISION.
OVERSHOOT, MAX_FACTOR = 3.0, 1000.0

# Entries of Tree.counters.
COUNTERS = 4
DEPTH, EXPANDING, BEST_LENGTH, NODES = range(COUNTERS)


class Tree(NamedTuple):
    """The state of a search. A rival is the most promising partial chain seen to end at a node."""

    counters: NDArray[np.int64]
    path: NDArray[np.int64]  # by depth
    spent: Floats  # by depth: the cost up to that node's turn
    missing: Floats  # by depth and node
    bounds: Floats  # by depth and node: the child's lower bound; inf unless it is open
    pending: Floats  # the expanding node's row of missing; 0 for children already bounded
    rival_bound: Floats
    rival_spent: Floats
    rival_missing: Floats
    best: NDArray[np.int64]
    best_cost: Floats  # one entry


def new_tree(size: int, source: int) -> Tree:
    """Return a tree that holds only the source. :func:`enter` starts the search."""
    tree = Tree(
        counters=np.zeros(COUNTERS, np.int64),
        path=np.full(size, source, np.int64),
        spent=np.zeros(size),
        missing=np.zeros((size, size)),
        bounds=np.zeros((size, size)),
        pending=np.zeros(size),
        rival_bound=np.full(size, np.inf),
        rival_spent=np.zeros(size),
        rival_missing=np.zeros((size, size)),
        best=np.zeros(size, np.int64),
        best_cost=np.full(1, np.inf),
    )
    tree.missing[0] = np.arange(size) != source
    return tree


@kernel
def explore(rates: Floats, destination: int, tree: Tree, scouting: bool, steps: int) -> None:
    """Take up to ``steps`` steps; the depth is -1 once the tree is exhausted.

    While ``scouting``, only rivals are followed. That proves nothing, but quickly finds a good
    chain and good rivals.
    """
    for _ in range(steps):
        depth = tree.counters[DEPTH]
        if depth < 0:
            return
        if tree.counters[EXPANDING]:
            tree.counters[EXPANDING] = bound_next_child(rates, destination, tree, depth)
            continue
        child = least(tree.bounds[depth])
        bound, tree.bounds[depth, child] = tree.bounds[depth, child], np.inf
        if bound >= cutoff(tree):
            tree.counters[DEPTH] -= 1
            continue
        extend(rates, tree, depth, child)
        if bound <= tree.rival_bound[child] or not (
            scouting or is_outdone(rates, destination, tree, depth + 1, bound)
        ):
            enter(tree, depth + 1)


@kernel
def enter(tree: Tree, depth: int) -> None:
    """Start to expand the path's node at ``depth``."""
    for k in range(len(tree.path)):
        tree.pending[k], tree.bounds[depth, k] = tree.missing[depth, k], np.inf
    tree.counters[DEPTH], tree.counters[EXPANDING] = depth, 1
    tree.counters[NODES] += 1


@kernel
def extend(rates: Floats, tree: Tree, depth: int, child: int) -> None:
    """Let the sender at ``depth`` go on until ``child`` decodes, and append that to the path."""
    row = rates[tree.path[depth]]
    wait = tree.missing[depth, child] / row[child]
    for k in range(len(rates)):
        tree.missing[depth + 1, k] = tree.missing[depth, k] - wait * row[k]
    tree.missing[depth + 1, child] = 0.0
    tree.path[depth + 1], tree.spent[depth + 1] = child, tree.spent[depth] + wait


@kernel
def bound_next_child(rates: Floats, destination: int, tree: Tree, depth: int) -> bool:
    """Bound the child that decodes next. Return whether a later one can still matter."""
    sender, child, soonest = tree.path[depth], -1, cutoff(tree) - tree.spent[depth]
    for k in range(len(rates)):
        if 0 < tree.pending[k] < soonest * rates[sender, k]:
            child, soonest = k, tree.pending[k] / rates[sender, k]
    if child < 0:
        return False
    extend(rates, tree, depth, child)
    spent, missing = tree.spent[depth + 1], tree.missing[depth + 1]
    if child == destination:
        for j in range(depth + 2):
            tree.best[j] = tree.path[j]
        tree.best_cost[0], tree.counters[BEST_LENGTH] = spent, depth + 2
        return False
    tree.pending[child] = 0.0
    limit = cutoff(tree) - spent
    rest = relaxed_flood(rates, child, destination, missing, missing, limit)
    if rest >= limit:
        # One flood bounds all later children: each leaves the present sender on until now.
        return relaxed_flood(rates, sender, destination, missing, tree.pending, limit) < limit
    tree.bounds[depth, child] = spent + rest
    if spent + rest < tree.rival_bound[child]:
        tree.rival_bound[child], tree.rival_spent[child] = spent + rest, spent
        for k in range(len(rates)):
            tree.rival_missing[child, k] = missing[k]
    return True


@kernel
def is_outdone(rates: Floats, destination: int, tree: Tree, depth: int, bound: float) -> bool:
    """Whether the rival shows that the path starts no optimal chain better than the best known."""
    node, spent = tree.path[depth], tree.spent[depth]
    factor = min(MAX_FACTOR, OVERSHOOT * (cutoff(tree) - bound) / (bound - tree.rival_bound[node]))
    limit = cutoff(tree) - spent - factor * (spent - tree.rival_spent[node])
    missing, rival = tree.missing[depth], tree.rival_missing[node]
    return amplified_flood(rates, node, destination, missing, rival, factor, limit) >= limit


@kernel
def cutoff(tree: Tree) -> float:
    return tree.best_cost[0] * (1 - PRECISION)


@kernel
def least(values: Floats) -> int:
    """``argmin``, which numba takes far longer to compile."""
    first = 0
    for k in range(len(values)):
        if values[k] < values[first]:
            first = k
    return first
