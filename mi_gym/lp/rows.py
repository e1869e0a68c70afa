"""The reduced LP's rows, generated on demand, for a message of one bit.

Sending earlier never hurts, so one area x_i per sender replaces the matrix A_ij. The variables are
the L areas, then (if ``timed``) the L slots, then a factor s on the limits. With
``gains[k, i]`` the efficiency from position i to position k + 1, that position decodes if

    untimed (one sender at a time):  sum_i gains[k, i] x_i >= 1
    timed (a band per node):         sum_i gains[k, i] min(x_i, W_i (slots i..k)) >= 1

The timed sum is concave: it stands for one linear row per choice of sides in the minima, and the
choice that a point makes gives the row it violates most.
"""

import numpy as np

from mi_gym._arguments import Floats
from mi_gym.compiled import kernel

# Rows of the per-sender table: W_i, and the share of each limit that a unit of area uses.
SENDER_ROWS = 3
BAND, BATTERY_SHARE, ENERGY_SHARE = range(SENDER_ROWS)

# Decoding rows are labelled 0..L-1 and batteries L..2L-1.
ENERGY_ROW, DELAY_ROW, NO_ROW = -2, -3, -4


@kernel
def least_served(gains: Floats, bands: Floats, point: Floats, timed: bool) -> tuple[int, float]:
    """Return the decoding row that misses most, and by how much."""
    size = len(gains)
    room = np.zeros(size if timed else 0)
    worst, most = NO_ROW, -np.inf
    for k in range(size):
        heard = 0.0
        if timed:
            slot = point[size + k]
            for i in range(k + 1):
                room[i] += bands[i] * slot
                heard += gains[k, i] * (room[i] if room[i] < point[i] else point[i])
        else:
            for i in range(k + 1):
                heard += gains[k, i] * point[i]
        if 1 - heard > most:
            worst, most = k, 1 - heard
    return worst, most


@kernel
def most_overstepped(
    senders: Floats, delay_share: float, point: Floats, timed: bool
) -> tuple[int, float]:
    """Return the limit's row of which the largest share is used, and that share."""
    size = senders.shape[1]
    worst, most = NO_ROW, 0.0
    energy = delay = 0.0
    for i in range(size):
        energy += senders[ENERGY_SHARE, i] * point[i]
        delay += delay_share * (point[size + i] if timed else point[i] / senders[BAND, i])
        if senders[BATTERY_SHARE, i] * point[i] > most:
            worst, most = size + i, senders[BATTERY_SHARE, i] * point[i]
    if energy > most:
        worst, most = ENERGY_ROW, energy
    if delay > most:
        worst, most = DELAY_ROW, delay
    return worst, most


@kernel
def write_decoding_row(
    row: Floats, k: int, gains: Floats, bands: Floats, point: Floats, timed: bool
) -> None:
    """Write the linear piece of decoding row ``k`` that holds at ``point``."""
    size = len(gains)
    if not timed:
        for i in range(k + 1):
            row[i] = gains[k, i]
        return
    elapsed = 0.0
    for i in range(k, -1, -1):
        elapsed += point[size + i]
        if point[i] < bands[i] * elapsed:
            row[i] = gains[k, i]
        else:
            row[size + i] = gains[k, i] * bands[i]
    for j in range(1, k + 1):  # a sender still on air counts in every slot since its turn
        row[size + j] += row[size + j - 1]


@kernel
def write_limit_row(
    row: Floats, label: int, senders: Floats, delay_share: float, timed: bool
) -> None:
    """Write minus the share of a limit that each variable uses."""
    size = senders.shape[1]
    if label >= size:
        row[label - size] = -senders[BATTERY_SHARE, label - size]
        return
    for i in range(size):
        if label == ENERGY_ROW:
            row[i] = -senders[ENERGY_SHARE, i]
        elif timed:
            row[size + i] = -delay_share
        else:
            row[i] = -delay_share / senders[BAND, i]
