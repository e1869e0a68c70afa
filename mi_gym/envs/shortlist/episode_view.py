"""What the single and the vector shortlist environment offer in place of the bare actions."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from mi_gym.envs.editing import actions
from mi_gym.envs.editing.episodes import Episodes
from mi_gym.envs.shortlist import offers as slots
from mi_gym.model.edits import apply_edit


class ShortlistAccess:
    """Reads the shortlist of episode ``_index`` of ``_episodes``."""

    _episodes: Episodes
    _index: int

    def offered_orders(self) -> list[tuple[int, ...]]:
        """Return the order that each action would lead to now. No LP is solved."""
        episodes, orders = self._episodes, []
        episodes.require_started(self._index)
        assert episodes.shortlist is not None
        for offer in episodes.shortlist.offers[self._index].tolist():
            base = tuple(offer[slots.BASE : slots.BASE + offer[slots.BASE_LENGTH]])
            edit = actions.decode(offer[slots.ACTION], base, episodes.settings.num_nodes)
            orders.append(apply_edit(episodes.problem(self._index), base, edit))
        return orders

    def action_masks(self) -> NDArray[np.bool_]:
        """All true, for agents that ask: every slot can always be chosen."""
        return np.ones(slots.SLOTS, dtype=bool)

    def encode(self, edit: Any) -> NoReturn:
        """Refuse, since the bare environment's answer would pass for a slot."""
        raise ValueError(
            "an action here is a slot of the shortlist, not an edit: offered_orders() tells where "
            "each leads, and an agent that chooses its own edits needs MIRouting-v0"
        )

    def decode(self, action: Any) -> NoReturn:
        """Refuse, as :meth:`encode` does."""
        self.encode(action)
