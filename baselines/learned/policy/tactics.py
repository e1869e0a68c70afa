"""The fixed rules with which a policy of version 2 explores.

The network has no memory, and scores an edit by how likely it is to be right. Left alone, it takes
back each bold edit before the edits that would make it pay, circles among a few nodes, thins out
an order that is not yet feasible, and, on a long order, spoils one branch while it mends another.
The penalties are a soft form of tabu search. The constants were chosen on validation problems.
"""

from typing import Any

from baselines.learned.policy import candidates
from baselines.learned.policy.reading import Singles
from mi_gym.compiled import kernel

# Taken off an edit's score for each earlier edit of that kind and node.
REPEAT_PENALTY = 1.0
# Taken off inserting or dropping the node that was edited last, and half of it off swapping it.
# It fades with each later edit.
UNDO_PENALTY, FADING = 3.0, 0.8
# Taken off every swap, since most change nothing.
SWAP_PENALTY = 1.0
# Taken off a drop's score for each step that has passed with no feasible order.
DROP_PENALTY = 0.1
# An order of over LONG nodes may be more than SLACK worse than the best for PATIENCE edits.
LONG, SLACK, PATIENCE = 24, 0.04, 3

# An episode's penalties have a column per node, a row per kind of edit, and this row for undoing.
UNDO = candidates.KINDS
ROWS = UNDO + 1


@kernel
def penalty(penalties: Singles, kind: int, u: int) -> float:
    """Return what is taken off the score of an edit of node ``u``."""
    if kind == candidates.SWAP:
        return float(penalties[kind, u] + penalties[UNDO, u] / 2 + SWAP_PENALTY)
    return float(penalties[kind, u] + penalties[UNDO, u])


@kernel
def note_edit(penalties: Singles, kind: int, u: int, any_feasible: bool) -> None:
    """Update an episode's ``penalties`` for the edit that it makes now."""
    for v in range(penalties.shape[1]):
        penalties[UNDO, v] *= FADING
        penalties[candidates.DROP, v] += 0.0 if any_feasible else DROP_PENALTY
    penalties[UNDO, u] = UNDO_PENALTY
    penalties[kind, u] += REPEAT_PENALTY


class Retreat:
    """Decides when an agent has strayed too long from a good order."""

    def __init__(self) -> None:
        self._base: list[int] = []
        self._strayed = 0

    def may_return_to(self, order: list[int]) -> bool:
        """Whether ``order`` is the *base*: the one that a retreat would now lead to."""
        return len(order) > LONG and order == self._base

    def __call__(self, order: list[int], info: dict[str, Any]) -> list[int] | None:
        """Return the order to go back to, or None if the policy is to make the next edit."""
        if info["value"] <= info["best_value"] * (1 + SLACK) or not self._base:
            self._base, self._strayed = order, 0
        if len(self._base) <= LONG or self._strayed < PATIENCE:
            self._strayed += 1
            return None
        self._strayed = 0
        return self._base
