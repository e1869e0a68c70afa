"""How scores become actions: take the best edit that leads to an order not seen before."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from baselines.learned.policy import candidates, tactics
from baselines.learned.policy.reading import Singles, read_order
from mi_gym.compiled import kernel
from mi_gym.lowlevel import Floats, Indices

# Including the start order's, a policy causes at most this many LPs unless it is given more.
LP_SOLVES = 64


class Explorer:
    """Remembers a batch of episodes' edits and, by 64-bit fingerprints, the orders they have seen.

    Args:
        episodes: how many.
        size: their number of nodes.
        tempered: whether the penalties of :mod:`baselines.learned.policy.tactics` apply.
    """

    def __init__(self, episodes: int, size: int, *, tempered: bool) -> None:
        self._seen = np.zeros((episodes, LP_SOLVES), dtype=np.int64)
        self._counts = np.zeros(episodes, dtype=np.int64)
        self._penalties = np.zeros((episodes, tactics.ROWS, size), dtype=np.float32)
        self._tempered = tempered

    def forget(self, episodes: Indices) -> None:
        """Start these episodes afresh."""
        self._counts[episodes] = self._penalties[episodes] = 0

    def choose(
        self, rows: Indices, scores: Singles, nodes: Singles, info: Mapping[str, Any]
    ) -> Indices:
        """Note the current orders, and return each episode's action: Stop if nothing is new.

        Args:
            rows: the candidates.
            scores: one for each.
            nodes: that part of the observations.
            info: the environment's, or the vector environment's.
        """
        if self._counts.max() == self._seen.shape[1]:
            self._seen = np.hstack([self._seen, self._seen])
        masks = info["action_mask"].reshape(len(nodes), -1)
        best_values = np.array(info["best_value"], dtype=float, ndmin=1)
        memory = self._seen, self._counts, self._penalties
        return _best_new(rows, scores, nodes, masks, best_values, *memory, self._tempered)


@kernel
def _best_new(
    rows: Indices,
    scores: Singles,
    nodes: Singles,
    masks: np.ndarray,
    best_values: Floats,
    seen: Indices,
    counts: Indices,
    penalties: Singles,
    tempered: bool,
) -> Indices:
    actions, size, m = np.empty(len(nodes), dtype=np.int64), nodes.shape[1], 0
    for s in range(len(nodes)):
        order = read_order(nodes[s])
        seen[s, counts[s]] = _fingerprint(order, size, size, size)
        counts[s] += 1
        actions[s], best, its_kind = size * size, -np.inf, -1
        while m < len(rows) and rows[m, candidates.SAMPLE] == s:
            u, v = rows[m, candidates.NODE], rows[m, candidates.PARTNER]
            kind = rows[m, candidates.KIND]
            score = scores[m] - (tactics.penalty(penalties[s], kind, u) if tempered else 0.0)
            if score > best and masks[s, u * size + v]:
                edited, is_new = _fingerprint(order, kind, u, v), True
                for i in range(counts[s]):
                    is_new &= seen[s, i] != edited
                if is_new:
                    actions[s], best, its_kind = u * size + v, score, kind
            m += 1
        if tempered and its_kind >= 0:
            tactics.note_edit(penalties[s], its_kind, actions[s] // size, best_values[s] < np.inf)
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
