"""Many copies of ``MIRoutingShortlist-v0``, stepped together in compiled code."""

from typing import Any

import numpy as np
from gymnasium import spaces

from mi_gym.arguments import Indices
from mi_gym.envs import registration
from mi_gym.envs.editing import batch
from mi_gym.envs.editing.batch import Outputs
from mi_gym.envs.editing.env import MIRoutingEnv
from mi_gym.envs.editing.vector import MIRoutingVectorEnv, RoutingCopy
from mi_gym.envs.shortlist.episode_view import ShortlistAccess, shortlist_of
from mi_gym.envs.shortlist.observation import observation_space, observe
from mi_gym.envs.shortlist.offers import SLOTS
from mi_gym.envs.types import Info, Observation


class ShortlistCopy(ShortlistAccess, RoutingCopy):
    """One copy, as ``call`` reaches it."""


class ShortlistVectorEnv(MIRoutingVectorEnv):
    """What ``gymnasium.make_vec("mi_gym:MIRoutingShortlist-v0")`` returns.

    It takes the arguments of :class:`mi_gym.MIRoutingVectorEnv`, and each copy acts as
    :class:`mi_gym.wrappers.ShortlistEdits` does.
    """

    _copy_class = ShortlistCopy

    def __init__(self, num_envs: int = 1, **arguments: Any) -> None:
        super().__init__(num_envs, **arguments)
        self._shortlist = shortlist_of(self._episodes)

    def _single_spaces(self, single: MIRoutingEnv) -> tuple[spaces.Space, spaces.Space]:
        actions = self._settings.action_space(registration.SHORTLIST, SLOTS)
        return observation_space(self._settings), actions

    def _step_episodes(self, actions: Indices, shown: Outputs | None) -> Outputs:
        (moving,) = (actions >= 0).nonzero()
        offers = self._shortlist.offers[moving, actions[moving]]
        self._episodes.rebase(moving, offers)
        actions[moving] = offers[:, batch.ACTION]
        return self._episodes.step(actions, shown, is_inner=True)

    def _observation(self, shown: Outputs) -> Observation:
        return observe(self._episodes, shown, slice(None))

    def _info(self, shown: Outputs) -> Info:
        mask = np.ones((self.num_envs, SLOTS), dtype=np.int8)
        return super()._info(shown._replace(mask=mask))
