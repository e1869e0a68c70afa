"""Render one episode, loading the plotting code only when a picture is first asked for."""

from typing import Any

import gymnasium

from mi_gym.edits import Edit
from mi_gym.env import state as layout
from mi_gym.env.actions import decode
from mi_gym.env.episodes import Episodes


class Screen:
    """Remembers an episode's last edit and owns its viewer. Copies open their own."""

    def __init__(self, episodes: Episodes, index: int) -> None:
        self._episodes, self._index = episodes, index
        self.last_edit: Edit | None = None
        self._viewer: Any = None

    def note(self, action: int) -> None:
        """Record the action that is about to be taken."""
        if action >= 0:
            order = self._episodes.order(self._index)
            self.last_edit = decode(action, order, self._episodes.settings.num_nodes)

    def render(self) -> Any:
        mode = self._episodes.settings.render_mode
        if mode is None:
            gymnasium.logger.warn("render() needs a render_mode, given to gymnasium.make")
            return None
        if self._viewer is None:
            from mi_gym.plotting import Viewer

            self._viewer = Viewer(mode)
        state = self._episodes.state
        counts, values = state.counts[self._index], state.values[self._index]
        applied = counts[layout.STEPS] > 0 and not counts[layout.INVALID]
        return self._viewer.render(
            self._episodes.schedule(self._index),
            last_edit=self.last_edit if applied else None,
            step=int(counts[layout.STEPS]),
            best_value=float(values[layout.BEST_VALUE]),
        )

    def close(self) -> None:
        if self._viewer is not None:
            self._viewer.close()
        self._viewer = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_viewer": None}
