"""A dense dual simplex for: minimise c.z over z >= 0 and rows g.z >= h, where c >= 0.

A vertex is fixed by n active rows. ``edges[j]`` is the direction that loosens active row j by one
and keeps the others, so ``duals[j] = c . edges[j]``. The origin, with the bounds z >= 0 active,
has duals c >= 0. Each pivot makes one violated row active and keeps the duals non-negative, so
rows can be generated as they are needed. Every tolerance is relative to the terms of its own sum:
the method behaves alike at any scale.
"""

import numpy as np

from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel

BOUND = -1  # the label of a row z_j >= 0

CANCELLED = 1e-13
SMALLEST_PIVOT = 1e-10
TIE = 1e-12
CERTAINTY = 1e-9


@kernel
def choose_leaving_row(edges: Floats, duals: Floats, row: Floats, slopes: Floats) -> int:
    """Ratio test: the active row whose dual reaches zero first, or -1 if the LP is infeasible."""
    leaving, least = -1, np.inf
    for j in range(len(row)):
        slope = size = 0.0
        for i in range(len(row)):
            term = edges[j, i] * row[i]
            slope += term
            size += abs(term)
        slopes[j] = slope if abs(slope) > CANCELLED * size else 0.0
        if slope > SMALLEST_PIVOT * size:
            ratio = duals[j] / slope
            if ratio < least * (1 - TIE) or (
                ratio <= least * (1 + TIE) and slope > slopes[leaving]
            ):
                leaving, least = j, ratio
    return leaving


@kernel
def pivot(
    edges: Floats, duals: Floats, point: Floats, slopes: Floats, leaving: int, violation: float
) -> None:
    """Move along the leaving row's edge until the entering row holds, and update the edges."""
    edge = edges[leaving] / slopes[leaving]
    price = duals[leaving] / slopes[leaving]
    for j in range(len(point)):
        slope = slopes[j]
        if slope != 0 and j != leaving:
            duals[j] = max(0.0, subtract(duals[j], slope * price))
            for i in range(len(point)):
                edges[j, i] = subtract(edges[j, i], slope * edge[i])
    for i in range(len(point)):
        edges[leaving, i] = edge[i]
        point[i] = subtract(point[i], -violation * edge[i])
    duals[leaving] = price


@kernel
def subtract(a: float, b: float) -> float:
    """Return a - b, or exactly 0 if only rounding is left: such noise must never be a pivot."""
    difference = a - b
    return difference if abs(difference) > CANCELLED * abs(a) else 0.0


@kernel
def duals_prove_optimal(
    costs: Floats, point: Floats, rows: Floats, sides: Floats, labels: Indices, duals: Floats
) -> bool:
    """Check, from the original rows, that y G <= c and y.h = c.z: no feasible point is better."""
    excess, size = np.zeros(len(point)), np.zeros(len(point))
    bound = value = 0.0
    for j in range(len(point)):
        value += costs[j] * point[j]
        if labels[j] != BOUND and duals[j] > 0:
            bound += duals[j] * sides[j]
            for i in range(len(point)):
                excess[i] += duals[j] * rows[j, i]
                size[i] += abs(duals[j] * rows[j, i])
    for i in range(len(point)):
        if not excess[i] <= costs[i] + CERTAINTY * size[i]:
            return False
    return abs(value - bound) <= CERTAINTY * value
