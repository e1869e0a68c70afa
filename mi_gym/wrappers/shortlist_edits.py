"""``MIRoutingShortlist-v0``, and the wrapper behind it."""

from typing import Any, SupportsFloat, SupportsIndex

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.error import ResetNeeded

from mi_gym.envs import registration
from mi_gym.envs.arguments import read_action
from mi_gym.envs.editing import batch
from mi_gym.envs.editing.env import MIRoutingEnv
from mi_gym.envs.shortlist.episode_view import ShortlistAccess, shortlist_of
from mi_gym.envs.shortlist.observation import observation_space, observe
from mi_gym.envs.shortlist.offers import SLOTS
from mi_gym.envs.types import Info, Observation, Options
from mi_gym.old_paths import moved_from
from mi_gym.wrappers.fixed_shape_info import with_fixed_shapes
from mi_gym.wrappers.inner import inner_env

_EVERY_SLOT = np.ones(SLOTS, dtype=np.int8)
_A_SLOT = f"one integer from 0 to {SLOTS - 1}"


class ShortlistEdits(ShortlistAccess, gymnasium.Wrapper, gymnasium.utils.RecordConstructorArgs):
    """Offers twelve promising moves in place of the N * N + 1 actions of ``MIRouting-v0``.

    ## Actions
    ``Discrete(12)``, at any N and with no mask. ``SHORTLIST_SLOTS`` names the order that each
    action starts from, the current or the best, and its kind of move. Each leads to an order that
    is not among the episode's last 1,024, and costs one LP. :meth:`offered_orders` tells which.
    Behind other wrappers, reach it by ``env.get_wrapper_attr("offered_orders")()``.

    ## Observations
    One float32 vector within -1 to 1: the ``SHORTLIST_GLOBALS``, then the ``SLOT_FEATURES`` of
    each action in turn. If the inner environment has ``observation="graph"``, it is that dict, with
    this vector as ``shortlist``, and with ``touched`` (12, N), which marks the nodes of each move.

    ## Rewards
    Those of the inner environment, from the exact LP.

    ## End
    As the inner environment; also when no action has a move left, as happens on tiny networks.

    ## Info
    The inner environment's, as :class:`FixedShapeInfo` gives it, with an all-ones mask.

    Args:
        env: ``MIRouting-v0``, bare or wrapped. Inner wrappers see one step per move, whose action
            is the move's last edit. Their observations and masks are not used.

    Example:
        >>> env = ShortlistEdits(gymnasium.make("mi_gym:MIRouting-v0", scenario="shadowed"))
        >>> observation, info = env.reset(seed=0)
        >>> offered = env.offered_orders()[0]
        >>> observation, reward, terminated, truncated, info = env.step(0)
        >>> env.unwrapped.schedule.order == offered, int(info["lp_solves"])
        (True, 2)
    """

    def __init__(self, env: gymnasium.Env) -> None:
        core = inner_env(env, "ShortlistEdits")
        if not isinstance(core, MIRoutingEnv) or registration.of(core) is not registration.ROUTING:
            raise ValueError(
                f"ShortlistEdits needs the LP's dual prices, which {type(core).__name__} "
                "does not have; wrap MIRouting-v0"
            )
        self._core, self._episodes, self._index = core, core._episodes, 0
        if env.action_space != self._core.action_space:
            raise ValueError(
                f"ShortlistEdits needs the actions of MIRouting-v0, but got {env.action_space}; "
                "MIRoutingShortlist-v0 has a shortlist already"
            )
        gymnasium.utils.RecordConstructorArgs.__init__(self)
        gymnasium.Wrapper.__init__(self, env)
        self.observation_space = observation_space(core._settings)
        self.action_space = core._settings.action_space(registration.SHORTLIST, SLOTS)
        self._shortlist = shortlist_of(self._episodes)

    def reset(
        self, *, seed: int | None = None, options: Options | None = None
    ) -> tuple[Observation, Info]:
        """Start an episode, as :meth:`mi_gym.MIRoutingEnv.reset` does, and make its shortlist."""
        _, info = self.env.reset(seed=seed, options=options)
        return observe(self._episodes, self._core._shown, 0), self._info(info)

    def step(self, action: SupportsIndex) -> tuple[Observation, SupportsFloat, bool, bool, Info]:
        """Make one action's move, solve its LP, and make the next shortlist.

        Args:
            action: from 0 to 11.

        Returns:
            The observation, reward, termination, truncation and info.
        """
        offer = self._shortlist.offers[0, read_action(action, SLOTS, _A_SLOT)]
        if (edit := offer.item(batch.ACTION)) < 0:
            raise ResetNeeded("there is no shortlist yet; call reset() before step()")
        self._core._offer, self._core._is_inner = offer, self.env is self._core
        try:
            _, reward, terminated, truncated, info = self.env.step(edit)
        finally:
            self._core._offer, self._core._is_inner = None, False
        observation = observe(self._episodes, self._core._shown, 0)
        return observation, reward, terminated, truncated, self._info(info)

    def _info(self, info: Info) -> Info:
        state = self._episodes.state
        fixed = with_fixed_shapes(info, state.order[0].copy(), state.best_order[0].copy())
        fixed["action_mask"] = _EVERY_SLOT.copy()
        return fixed


class RegisteredShortlist(ShortlistEdits):
    """The wrapper as a part of ``MIRoutingShortlist-v0``."""

    @property
    def spec(self) -> EnvSpec | None:  # type: ignore[override]
        """The id's own. ``make_vec`` would refuse one that lists this wrapper as an addition."""
        return self.env.spec


def make_registered_env(**arguments: Any) -> ShortlistEdits:
    """Make ``MIRoutingShortlist-v0`` from the arguments of :class:`mi_gym.MIRoutingEnv`."""
    return RegisteredShortlist(MIRoutingEnv(**arguments))


# gymnasium.make reads the render modes from the entry point.
make_registered_env.metadata = MIRoutingEnv.metadata  # type: ignore[attr-defined]

__getattr__ = moved_from(__name__)
