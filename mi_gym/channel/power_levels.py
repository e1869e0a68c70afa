"""Power levels: what a link gives when its sender uses only a share of its PSD.

On every link the highest level gives the most bits per second. With ideal radios the lowest gives
the most per joule, but under a rate curve it may give nothing at all.
"""

from itertools import islice

from mi_gym.arguments import Floats, brief, is_list, number
from mi_gym.channel.snr import MOST_FOR_LEVELS, scaled_link, snr_of
from mi_gym.compiled import kernel, layout

LOWEST_LEVEL = 1e-100  # far below any radio's, and far from where gains underflow
MAX_LEVELS = 256  # each adds a copy of every sender to the LP


class StoredLevels(tuple[float, ...]):
    """Levels from a saved problem. Release 0.4.0 saved any number, so they have no limit."""


def checked_levels(given: object) -> tuple[float, ...]:
    """Return ``given`` as distinct shares in (0, 1], the highest first."""
    if not is_list(given) or isinstance(given, dict):
        raise ValueError(f"power_levels must be a list, as in (1, 0.5, 0.25); got {brief(given)}")
    is_stored = isinstance(given, StoredLevels)
    if not is_stored and len(given := list(islice(given, MAX_LEVELS + 1))) > MAX_LEVELS:
        raise ValueError(f"power_levels may hold at most {MAX_LEVELS} levels; keep fewer")
    hint = "they are shares of each node's PSD, in (0, 1]; for x dB pass 10 ** (x / 10)"
    try:
        levels = sorted((number("each of power_levels", level) for level in given), reverse=True)
    except ValueError as error:
        raise ValueError(f"{error}; {hint}") from None
    if not levels:
        raise ValueError("power_levels is empty; give at least one level, or None for full power")
    if levels[0] > 1 or levels[-1] < LOWEST_LEVEL:
        wanted = "at most 1" if levels[0] > 1 else f"at least {LOWEST_LEVEL}"
        raise ValueError(f"each of power_levels must be {wanted}, got {brief(levels)}; {hint}")
    if len(set(levels)) < len(levels):
        raise ValueError(f"power_levels {brief(levels)} repeats a level; give each once")
    return StoredLevels(levels) if len(levels) > MAX_LEVELS else tuple(levels)


@kernel
def link_at(
    nodes: Floats, limits: Floats, f: int, sender: int, hearer: int, link: float, snr: float
) -> float:
    """Return a link at level ``f``, given the one at the highest and its :func:`level_snr`."""
    if f == 0 or link == 0:
        return link
    if limits[layout.HAS_RATES]:
        return nodes[layout.RATES + (f - 1) * nodes.shape[1] + sender, hearer]
    return scaled_link(link, snr, limits[layout.LEVELS + f], MOST_FOR_LEVELS)


@kernel
def level_snr(limits: Floats, link: float) -> float:
    """Return what :func:`link_at` needs for all the levels of one link."""
    return 0.0 if limits[layout.HAS_RATES] else snr_of(link, MOST_FOR_LEVELS)


@kernel
def count_levels(limits: Floats) -> int:
    """Return how many levels a sender has; 1 if it has no choice."""
    count = 1
    for entry in range(layout.LEVELS + 1, len(limits)):
        count += limits[entry] > 0
    return count


@kernel
def most_used_level(solution: Floats, length: int, levels: int) -> int:
    """Return the level at which an order of that length sends most area. Heuristics plan there."""
    chosen, most = 0, 0.0
    for f in range(levels if levels > 1 else 0):
        area = 0.0
        for i in range(length):
            area += solution[layout.SENT_AT_LEVEL + f, i]
        if area > most:
            chosen, most = f, area
    return chosen
