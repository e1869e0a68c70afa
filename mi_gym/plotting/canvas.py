"""Video frames. The axes and legend are painted once per problem, the route at every step."""

import numpy as np
from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray

from mi_gym.plotting import route_map
from mi_gym.plotting.frames import Frame
from mi_gym.plotting.layout import Layout
from mi_gym.plotting.style import FONT_SIZE, PLAIN_TEXT

# Multiples of 16, which video encoders want.
WIDTH, HEIGHT, DPI = 720, 528, 100
MARGIN = 0.03


class Canvas:
    """Paints the frames of one problem."""

    def __init__(self, frame: Frame, layout: Layout) -> None:
        self._points = layout.points
        # Frames may be an agent's input, so they must not depend on the user's Matplotlib style.
        with style.context("default"):
            figure = Figure((WIDTH / DPI, HEIGHT / DPI), dpi=DPI)
            self._canvas = FigureCanvasAgg(figure)
            self._ax = figure.add_axes((0.11, 0.1, 0.65, 0.76))
            route_map.frame_map(self._ax, layout)
            names, handles = zip(*route_map.frame_keys(frame), strict=True)
            figure.legend(
                handles,
                names,
                loc="upper left",
                bbox_to_anchor=(0.76, 0.87),
                fontsize=FONT_SIZE,
                labelspacing=1.0,
                frameon=False,
            )
            self._lines = [figure.text(MARGIN, y, "", **PLAIN_TEXT) for y in (0.945, 0.9)]
            self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(figure.bbox)

    def paint(self, frame: Frame) -> NDArray[np.uint8]:
        self._canvas.restore_region(self._background)
        renderer = self._canvas.get_renderer()
        with style.context("default"):
            artists = route_map.draw_routes(self._ax, self._points, frame.schedule, frame=frame)
            for artist in sorted(artists, key=lambda artist: artist.zorder):
                artist.draw(renderer)
                artist.remove()
            for line, words in zip(self._lines, frame.status, strict=True):
                line.set(text=words, size=FONT_SIZE + 2)
                overflow = line.get_window_extent(renderer).width / (WIDTH * (1 - 2 * MARGIN))
                line.set_fontsize((FONT_SIZE + 2) / max(1.0, overflow))
                line.draw(renderer)
        return np.asarray(self._canvas.buffer_rgba())[..., :3].copy()
