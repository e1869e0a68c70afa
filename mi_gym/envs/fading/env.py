"""``MIFadingRouting-v0``: the edits of ``MIRouting-v0``, with a simulator in place of the LP."""

from dataclasses import dataclass
from typing import Any, SupportsIndex

import gymnasium
import numpy as np

from mi_gym.arguments import Floats, Indices, integer
from mi_gym.channel.rate_curve import link_rates
from mi_gym.channel.snr import fade
from mi_gym.compiled import layout
from mi_gym.envs.editing import batch, stepping
from mi_gym.envs.editing.batch import Outputs
from mi_gym.envs.editing.env import MIRoutingEnv
from mi_gym.envs.editing.episodes import Episodes
from mi_gym.envs.editing.rewards import cost_ceiling
from mi_gym.envs.editing.settings import Settings
from mi_gym.envs.episodes import START, Snapshot, require_snapshot
from mi_gym.envs.plain_numbers import plain
from mi_gym.envs.types import Graph, Info, Options
from mi_gym.fading.draws import DRAWS_PER_SIMULATION, MAX_DRAWS, draw_links
from mi_gym.fading.problem import FadingProblem, fading_of, medians_of, time_unit
from mi_gym.fading.simulator import dead_ends, follow
from mi_gym.model.accumulation import NO_AREAS
from mi_gym.model.problem import Problem

_MOST_ENTRIES = 2**27  # of an episode's draws: 1 GB


class MIFadingRoutingEnv(MIRoutingEnv):
    """Edit a priority list to lower its mean delay under fading; see :class:`FadingProblem`.

    ## Actions, start and end
    Those of :class:`MIRoutingEnv`, with the same masks.

    ## Observations
    The spaces of :class:`MIRoutingEnv`. Links are the medians, airtimes and costs are means over
    the episode's draws, and prices are 0.

    ## Rewards
    Those of :class:`MIRoutingEnv`, where the cost is the mean delay over draws of the fading that
    are fixed for the episode and never shown. The delays in ``info``, and ``schedule``, are means
    over the same draws, and so flatter a list that was fitted to them. Only at the episode's end,
    ``best_delay`` and ``best_value`` are the best list's mean over as many fresh draws.

    ## Arguments
    - ``fading_db``: the standard deviation of a fade, in dB; by default that of ``problem``, or 6.
    - ``draws``: the number of draws in an episode.
    - ``problem``: a :class:`FadingProblem`, or a :class:`Problem` with the median links.
    - The others of :class:`MIRoutingEnv`. A scenario or a generator gives the median links.

    ``make_vec`` takes ``vector_kwargs={"autoreset_mode": ...}`` here, and only a Python ``int`` as
    one seed for all copies. To replay episodes, keep ``copy.deepcopy(env.np_random)``, since its
    ``bit_generator.state`` does not cover the draws.
    """

    _episodes: "FadingEpisode"

    def __init__(
        self,
        *,
        fading_db: float | None = None,
        draws: int = DRAWS_PER_SIMULATION,
        problem: Problem | FadingProblem | None = None,
        **arguments: Any,
    ) -> None:
        if "autoreset_mode" in arguments:  # make_vec hands its keywords to each copy
            raise TypeError(
                "MIFadingRouting-v0 runs in Gymnasium's own vector environments; give make_vec "
                'vector_kwargs={"autoreset_mode": ...}'
            )
        self._fading_db = fading_of(problem, fading_db)
        self._draws = integer("draws", draws, 1, MAX_DRAWS)
        super().__init__(problem=medians_of(problem, self._fading_db), **arguments)

    @property
    def problem(self) -> FadingProblem:  # type: ignore[override]
        """The current episode's problem."""
        return FadingProblem(super().problem, self._fading_db)

    def reset(
        self, *, seed: int | None = None, options: Options | None = None
    ) -> tuple[Graph, Info]:
        """Begin an episode, with new draws. The arguments are those of :class:`MIRoutingEnv`."""
        gymnasium.Env.reset(self, seed=plain(seed))
        if isinstance(options, dict) and "problem" in options:
            options = {**options, "problem": medians_of(options["problem"], self._fading_db)}
        # Scores draw from a seed's own stream and solvers from its child, so this is a grandchild.
        self._episodes.fades = self.np_random.spawn(1)[0].spawn(1)[0]
        return super().reset(options=options)

    def step(self, action: SupportsIndex) -> tuple[Graph, float, bool, bool, Info]:
        """Make one edit and simulate the new list. See :meth:`MIRoutingEnv.step`."""
        view, reward, terminated, truncated, info = super().step(action)
        if terminated and info["best_delay"] < np.inf:
            fresh = self._episodes.fresh_delay(info["best_order"])
            info["best_delay"] = info["best_value"] = fresh
        return view, reward, terminated, truncated, info

    def _new_episodes(self) -> Episodes:
        return FadingEpisode(self._settings, self._fading_db, self._draws)


