"""What the single and the vector shortlist environment offer in place of the bare actions."""

from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from mi_gym.envs.editing import actions, batch
from mi_gym.envs.editing.episodes import Episodes
from mi_gym.envs.shortlist.offers import SLOTS, Shortlist, empty_shortlist, renew
from mi_gym.model.edits import apply_edit


def shortlist_of(episodes: Episodes) -> Shortlist:
    """Return the shortlist of ``episodes``, which keep one from the first call on."""
    if isinstance(episodes.shortlist, Shortlist):
        return episodes.shortlist
    count, size = episodes.state.order.shape
    shortlist = empty_shortlist(count, size, episodes.settings.max_edits)
    episodes.keep_shortlist(shortlist, renew)
    return shortlist


class ShortlistAccess:
    """Reads the shortlist of episode ``_index`` of ``_episodes``."""

    _episodes: Episodes
    _index: int

    def offered_orders(self) -> list[tuple[int, ...]]:
        """Return the order that each action would lead to now. No LP is solved."""
        episodes, orders = self._episodes, []
        episodes.require_started(self._index)
        for offer in shortlist_of(episodes).offers[self._index].tolist():
            base = tuple(offer[batch.BASE : batch.BASE + offer[batch.BASE_LENGTH]])
            edit = actions.decode(offer[batch.ACTION], base, episodes.settings.num_nodes)
            orders.append(apply_edit(episodes.problem(self._index), base, edit))
        return orders

    def action_masks(self) -> NDArray[np.bool_]:
        """All true, for agents that ask: every slot can always be chosen."""
        return np.ones(SLOTS, dtype=bool)

    def encode(self, edit: object) -> NoReturn:
        """Refuse, since the bare environment's answer would pass for a slot."""
        raise ValueError(
            "an action here is a slot of the shortlist, not an edit: offered_orders() tells where "
            "each leads, and an agent that chooses its own edits needs MIRouting-v0"
        )

    def decode(self, action: object) -> NoReturn:
        """Refuse, as :meth:`encode` does."""
        self.encode(action)
