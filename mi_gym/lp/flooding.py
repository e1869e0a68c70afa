"""With a band per node, the earliest schedule for given areas is a recursion, not an LP."""

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.compiled import kernel

ENOUGH = 1 - 1e-12


@kernel
def earliest_slots(gains: Floats, bands: Floats, areas: Floats, slots: Floats) -> None:
    """Let each node send from its turn until its area is spent; end each slot when it can.

    What a node has heard is concave and piecewise linear in the slot's length, so Newton's method
    from zero reaches the root in at most one step per sender. ``areas``, which may be infinite,
    are cut to what gets sent. ``slots`` must start at zero.
    """
    levels, room = len(areas) // len(gains), np.zeros(len(areas))
    for k in range(len(gains)):
        able = (k + 1) * levels
        for _ in range(able + 1):
            heard = rate = 0.0
            for i in range(able):
                on_air = room[i] < areas[i]
                heard += gains[k, i] * (room[i] if on_air else areas[i])
                rate += gains[k, i] * bands[i] if on_air else 0.0
            if heard >= ENOUGH or rate == 0:
                break
            step = (1 - heard) / rate
            slots[k] += step
            for i in range(able):
                room[i] += bands[i] * step
    for i in range(len(areas)):
        areas[i] = min(areas[i], room[i])


@kernel
def stack_levels(gains: Floats, areas: Floats, levels: int) -> None:
    """Rewrite levels that are sent in turn, the highest first, as layers that all start at once.

    Layer f lasts until level f is spent, and gives what that level gives more than the next. No
    other sequence gives any listener more by any time.
    """
    for first in range(0, len(areas), levels):
        for i in range(first, first + levels - 1):
            areas[i + 1] += areas[i]
            for k in range(len(gains)):
                gains[k, i] -= gains[k, i + 1]


@kernel
def unstack_levels(areas: Floats, levels: int) -> None:
    """Turn the areas of layers back into those of levels."""
    for first in range(0, len(areas), levels):
        for i in range(first + levels - 1, first, -1):
            areas[i] -= areas[i - 1]


@kernel
def write_flooding_prices(prices: Floats, gains: Floats, bands: Floats, slots: Floats) -> None:
    """Write the duals when everyone sends to the end. ``prices`` must start at zero.

    A slot of positive length costs what it earns, sum over k >= j of y_k R_jk = 1, where R_jk is
    the rate at which k hears all senders up to j. That is solved from the last slot back.
    """
    size = len(gains)
    earned = np.zeros(size)
    for k in range(size - 1, -1, -1):
        if slots[k] > 0:
            rate = later = 0.0
            for i in range(k + 1):
                rate += gains[k, i] * bands[i]
                later += earned[i]
            prices[k] = max(0.0, 1 - later) / rate
            for i in range(k + 1):
                earned[i] += prices[k] * gains[k, i] * bands[i]
