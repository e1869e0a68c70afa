"""How scores become actions: take the best edit that leads to an order not seen before."""

import numpy as np

from baselines.learned.policy import candidates
from baselines.learned.policy.reading import Singles, read_order
from mi_gym._arguments import Indices
from mi_gym.compiled import kernel

# Including the start order's, a policy causes at most this many LPs unless it is given more.
LP_SOLVES = 64


class Explorer:
    """Remembers, by 64-bit fingerprints, the orders that each of a batch of episodes has seen."""

    def __init__(self, episodes: int) -> None:
        self._seen = np.zeros((episodes, LP_SOLVES), dtype=np.int64)
        self._counts = np.zeros(episodes, dtype=np.int64)

    def forget(self, episodes: Indices) -> None:
        """Start these episodes afresh."""
        self._counts[episodes] = 0

    def choose(self, rows: Indices, scores: Singles, nodes: Singles, masks: np.ndarray) -> Indices:
        """Note the current orders, and return each episode's action: Stop if nothing is new.

        Args:
            rows: the candidates.
            scores: one for each.
            nodes: that part of the observations.
            masks: the action masks.
        """
        if self._counts.max() == self._seen.shape[1]:
            self._seen = np.hstack([self._seen, self._seen])
        return _best_new(rows, scores, nodes, masks, self._seen, self._counts)


@kernel
def _best_new(
    rows: Indices,
    scores: Singles,
    nodes: Singles,
    masks: np.ndarray,
    seen: Indices,
    counts: Indices,
) -> Indices:
    actions, size, m = np.empty(len(nodes), dtype=np.int64), nodes.shape[1], 0
    for s in range(len(nodes)):
        order = read_order(nodes[s])
        seen[s, counts[s]] = _fingerprint(order, size, size, size)
        counts[s] += 1
        actions[s], best = size * size, -np.inf
        while m < len(rows) and rows[m, candidates.SAMPLE] == s:
            u, v = rows[m, candidates.NODE], rows[m, candidates.PARTNER]
            if scores[m] > best and masks[s, u * size + v]:
                edited, is_new = _fingerprint(order, rows[m, candidates.KIND], u, v), True
                for i in range(counts[s]):
                    is_new &= seen[s, i] != edited
                if is_new:
                    actions[s], best = u * size + v, scores[m]
            m += 1
    return actions


@kernel
def _fingerprint(order: Indices, kind: int, u: int, v: int) -> int:
    """Hash the order as the edit would leave it: a polynomial in its nodes, modulo 2**64."""
    total, base = np.int64(1), 0x5851F42D4C957F2D
    for node in order:
        if kind == candidates.INSERT and node == v:
            total = total * base + u
        if kind == candidates.SWAP and node in (u, v):
            total = total * base + (u + v - node)
        elif kind != candidates.DROP or node != u:
            total = total * base + node
    return int(total)
