"""The LP as a choice of *patterns*, generated on demand, for a message of one bit.

A pattern gives each sender a bandwidth during one slot; its variable is how long it lasts. Any
schedule is a mix of patterns, and they obey the bandwidth limits by construction. That leaves L
decoding rows and the energy and delay limits, where the literal LP has about L^2 / 2 more.

``gains[k, i]`` is the efficiency from position i to position k + 1. Given dual prices y, a unit of
area that i sends in slot j earns the sum over k >= j of y_k gains[k, i], less its costs. The most
profitable pattern of a slot thus hands out the bandwidth in order of profit.

With F power levels, a "sender" is a position at one level: sender i F + f is position i at level f,
so that slot j has (j + 1) F of them. A pattern uses only each position's most profitable level.

Rows: L decoding rows, the total energy, the delay, and L batteries if there are any. Each limit
row reads -(share of the limit used) >= -1.
"""

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.compiled import kernel

# Rows of the per-sender table: W_i; then, per unit of area, its cost in the objective and the
# shares of the sender's battery and of the total energy that it uses.
SENDER_ROWS = 4
BAND, AREA_COST, BATTERY_SHARE, ENERGY_SHARE = range(SENDER_ROWS)

# Offsets of the limit rows from row L.
ENERGY_ROW, DELAY_ROW, BATTERY_ROWS = range(3)


@kernel
def levels_in(per_sender: Floats, size: int) -> int:
    """Return F, for ``size`` positions. It is asked at every pivot, so it avoids dividing."""
    return 1 if len(per_sender) == size else len(per_sender) // size


@kernel
def write_first_guess(
    pattern: Floats, k: int, gains: Floats, senders: Floats, surplus: Floats, time_cost: float
) -> None:
    """Write a lone sender for row ``k``: the one that meets most of all rows' needs meanwhile."""
    able = (k + 1) * levels_in(pattern, len(gains))
    for i in range(len(pattern)):
        pattern[i] = 0.0
    for later in range(np.uint64(k), np.uint64(len(gains))):
        need = surplus[later] / surplus[k]
        if need > 0:
            for i in range(able):
                heard, wanted = gains[later, i], need * gains[k, i]
                pattern[i] += heard if heard < wanted else wanted
    best, most = 0, 0.0
    for i in range(able):
        rate = pattern[i] / (senders[AREA_COST, i] + time_cost / senders[BAND, i])
        pattern[i] = 0.0
        if rate >= most:
            best, most = i, rate
    pattern[best] = senders[BAND, best]


@kernel
def write_charges(
    charges: Floats, senders: Floats, duals: Floats, cost_weight: float, size: int
) -> None:
    """Write what a unit of each sender's area costs at these prices."""
    energy_price = max(0.0, duals[size + ENERGY_ROW])
    for i in range(len(charges)):
        charges[i] = cost_weight * senders[AREA_COST, i] + energy_price * senders[ENERGY_SHARE, i]
    for position in range(len(duals) - size - BATTERY_ROWS):
        price = duals[size + BATTERY_ROWS + position]
        if price > 0:
            levels = levels_in(charges, size)
            for i in range(position * levels, (position + 1) * levels):
                charges[i] += price * senders[BATTERY_SHARE, i]


@kernel
def best_lone_sender(
    pattern: Floats, gains: Floats, bands: Floats, duals: Floats, charges: Floats, time_cost: float
) -> tuple[int, float]:
    """Write the best pattern of one sender, in its own slot since sending earlier never hurts.

    Returns the slot and the share of the pattern's earnings that is profit.
    """
    earned, levels = pattern, levels_in(pattern, len(gains))
    for i in range(len(earned)):
        earned[i] = 0.0
    for k in range(len(gains)):
        price = duals[k]
        if price > 0:
            for i in range((k + 1) * levels):
                earned[i] += price * gains[k, i]
    best, margin = 0, 0.0
    for i in range(len(earned)):
        profit = earned[i] - charges[i] - time_cost / bands[i]
        if profit > margin * earned[i]:
            best, margin = i, profit / earned[i]
    for i in range(len(pattern)):
        pattern[i] = bands[i] if i == best else 0.0
    return best if levels == 1 else best // levels, margin


@kernel
def best_group(
    pattern: Floats,
    gains: Floats,
    bands: Floats,
    duals: Floats,
    charges: Floats,
    time_cost: float,
    total_band: float,
    scratch: Floats,
) -> tuple[int, float]:
    """Write the best pattern of any slot. Returns as :func:`best_lone_sender` does."""
    earned, trial, levels = scratch[0], scratch[1], levels_in(pattern, len(gains))
    for i in range(len(earned)):
        earned[i] = 0.0
    best, margin = 0, 0.0
    for j in range(len(gains) - 1, -1, -1):
        price = duals[j]
        if price <= 0:
            continue  # the next slot earns the same, and has more senders
        able = (j + 1) * levels
        for i in range(able):
            earned[i] += price * gains[j, i]
            trial[i] = bands[i] if earned[i] > charges[i] else 0.0
        if levels > 1:
            keep_best_levels(trial[:able], earned, charges, levels)
        if total_band < np.inf:
            ration(trial[:able], earned, charges, total_band)
        gross = cost = 0.0
        for i in range(able):
            gross += trial[i] * earned[i]
            cost += trial[i] * charges[i]
        if gross - cost - time_cost > margin * gross:
            best, margin = j, (gross - cost - time_cost) / gross
            for i in range(len(pattern)):
                pattern[i] = trial[i] if i < able else 0.0
    return best, margin


@kernel
def keep_best_levels(wanted: Floats, earned: Floats, charges: Floats, levels: int) -> None:
    """Leave each position's bandwidth to its most profitable level."""
    for first in range(0, len(wanted), levels):
        best = first
        for i in range(first + 1, first + levels):
            if earned[i] - charges[i] > earned[best] - charges[best]:
                wanted[best], best = 0.0, i
            else:
                wanted[i] = 0.0


@kernel
def ration(wanted: Floats, earned: Floats, charges: Floats, total_band: float) -> None:
    """Cut ``wanted`` to the total bandwidth, serving the most profitable senders first."""
    for i in range(len(wanted)):
        wanted[i] = -wanted[i]  # negative while it waits
    while True:
        best, most = -1, 0.0
        for i in range(len(wanted)):
            if wanted[i] < 0 and earned[i] - charges[i] > most:
                best, most = i, earned[i] - charges[i]
        if best < 0 or total_band <= 0:
            break
        wanted[best] = min(-wanted[best], total_band)
        total_band -= wanted[best]
    for i in range(len(wanted)):
        wanted[i] = max(0.0, wanted[i])


@kernel
def write_column(
    column: Floats, pattern: Floats, slot: int, gains: Floats, senders: Floats, delay_share: float
) -> float:
    """Write a pattern's column, and return the cost of the area it uses in a unit of time."""
    size, levels, cost = len(gains), levels_in(pattern, len(gains)), 0.0
    for k in range(len(column)):
        column[k] = 0.0
    column[size + DELAY_ROW] = -delay_share
    for i in range((slot + 1) * levels):
        band = pattern[i]
        if band > 0:
            cost += band * senders[AREA_COST, i]
            column[size + ENERGY_ROW] -= band * senders[ENERGY_SHARE, i]
            if len(column) > size + BATTERY_ROWS:
                position = i if levels == 1 else i // levels
                column[size + BATTERY_ROWS + position] = -band * senders[BATTERY_SHARE, i]
            for k in range(np.uint64(slot), np.uint64(size)):  # unsigned indices are not checked
                column[k] += band * gains[k, i]
    return cost
