"""Three rules with which the agent tempers the scores of a policy of version 2.

Training's episodes are short and guided, so on its own the policy tends to circle among a few
nodes, to thin out an order that is not yet feasible, and, on a long order, to spoil one branch
while it mends another. The constants were chosen on validation problems.
"""

from typing import Any

import numpy as np

from baselines.learned.policy import candidates
from baselines.learned.policy.reading import Singles
from mi_gym._arguments import Indices

# Taken off an edit's score for each earlier edit of that kind and node.
REPEAT_PENALTY = 1.0
# Taken off a drop's score for each step that has passed with no feasible order.
DROP_PENALTY = 0.1
# An order of over LONG nodes may be more than SLACK worse than the best for PATIENCE edits.
LONG, SLACK, PATIENCE = 24, 0.01, 4


class Tactics:
    """What the rules remember of one episode on ``size`` nodes."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._penalties = np.zeros((3, size), dtype=np.float32)
        self._base: list[int] = []
        self._strayed = 0

    def temper(self, rows: Indices, scores: Singles) -> Singles:
        """Return the ``scores`` of the candidates ``rows``, less their penalties."""
        return scores - self._penalties[rows[:, candidates.KIND], rows[:, candidates.NODE]]

    def note(self, action: int, order: list[int], info: dict[str, Any]) -> None:
        """Remember the edit that the policy makes in ``order``."""
        u, v = divmod(action, self._size)
        kind = candidates.DROP if u == v else candidates.SWAP if u in order else candidates.INSERT
        self._penalties[kind, u] += REPEAT_PENALTY
        if info["best_value"] == np.inf:
            self._penalties[candidates.DROP] += DROP_PENALTY
        self._strayed += 1

    def retreat(self, order: list[int], info: dict[str, Any]) -> list[int] | None:
        """Return the order to go back to, if it is time to."""
        if info["value"] <= info["best_value"] * (1 + SLACK) or not self._base:
            self._base, self._strayed = order, 0
        if len(self._base) <= LONG or self._strayed < PATIENCE:
            return None
        self._strayed = 0
        return self._base