@dataclass(frozen=True, eq=False, repr=False)
class _SavedWithDraws(Snapshot):
    episode: Snapshot
    fading_db: float
    draws: Floats  # never written to, so snapshots share them
    fresh_seed: int


class FadingEpisode(Episodes):
    """One episode, whose solution is the mean of what its list does on the episode's draws."""

    def __init__(self, settings: Settings, fading_db: float, count: int) -> None:
        if count > (most := _MOST_ENTRIES // settings.num_nodes**2):
            raise ValueError(
                f"{count} draws of {settings.num_nodes} nodes take over 1 GB; "
                f"pass draws={most} or fewer"
            )
        super().__init__(settings, 1)
        self._fading_db, self._count = fading_db, count
        self.fades = np.random.default_rng(0)

    def load(self, e: int, problem: Problem, order: tuple[int, ...]) -> None:
        FadingProblem(problem, self._fading_db)  # refuses other limits
        super().load(e, problem, order)

    def save(self, e: int) -> Snapshot:
        return _SavedWithDraws(super().save(e), self._fading_db, self.draws, self._fresh_seed)

    def restore(self, e: int, snapshot: Snapshot) -> None:
        saved = require_snapshot(snapshot, _SavedWithDraws)
        if saved.fading_db != self._fading_db:
            raise ValueError("the snapshot is of an environment with another fading_db")
        super().restore(e, saved.episode)
        self.draws, self._fresh_seed = saved.draws, saved.fresh_seed

    def _step(self, actions: Indices, outputs: Outputs) -> Outputs:
        state, action = self.state, int(actions[0])
        if action == START:
            medians, curve = self.problem(0).network.spectral_efficiency, self.problem(0).rate_curve
            self.draws = draw_links(medians, self._fading_db, self._count, self.fades, curve)
            self._fresh_seed = int(self.fades.integers(2**62))
            stepping.begin(state, 0)
            weakest = self.draws.min(axis=0)
            state.values[0, batch.CEILING] = cost_ceiling(weakest, state.nodes[0], state.limits[0])
        if action == START or (action >= 0 and stepping.act(state, 0, action)):
            state.counts[0, batch.LP_SOLVES] += 1
            self._simulate()
        stepping.finish(state, 0, outputs, NO_AREAS)
        return outputs

    def fresh_delay(self, order: tuple[int, ...]) -> float:
        """Return a feasible list's mean delay on draws that the episode has not used."""
        problem, rng = self.problem(0), np.random.default_rng(self._fresh_seed)
        senders, hearers = np.triu_indices(len(order), 1)  # the only links that a list uses
        medians = problem.network.spectral_efficiency[
            np.take(order, senders), np.take(order, hearers)
        ]
        faded = fade(medians, self._fading_db * rng.standard_normal((self._count, len(medians))))
        draws = np.zeros((self._count, len(order), len(order)))
        draws[:, senders, hearers] = link_rates(faded, problem.rate_curve)
        return float(follow(draws, range(len(order)))[0].mean()) * time_unit(problem)

    def _simulate(self) -> None:
        problem, order = self.problem(0), list(self.order(0))
        solution, totals = self.state.solution[0], self.state.totals[0]
        solution[:], totals[:] = 0.0, 0.0
        if stranding := dead_ends(self.state.links[0], order).sum():
            totals[layout.SHORTFALL] = 1 + stranding / self.settings.num_nodes
            return
        airtime = follow(self.draws, order)[1] * time_unit(problem)
        sent = airtime * problem.sender_bandwidth[order]
        solution[layout.SLOTS, : len(order)] = airtime
        solution[layout.SENT, : len(order)] = sent
        totals[:3] = airtime.sum(), sent @ problem.network.psd[order], sent.sum()
