"""What every native vector environment does: seeds, autoreset, and access to its copies."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, NoReturn, TypeVar

import numpy as np
from gymnasium import Env, spaces
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from mi_gym.arguments import Floats, Indices, brief, choice, integer
from mi_gym.envs.arguments import METADATA
from mi_gym.envs.episodes import SHOW, SKIP, START
from mi_gym.envs.plain_numbers import PlainSpec
from mi_gym.envs.types import Flags, Info, Observation, Options

Shown = TypeVar("Shown")  # the arrays that one step of all copies fills

MAX_ENVS = 2**16
_MOST_LINKS = 2**28  # of all copies together, which then take some 5 GB


class Copy(Env):
    """What ``call``, ``get_attr`` and ``set_attr`` reach. Only its vector environment steps it."""

    def reset(self, **_: object) -> NoReturn:
        raise ValueError('reset single copies with envs.reset(options={"reset_mask": ...})')

    def step(self, action: object) -> NoReturn:
        raise ValueError("the copies step together; use envs.step(actions)")


class NativeVectorEnv(PlainSpec, VectorEnv, Generic[Shown]):
    """Steps a batch of episodes at once. Copy ``i`` acts as a single env seeded ``seed + i``.

    A subclass sets ``_settings``, whose ``draw`` gives what ``load`` of its ``_episodes`` takes,
    calls ``_make_copies``, and writes the methods at the end.
    """

    _copy_class: Callable[..., Copy]
    _settings: Any
    _episodes: Any

    metadata = METADATA | {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(
        self, num_envs: int, autoreset_mode: AutoresetMode | str, max_episode_steps: int | None
    ) -> None:
        self.num_envs = integer("num_envs", num_envs, 1, MAX_ENVS)
        if not isinstance(autoreset_mode, AutoresetMode):
            choice("autoreset_mode", autoreset_mode, [mode.value for mode in AutoresetMode])
        self._step_limit = np.inf
        if max_episode_steps not in (None, -1):  # gymnasium.make takes -1 for no limit
            self._step_limit = integer("max_episode_steps", max_episode_steps, 1)
        self.metadata = {**self.metadata, "autoreset_mode": AutoresetMode(autoreset_mode)}
        self._started = False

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
        options: Options | None = None,
    ) -> tuple[Any, Info]:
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
        shown = self._advance(np.full(self.num_envs, SHOW), chosen, options)
        self._started = True
        return self._observation(shown), self._infos(shown, chosen)

    def step(self, actions: ArrayLike) -> tuple[Any, Floats, Flags, Flags, Info]:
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
            self._advance(np.full(self.num_envs, SKIP), ended, shown=shown)
        info = self._infos(shown, np.ones(self.num_envs, dtype=bool)) | final
        return self._observation(shown), rewards, terminated, truncated, info

    def action_masks(self) -> Flags:
        """Which actions are legal now, one row per copy."""
        return np.array(self.call("action_masks"))

    def call(self, name: str, *args: object, **kwargs: object) -> tuple[Any, ...]:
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

    def set_attr(self, name: str, values: object) -> None:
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

    def close_extras(self, **_: object) -> None:
        """Close any windows."""
        for copy in getattr(self, "_copies", ()):
            copy.close()

    def _require_room(self, num_nodes: int) -> None:
        if self.num_envs > (most := _MOST_LINKS // num_nodes**2):
            raise ValueError(f"num_envs must be at most {most} at {num_nodes} nodes")

    def _make_copies(self, observations: spaces.Space, actions: spaces.Space) -> None:
        self.render_mode, self._action_count = self._settings.render_mode, spaces.flatdim(actions)
        self.single_observation_space, self.single_action_space = observations, actions
        self.observation_space = batch_space(observations, self.num_envs)
        self.action_space = batch_space(actions, self.num_envs)
        self._copies = [self._copy_class(self._episodes, e) for e in range(self.num_envs)]
        for copy in self._copies:
            copy.observation_space, copy.action_space = observations, actions
            copy.metadata = self.metadata

    def _checked(self, actions: ArrayLike) -> Indices:
        array, last = np.asarray(actions), self._action_count - 1
        if array.shape != (self.num_envs,) or array.dtype.kind not in "iu":
            raise ValueError(f"actions must hold {self.num_envs} integers, got {brief(actions)}")
        if array.min() < 0 or array.max() > last:
            raise ValueError(f"each of actions must be from 0 to {last}, got {brief(actions)}")
        return array.astype(np.int64)

    def _advance(
        self,
        actions: Indices,
        restart: Flags,
        options: Options | None = None,
        shown: Shown | None = None,
    ) -> Shown:
        # Everything is drawn before anything is loaded, so that an error leaves no copy half reset.
        copies = restart.nonzero()[0].tolist()
        drawn = [self._settings.draw(self._copies[e].np_random, options) for e in copies]
        for e, episode in zip(copies, drawn, strict=True):
            self._episodes.load(e, *episode)
            actions[e] = START
        shown = self._step_episodes(actions, shown)
        if self.render_mode == "human":
            self.render()
        return shown

    def _infos(self, shown: Shown, present: Flags) -> Info:
        info = self._info(shown)
        return info | {f"_{key}": present.copy() for key in info}

    def _final(self, shown: Shown, ended: Flags) -> Info:
        """Return copies of what the ended episodes show, before new ones write over it."""
        views, seen = np.full(self.num_envs, None, dtype=object), self._observation(shown)
        for e in ended.nonzero()[0].tolist():
            if isinstance(seen, dict):
                views[e] = {key: seen[key][e].copy() for key in seen}
            else:
                views[e] = seen[e].copy()
        return {
            "final_obs": views,
            "_final_obs": ended.copy(),
            "final_info": {key: value.copy() for key, value in self._infos(shown, ended).items()},
            "_final_info": ended.copy(),
        }

    def _step_episodes(self, actions: Indices, shown: Shown | None) -> Shown:
        """Apply one action or request per copy; return ``shown`` filled in, or new outputs."""
        return self._episodes.step(actions, shown)

    def _observation(self, shown: Shown) -> Observation:
        raise NotImplementedError

    def _info(self, shown: Shown) -> Info:
        raise NotImplementedError

    def _endings(self) -> tuple[Flags, Flags]:
        """Return which copies have terminated, and which have reached the step limit."""
        raise NotImplementedError

    def _rewards(self, stepped: Flags, terminated: Flags) -> Floats:
        raise NotImplementedError


def copies(envs: NativeVectorEnv) -> list[Copy]:
    """Return the objects that ``call`` and ``set_attr`` of a native vector environment reach."""
    return envs._copies
