"""The power gain between nodes at known positions."""

import math
from collections.abc import Callable

import numpy as np

from mi_gym.arguments import Floats

COINCIDENT_SHARE = 0.1


def distance_gains(points: Floats, exponent: float, warn: Callable[[str], None]) -> Floats:
    """Return ``distance ** -exponent`` between the rows of ``points``, and 0 on the diagonal.

    Nodes at the same place are set a little apart, and ``warn`` is told so.
    """
    offsets = (np.subtract.outer(axis, axis) for axis in np.ascontiguousarray(points.T))
    squared: Floats = next(offsets)
    squared *= squared
    for offset in offsets:
        squared += np.square(offset, out=offset)
    np.fill_diagonal(squared, np.inf)
    coincident = squared == 0
    if coincident.any():
        smallest = math.sqrt(squared[~coincident].min())
        if math.isinf(smallest):
            raise ValueError("positions puts every node at the same place; check the coordinates")
        gap = COINCIDENT_SHARE * smallest
        squared[coincident] = gap**2
        warn(
            f"{coincident.sum() // 2} pair(s) of nodes are coincident; using a minimum distance "
            f"of {gap:.6g}, a tenth of the smallest other distance"
        )
    squared **= -exponent / 2
    return squared
