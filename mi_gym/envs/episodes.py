"""What the episodes of every environment share: requests, and snapshots."""

from dataclasses import dataclass, field
from typing import Any

from gymnasium.error import ResetNeeded

from mi_gym.model.edits import Edit

# Requests that stand in for an action: begin an episode, do nothing, or only show it again.
START, SKIP, SHOW = -1, -2, -3


class NotStartedError(ResetNeeded, AttributeError):
    """No episode has begun. As an ``AttributeError``, it makes ``hasattr`` say no."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """An episode at one step. Pass it to ``restore``; its contents are not public."""

    _kind: type = field(repr=False)
    _saved: Any = field(repr=False)
    _last_edit: Edit | None = field(repr=False)


def opened_snapshot(snapshot: object, kind: type) -> Any:
    """Return what ``snapshot`` saved, if it is of episodes of this ``kind``."""
    if not isinstance(snapshot, Snapshot):
        raise ValueError(f"restore takes what snapshot() returned, got {type(snapshot)}")
    if snapshot._kind is not kind:
        raise ValueError("the snapshot is of another kind of environment")
    return snapshot._saved
