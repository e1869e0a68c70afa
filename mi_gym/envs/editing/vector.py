"""Many copies of ``MIRouting-v0``, stepped together in compiled code."""

from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode

from mi_gym.arguments import Floats, Indices, integer
from mi_gym.channel.rate_curve import RateCurve
from mi_gym.envs.arguments import Generator
from mi_gym.envs.editing import batch
from mi_gym.envs.editing.batch import Outputs
from mi_gym.envs.editing.episode_view import EpisodeAccess
from mi_gym.envs.editing.episodes import Episodes
from mi_gym.envs.editing.observation import observation_space
from mi_gym.envs.editing.rewards import REWARDS, Reward, Transition, pay
from mi_gym.envs.editing.settings import Start, read_settings
from mi_gym.envs.threads import available_cores
from mi_gym.envs.vector import Copy, Flags, NativeVectorEnv
from mi_gym.model.problem import Problem

# Fewer copies than this are done before another thread has woken.
COPIES_PER_THREAD = 8


class RoutingCopy(EpisodeAccess, Copy):
    """One copy, as ``call`` reaches it."""


class MIRoutingVectorEnv(NativeVectorEnv):
    """What ``gymnasium.make_vec`` returns. Copy ``i`` acts as a single env seeded ``seed + i``.

    Args:
        num_envs: the number of copies.
        autoreset_mode: any of Gymnasium's three; by default the next step resets.
        max_episode_steps: truncates an episode after so many steps, as ``TimeLimit`` does.
        disable_env_checker: taken as ``gymnasium.make`` takes it; there is no checker here.
        num_threads: by default one per core.
        scenario: the family of problems, by default ``"paper"``.
        num_nodes: N, by default 50 or the problem's.
        problem: one fixed problem, in place of a scenario.
        generator: a function from a NumPy ``Generator`` to a problem, in place of a scenario.
        start: ``"dijkstra"``, ``"direct"``, ``"flooding"``, an order, or a function from the
            problem to an order.
        reward: ``"best"``, ``"delta"``, ``"log"`` or a function of a :class:`mi_gym.Transition`.
        max_edits: the steps in an episode, by default 2N.
        render_mode: ``"ansi"``, ``"rgb_array"`` or ``"human"``.
        rate_curve: a :class:`mi_gym.RateCurve` for every problem.

    In ``info``, ``order`` and ``best_order`` have shape (num_envs, N), padded with -1.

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
        scenario: str | None = None,
        num_nodes: int | None = None,
        problem: Problem | None = None,
        generator: Generator | None = None,
        start: Start = "dijkstra",
        reward: str | Reward = "best",
        max_edits: int | None = None,
        render_mode: str | None = None,
        rate_curve: RateCurve | None = None,
    ) -> None:
        super().__init__(num_envs, autoreset_mode, max_episode_steps)
        num_envs = self.num_envs
        if num_threads is None:
            num_threads = max(1, min(available_cores(), num_envs // COPIES_PER_THREAD))
        settings = self._settings = read_settings(
            scenario,
            num_nodes,
            problem,
            generator,
            start,
            reward,
            max_edits,
            render_mode,
            rate_curve,
        )
        self._require_room(settings.num_nodes)
        self._episodes = Episodes(settings, num_envs, integer("num_threads", num_threads, 1))
        if problem is not None:  # its faults need not wait for the first reset
            settings.draw(np.random.default_rng(0))
        self._make_copies(settings.render_mode)

    def close_extras(self, **_: Any) -> None:
        """End the threads and close any windows."""
        # Gymnasium 1.1 also closes an environment whose constructor raised.
        if hasattr(self, "_episodes"):
            self._episodes.threads.close()
        super().close_extras()

    def _single_spaces(self) -> tuple[spaces.Space, spaces.Discrete]:
        size = self._settings.num_nodes
        return observation_space(size), self._settings.action_space(size**2 + 1)

    def _edits(self, actions: Indices) -> Indices:
        """Return the edits that ``actions`` stand for. Negative requests stay as they are."""
        return actions

    def _observation(self, shown: Outputs) -> Any:
        return {"links": shown.links, "nodes": shown.nodes, "globals": shown.globals}

    def _endings(self) -> tuple[Flags, Flags]:
        counts = self._episodes.state.counts
        return counts[:, batch.TERMINATED] > 0, counts[:, batch.STEPS] >= self._step_limit

    def _step_episodes(self, actions: Indices, shown: Outputs | None) -> Outputs:
        actions = self._edits(actions)
        if self.render_mode is not None:
            for copy, action in zip(self._copies, actions.tolist(), strict=True):
                copy._screen.note(action)
        return self._episodes.step(actions, shown)

    def _rewards(self, stepped: Flags, terminated: Flags) -> Floats:
        reward, costs = (
            self._settings.reward,
            self._episodes.state.values[:, : batch.BEST_COST + 1],
        )
        if reward in REWARDS.values():  # these work on whole columns
            return np.where(stepped, reward(Transition._make((*costs.T, terminated))), 0.0)
        rewards = np.zeros(self.num_envs)
        for e in stepped.nonzero()[0]:
            rewards[e] = pay(reward, Transition._make((*costs[e].tolist(), bool(terminated[e]))))
        return rewards

    def _info(self, shown: Outputs) -> dict[str, Any]:
        state = self._episodes.state
        values, counts = state.values.T.copy(), state.counts.T.copy()
        return {
            "order": state.order.copy(),
            "delay": values[batch.DELAY],
            "value": values[batch.VALUE],
            "feasible": values[batch.VALUE] < np.inf,
            "best_order": state.best_order.copy(),
            "best_delay": values[batch.BEST_DELAY],
            "best_value": values[batch.BEST_VALUE],
            "invalid_action": counts[batch.INVALID] > 0,
            "lp_solves": counts[batch.LP_SOLVES],
            "action_mask": shown.mask,
        }
