"""Solve the reduced LP by generating its rows, and check the answer."""

import numpy as np

from mi_gym._arguments import Floats
from mi_gym.compiled import kernel
from mi_gym.lp import rows, simplex

PROVEN, NO_SOLUTION, UNSURE = range(3)

SATISFIED = 1e-12
ACCEPTED = 1e-10
PIVOTS_PER_VARIABLE = 100


@kernel
def solve_reduced(
    gains: Floats, senders: Floats, delay_share: float, costs: Floats, allowance: float, timed: bool
) -> tuple[int, Floats, Floats]:
    """Minimise ``costs . point``, using at most ``allowance + point[-1]`` of each limit.

    With ``allowance`` 0 and a cost on the last variable alone, this finds the least factor by
    which the limits must grow. Otherwise that variable stays 0.

    Returns a status, the point, and the duals of the L decoding rows and of the total energy.
    """
    size, count = len(gains), len(costs)
    edges, active = np.zeros((count, count)), np.empty((count, count))
    point, sides, slopes = np.zeros(count), np.zeros(count), np.zeros(count)
    duals, labels = costs.copy(), np.full(count, simplex.BOUND)
    weights = variable_weights(gains, senders, count)
    bands, row = senders[rows.BAND], np.zeros(count)
    for j in range(count):
        edges[j, j] = 1.0
    prices = np.zeros(size + 1)

    for _ in range(PIVOTS_PER_VARIABLE * count):
        row[:] = 0.0
        label, side = simplex.BOUND, 0.0
        negative, depth = most_negative(point, weights)
        if depth > SATISFIED:
            row[negative], violation = 1.0, -point[negative]
        else:
            label, violation = rows.least_served(gains, bands, point, timed)
            limit, used = rows.most_overstepped(senders, delay_share, point, timed)
            excess = used - allowance - point[-1]
            if excess > SATISFIED * used:
                label, violation, side = limit, excess, -allowance
                rows.write_limit_row(row, label, senders, delay_share, timed)
                row[-1] = costs[-1]
            elif violation > SATISFIED:
                side = 1.0
                rows.write_decoding_row(row, label, gains, bands, point, timed)
            else:
                break
        leaving = simplex.choose_leaving_row(edges, duals, row, slopes)
        if leaving < 0:
            return NO_SOLUTION, point, prices
        simplex.pivot(edges, duals, point, slopes, leaving, violation)
        sides[leaving], labels[leaving] = side, label
        for i in range(count):
            active[leaving, i] = row[i]

    for j in range(count):
        if point[j] < 0:
            point[j] = 0.0
        if 0 <= labels[j] < size:
            prices[labels[j]] += duals[j]
        elif labels[j] == rows.ENERGY_ROW:
            prices[size] += duals[j]
    missed = rows.least_served(gains, bands, point, timed)[1]
    used = rows.most_overstepped(senders, delay_share, point, timed)[1]
    feasible = missed <= ACCEPTED and used <= (allowance + point[-1]) * (1 + ACCEPTED)
    optimal = simplex.duals_prove_optimal(costs, point, active, sides, labels, duals)
    return PROVEN if feasible and optimal else UNSURE, point, prices


@kernel
def variable_weights(gains: Floats, senders: Floats, count: int) -> Floats:
    """Return each variable's largest coefficient, by which its sign is judged."""
    size = len(gains)
    weights = np.ones(count)
    fastest = 0.0
    for i in range(size):
        weights[i] = max(senders[rows.BATTERY_SHARE, i], senders[rows.ENERGY_SHARE, i])
        for k in range(i, size):
            weights[i] = max(weights[i], gains[k, i])
            fastest = max(fastest, gains[k, i] * senders[rows.BAND, i])
        if count > size + 1:
            weights[size + i] = fastest
    return weights


@kernel
def most_negative(point: Floats, weights: Floats) -> tuple[int, float]:
    """Return the variable furthest below zero, and its weighted depth."""
    worst, depth = 0, 0.0
    for j in range(len(point)):
        if -point[j] * weights[j] > depth:
            worst, depth = j, -point[j] * weights[j]
    return worst, depth
