"""How scores become actions: take the best edit that leads to an order not seen before.

From version 2 on, a policy also follows fixed rules. The neural network has no memory, and scores
an edit by how likely it is to be right. Left alone, it takes back each bold edit before the edits
that would make it pay, circles among a few nodes, and thins out an order that is not yet feasible.
The penalties are a soft form of tabu search. The constants were chosen on validation problems.
"""

import numpy as np

from baselines.learned.policy import candidates
from baselines.learned.policy.parsing import Floats32, read_order
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.envs.types import Info

# Taken off an edit's score for each earlier edit of that kind and node.
REPEAT_PENALTY = 1.0
# Taken off inserting or dropping the node that was edited last, and half of it off swapping it.
# It decays with each later edit.
UNDO_PENALTY, UNDO_DECAY = 3.0, 0.8
# Taken off every swap, since most change nothing.
SWAP_PENALTY = 1.0
# Taken off a drop's score for each step that has passed with no feasible order.
DROP_PENALTY = 0.1

# An episode's penalties have a column per node, a row per kind of edit, and this row for undoing.
UNDO = candidates.KINDS
PENALTY_ROWS = UNDO + 1


class Explorer:
    """Remembers a batch of episodes' edits and, by 64-bit fingerprints, the orders they have seen.

    Args:
        episodes: how many.
        size: their number of nodes.
        tabu: whether the penalties apply.
    """

    def __init__(self, episodes: int, size: int, *, tabu: bool) -> None:
        self._seen = np.zeros((episodes, 64), dtype=np.int64)
        self._counts = np.zeros(episodes, dtype=np.int64)
        self._penalties = np.zeros((episodes, PENALTY_ROWS, size), dtype=np.float32)
        self._tabu = tabu

    def forget(self, episodes: Indices) -> None:
        """Start these episodes afresh."""
        self._counts[episodes] = self._penalties[episodes] = 0

    def choose(self, rows: Indices, scores: Floats32, nodes: Floats32, info: Info) -> Indices:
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
        return _best_new(rows, scores, nodes, masks, best_values, *memory, self._tabu)


@kernel
def _best_new(
    rows: Indices,
    scores: Floats32,
    nodes: Floats32,
    masks: np.ndarray,
    best_values: Floats,
    seen: Indices,
    counts: Indices,
    penalties: Floats32,
    tabu: bool,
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
            score = scores[m] - (penalty(penalties[s], kind, u) if tabu else 0.0)
            if score > best and masks[s, u * size + v]:
                edited, is_new = _fingerprint(order, kind, u, v), True
                for i in range(counts[s]):
                    is_new &= seen[s, i] != edited
                if is_new:
                    actions[s], best, its_kind = u * size + v, score, kind
            m += 1
        if tabu and its_kind >= 0:
            note_edit(penalties[s], its_kind, actions[s] // size, best_values[s] < np.inf)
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


@kernel
def penalty(penalties: Floats32, kind: int, u: int) -> float:
    """Return what is taken off the score of an edit of node ``u``."""
    if kind == candidates.SWAP:
        return float(penalties[kind, u] + penalties[UNDO, u] / 2 + SWAP_PENALTY)
    return float(penalties[kind, u] + penalties[UNDO, u])


@kernel
def note_edit(penalties: Floats32, kind: int, u: int, any_feasible: bool) -> None:
    """Update an episode's ``penalties`` for the edit that it makes now."""
    for v in range(penalties.shape[1]):
        penalties[UNDO, v] *= UNDO_DECAY
        penalties[candidates.DROP, v] += 0.0 if any_feasible else DROP_PENALTY
    penalties[UNDO, u] = UNDO_PENALTY
    penalties[kind, u] += REPEAT_PENALTY
