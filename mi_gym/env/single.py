"""``MIRouting-v0``."""

from typing import Any, cast

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from mi_gym.edits import Edit
from mi_gym.env import actions, observation
from mi_gym.env import state as layout
from mi_gym.env.episodes import Episodes
from mi_gym.env.rewards import Reward, Transition, pay
from mi_gym.env.screen import Screen
from mi_gym.env.settings import MAX_NODES, RENDER_MODES, Generator, Start, read_settings
from mi_gym.problem import Problem
from mi_gym.schedule import Schedule

Observation = dict[str, NDArray[np.float32]]


class MIRoutingEnv(gymnasium.Env[Observation, Any]):
    """Edit a transmission order to lower its LP value.

    ## Actions
    ``Discrete(N * N + 1)``. Action ``u * N + v`` swaps u and v if both are in the order, drops u
    if u = v, and inserts u before v if u is outside it; the last action stops. A masked action
    changes nothing, spends a step and sets ``info["invalid_action"]``.

    ## Observations
    A dict of float32 arrays: ``links`` (N, N), ``nodes`` (N, len(NODE_FEATURES)) and ``globals``
    (len(GLOBAL_FEATURES),).

    ## Rewards
    ``"best"`` pays the fall in the best cost so far, ``"delta"`` the fall in the current cost, both
    as shares of the start's cost. The cost is the LP value: see :func:`mi_gym.order_cost`.

    ## Start
    A new problem and its ``start`` order. ``reset(options={"problem": ..., "start": ...})``
    overrides either for one episode.

    ## End
    Stopping, or spending ``max_edits`` steps, terminates the episode. It is never truncated.

    ## Arguments
    - ``scenario`` (default ``"paper"``) and ``num_nodes`` (default 50); or one fixed ``problem``;
      or a ``generator(rng) -> Problem``, called once more for its size unless ``num_nodes`` says.
    - ``start``: ``"dijkstra"``, ``"direct"``, ``"flooding"`` or an order.
    - ``reward``: ``"best"``, ``"delta"`` or a function of a :class:`mi_gym.Transition`.
    - ``max_edits``: the edit budget, by default 2N.
    - ``render_mode``: ``"ansi"``, ``"rgb_array"`` or ``"human"``.
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": 4}  # noqa: RUF012
    max_nodes = MAX_NODES

    def __init__(
        self,
        *,
        scenario: str | None = None,
        num_nodes: int | None = None,
        problem: Problem | None = None,
        generator: Generator | None = None,
        start: Start = "dijkstra",
        reward: str | Reward = "best",
        max_edits: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        self._settings = read_settings(
            scenario, num_nodes, problem, generator, start, reward, max_edits, render_mode
        )
        self._size = self._settings.num_nodes
        self._episodes = Episodes(self._settings, 1)
        self._screen = Screen(self._episodes, 0)
        self._running = False
        self.render_mode = render_mode
        self.observation_space = cast(Any, observation.observation_space(self._size))
        self.action_space = gymnasium.spaces.Discrete(self._size**2 + 1)
        if problem is not None:  # its faults need not wait for the first reset
            self._episodes.load(0, *self._settings.draw(np.random.default_rng(0)))

    @property
    def problem(self) -> Problem:
        """The current episode's problem."""
        return self._episodes.problem(0)

    @property
    def schedule(self) -> Schedule:
        """The current order's schedule."""
        return self._episodes.schedule(0)

    @property
    def max_edits(self) -> int:
        """The number of steps after which an episode ends."""
        return self._settings.max_edits

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        self._episodes.load(0, *self._settings.draw(self.np_random, options))
        view, info, _ = self._advance(layout.START)
        return view, info

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if not self._running:
            raise ResetNeeded("no episode is running; call reset() before step()")
        view, info, transition = self._advance(actions.action_index(action, self._size))
        return view, pay(self._settings.reward, transition), transition.terminated, False, info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are legal now, in the form that MaskablePPO asks for."""
        return self._episodes.masks()[0]

    def encode(self, edit: Edit) -> int:
        """Return the action that makes ``edit`` in the current order."""
        return actions.encode(edit, self._episodes.order(0), self._size)

    def decode(self, action: int) -> Edit:
        """Return the edit, legal or not, that ``action`` stands for in the current order."""
        return actions.decode(action, self._episodes.order(0), self._size)

    def render(self) -> Any:
        return self._screen.render()

    def close(self) -> None:
        self._screen.close()

    def _advance(self, action: int) -> tuple[Observation, dict[str, Any], Transition]:
        if self.render_mode is not None:
            self._screen.note(action)
        shown = self._episodes.step(np.array([action]))
        state = self._episodes.state
        counts, values = state.counts[0].tolist(), state.values[0].tolist()
        self._running = not counts[layout.TERMINATED]
        info = {
            "order": tuple(state.order[0, : counts[layout.LENGTH]].tolist()),
            "delay": values[layout.DELAY],
            "value": values[layout.VALUE],
            "feasible": values[layout.VALUE] < np.inf,
            "best_order": tuple(state.best_order[0, : counts[layout.BEST_LENGTH]].tolist()),
            "best_delay": values[layout.BEST_DELAY],
            "best_value": values[layout.BEST_VALUE],
            "invalid_action": bool(counts[layout.INVALID]),
            "lp_solves": counts[layout.LP_SOLVES],
            "action_mask": shown.mask[0],
        }
        if self.render_mode == "human":
            self.render()
        view = {"links": shown.links[0], "nodes": shown.nodes[0], "globals": shown.globals[0]}
        return view, info, Transition._make((*values[: layout.BEST_COST + 1], not self._running))
