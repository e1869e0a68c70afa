"""Render one episode, loading the plotting code only when a picture is first asked for."""

from typing import TYPE_CHECKING, Any

import gymnasium

from mi_gym.envs.editing import state as columns
from mi_gym.envs.editing.actions import decode
from mi_gym.envs.editing.episodes import Episodes
from mi_gym.model.edits import Edit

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


class EditingScreen(Screen):
    """Remembers the episode's last edit."""

    def __init__(self, episodes: Episodes, index: int) -> None:
        super().__init__(episodes.settings.render_mode)
        self._episodes, self._index = episodes, index
        self.last_edit: Edit | None = None

    def note(self, action: int) -> None:
        """Record the action that is about to be taken."""
        if action >= 0:
            order = self._episodes.order(self._index)
            self.last_edit = decode(action, order, self._episodes.settings.num_nodes)

    def _frame(self) -> "Frame":
        from mi_gym.plotting.frames import editing_frame

        state = self._episodes.state
        counts, values = state.counts[self._index], state.values[self._index]
        applied = counts[columns.STEPS] > 0 and not counts[columns.INVALID]
        return editing_frame(
            self._episodes.schedule(self._index),
            self.last_edit if applied else None,
            int(counts[columns.STEPS]),
            float(values[columns.BEST_VALUE]),
        )
