"""Many copies of ``MIRouting-v0``, stepped together in compiled code."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from mi_gym._arguments import Floats, Indices, choice, integer
from mi_gym.env import state as layout
from mi_gym.env.episodes import Episodes
from mi_gym.env.observation import observation_space
from mi_gym.env.rewards import REWARDS, Reward, Transition, pay
from mi_gym.env.screen import Screen
from mi_gym.env.settings import RENDER_MODES, Generator, Start, read_settings
from mi_gym.env.single import Observation
from mi_gym.env.state import Outputs
from mi_gym.env.threads import available_cores
from mi_gym.problem import Problem

Flags = NDArray[np.bool_]

# Fewer copies than this are done before another thread has woken.
COPIES_PER_THREAD = 8


class MIRoutingVectorEnv(VectorEnv):
    """What ``gymnasium.make_vec`` returns. Copy ``i`` acts as a single env seeded ``seed + i``.

    Args:
        num_envs: the number of copies.
        autoreset_mode: any of Gymnasium's three; by default the next step resets.
        num_threads: by default one per core.

    The other arguments are those of :class:`mi_gym.MIRoutingEnv`.
    In ``info``, ``order`` and ``best_order`` have shape (num_envs, N), padded with -1.
    """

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
        self.num_envs = integer("num_envs", num_envs, 1)
        if not isinstance(autoreset_mode, AutoresetMode):
            choice("autoreset_mode", autoreset_mode, [mode.value for mode in AutoresetMode])
        if num_threads is None:
            num_threads = max(1, min(available_cores(), num_envs // COPIES_PER_THREAD))
        settings = self._settings = read_settings(
            scenario, num_nodes, problem, generator, start, reward, max_edits, render_mode
        )
        self._episodes = Episodes(settings, num_envs, integer("num_threads", num_threads, 1))
        self._screens = [Screen(self._episodes, e) for e in range(num_envs)]
        self._rngs = [seeding.np_random()[0] for _ in range(num_envs)]
        self._started = False
        if problem is not None:  # its faults need not wait for the first reset
            settings.draw(self._rngs[0])
        self.metadata = {**self.metadata, "autoreset_mode": AutoresetMode(autoreset_mode)}
        self.render_mode = settings.render_mode
        self.single_observation_space = observation_space(settings.num_nodes)
        self.single_action_space = spaces.Discrete(settings.num_nodes**2 + 1)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, dict[str, Any]]:
        """Start new episodes: in every copy, or where ``options["reset_mask"]`` is true."""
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
                    self._rngs[e] = seeding.np_random(integer("seed", own, 0))[0]
        shown = self._advance(np.full(self.num_envs, layout.SHOW), chosen, options)
        self._started = True
        return _observation(shown), self._info(shown, chosen)

    def step(self, actions: Any) -> tuple[Observation, Floats, Flags, Flags, dict[str, Any]]:
        mode, counts = self.metadata["autoreset_mode"], self._episodes.state.counts
        ended = counts[:, layout.TERMINATED] > 0
        if not self._started or (mode != AutoresetMode.NEXT_STEP and ended.any()):
            raise ResetNeeded("a copy has no episode running; call reset() before step()")
        shown = self._advance(self._checked(actions), ended)
        terminated = counts[:, layout.TERMINATED] > 0
        rewards = self._rewards(~ended, terminated)
        final = {}
        if mode == AutoresetMode.SAME_STEP and terminated.any():
            final = self._final(shown, terminated)
            self._advance(np.full(self.num_envs, layout.SKIP), terminated, shown=shown)
        info = self._info(shown, np.ones(self.num_envs, dtype=bool)) | final
        return _observation(shown), rewards, terminated, np.zeros_like(terminated), info

    def action_masks(self) -> Flags:
        """Which actions are legal now, one row per copy."""
        return self._episodes.masks()

    def call(self, name: str) -> tuple[Any, ...]:
        """Answer, one item per copy, as Gymnasium's other vector environments would."""
        readers: dict[str, Callable[[], Iterable[Any]]] = {
            "action_masks": self.action_masks,
            "problem": lambda: map(self._episodes.problem, range(self.num_envs)),
            "schedule": lambda: map(self._episodes.schedule, range(self.num_envs)),
            "max_edits": lambda: [self._settings.max_edits] * self.num_envs,
            "render": self.render,
        }
        if name not in readers:
            raise AttributeError(f"the copies have no {name!r}; they have {', '.join(readers)}")
        return tuple(readers[name]())

    get_attr = call

    def render(self) -> tuple[Any, ...]:
        return tuple(screen.render() for screen in self._screens)

    def close_extras(self, **_: Any) -> None:
        # Gymnasium 1.1 also closes an environment whose constructor raised.
        if hasattr(self, "_episodes"):
            self._episodes.threads.close()
        for screen in getattr(self, "_screens", ()):
            screen.close()

    def _checked(self, actions: Any) -> Indices:
        array, stop = np.asarray(actions), self._settings.num_nodes**2
        if array.shape != (self.num_envs,) or array.dtype.kind not in "iu":
            raise ValueError(f"actions must hold {self.num_envs} integers, got {actions!r}")
        if array.min() < 0 or array.max() > stop:
            raise ValueError(f"each of actions must be from 0 to {stop}, got {actions!r}")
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
        for e, drawn in [(e, self._settings.draw(self._rngs[e], options)) for e in copies]:
            self._episodes.load(e, *drawn)
            actions[e] = layout.START
        if self.render_mode is not None:
            for screen, action in zip(self._screens, actions.tolist(), strict=True):
                screen.note(action)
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
        for e in ended.nonzero()[0]:
            views[e] = {key: array[e].copy() for key, array in _observation(shown).items()}
        info = self._info(shown._replace(mask=shown.mask.copy()), ended)
        return {
            "final_obs": views,
            "_final_obs": ended.copy(),
            "final_info": info,
            "_final_info": ended.copy(),
        }


def _observation(shown: Outputs) -> Observation:
    return {"links": shown.links, "nodes": shown.nodes, "globals": shown.globals}
