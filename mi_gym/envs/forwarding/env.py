"""``MIForwarding-v0``, single and as a native vector environment."""

from typing import Any, SupportsIndex

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode
from numpy.typing import ArrayLike, NDArray

from mi_gym.arguments import Floats, Indices
from mi_gym.channel.rate_curve import RateCurve
from mi_gym.envs import registration
from mi_gym.envs.arguments import MAX_NODES, METADATA, Generator, read_action, read_source
from mi_gym.envs.episodes import START, Rendering, Snapshot
from mi_gym.envs.forwarding import stepping
from mi_gym.envs.forwarding.episodes import Episodes, Knowledge, Settings
from mi_gym.envs.forwarding.observation import observation_space
from mi_gym.envs.forwarding.stepping import Outputs
from mi_gym.envs.plain_numbers import PlainSpec, plain
from mi_gym.envs.types import Columns, Features, Flags, Info, Observation, Options
from mi_gym.envs.vector import Copy, NativeVectorEnv
from mi_gym.fading.draws import with_links
from mi_gym.fading.problem import FadingProblem, fading_of, medians_of
from mi_gym.model.problem import Problem
from mi_gym.model.schedule import Schedule
from mi_gym.plotting.frames import Frame, forwarding_frame

_BOTH = np.ones(2, dtype=np.int8)
COUNTED = {
    "node": stepping.NODE,
    "sender": stepping.SENDER,
    "soundings": stepping.SOUNDINGS,
    "reports": stepping.REPORTS,
    "handovers": stepping.HANDOVERS,
}


class NotEndedError(ValueError, AttributeError):
    """The episode is under way. As an ``AttributeError``, it makes ``hasattr`` say no."""


class ForwardingAccess(Rendering):
    """Reads, saves and renders episode ``index`` of a batch."""

    def __init__(self, episodes: Episodes, index: int) -> None:
        self._episodes, self._index = episodes, index
        Rendering.__init__(self, episodes.settings.render_mode)

    @property
    def problem(self) -> FadingProblem:
        """The current episode's medians and fading."""
        return self._episodes.message(self._index).faded

    @property
    def schedule(self) -> Schedule:
        """What was sent, once the episode has ended. Its problem has the links that were drawn."""
        episodes, e = self._episodes, self._index
        faded, _, links = episodes.message(e)
        if not episodes.state.counts[e, stepping.TERMINATED]:
            raise NotEndedError(
                "there is no schedule until the episode has ended, as it shows every link"
            )
        return episodes.schedule(e, with_links(faded.problem, links))

    def action_masks(self) -> NDArray[np.bool_]:
        """Both actions are always legal. This is for MaskablePPO."""
        return np.ones(2, dtype=bool)

    def snapshot(self) -> Snapshot:
        """Save the episode as it is now, for :meth:`restore` to return to any number of times.

        The snapshot keeps the episode's draw. So trying both actions from it tells what each
        would really have led to: that is a label to train on, but no fair way to decide. It
        is refused while :func:`baselines.solve` scores an agent.
        """
        return self._episodes.save(self._index)

    def restore(self, snapshot: Snapshot) -> None:
        """Return to a saved step. The same actions then give the same results, bit for bit.

        Args:
            snapshot: from :meth:`snapshot` of a forwarding environment with the same number of
                nodes and ``fading_db``. The generator that draws later episodes is not in it.
        """
        self._episodes.restore(self._index, snapshot)

    def _frame(self) -> Frame:
        """Frames may be an agent's input, so they show only what the deciding node knows."""
        episodes, e = self._episodes, self._index
        known, step = episodes.knowledge(e), episodes.state.counts.item(e, stepping.STEPS)
        sent = episodes.schedule(e, episodes.message(e).faded.problem)
        return forwarding_frame(sent, episodes.turns(e), known.node, known.lack, step)


