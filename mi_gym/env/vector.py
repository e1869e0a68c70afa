"""Many copies of ``MIRouting-v0``, stepped together in compiled code."""

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from gymnasium import Env, spaces
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from mi_gym._arguments import Floats, Indices, choice, integer
from mi_gym.env import state as layout
from mi_gym.env.access import EpisodeAccess
from mi_gym.env.episodes import Episodes
from mi_gym.env.observation import observation_space
from mi_gym.env.plain_numbers import PlainSpec
from mi_gym.env.rewards import REWARDS, Reward, Transition, pay
from mi_gym.env.settings import RENDER_MODES, Generator, Start, read_settings
from mi_gym.env.state import Outputs
from mi_gym.env.threads import available_cores
from mi_gym.problem import Problem

Flags = NDArray[np.bool_]

# Fewer copies than this are done before another thread has woken.
COPIES_PER_THREAD = 8


class Copy(EpisodeAccess, Env):
    """What ``call``, ``get_attr`` and ``set_attr`` reach. Only its vector environment steps it."""

    def __init__(self, episodes: Episodes, index: int, envs: VectorEnv) -> None:
        super().__init__(episodes, index)
        self.observation_space = envs.single_observation_space
        self.action_space = envs.single_action_space
        self.metadata, self.render_mode = envs.metadata, envs.render_mode

    def reset(self, **_: Any) -> NoReturn:
        raise ValueError('reset single copies with envs.reset(options={"reset_mask": ...})')

    def step(self, action: Any) -> NoReturn:
        raise ValueError("the copies step together; use envs.step(actions)")


