"""Node names on the map, placed at drawing time, when the size of the axes is known."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform

from mi_gym.arguments import Floats, Indices
from mi_gym.plotting.style import FONT_SIZE, PLAIN_TEXT

SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (-1, 1), (1, -1), (1, 1), (-1, -1)])
# In points: the room that a marker needs, and the margin around a name.
MARKER_RADIUS, MARGIN = 5.5, 1.0
BACKING = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5}


class NodeLabels(Artist):
    """Gives each name, in the order given, the clearest side of its node, or leaves it out.

    A name never covers another name, and avoids ``clutter`` if it can. Only the first
    ``essential`` names may, as a last resort, cover a ``marked`` node.
    """

    zorder = 6

    def __init__(
        self,
        ax: Axes,
        points: Floats,
        names: Mapping[int, str],
        marked: Floats,
        clutter: Floats,
        essential: int,
    ) -> None:
        super().__init__()
        self._ax, self._marked, self._clutter = ax, marked, clutter
        self._essential = essential
        self._anchors = points[list(names)]
        self._texts = [
            Text(text=name, size=FONT_SIZE - 1, ha="center", va="center", **PLAIN_TEXT)
            for name in names.values()
        ]
        for text in self._texts:
            text.set_figure(ax.figure)
            text.set_transform(IdentityTransform())
            text.set_in_layout(False)
        self.set_in_layout(False)

    def get_children(self) -> list[Artist]:
        return list(self._texts)

    def draw(self, renderer: RendererBase) -> None:
        pixels, point = self._ax.transData.transform, np.asarray(renderer.points_to_pixels(1.0))
        low, high = self._ax.bbox.get_points()
        marked, clutter = pixels(self._marked), pixels(self._clutter)
        gaps = MARKER_RADIUS * point * np.where(SIDES.all(axis=1, keepdims=True), 0.85, 1.15)
        placed, sizes = np.empty((0, 2)), np.empty((0, 2))
        for rank, (text, anchor) in enumerate(zip(self._texts, pixels(self._anchors), strict=True)):
            text.set_visible(True)
            half = np.array(text.get_window_extent(renderer).size) / 2 + MARGIN * point
            centres = anchor + SIDES * (half + gaps)
            covered = _touching(centres, marked, half + (MARKER_RADIUS - MARGIN) * point)
            crowding = _touching(centres, clutter, half + point)
            free = ((centres - half >= low) & (centres + half <= high)).all(axis=1)
            free &= _touching(centres, placed, half + sizes) == 0
            if rank >= self._essential:
                free &= covered == 0
            text.set_visible(bool(free.any()))
            if free.any():
                side = np.lexsort([crowding, covered, ~free])[0]
                placed, sizes = np.vstack([placed, centres[side]]), np.vstack([sizes, half])
                text.set_position(tuple(centres[side]))
                text.set_bbox(BACKING if crowding[side] else None)
                text.draw(renderer)


def _touching(centres: Floats, others: Floats, reach: Floats) -> Indices:
    """Count the ``others`` within ``reach`` of each centre, in both coordinates."""
    return np.asarray((np.abs(centres[:, None] - others) < reach).all(axis=2).sum(axis=1))
