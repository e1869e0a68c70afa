"""Steps of a revised simplex for: minimise c.z over z >= 0 with A z >= b.

``inverse[i]`` is column i of the basis inverse. While row i's surplus is basic, at place
``homes[i]``, that column is minus a unit vector; so a step costs time only for the tight rows,
whose home is -1, and few are tight when few nodes send. Every tolerance is relative to the terms
of its own sum, so the method behaves alike at any scale.
"""

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel

CANCELLED = 1e-12
SMALLEST_PIVOT = 1e-9
TIE = 1e-13


@kernel
def write_slopes(
    slopes: Floats, sizes: Floats, inverse: Floats, homes: Indices, column: Floats
) -> None:
    """Write B^-1 column, how fast each basic variable falls, and the size of the terms of each."""
    for j in range(len(column)):
        slopes[j] = sizes[j] = 0.0
    for i in range(len(column)):
        entry = column[i]
        if homes[i] >= 0:
            slopes[homes[i]] -= entry
            sizes[homes[i]] += abs(entry)
        elif entry != 0:
            for j in range(len(column)):
                term = inverse[i, j] * entry
                slopes[j] += term
                sizes[j] += abs(term)
    for j in range(len(column)):  # what is only rounding must never become a pivot
        slopes[j] = slopes[j] if abs(slopes[j]) > CANCELLED * sizes[j] else 0.0


@kernel
def choose_leaving_row(levels: Floats, slopes: Floats, sizes: Floats) -> int:
    """Ratio test: return the basic variable that reaches 0 first, or -1 if none does."""
    leaving, least, firmest = -1, np.inf, 0.0
    for j in range(len(levels)):
        if slopes[j] > SMALLEST_PIVOT * sizes[j]:
            ratio = max(0.0, levels[j]) / slopes[j]
            if ratio < least * (1 - TIE) or (ratio <= least * (1 + TIE) and slopes[j] > firmest):
                leaving, least, firmest = j, ratio, slopes[j]
    return leaving


@kernel
def pivot(inverse: Floats, homes: Indices, levels: Floats, slopes: Floats, leaving: int) -> None:
    """Put the column that has these ``slopes`` in the place of basic variable ``leaving``."""
    step = max(0.0, levels[leaving] / slopes[leaving])
    for j in range(len(levels)):
        levels[j] -= slopes[j] * step
    levels[leaving] = step
    for i in range(len(levels)):
        if homes[i] == leaving:
            homes[i] = -1
            for j in range(len(levels)):
                inverse[i, j] = 0.0
            inverse[i, leaving] = -1.0
        if homes[i] < 0 and inverse[i, leaving] != 0:
            factor = inverse[i, leaving] / slopes[leaving]
            for j in range(len(levels)):
                new = inverse[i, j] - slopes[j] * factor
                inverse[i, j] = new if abs(new) > CANCELLED * abs(inverse[i, j]) else 0.0
            inverse[i, leaving] = factor


@kernel
def write_duals(duals: Floats, inverse: Floats, homes: Indices, costs: Floats) -> None:
    """y = c B^-1."""
    for i in range(len(duals)):
        total = size = 0.0
        if homes[i] < 0:
            for j in range(len(duals)):
                total += costs[j] * inverse[i, j]
                size += abs(costs[j] * inverse[i, j])
        duals[i] = total if abs(total) > CANCELLED * size else 0.0


@kernel
def refine(levels: Floats, reached: Floats, sides: Floats, inverse: Floats, homes: Indices) -> None:
    """Take out the rounding that pivots left in the tight rows: z += B^-1 (b - B z)."""
    for i in range(len(levels)):
        if homes[i] < 0:
            miss = sides[i] - reached[i]
            for j in range(len(levels)):
                levels[j] += inverse[i, j] * miss