class MIRoutingVectorEnv(PlainSpec, VectorEnv):
    """What ``gymnasium.make_vec`` returns. Copy ``i`` acts as a single env seeded ``seed + i``.

    Args:
        num_envs: the number of copies.
        autoreset_mode: any of Gymnasium's three; by default the next step resets.
        max_episode_steps: truncates an episode after so many steps, as ``TimeLimit`` does.
        num_threads: by default one per core.
        scenario: the family of problems, by default ``"paper"``.
        num_nodes: N, by default 50 or the problem's.
        problem: one fixed problem, in place of a scenario.
        generator: a function from a NumPy ``Generator`` to a problem, in place of a scenario.
        start: ``"dijkstra"``, ``"direct"``, ``"flooding"`` or an order.
        reward: ``"best"``, ``"delta"``, ``"log"`` or a function of a :class:`mi_gym.Transition`.
        max_edits: the steps in an episode, by default 2N.
        render_mode: ``"ansi"``, ``"rgb_array"`` or ``"human"``.

    In ``info``, ``order`` and ``best_order`` have shape (num_envs, N), padded with -1.

    Example:
        >>> envs = MIRoutingVectorEnv(num_envs=2, scenario="line", num_nodes=4, start="direct")
        >>> observations, infos = envs.reset(seed=0)
        >>> observations, rewards, terminated, truncated, infos = envs.step([7, 11])
        >>> infos["order"].tolist()
        [[0, 1, 3, -1], [0, 2, 3, -1]]
    """

    _copy_class: type[Copy] = Copy

    metadata = {  # noqa: RUF012
        "render_modes": list(RENDER_MODES),
        "render_fps": 4,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self,
        num_envs: int = 1,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        num_threads: int | None = None,
        scenario: str | None = None,
        num_nodes: int | None = None,
        problem: Problem | None = None,
        generator: Generator | None = None,
        start: Start = "dijkstra",
        reward: str | Reward = "best",
        max_edits: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        self.num_envs = num_envs = integer("num_envs", num_envs, 1)
        if not isinstance(autoreset_mode, AutoresetMode):
            choice("autoreset_mode", autoreset_mode, [mode.value for mode in AutoresetMode])
        self._step_limit = np.inf
        if max_episode_steps not in (None, -1):  # gymnasium.make takes -1 for no limit
            self._step_limit = integer("max_episode_steps", max_episode_steps, 1)
        if num_threads is None:
            num_threads = max(1, min(available_cores(), num_envs // COPIES_PER_THREAD))
        settings = self._settings = read_settings(
            scenario, num_nodes, problem, generator, start, reward, max_edits, render_mode
        )
        self._episodes = Episodes(settings, num_envs, integer("num_threads", num_threads, 1))
        self._started = False
        if problem is not None:  # its faults need not wait for the first reset
            settings.draw(np.random.default_rng(0))
        self.metadata = {**self.metadata, "autoreset_mode": AutoresetMode(autoreset_mode)}
        self.render_mode = settings.render_mode
        self.single_observation_space, actions = self._single_spaces()
        self.single_action_space, self._action_count = actions, int(actions.n)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._copies = [self._copy_class(self._episodes, e, self) for e in range(num_envs)]

    @property
    def autoreset_mode(self) -> AutoresetMode:
        """When an ended copy starts anew."""
        return self.metadata["autoreset_mode"]

    @autoreset_mode.setter
    def autoreset_mode(self, mode: AutoresetMode | str) -> None:
        self.metadata["autoreset_mode"] = AutoresetMode(mode)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Any, dict[str, Any]]:
        """Start new episodes.

        Args:
            seed: one per copy, or one integer, to which copy ``i`` adds ``i``.
            options: those of a single environment; and ``"reset_mask"``, one boolean per copy,
                to reset only some.

        Returns:
            The observations and the infos, with one row per copy.
        """
        options = dict(options or {})
        chosen = np.asarray(options.pop("reset_mask", np.ones(self.num_envs, dtype=bool)))
        if chosen.shape != (self.num_envs,) or chosen.dtype != bool:
            raise ValueError(f"reset_mask must hold {self.num_envs} booleans, one per copy")
        if not (self._started or chosen.all()):
            raise ResetNeeded("reset every copy once before using reset_mask")
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seed = range(int(seed), int(seed) + self.num_envs)
        if seed is not None:
            if not isinstance(seed, Sequence | np.ndarray) or len(seed) != self.num_envs:
                raise ValueError(f"seed must be one integer or {self.num_envs}, one per copy")
            for e, own in enumerate(seed):
                if chosen[e] and own is not None:
                    Env.reset(self._copies[e], seed=integer("seed", own, 0))
        shown = self._advance(np.full(self.num_envs, layout.SHOW), chosen, options)
        self._started = True
        return self._observation(shown), self._info(shown, chosen)

    def step(self, actions: Any) -> tuple[Any, Floats, Flags, Flags, dict[str, Any]]:
        """Take one action in each copy.

        Args:
            actions: ``num_envs`` integers.

        Returns:
            The observations, rewards, terminations, truncations and infos, with one row per copy.
        """
        mode, restart = self.autoreset_mode, np.logical_or(*self._endings())
        if not self._started or (mode != AutoresetMode.NEXT_STEP and restart.any()):
            raise ResetNeeded("a copy has no episode running; call reset() before step()")
        shown = self._advance(self._checked(actions), restart)
        terminated, truncated = self._endings()
        rewards = self._rewards(~restart, terminated)
        final = {}
        if mode == AutoresetMode.SAME_STEP and (ended := terminated | truncated).any():
            final = self._final(shown, ended)
            self._advance(np.full(self.num_envs, layout.SKIP), ended, shown=shown)
        info = self._info(shown, np.ones(self.num_envs, dtype=bool)) | final
        return self._observation(shown), rewards, terminated, truncated, info

    def action_masks(self) -> Flags:
        """Which actions are legal now, one row per copy."""
        return np.array([copy.action_masks() for copy in self._copies])

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Call a method of each copy, or read an attribute, and return one item per copy.

        Args:
            name: one that a single environment has, such as ``"schedule"`` or ``"encode"``.
            *args: passed to the method.
            **kwargs: passed to the method.
        """
        found = [getattr(copy, name) for copy in self._copies]
        return tuple(item(*args, **kwargs) if callable(item) else item for item in found)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """Return the attribute ``name`` of each copy."""
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set the attribute ``name`` of each copy.

        Args:
            name: a new attribute, or one that can be set, such as ``"np_random"``.
            values: a list or tuple with one value per copy, or else the value for all.
        """
        if not isinstance(values, list | tuple):
            values = [values] * self.num_envs
        if len(values) != self.num_envs:
            raise ValueError(f"values must hold {self.num_envs}, one per copy; got {len(values)}")
        for copy, value in zip(self._copies, values, strict=True):
            setattr(copy, name, value)

    def render(self) -> tuple[Any, ...]:
        """Return what a single environment would, for each copy."""
        return self.call("render")

    def close_extras(self, **_: Any) -> None:
        """End the threads and close any windows."""
        # Gymnasium 1.1 also closes an environment whose constructor raised.
        if hasattr(self, "_episodes"):
            self._episodes.threads.close()
        for copy in getattr(self, "_copies", ()):
            copy.close()

    def _single_spaces(self) -> tuple[spaces.Space, spaces.Discrete]:
        size = self._settings.num_nodes
        return observation_space(size), spaces.Discrete(size**2 + 1)

    def _edits(self, actions: Indices) -> Indices:
        """Return the edits that ``actions`` stand for. Negative requests stay as they are."""
        return actions

    def _observation(self, shown: Outputs) -> Any:
        return {"links": shown.links, "nodes": shown.nodes, "globals": shown.globals}

    def _own_observation(self, shown: Outputs, e: int) -> Any:
        return {key: array[e].copy() for key, array in self._observation(shown).items()}

    def _endings(self) -> tuple[Flags, Flags]:
        counts = self._episodes.state.counts
        return counts[:, layout.TERMINATED] > 0, counts[:, layout.STEPS] >= self._step_limit

    def _checked(self, actions: Any) -> Indices:
        array, last = np.asarray(actions), self._action_count - 1
        if array.shape != (self.num_envs,) or array.dtype.kind not in "iu":
            raise ValueError(f"actions must hold {self.num_envs} integers, got {actions!r}")
        if array.min() < 0 or array.max() > last:
            raise ValueError(f"each of actions must be from 0 to {last}, got {actions!r}")
        return array.astype(np.int64)

    def _advance(
        self,
        actions: Indices,
        restart: Flags,
        options: dict[str, Any] | None = None,
        shown: Outputs | None = None,
    ) -> Outputs:
        # Everything is drawn before anything is loaded, so that an error leaves no copy half reset.
        copies = restart.nonzero()[0].tolist()
        drawn = [self._settings.draw(self._copies[e].np_random, options) for e in copies]
        for e, (problem, order) in zip(copies, drawn, strict=True):
            self._episodes.load(e, problem, order)
            actions[e] = layout.START
        actions = self._edits(actions)
        if self.render_mode is not None:
            for copy, action in zip(self._copies, actions.tolist(), strict=True):
                copy._screen.note(action)
        shown = self._episodes.step(actions, shown)
        if self.render_mode == "human":
            self.render()
        return shown

    def _rewards(self, stepped: Flags, terminated: Flags) -> Floats:
        reward, costs = (
            self._settings.reward,
            self._episodes.state.values[:, : layout.BEST_COST + 1],
        )
        if reward in REWARDS.values():  # these work on whole columns
            return np.where(stepped, reward(Transition._make((*costs.T, terminated))), 0.0)
        rewards = np.zeros(self.num_envs)
        for e in stepped.nonzero()[0]:
            rewards[e] = pay(reward, Transition._make((*costs[e].tolist(), bool(terminated[e]))))
        return rewards

    def _info(self, shown: Outputs, present: Flags) -> dict[str, Any]:
        state = self._episodes.state
        values, counts = state.values.T.copy(), state.counts.T.copy()
        info = {
            "order": state.order.copy(),
            "delay": values[layout.DELAY],
            "value": values[layout.VALUE],
            "feasible": values[layout.VALUE] < np.inf,
            "best_order": state.best_order.copy(),
            "best_delay": values[layout.BEST_DELAY],
            "best_value": values[layout.BEST_VALUE],
            "invalid_action": counts[layout.INVALID] > 0,
            "lp_solves": counts[layout.LP_SOLVES],
            "action_mask": shown.mask,
        }
        return info | {f"_{key}": present.copy() for key in info}

    def _final(self, shown: Outputs, ended: Flags) -> dict[str, Any]:
        views = np.full(self.num_envs, None, dtype=object)
        for e in ended.nonzero()[0].tolist():
            views[e] = self._own_observation(shown, e)
        info = self._info(shown._replace(mask=shown.mask.copy()), ended)
        return {
            "final_obs": views,
            "_final_obs": ended.copy(),
            "final_info": info,
            "_final_info": ended.copy(),
        }
