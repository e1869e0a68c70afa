"""How scores become actions: take the best edit that leads to an order not seen before."""

import numpy as np
from numpy.typing import NDArray

from baselines.learned import features
from baselines.learned.network import Scores
from mi_gym.compiled import kernel

Flags = NDArray[np.bool_]

# Including the start order's, a policy causes at most this many LPs unless it is given more.
LP_SOLVES = 64


class Explorer:
    """Remembers, by 64-bit fingerprints, the orders that each of a batch of episodes has seen."""

    def __init__(self, episodes: int) -> None:
        self._seen = np.zeros((episodes, LP_SOLVES), dtype=np.int64)
        self._counts = np.zeros(episodes, dtype=np.int64)

    def forget(self, episodes: Flags) -> None:
        self._counts[episodes] = 0

    def open_edits(self, scores: Scores, nodes: features.Singles, masks: np.ndarray) -> Flags:
        """Note the current orders, and mark the legal candidates that lead to new ones."""
        if self._counts.max() == self._seen.shape[1]:
            self._seen = np.hstack([self._seen, self._seen])
        rows = scores.candidates
        legal = masks[rows[:, features.SAMPLE], _actions(rows, nodes.shape[1])] > 0
        return legal & _lead_to_new_orders(
            rows, np.ascontiguousarray(nodes), self._seen, self._counts
        )


def best_actions(scores: Scores, allowed: Flags, size: int) -> features.Indices:
    """Return each sample's best allowed candidate as an action, or Stop if it has none."""
    rows, logits = scores.candidates[allowed], scores.logits.detach().cpu().numpy()[allowed]
    ranked = rows[np.argsort(-logits, kind="stable")]
    samples, firsts = np.unique(ranked[:, features.SAMPLE], return_index=True)
    actions = np.full(len(scores.stop), size * size)
    actions[samples] = _actions(ranked[firsts], size)
    return actions


def _actions(candidates: features.Indices, size: int) -> features.Indices:
    return candidates[:, features.NODE] * size + candidates[:, features.PARTNER]


@kernel
def _lead_to_new_orders(
    candidates: features.Indices,
    nodes: features.Singles,
    seen: features.Indices,
    counts: features.Indices,
) -> Flags:
    new = np.ones(len(candidates), dtype=np.bool_)
    m = 0
    for s in range(len(nodes)):
        order = features.read_order(nodes[s])
        seen[s, counts[s]] = _fingerprint(order, features.DROP, -1, -1)
        counts[s] += 1
        while m < len(candidates) and candidates[m, features.SAMPLE] == s:
            u, v = candidates[m, features.NODE], candidates[m, features.PARTNER]
            edited = _fingerprint(order, candidates[m, features.KIND], u, v)
            for i in range(counts[s]):
                new[m] &= seen[s, i] != edited
            m += 1
    return new


@kernel
def _fingerprint(order: features.Indices, kind: int, u: int, v: int) -> int:
    """Hash the order as the edit would leave it: a polynomial in its nodes, modulo 2**64."""
    total, base = np.int64(1), 0x5851F42D4C957F2D
    for node in order:
        if kind == features.INSERT and node == v:
            total = total * base + u
        if kind == features.SWAP and node in (u, v):
            total = total * base + (u + v - node)
        elif kind != features.DROP or node != u:
            total = total * base + node
    return int(total)
