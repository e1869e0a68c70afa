"""Each solver's colour and marker, the same in every chart."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

from mi_gym.plotting import PALETTE


class Look(NamedTuple):
    colour: str
    marker: str


# Sixteen colours cannot all stay apart under colour blindness, so the markers differ too.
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
}
_SPARE_COLOURS = "#E41A1C", "#00CED1", "#7FBF00", "#555555", "#FFB6A0"
_SPARE_MARKERS = "osD^vPX*"  # their number shares no factor with the colours', so pairs last


def looks(labels: Iterable[str]) -> dict[str, Look]:
    """Return a look for each label. ``search@64`` has the colour of ``search``.

    Users' agents get spare colours. A second label of one solver gets another marker.
    """
    spare_colours, spare_markers = itertools.cycle(_SPARE_COLOURS), itertools.cycle(_SPARE_MARKERS)
    names = {label: label.rpartition("@")[0] or label for label in labels}
    chosen = {label: LOOKS[label] for label in names if label in LOOKS}
    by_name = dict(LOOKS)
    for label, name in names.items():
        if name not in by_name:
            by_name[name] = Look(next(spare_colours), next(spare_markers))
        if label not in chosen:
            options = (by_name[name]._replace(marker=m) for m in by_name[name].marker + "oP^vXD")
            chosen[label] = next((o for o in options if o not in chosen.values()), by_name[name])
    return {label: chosen[label] for label in names}