class MIForwardingEnv(ForwardingAccess, PlainSpec, gymnasium.Env):
    """Deliver one message over fading links, as each node that decodes takes over or stays silent.

    One node sends at a time. The medians are known, and so are the present links of the nodes
    that have decoded, but no link between two that have not.

    ## Actions
    ``Discrete(2)``: the node that has just decoded stays silent (0) or takes over (1). If the
    sender has no listener left, the decoded node with the quickest next hop resumes. Nodes that
    decode at the same moment decide in the order of their indices.

    ## Observations
    ``"summary"`` is one float32 vector, the same at any N, whose entries ``FORWARDING_SUMMARY``
    names. ``"nodes"`` is a dict: ``links`` (N, N), ``nodes`` (N, len(FORWARDING_NODES)), and
    ``globals``, the last six entries of the summary.

    ## Rewards
    Minus the time since the last step, over the source's time to go, which depends on the medians
    alone. So the return is proportional to minus the delay.

    ## Start
    A new problem and a new draw of its links, at the moment when the first node decodes.
    ``reset(options={"problem": ..., "draw": ...})`` gives either for one episode. A draw is
    a problem such as :meth:`FadingProblem.draw` returns.

    ## End
    The episode terminates when the destination decodes, after at most N - 1 steps. If it is the
    first to decode, the first step ends the episode, whatever its action.

    ## Arguments
    - ``scenario`` (default ``"paper"``) and ``num_nodes`` (default 50); or one fixed ``problem``,
      a :class:`FadingProblem` or a :class:`Problem` with the medians; or a
      ``generator(rng) -> Problem``. Only what :class:`FadingProblem` takes is accepted.
    - ``fading_db``: the standard deviation of a fade, in dB; by default that of ``problem``, or 6.
    - ``observation``: ``"summary"`` or ``"nodes"``.
    - ``render_mode``: ``"ansi"``, ``"rgb_array"`` or ``"human"``.
    - ``rate_curve``: a :class:`mi_gym.RateCurve` for every problem, with a modulation and a gap.

    Example:
        >>> env = MIForwardingEnv(scenario="line", num_nodes=3, fading_db=0)
        >>> observation, info = env.reset(seed=0)
        >>> info["node"], info["sender"], round(info["delay"], 2)
        (1, 0, 28.85)
        >>> observation, reward, terminated, truncated, info = env.step(1)
        >>> terminated, env.schedule.order, round(info["delay"], 2)
        (True, (0, 1, 2), 48.42)
    """

    metadata = METADATA.copy()  # Gymnasium's vector environments write to it
    max_nodes = MAX_NODES

    def __init__(
        self,
        *,
        scenario: str | None = None,
        num_nodes: int | None = None,
        problem: Problem | FadingProblem | None = None,
        generator: Generator | None = None,
        fading_db: float | None = None,
        observation: str = "summary",
        render_mode: str | None = None,
        rate_curve: RateCurve | None = None,
    ) -> None:
        spread = fading_of(problem, fading_db)
        medians = medians_of(problem, spread)
        source = read_source(scenario, num_nodes, medians, generator, rate_curve)
        self._settings = settings = Settings(source, spread, observation, render_mode)
        if generator is None:  # its faults need not wait for the first reset
            settings.draw(np.random.default_rng(0))
        super().__init__(Episodes(settings, 1), 0)
        self.observation_space = observation_space(observation, source.num_nodes)
        self.action_space = registration.FORWARDING.action_space(2)

    def reset(
        self, *, seed: int | None = None, options: Options | None = None
    ) -> tuple[Observation, Info]:
        """Start an episode, and let the source send until the first node decodes.

        Args:
            seed: fixes this episode's problem and draw, and those of the episodes after it.
            options: ``"problem"`` replaces the constructor's. ``"draw"`` is a :class:`Problem`
                with the links that the message meets, as from :meth:`FadingProblem.draw`.

        Returns:
            The observation and the info dict.
        """
        super().reset(seed=plain(seed))
        self._episodes.load(0, *self._settings.draw(self.np_random, options))
        view, *_, info = self._advance(START)
        return view, info

    def step(self, action: SupportsIndex | np.bool_) -> tuple[Observation, float, bool, bool, Info]:
        """Carry out the choice of ``info["node"]``, and go on until the next node decodes.

        Args:
            action: 0 to stay silent, or 1 to take over.

        Returns:
            The observation, the reward, whether the episode has terminated, False (it is never
            truncated) and the info dict, whose delay is the time so far, in s.

        Raises:
            ResetNeeded: no episode is running.
            ValueError: the action is neither 0 nor 1.
        """
        if self._episodes.state.counts.item(0, stepping.TERMINATED):
            raise ResetNeeded("no episode is running; call reset() before step()")
        choice = int(action) if isinstance(action, np.bool_) else action
        return self._advance(read_action(choice, 2, "0 (stay silent) or 1 (take over)"))

    def _advance(self, action: int) -> tuple[Observation, float, bool, bool, Info]:
        episodes = self._episodes
        view = episodes.observation(episodes.step(np.array([action])), 0)
        if self.render_mode == "human":
            self.render()
        ended = bool(episodes.state.counts.item(0, stepping.TERMINATED))
        return view, episodes.state.values.item(0, stepping.REWARD), ended, False, self._info()

    def _info(self) -> Info:
        state = self._episodes.state
        return _info(state.counts[0].tolist(), state.values[0].tolist(), _BOTH.copy())


