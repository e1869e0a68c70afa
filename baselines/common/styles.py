"""Each solver's colour and marker, the same in every chart."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from mi_gym.plotting import PALETTE


class Look(NamedTuple):
    colour: str
    marker: str


# So many colours cannot all stay apart under colour blindness, so the markers differ too.
_BLUE, _VERMILION, _GREEN, _ORANGE, _PINK, _SKY, _BLACK = PALETTE
LOOKS = {
    "swap": Look(_BLUE, "o"),
    "dijkstra": Look(_VERMILION, "D"),
    "search": Look(_GREEN, "s"),
    "flooding": Look(_ORANGE, "^"),
    "learned": Look(_PINK, "*"),
    "exact": Look(_BLACK, "x"),
    "distributed-1": Look("#332288", "<"),
    "distributed-2": Look(_SKY, ">"),
    "dijkstra-mi": Look("#882255", "d"),
    "random": Look("#AAAAAA", "X"),
    "greedy": Look("#999933", "v"),
    "median-optimum": Look("#8C510A", "p"),
    "by-distance": Look("#DDCC77", "h"),
    "lookahead": Look("#1B4D1B", "P"),
    "monte-carlo": Look("#8A2BE2", "H"),
    "learned-forwarding": Look("#FF1493", "^"),
    "steiner": Look("#00767B", "v"),
    "uniform": Look("#6B7B8C", "d"),
}
_SPARE_COLOURS = "#E41A1C", "#00CED1", "#7FBF00", "#555555", "#FFB6A0"
_SPARE_MARKERS = "osD^vPX*"  # their number shares no factor with the colours', so pairs last


def looks(labels: Iterable[str]) -> dict[str, Look]:
    """Return a look for each label. Users' solvers get spare colours.

    ``search@64`` looks like ``search``. Beside it, it gets another shade and another marker.
    """
    spare_colours, spare_markers = itertools.cycle(_SPARE_COLOURS), itertools.cycle(_SPARE_MARKERS)
    names = {label: re.split("[@ ]", label)[0] or label for label in labels}
    by_name, chosen, seen = dict(LOOKS), {}, Counter[str]()
    for label in sorted(names, key=lambda label: label != names[label]):  # the uncapped first
        if (name := names[label]) not in by_name:
            by_name[name] = Look(next(spare_colours), next(spare_markers))
        chosen[label] = _variant(by_name[name], seen[name])
        seen[name] += 1
    return {label: chosen[label] for label in names}


def _variant(look: Look, number: int) -> Look:
    """Mix the colour with white or black in turns, each time a little more."""
    if not number:
        return look
    towards, share = 255 * (number % 2), 1 - 0.55 ** ((number + 1) // 2)
    mixed = bytes(round(c + share * (towards - c)) for c in bytes.fromhex(look.colour[1:]))
    markers = "oP^vXD".replace(look.marker, "")
    return Look(f"#{mixed.hex()}", markers[(number - 1) % len(markers)])
