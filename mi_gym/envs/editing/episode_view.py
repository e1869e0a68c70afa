"""What a single environment and each copy of a vector environment offer about their episode."""

import numpy as np
from numpy.typing import NDArray

from mi_gym.envs.editing import actions, batch
from mi_gym.envs.editing.episodes import Episodes
from mi_gym.envs.episodes import Rendering, Snapshot
from mi_gym.envs.types import Columns, Info
from mi_gym.model.edits import Edit
from mi_gym.model.problem import Problem
from mi_gym.model.schedule import Schedule
from mi_gym.plotting.frames import Frame


class EpisodeAccess(Rendering):
    """Reads, saves and renders episode ``index`` of a batch."""

    def __init__(self, episodes: Episodes, index: int) -> None:
        self._episodes, self._index = episodes, index
        Rendering.__init__(self, episodes.settings.render_mode)

    @property
    def problem(self) -> Problem:
        """The current episode's problem."""
        return self._episodes.problem(self._index)

    @property
    def schedule(self) -> Schedule:
        """The current order's schedule."""
        return self._episodes.schedule(self._index)

    @property
    def max_edits(self) -> int:
        """The number of steps after which an episode ends."""
        return self._episodes.settings.max_edits

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are legal now, in the form that MaskablePPO asks for."""
        return self._episodes.mask(self._index)

    def encode(self, edit: Edit) -> int:
        """Return the action that makes ``edit`` in the current order.

        Args:
            edit: a :class:`mi_gym.Swap`, ``Drop``, ``Insert`` or ``Stop``.
        """
        episodes = self._episodes
        return actions.encode(edit, episodes.order(self._index), episodes.settings.num_nodes)

    def decode(self, action: int) -> Edit:
        """Return the edit, legal or not, that ``action`` stands for in the current order.

        Args:
            action: an integer from 0 to N * N.
        """
        episodes = self._episodes
        return actions.decode(action, episodes.order(self._index), episodes.settings.num_nodes)

    def snapshot(self) -> Snapshot:
        """Save the episode as it is now, for :meth:`restore` to return to any number of times.

        Example:
            >>> from mi_gym import Drop, MIRoutingEnv
            >>> env = MIRoutingEnv(scenario="line", num_nodes=4, start=(0, 1, 3))
            >>> observation, info = env.reset(seed=0)
            >>> state = env.snapshot()
            >>> env.step(env.encode(Drop(1)))[-1]["order"]
            (0, 3)
            >>> env.restore(state)
            >>> env.schedule.order
            (0, 1, 3)
        """
        return self._episodes.save(self._index)

    def restore(self, snapshot: Snapshot) -> None:
        """Return to a saved step. The same actions then give the same results, bit for bit.

        The problem, the best order, the counts of steps and LPs and any shortlist come back. The
        generator that draws later problems does not, nor does the state of other wrappers.

        Args:
            snapshot: from :meth:`snapshot` of this environment, or of one of the same kind with
                the same number of nodes and ``max_edits``. It can be pickled, for this release.
        """
        self._episodes.restore(self._index, snapshot)

    def _frame(self) -> Frame:
        return self._episodes.frame(self._index)


def info_of(orders: tuple[object, object], counts: Columns, values: Columns, mask: object) -> Info:
    """Name the columns of one episode, or of a batch. ``orders`` are the current and the best."""
    return {
        "order": orders[0],
        "delay": values[batch.DELAY],
        "value": values[batch.VALUE],
        "feasible": values[batch.VALUE] < np.inf,
        "best_order": orders[1],
        "best_delay": values[batch.BEST_DELAY],
        "best_value": values[batch.BEST_VALUE],
        "invalid_action": counts[batch.INVALID] > 0,
        "lp_solves": counts[batch.LP_SOLVES],
        "action_mask": mask,
    }
