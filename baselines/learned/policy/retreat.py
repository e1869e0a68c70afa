"""When to give up a series of edits, and go back to the *base*: the last order that was good.

On a long order, a policy that never goes back spoils one branch while it mends another. The
constants were chosen on validation problems.
"""

import math

from baselines.solvers.result import Order

# Only an order of more nodes than this is ever returned to.
LONG_ORDER = 24
# Version 2 allows PATIENCE edits in a row that end more than SLACK above the best value.
SLACK, PATIENCE = 0.04, 3
# Version 3 allows so many edits in a row that do not improve on the base, by more than rounding.
ATTEMPT, ROUNDING = 8, 1e-7


class Retreat:
    """Follows one episode of a policy of ``version``. Version 1 never retreats.

    Version 3 works in *attempts*. The first edit of an attempt may be anywhere, and the others stay
    in the region around that edit's node, until they stop improving on the base.

    Attributes:
        base: the order that a retreat would now lead to; empty if there is none.
        centre: the node in whose region the next edit must stay; None if it may be anywhere.
    """

    def __init__(self, version: int) -> None:
        self._version, self._patience = version, PATIENCE if version == 2 else ATTEMPT
        self._good: Order = ()
        self._value, self._strayed = math.inf, 0
        self.base: Order = ()
        self.centre: int | None = None

    def is_due(self, order: Order, value: float, best_value: float) -> bool:
        """Take note of the current order, and return whether to go back to the base from it."""
        if not self._good or self._is_good(order, value, best_value):
            self.keep(order, value)
        is_due = bool(self.base) and self._strayed >= self._patience
        if is_due:
            self._strayed = 0
        if is_due or not self.base:
            self.centre = None
        return is_due

    def keep(self, order: Order, value: float) -> None:
        """Take ``order`` as the last that was good."""
        self._good, self._value, self._strayed = order, value, 0
        self.base = order if len(order) > LONG_ORDER and self._version > 1 else ()

    def note_edit(self, node: int) -> None:
        """Count the policy's edit of ``node``."""
        self._strayed += 1
        if self.centre is None and self._version > 2 and self.base and self._value < math.inf:
            self.centre = node

    def _is_good(self, order: Order, value: float, best_value: float) -> bool:
        if self._version < 3:
            return value <= best_value * (1 + SLACK)
        # A tie is progress only if it rids the order of a node. Infeasible orders all count.
        margin = ROUNDING if len(order) < len(self._good) else -ROUNDING
        return value <= self._value * (1 + margin)
