"""``MIRouting-v0``."""

from typing import SupportsIndex

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from mi_gym.arguments import Indices
from mi_gym.channel.rate_curve import RateCurve
from mi_gym.envs import registration
from mi_gym.envs.arguments import MAX_NODES, METADATA, Generator, read_source
from mi_gym.envs.editing import actions, batch
from mi_gym.envs.editing.episode_view import EpisodeAccess, info_of
from mi_gym.envs.editing.episodes import Episodes
from mi_gym.envs.editing.graph import graph_space
from mi_gym.envs.editing.observation import observation_space
from mi_gym.envs.editing.rewards import Reward, Transition, pay
from mi_gym.envs.editing.settings import Settings, Start
from mi_gym.envs.episodes import START
from mi_gym.envs.plain_numbers import PlainSpec, plain
from mi_gym.envs.types import Graph, Info, Options
from mi_gym.model.problem import Problem


class MIRoutingEnv(EpisodeAccess, PlainSpec, gymnasium.Env):
    """Edit a transmission order to lower its LP value.

    ## Actions
    ``Discrete(N * N + 1)``. Action ``u * N + v`` swaps u and v if both are in the order, drops u
    if u = v, and inserts u before v if u is outside it; the last action stops. A masked action
    changes nothing, spends a step and sets ``info["invalid_action"]``.

    ## Observations
    A dict of float32 arrays: ``links`` (N, N), ``nodes`` (N, len(NODE_FEATURES)) and ``globals``
    (len(GLOBAL_FEATURES),). With ``observation="graph"``, each node's 16 strongest links replace
    ``links``: ``neighbours`` (N, 16) holds their receivers, and ``strengths`` their values.

    ## Rewards
    ``"best"`` pays the fall in the best cost so far, ``"delta"`` the fall in the current cost, both
    as shares of the start's cost. ``"log"`` pays ln(previous best cost / best cost). The cost is
    the LP value: see :func:`mi_gym.order_cost`.

    ## Start
    A new problem and its ``start`` order. ``reset(options={"problem": ..., "start": ...})``
    overrides either for one episode.

    ## End
    Stopping, or spending ``max_edits`` steps, terminates the episode. It is never truncated.

    ## Arguments
    - ``scenario`` (default ``"paper"``) and ``num_nodes`` (default 50); or one fixed ``problem``;
      or a ``generator(rng) -> Problem``, called once more for its size unless ``num_nodes`` says.
    - ``start``: ``"dijkstra"``, ``"steiner"``, ``"direct"``, ``"flooding"``, an order, or a
      function from the problem to an order.
    - ``reward``: ``"best"``, ``"delta"``, ``"log"`` or a function of a :class:`mi_gym.Transition`.
    - ``max_edits``: the edit budget, by default 2N.
    - ``render_mode``: ``"ansi"``, ``"rgb_array"`` or ``"human"``.
    - ``rate_curve``: a :class:`mi_gym.RateCurve` for every problem. Observations show its rates.
    - ``observation``: ``"default"`` or ``"graph"``.
    """

    metadata = METADATA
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
        rate_curve: RateCurve | None = None,
        observation: str = "default",
    ) -> None:
        source = read_source(scenario, num_nodes, problem, generator, rate_curve)
        self._settings = Settings(source, start, reward, max_edits, render_mode, observation)
        self._size = self._settings.num_nodes
        super().__init__(self._new_episodes(), 0)
        self._offer: Indices | None = None  # the shortlist's move, while its edit is on its way
        self._is_inner = False  # whether the step under way is seen by the shortlist alone
        is_graph = self._settings.shows_graph
        self.observation_space = (graph_space if is_graph else observation_space)(self._size)
        self.action_space = self._settings.action_space(registration.ROUTING, self._size**2 + 1)
        if problem is not None:  # its faults need not wait for the first reset
            self._episodes.load(0, *self._settings.draw(np.random.default_rng(0)))

    def reset(
        self, *, seed: int | None = None, options: Options | None = None
    ) -> tuple[Graph, Info]:
        """Start an episode, and solve the LP of its first order.

        Args:
            seed: fixes this episode's problem and those of the episodes after it.
            options: ``"problem"`` and ``"start"`` replace the constructor's for this episode.

        Returns:
            The observation and the info dict.

        Example:
            >>> env = MIRoutingEnv(scenario="line", num_nodes=4)
            >>> observation, info = env.reset(seed=0, options={"start": "direct"})
            >>> info["order"], info["lp_solves"], observation["links"].shape
            ((0, 3), 1, (4, 4))
        """
        super().reset(seed=plain(seed))
        self._episodes.load(0, *self._settings.draw(self.np_random, options))
        view, info, _ = self._advance(START)
        return view, info

    def step(self, action: SupportsIndex) -> tuple[Graph, float, bool, bool, Info]:
        """Make one edit, and solve the LP of the new order.

        Args:
            action: an integer from 0 to N * N. :meth:`encode` gives the one for an edit.

        Returns:
            The observation, the reward, whether the episode has terminated, False (it is never
            truncated) and the info dict, whose delays are in s.

        Raises:
            ResetNeeded: no episode is running.
            ValueError: the action is outside the action space.

        Example:
            >>> from mi_gym import Insert
            >>> env = MIRoutingEnv(scenario="line", num_nodes=4, start="direct")
            >>> observation, info = env.reset(seed=0)
            >>> action = env.encode(Insert(1, before=3))
            >>> observation, reward, terminated, truncated, info = env.step(action)
            >>> info["order"], reward > 0, terminated
            ((0, 1, 3), True, False)
        """
        if self._episodes.state.counts.item(0, batch.TERMINATED):
            raise ResetNeeded("no episode is running; call reset() before step()")
        index, offer = actions.action_index(action, self._size), self._offer
        if offer is not None and offer.item(batch.ACTION) == index:
            self._episodes.rebase(0, offer)
            self._offer = None
        view, info, transition = self._advance(index)
        return view, pay(self._settings.reward, transition), transition.terminated, False, info

    def _new_episodes(self) -> Episodes:
        return Episodes(self._settings, 1)

    def _advance(self, action: int) -> tuple[Graph, Info, Transition]:
        shown = self._shown = self._episodes.step(np.array([action]), None, self._is_inner)
        state = self._episodes.state
        counts, values = state.counts[0].tolist(), state.values[0].tolist()
        ended = bool(counts[batch.TERMINATED])
        order = tuple(state.order[0, : counts[batch.LENGTH]].tolist())
        best_order = tuple(state.best_order[0, : counts[batch.BEST_LENGTH]].tolist())
        info = info_of((order, best_order), counts, values, shown.mask[0])
        if self.render_mode == "human":
            self.render()
        view = self._episodes.observation(shown, 0)
        return view, info, Transition._make((*values[: batch.BEST_COST + 1], ended))
