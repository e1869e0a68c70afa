"""What the episodes of every environment share: requests, snapshots and pictures."""

from typing import TypeVar

import gymnasium
from gymnasium.error import ResetNeeded

from mi_gym.envs.types import Picture
from mi_gym.plotting.frames import Frame
from mi_gym.plotting.viewer import Viewer

# Requests that stand in for an action: begin an episode, do nothing, or only show it again.
START, SKIP, SHOW = -1, -2, -3


class NotStartedError(ResetNeeded, AttributeError):
    """No episode has begun. As an ``AttributeError``, it makes ``hasattr`` say no."""


class Snapshot:
    """An episode at one step. Pass it to ``restore``; its contents are not public."""


S = TypeVar("S", bound=Snapshot)


def require_snapshot(snapshot: object, kind: type[S]) -> S:
    """Return ``snapshot`` if it is of this ``kind``."""
    if not isinstance(snapshot, Snapshot):
        raise ValueError(f"restore takes what snapshot() returned, got {type(snapshot)}")
    if not isinstance(snapshot, kind):
        raise ValueError("the snapshot is of another kind of environment")
    return snapshot


class Rendering:
    """Shows an episode. A subclass says what a frame holds."""

    def __init__(self, render_mode: str | None) -> None:
        self.render_mode = render_mode
        self._viewer = None if render_mode is None else Viewer(render_mode)

    def render(self) -> Picture:
        """Show the episode as ``render_mode`` says: as text, as an RGB array or in a window."""
        if self._viewer is None:
            gymnasium.logger.warn("render() needs a render_mode, given to gymnasium.make")
            return None
        return self._viewer._show(self._frame())

    def close(self) -> None:
        """Close the window, if one is open."""
        if self._viewer is not None:
            self._viewer.close()

    def _frame(self) -> Frame:
        raise NotImplementedError
