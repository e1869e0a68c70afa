"""Label the edits that lead from an order toward a target route."""

from collections.abc import Sequence

import numpy as np

from baselines.learned.policy import candidates, features
from baselines.learned.policy.encoder import Inputs
from mi_gym import Problem, allocate
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.envs.types import Flags
from mi_gym.model.schedule import bits_given

# A smaller change in the dependence that an order breaks counts as none.
SLIGHT = 0.02
# On routes to fewer destinations, dropping first validates better.
MANY_DESTINATIONS = 8
# An edit is harmless if these features, on their logarithmic scale, are below about 3% and 1%.
REPAIR, WAIT_COST = map((features.EDIT.record.names or ()).index, ("repair", "wait_cost"))
LITTLE_REPAIR, LITTLE_WAIT = 0.55, 0.7


class Targets:
    """The target route of each of a batch of episodes on ``size`` nodes, and the edits toward it.

    Two nodes of the target need to stand in its order only as far as one *depends* on the other: by
    the share of its message that comes from the other, directly or through relays. So the branches
    of a multicast route may be interleaved in any way.

    With many destinations, a new branch must also be built before the old one is cut. A policy that
    learns to drop first, which is the easier guess, wrecks such a *fragile* route beyond repair.
    """

    def __init__(self, episodes: int, size: int) -> None:
        self._ranks = np.full((episodes, size), -1)
        self._dependence = np.zeros((episodes, size, size))
        self._parents = np.zeros((episodes, size), dtype=np.int64)
        self.is_fragile = np.zeros(episodes, dtype=bool)

    def set(self, episode: int, problem: Problem, route: Sequence[int]) -> None:
        """Aim an episode at ``route``."""
        nodes = np.array(route)
        self._ranks[episode] = -1
        self._ranks[episode, nodes] = np.arange(len(nodes))
        schedule = allocate(problem, route)
        still_listening = schedule.information[:, nodes] < 1 - 1e-6
        shares = bits_given(schedule) * still_listening / problem.required_bits
        _write_dependence(self._dependence[episode], shares, nodes)
        self._parents[episode, nodes] = nodes[np.triu(shares, 1).argmax(0)]
        self.is_fragile[episode] = len(problem.destinations) >= MANY_DESTINATIONS

    def good_edits(self, rows: Indices, orders: Indices) -> Flags:
        """Mark the candidates ``rows`` that bring the ``orders``, padded with -1, nearer.

        Those are the drops of nodes that the target lacks; the insertions of nodes that it has, at
        the places that break least dependence; and the swaps that mend some.
        """
        return _good_edits(rows, orders, self._ranks, self._dependence)

    def edits_to_learn(self, inputs: Inputs, orders: Indices) -> Flags:
        """Mark the good edits, but on a fragile route only the safe ones, if there are any.

        It is safe to swap, to drop a node that others can stand in for, and to insert one that
        soon decodes or whose parent in the target is there.
        """
        rows = inputs.candidates
        good = self.good_edits(rows, orders)
        if inputs.edits.shape[1] <= REPAIR:  # version 1
            return good
        sample, node = rows[:, candidates.SAMPLE], rows[:, candidates.NODE]
        present = np.zeros((len(orders), orders.shape[1] + 1), dtype=bool)  # the last takes -1
        np.put_along_axis(present, orders, True, 1)
        safe = present[sample, self._parents[sample, node]]
        safe |= inputs.edits[:, WAIT_COST] < LITTLE_WAIT
        safe &= good & (inputs.edits[:, REPAIR] < LITTLE_REPAIR)
        careful = self.is_fragile & (np.bincount(sample, safe, len(orders)) > 0)
        return np.where(careful[sample], safe, good)


@kernel
def _write_dependence(dependence: Floats, shares: Floats, route: Indices) -> None:
    """``dependence[u, v]`` becomes the weakest share on the strongest chain from u to v."""
    for u in range(len(dependence)):
        for v in range(len(dependence)):
            dependence[u, v] = 0.0
    for k in range(1, len(route)):
        total = 1e-9
        for j in range(k):
            total += shares[j, k]
        for j in range(k):
            share = shares[j, k] / total
            for i in range(j + 1):
                chain = share if i == j else min(share, dependence[route[i], route[j]])
                dependence[route[i], route[k]] = max(dependence[route[i], route[k]], chain)


@kernel
def _broken(order: Indices, dependence: Floats, kind: int, u: int, v: int) -> float:
    """Return the dependence that inserting u before v, or swapping them, breaks less mends."""
    total, passed = 0.0, False
    for node in order:
        if node < 0 or node == u:
            break
        passed |= node == v
        if kind == candidates.INSERT:
            total += dependence[node, u] if passed else dependence[u, node]
        elif passed:
            total += dependence[node, u] - dependence[u, node]
            total += dependence[v, node] - dependence[node, v]
    return total


@kernel
def _good_edits(rows: Indices, orders: Indices, ranks: Indices, dependence: Floats) -> Flags:
    good, broken = np.empty(len(rows), dtype=np.bool_), np.empty(len(rows))
    least, any_good = np.full(ranks.shape, np.inf), np.zeros(len(ranks))
    for m in range(len(rows)):
        s, kind = rows[m, candidates.SAMPLE], rows[m, candidates.KIND]
        u, v = rows[m, candidates.NODE], rows[m, candidates.PARTNER]
        if kind == candidates.SWAP or (kind == candidates.INSERT and ranks[s, u] >= 0):
            broken[m] = _broken(orders[s], dependence[s], kind, u, v)
            least[s, u] = min(least[s, u], broken[m])
    for m in range(len(rows)):
        s, u, kind = rows[m, candidates.SAMPLE], rows[m, candidates.NODE], rows[m, candidates.KIND]
        if kind == candidates.DROP:
            good[m] = ranks[s, u] < 0
        elif kind == candidates.SWAP:
            good[m] = broken[m] < -SLIGHT
        else:
            good[m] = ranks[s, u] >= 0 and broken[m] <= least[s, u] + SLIGHT
        any_good[s] += good[m]
    for m in range(len(rows)):  # with nothing else left, the target's own order decides
        s, u = rows[m, candidates.SAMPLE], rows[m, candidates.NODE]
        if rows[m, candidates.KIND] == candidates.SWAP and any_good[s] == 0:
            good[m] = 0 <= ranks[s, u] < ranks[s, rows[m, candidates.PARTNER]]
    return good
