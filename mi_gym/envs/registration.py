"""The one table of environments: which there are, which one this is, and where an agent plays."""

import contextlib
import functools
import math
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import gymnasium
from gymnasium.spaces import Discrete, Space

from mi_gym.envs.shortlist.offers import SLOTS


@dataclass(frozen=True)
class Environment:
    """One registered id. Code is named as ``"module:name"``, and loaded on use.

    Attributes:
        id: as given to ``gymnasium.make``.
        entry_point: makes a single environment.
        vector_entry_point: makes the native vector environment, if there is one.
        mark: the class by which it is known, as an environment, a wrapper or a vector's copy.
        fits: whether a ``Discrete`` space of that many actions can be its own.
        takes_edits: whether an action is any edit. An agent for one such id can play the others.
        agent_arguments: those of its arguments that an agent chooses, by attributes of that name.
    """

    id: str
    entry_point: str
    vector_entry_point: str | None
    mark: str
    fits: Callable[[int], bool]
    takes_edits: bool = False
    agent_arguments: tuple[str, ...] = ()

    def make(self, **arguments: Any) -> gymnasium.Env:
        """Make it without Gymnasium's own wrappers."""
        return _resolved(self.entry_point)(**arguments)


def nodes_edited_by(actions: int) -> int | None:
    """Return N, if there are N * N + 1 actions."""
    size = math.isqrt(max(actions - 1, 0))
    return size if size > 1 and size**2 + 1 == actions else None


ROUTING = Environment(
    "MIRouting-v0",
    "mi_gym:MIRoutingEnv",
    "mi_gym:MIRoutingVectorEnv",
    "mi_gym.envs.editing.episode_view:EpisodeAccess",
    lambda actions: nodes_edited_by(actions) is not None,
    takes_edits=True,
)
SHORTLIST = Environment(
    "MIRoutingShortlist-v0",
    "mi_gym.wrappers.shortlist_edits:make_registered_env",
    "mi_gym.envs.shortlist.vector:ShortlistVectorEnv",
    "mi_gym.envs.shortlist.episode_view:ShortlistAccess",
    lambda actions: actions == SLOTS,
)
FADING_ROUTING = Environment(
    "MIFadingRouting-v0",
    "mi_gym:MIFadingRoutingEnv",
    None,
    "mi_gym:MIFadingRoutingEnv",
    ROUTING.fits,
    takes_edits=True,
)
FORWARDING = Environment(
    "MIForwarding-v0",
    "mi_gym:MIForwardingEnv",
    "mi_gym.envs.forwarding.env:ForwardingVectorEnv",
    "mi_gym.envs.forwarding.env:ForwardingAccess",
    lambda actions: actions == 2,
    agent_arguments=("observation",),
)
# One whose class extends another's comes after it.
TABLE = ROUTING, SHORTLIST, FADING_ROUTING, FORWARDING

_resolved = functools.cache(pkgutil.resolve_name)


def register() -> None:
    """Tell Gymnasium of every id."""
    for row in TABLE:
        gymnasium.register(row.id, row.entry_point, vector_entry_point=row.vector_entry_point)


def named(env_id: object, what: str = "env_id") -> Environment:
    """Return the row of an id, which may begin with ``mi_gym:``."""
    for row in TABLE:
        if isinstance(env_id, str) and env_id.removeprefix("mi_gym:") == row.id:
            return row
    raise ValueError(f"unknown {what} {env_id!r}; choose from {', '.join(r.id for r in TABLE)}")


def of(env: object) -> Environment | None:
    """Return the row of what is under any other wrappers; None if it is not one of ours."""
    while isinstance(env, gymnasium.Env):
        for row in reversed(TABLE):
            if isinstance(env, _resolved(row.mark)):
                return row
        env = env.env if isinstance(env, gymnasium.Wrapper) else None
    return None


def with_actions(space: Space) -> Environment | None:
    """Return the first row whose actions these can be."""
    fitting = (row for row in TABLE if isinstance(space, Discrete) and row.fits(int(space.n)))
    return next(fitting, None)


def asked_by(agent: object) -> Environment | None:
    """Return the row that the agent's ``env_id`` names, if it has one."""
    env_id = getattr(agent, "env_id", None)
    return None if env_id in (None, "") else named(env_id)


def played_by(agent: object, usual: Environment) -> Environment:
    """Return where ``agent`` plays a problem whose own environment is ``usual``."""
    asked = asked_by(agent) or usual
    return usual if asked.takes_edits and usual.takes_edits else asked


def require_fit(agent: object, env: gymnasium.Env, given_by: str) -> None:
    """Raise if the agent's ``env_id`` is of an environment whose actions mean something else."""
    asked, found = asked_by(agent), of(env)
    may_be_wrapped = found is SHORTLIST and asked is ROUTING and hasattr(agent, "wrap")
    if asked and found and played_by(agent, found) is not found and not may_be_wrapped:
        raise ValueError(f"the agent's env_id is {asked.id}, but {given_by} {env}")


def make_for(
    agent: Any,
    row: Environment,
    arguments: dict[str, Any],
    make: Callable[..., gymnasium.Env] = Environment.make,
) -> tuple[Any, gymnasium.Env]:
    """Return a new bare environment, and the same behind the agent's ``wrap``, if it has one."""
    chosen = {name: getattr(agent, name) for name in row.agent_arguments if hasattr(agent, name)}
    wrap = getattr(agent, "wrap", None)
    if wrap and row is SHORTLIST:
        # It may add the shortlist itself. A fault of its own comes up again below.
        with contextlib.suppress(Exception):
            inner = make(ROUTING, **arguments)
            if of(wrapped := wrap(inner)) is SHORTLIST:
                return inner.unwrapped, wrapped
    env = make(row, **(chosen | arguments))
    return env.unwrapped, wrap(env) if wrap else env
