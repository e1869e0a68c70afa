"""The power gain between nodes at known positions."""

from collections.abc import Sequence

import numpy as np

from mi_gym.arguments import Floats


def distance_gains(points: Floats, exponent: float, names: Sequence[object]) -> Floats:
    """Return ``distance ** -exponent`` between the rows of ``points``, and 0 on the diagonal."""
    offsets = (np.subtract.outer(axis, axis) for axis in np.ascontiguousarray(points.T))
    squared: Floats = next(offsets)
    squared *= squared
    for offset in offsets:
        squared += np.square(offset, out=offset)
    np.fill_diagonal(squared, np.inf)
    if not squared.all():
        first, second = (names[i] for i in np.argwhere(squared == 0)[0])
        raise ValueError(
            f"the nodes {first!r} and {second!r} are at the same place, where the gain would be "
            "infinite; give them their true distance, or remove one"
        )
    squared **= -exponent / 2
    return squared
