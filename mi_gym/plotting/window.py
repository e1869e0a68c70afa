"""A window that shows frames, through whichever GUI toolkit Matplotlib finds."""

import warnings

import numpy as np
from matplotlib import pyplot
from numpy.typing import NDArray

from mi_gym.plotting.canvas import DPI, HEIGHT, WIDTH

SECONDS_PER_FRAME = 0.25  # the environment's render_fps is 4


class Window:
    """Without a display it warns once and stays shut; closed by the user, it stays shut too."""

    def __init__(self) -> None:
        try:
            self._figure = pyplot.figure(figsize=(WIDTH / DPI, HEIGHT / DPI), dpi=DPI)
        except ImportError as error:
            raise ValueError(
                f'render_mode="human" cannot open a window: {error}; use "rgb_array" or "ansi"'
            ) from None
        self.is_open = True
        ax = self._figure.add_axes((0, 0, 1, 1))
        ax.set_axis_off()
        self._image = ax.imshow(np.full((HEIGHT, WIDTH, 3), 255, dtype=np.uint8))
        canvas = self._figure.canvas
        if canvas.manager is None or canvas.required_interactive_framework is None:
            self.close()
            warnings.warn(
                f'render_mode="human" shows nothing: the Matplotlib backend '
                f"{pyplot.get_backend()!r} has no windows. "
                "It needs a display and Tk or Qt (pip install PyQt6); "
                'without them use "rgb_array" or "ansi"',
                stacklevel=2,
            )
        else:
            canvas.mpl_connect("close_event", self._closed)
            canvas.manager.set_window_title("mi-gym")
            canvas.manager.show()

    def show(self, frame: NDArray[np.uint8]) -> None:
        self._image.set_data(frame)
        self._figure.canvas.draw_idle()
        self._figure.canvas.start_event_loop(SECONDS_PER_FRAME)

    def close(self) -> None:
        self.is_open = False
        pyplot.close(self._figure)

    def _closed(self, _: object) -> None:
        self.is_open = False
