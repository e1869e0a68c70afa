"""What ``env.render()`` draws with."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mi_gym.arguments import choice
from mi_gym.model.edits import Edit
from mi_gym.model.problem import Problem
from mi_gym.model.schedule import Schedule, require_schedule
from mi_gym.plotting.frames import Frame, editing_frame
from mi_gym.plotting.layout import Layout, lay_out
from mi_gym.plotting.text import text_frame

if TYPE_CHECKING:
    from mi_gym.plotting.canvas import Canvas
    from mi_gym.plotting.window import Window

RENDER_MODES = ("human", "rgb_array", "ansi")


class Viewer:
    """Shows one schedule after another: the map, the last edit and the delay so far.

    In text, ``S`` is the source, ``D`` a destination, ``#`` a sender, ``o`` a silent relay and
    ``.`` an unused node. Brackets, or a red ring, mark what the last edit moved.

    Args:
        render_mode: ``"ansi"`` returns text, ``"rgb_array"`` a (528, 720, 3) uint8 array, and
            ``"human"`` shows that picture in a window, or warns once if there is no display.
    """

    def __init__(self, render_mode: str) -> None:
        self.render_mode = choice("render_mode", render_mode, RENDER_MODES)
        self._scene: tuple[Problem, Layout] | None = None
        self._canvas: Canvas | None = None
        self._window: Window | None = None

    def render(
        self,
        schedule: Schedule,
        *,
        last_edit: Edit | None = None,
        step: int = 0,
        best_value: float | None = None,
    ) -> str | NDArray[np.uint8] | None:
        """Draw ``schedule``, reached by ``last_edit`` at ``step``.

        Args:
            schedule: the current schedule.
            last_edit: the edit to mark on the map.
            step: the number of steps so far.
            best_value: the episode's best value, in the objective's unit.
        """
        return self._show(editing_frame(require_schedule(schedule), last_edit, step, best_value))

    def _show(self, frame: Frame) -> str | NDArray[np.uint8] | None:
        problem = frame.schedule.problem
        if self.render_mode == "human" and not self._open_window():
            return None
        if self._scene is None or self._scene[0] != problem:
            self._scene, self._canvas = (problem, lay_out(problem.network)), None
        layout = self._scene[1]
        if self.render_mode == "ansi":
            return text_frame(frame, layout.points)
        if self._canvas is None:
            from mi_gym.plotting.canvas import Canvas

            self._canvas = Canvas(frame, layout)
        picture = self._canvas.paint(frame)
        if self._window is None:
            return picture
        self._window.show(picture)
        return None

    def close(self) -> None:
        """Close the window, if any. The next ``render`` starts afresh."""
        if self._window is not None:
            self._window.close()
        self._scene = self._canvas = self._window = None

    def __reduce__(self) -> tuple[type[Viewer], tuple[str]]:
        return type(self), (self.render_mode,)  # a copy opens a window of its own

    def _open_window(self) -> bool:
        if self._window is None:
            from mi_gym.plotting.window import Window

            self._window = Window()
        return self._window.is_open
