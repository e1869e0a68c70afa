"""Steps of a dense revised simplex for: minimise c.z over z >= 0 with A z >= b.

``inverse`` is the inverse of the basis, whose j-th column is ``columns[j]``. Every tolerance is
relative to the terms of its own sum, so the method behaves alike at any scale.
"""

import numpy as np

from mi_gym._arguments import Floats
from mi_gym.compiled import kernel

CANCELLED = 1e-12
SMALLEST_PIVOT = 1e-9
TIE = 1e-13


@kernel
def subtract(a: float, b: float) -> float:
    """Return a - b, or exactly 0 if only rounding is left: such noise must never be a pivot."""
    difference = a - b
    return difference if abs(difference) > CANCELLED * abs(a) else 0.0


@kernel
def choose_leaving_row(inverse: Floats, levels: Floats, column: Floats, slopes: Floats) -> int:
    """Fill ``slopes``, the rate at which each basic variable falls; return the first to reach 0."""
    leaving, least, firmest = -1, np.inf, 0.0
    for j in range(len(column)):
        slope = size = 0.0
        for i in range(len(column)):
            term = inverse[j, i] * column[i]
            slope += term
            size += abs(term)
        slopes[j] = slope if abs(slope) > CANCELLED * size else 0.0
        if slope > SMALLEST_PIVOT * size:
            ratio = max(0.0, levels[j]) / slope
            if ratio < least * (1 - TIE) or (ratio <= least * (1 + TIE) and slope > firmest):
                leaving, least, firmest = j, ratio, slope
    return leaving


@kernel
def pivot(inverse: Floats, levels: Floats, slopes: Floats, leaving: int, scratch: Floats) -> None:
    """Put the column that has these ``slopes`` in the place of basic variable ``leaving``."""
    scale = 1 / slopes[leaving]
    step = max(0.0, levels[leaving] * scale)
    for i in range(len(levels)):
        scratch[i] = inverse[leaving, i] * scale
    for j in range(len(levels)):
        slope = slopes[j]
        if slope != 0 and j != leaving:
            levels[j] -= slope * step
            for i in range(len(levels)):
                inverse[j, i] = subtract(inverse[j, i], slope * scratch[i])
    for i in range(len(levels)):
        inverse[leaving, i] = scratch[i]
    levels[leaving] = step


@kernel
def write_duals(duals: Floats, inverse: Floats, costs: Floats) -> None:
    """y = c B^-1."""
    for i in range(len(duals)):
        duals[i] = 0.0
    for j in range(len(duals)):
        cost = costs[j]
        if cost != 0:
            for i in range(len(duals)):
                duals[i] = subtract(duals[i], -cost * inverse[j, i])


@kernel
def refine(
    inverse: Floats, columns: Floats, sides: Floats, levels: Floats, scratch: Floats
) -> None:
    """Take the rounding that pivots left out of ``levels``: z += B^-1 (b - B z)."""
    for i in range(len(sides)):
        scratch[i] = sides[i]
    for j in range(len(sides)):
        level = levels[j]
        for i in range(len(sides)):
            scratch[i] -= level * columns[j, i]
    for j in range(len(sides)):
        change = 0.0
        for i in range(len(sides)):
            change += inverse[j, i] * scratch[i]
        levels[j] += change
