"""Many copies of ``MIRouting-v0``, stepped together in compiled code."""

from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode

from mi_gym.arguments import Floats, integer
from mi_gym.envs.editing import batch
from mi_gym.envs.editing.batch import Outputs
from mi_gym.envs.editing.env import MIRoutingEnv
from mi_gym.envs.editing.episode_view import EpisodeAccess, info_of
from mi_gym.envs.editing.episodes import Episodes
from mi_gym.envs.editing.rewards import REWARDS, Transition, pay
from mi_gym.envs.threads import available_cores
from mi_gym.envs.types import Flags, Info, Observation
from mi_gym.envs.vector import Copy, NativeVectorEnv

# Fewer copies than this are done before another thread has woken.
COPIES_PER_THREAD = 8


class RoutingCopy(EpisodeAccess, Copy):
    """One copy, as ``call`` reaches it."""


class MIRoutingVectorEnv(NativeVectorEnv[Outputs]):
    """What ``gymnasium.make_vec`` returns. Copy ``i`` acts as a single env seeded ``seed + i``.

    Args:
        num_envs: the number of copies; at most 65,536, and at most 2**28 / N**2.
        autoreset_mode: any of Gymnasium's three; by default the next step resets.
        max_episode_steps: truncates an episode after so many steps, as ``TimeLimit`` does.
        disable_env_checker: taken as ``gymnasium.make`` takes it; there is no checker here.
        num_threads: by default one per core.
        **arguments: those of :class:`mi_gym.MIRoutingEnv`, such as ``scenario`` and ``start``.

    In ``info``, ``order`` and ``best_order`` have shape (num_envs, N), padded with -1.
    ``call``, ``get_attr`` and ``set_attr`` work as in Gymnasium's own vector environments.

    Example:
        >>> envs = MIRoutingVectorEnv(num_envs=2, scenario="line", num_nodes=4, start="direct")
        >>> observations, infos = envs.reset(seed=0)
        >>> observations, rewards, terminated, truncated, infos = envs.step([7, 11])
        >>> infos["order"].tolist()
        [[0, 1, 3, -1], [0, 2, 3, -1]]
    """

    _copy_class: type[Copy] = RoutingCopy

    def __init__(
        self,
        num_envs: int = 1,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        disable_env_checker: bool | None = None,
        num_threads: int | None = None,
        **arguments: Any,
    ) -> None:
        super().__init__(num_envs, autoreset_mode, max_episode_steps)
        if num_threads is None:
            num_threads = max(1, min(available_cores(), self.num_envs // COPIES_PER_THREAD))
        single = MIRoutingEnv(**arguments)
        self._settings = settings = single._settings
        self._require_room(settings.num_nodes)
        self._episodes = Episodes(settings, self.num_envs, integer("num_threads", num_threads, 1))
        self._make_copies(*self._single_spaces(single))

    def close_extras(self, **_: object) -> None:
        """End the threads and close any windows."""
        # Gymnasium 1.1 also closes an environment whose constructor raised.
        if hasattr(self, "_episodes"):
            self._episodes.threads.close()
        super().close_extras()

    def _single_spaces(self, single: MIRoutingEnv) -> tuple[spaces.Space, spaces.Space]:
        return single.observation_space, single.action_space

    def _observation(self, shown: Outputs) -> Observation:
        return self._episodes.observation(shown, slice(None))

    def _endings(self) -> tuple[Flags, Flags]:
        counts = self._episodes.state.counts
        return counts[:, batch.TERMINATED] > 0, counts[:, batch.STEPS] >= self._step_limit

    def _rewards(self, stepped: Flags, terminated: Flags) -> Floats:
        reward = self._settings.reward
        costs = self._episodes.state.values[:, : batch.BEST_COST + 1]
        if reward in REWARDS.values():  # these work on whole columns
            return np.where(stepped, reward(Transition._make((*costs.T, terminated))), 0.0)
        rewards = np.zeros(self.num_envs)
        for e in stepped.nonzero()[0]:
            rewards[e] = pay(reward, Transition._make((*costs[e].tolist(), bool(terminated[e]))))
        return rewards

    def _info(self, shown: Outputs) -> Info:
        state = self._episodes.state
        orders = state.order.copy(), state.best_order.copy()
        return info_of(orders, state.counts.T.copy(), state.values.T.copy(), shown.mask)
