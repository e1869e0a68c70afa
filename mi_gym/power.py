"""Power levels: what a link gives when its sender uses only a share of its PSD.

A link of efficiency C has the SNR 2^C - 1, and so gives log2(1 + f (2^C - 1)) at the share f. That
rises with f and is concave, so on every link the highest level gives the most bits per second and
the lowest the most per joule.
"""

import math
from typing import Any

import numpy as np

from mi_gym import _packing
from mi_gym._arguments import Floats, is_list, number
from mi_gym.compiled import kernel

LN2 = math.log(2)
# Above this efficiency the SNR could overflow, and the 1 beside it is lost anyway.
HUGE = 1000.0
LOWEST_LEVEL = 1e-100  # far below any radio's, and far from where gains underflow


def checked_levels(given: Any) -> tuple[float, ...]:
    """Return ``given`` as distinct shares in (0, 1], the highest first."""
    if not is_list(given) or isinstance(given, dict):
        raise ValueError(f"power_levels must be a list, as in (1, 0.5, 0.25); got {given!r}")
    hint = "they are shares of each node's PSD, in (0, 1]; for x dB pass 10 ** (x / 10)"
    try:
        levels = sorted((number("each of power_levels", level) for level in given), reverse=True)
    except ValueError as error:
        raise ValueError(f"{error}; {hint}") from None
    if not levels:
        raise ValueError("power_levels is empty; give at least one level, or None for full power")
    if levels[0] > 1 or levels[-1] < LOWEST_LEVEL:
        wanted = "at most 1" if levels[0] > 1 else f"at least {LOWEST_LEVEL}"
        raise ValueError(f"each of power_levels must be {wanted}, got {levels}; {hint}")
    if len(set(levels)) < len(levels):
        raise ValueError(f"power_levels {levels} repeats a level; give each once")
    return tuple(levels)


def links_at(links: Floats, level: float) -> Floats:
    """Return a copy of ``links`` for senders that use the share ``level`` of their PSD."""
    if level == 1:
        return links.copy()
    capped = np.minimum(links, HUGE)
    return np.log1p(level * np.expm1(capped * LN2)) / LN2 + (links - capped)


@kernel
def snr_of(link: float) -> float:
    return math.expm1(min(link, HUGE) * LN2)


@kernel
def link_at(link: float, snr: float, level: float) -> float:
    """As :func:`links_at`, for one link whose :func:`snr_of` is known."""
    return link if level == 1 else math.log1p(level * snr) / LN2 + max(0.0, link - HUGE)


@kernel
def count_levels(limits: Floats) -> int:
    """Return how many levels a sender has; 1 if it has no choice."""
    count = 1
    for entry in range(_packing.LEVELS + 1, len(limits)):
        count += limits[entry] > 0
    return count


@kernel
def most_used_level(solution: Floats, length: int, levels: int) -> int:
    """Return the level at which an order of that length sends most area. Heuristics plan there."""
    chosen, most = 0, 0.0
    for f in range(levels if levels > 1 else 0):
        area = 0.0
        for i in range(length):
            area += solution[_packing.SENT_AT_LEVEL + f, i]
        if area > most:
            chosen, most = f, area
    return chosen