def _info(counts: Columns, values: Columns, mask: NDArray[np.int8]) -> Info:
    """Name the columns of one episode, or of a batch."""
    info = {name: counts[column] for name, column in COUNTED.items()}
    info["delay"], info["action_mask"] = values[stepping.TIME] * values[stepping.UNIT], mask
    return info


# What the shipped solvers read of an environment, beyond its observation.


def knowledge(env: ForwardingAccess) -> Knowledge:
    """Return what the deciding node knows, in a bare forwarding environment or a vector's copy."""
    return env._episodes.knowledge(env._index)


def ideal_link(env: ForwardingAccess, sender: int, hearer: int) -> float:
    """Return a present link of that environment before any curve. ``sender`` must have decoded."""
    return env._episodes.message(env._index).links.item(sender, hearer)


def summary(env: ForwardingAccess) -> Features:
    """Return that environment's ``"summary"`` observation, whichever one it shows, as a view."""
    return env._episodes.state.summary[env._index]


def hide_draws(env: MIForwardingEnv) -> None:
    """From now on, refuse snapshots and copies of that environment."""
    env._episodes.is_scored = True


def delivered(env: MIForwardingEnv, draw: Problem) -> Info | None:
    """Return that environment's last ``info`` if it has delivered a message on ``draw``."""
    info, links = env._info(), env._episodes.message(0).links
    is_same = np.array_equal(links, draw.network.spectral_efficiency)
    return info if is_same and info["node"] in draw.destinations else None


class ForwardingCopy(ForwardingAccess, Copy):
    """One copy, as ``call`` reaches it."""


class ForwardingVectorEnv(NativeVectorEnv[Outputs]):
    """What ``gymnasium.make_vec("mi_gym:MIForwarding-v0")`` returns.

    It takes the arguments of :class:`mi_gym.MIForwardingEnv`, and ``autoreset_mode``,
    ``max_episode_steps`` and ``disable_env_checker`` as :class:`mi_gym.MIRoutingVectorEnv` does.
    """

    _copy_class = ForwardingCopy

    def __init__(
        self,
        num_envs: int = 1,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        disable_env_checker: bool | None = None,
        **arguments: Any,
    ) -> None:
        super().__init__(num_envs, autoreset_mode, max_episode_steps)
        single = MIForwardingEnv(**arguments)
        self._settings = single._settings
        self._require_room(self._settings.source.num_nodes)
        self._episodes = Episodes(self._settings, self.num_envs)
        self._make_copies(single.observation_space, single.action_space)

    def _checked(self, actions: ArrayLike) -> Indices:
        is_flags = np.asarray(actions).dtype == bool
        return super()._checked(np.asarray(actions, dtype=np.int64) if is_flags else actions)

    def _observation(self, shown: Outputs) -> Observation:
        return self._episodes.observation(shown, slice(None))

    def _info(self, shown: Outputs) -> Info:
        state, mask = self._episodes.state, np.ones((self.num_envs, 2), dtype=np.int8)
        return _info(state.counts.T.copy(), state.values.T, mask)

    def _endings(self) -> tuple[Flags, Flags]:
        counts = self._episodes.state.counts
        return counts[:, stepping.TERMINATED] > 0, counts[:, stepping.STEPS] >= self._step_limit

    def _rewards(self, stepped: Flags, terminated: Flags) -> Floats:
        return self._episodes.state.values[:, stepping.REWARD].copy()  # 0 after a reset
