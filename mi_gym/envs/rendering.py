"""Render one episode, loading the plotting code only when a picture is first asked for."""

from typing import TYPE_CHECKING, Any

import gymnasium

if TYPE_CHECKING:
    from mi_gym.plotting.frames import Frame


class Screen:
    """Owns an episode's viewer. Copies open their own."""

    def __init__(self, render_mode: str | None) -> None:
        self._render_mode = render_mode
        self._viewer: Any = None

    def render(self) -> Any:
        if self._render_mode is None:
            gymnasium.logger.warn("render() needs a render_mode, given to gymnasium.make")
            return None
        if self._viewer is None:
            from mi_gym.plotting import Viewer

            self._viewer = Viewer(self._render_mode)
        return self._viewer._show(self._frame())

    def close(self) -> None:
        if self._viewer is not None:
            self._viewer.close()
        self._viewer = None

    def _frame(self) -> "Frame":
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_viewer": None}
