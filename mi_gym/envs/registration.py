"""The one table of environments: which there are, which one this is, and where an agent plays."""

import functools
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import gymnasium
from gymnasium.spaces import Discrete

# SB3 saves the action space with a model, and so this attribute of it: the id that it belongs to.
ID_RECORD = "mi_gym_id"


@dataclass(frozen=True)
class Environment:
    """One registered id. Code is named as ``"module:name"``, and loaded on use.

    Attributes:
        id: as given to ``gymnasium.make``.
        entry_point: makes a single environment.
        vector_entry_point: makes the native vector environment, if there is one.
        mark: the class by which it is known, as an environment, a wrapper or a vector's copy.
        takes_edits: whether an action is any edit. An agent for one such id can play the others.
        agent_arguments: those of its arguments that an agent chooses, by attributes of that name.
    """

    id: str
    entry_point: str
    vector_entry_point: str | None
    mark: str
    takes_edits: bool = False
    agent_arguments: tuple[str, ...] = ()

    def make(self, **arguments: object) -> gymnasium.Env:
        """Make it without Gymnasium's own wrappers."""
        return _resolved(self.entry_point)(**arguments)

    def action_space(self, count: int) -> Discrete:
        """Return a space of ``count`` actions that has a record of this id."""
        space: Discrete = Discrete(count)
        setattr(space, ID_RECORD, self.id)
        return space


ROUTING = Environment(
    "MIRouting-v0",
    "mi_gym:MIRoutingEnv",
    "mi_gym:MIRoutingVectorEnv",
    "mi_gym.envs.editing.episode_view:EpisodeAccess",
    takes_edits=True,
)
SHORTLIST = Environment(
    "MIRoutingShortlist-v0",
    "mi_gym.wrappers.shortlist_edits:make_registered_env",
    "mi_gym.envs.shortlist.vector:ShortlistVectorEnv",
    "mi_gym.envs.shortlist.episode_view:ShortlistAccess",
)
FADING_ROUTING = Environment(
    "MIFadingRouting-v0",
    "mi_gym:MIFadingRoutingEnv",
    None,
    "mi_gym:MIFadingRoutingEnv",
    takes_edits=True,
)
FORWARDING = Environment(
    "MIForwarding-v0",
    "mi_gym:MIForwardingEnv",
    "mi_gym.envs.forwarding.env:ForwardingVectorEnv",
    "mi_gym.envs.forwarding.env:ForwardingAccess",
    agent_arguments=("observation",),
)
# One whose class extends another's comes after it.
TABLE = ROUTING, SHORTLIST, FADING_ROUTING, FORWARDING

_resolved = functools.cache(pkgutil.resolve_name)


def register() -> None:
    """Tell Gymnasium of every id."""
    for environment in TABLE:
        gymnasium.register(
            environment.id,
            environment.entry_point,
            vector_entry_point=environment.vector_entry_point,
        )


def named(env_id: object, what: str = "env_id") -> Environment:
    """Return the environment of an id, which may begin with ``mi_gym:``."""
    for environment in TABLE:
        if isinstance(env_id, str) and env_id.removeprefix("mi_gym:") == environment.id:
            return environment
    raise ValueError(
        f"unknown {what} {env_id!r}; choose from {', '.join(each.id for each in TABLE)}"
    )


def of(env: object) -> Environment | None:
    """Return the environment that is under any other wrappers; None if it is not one of ours."""
    while isinstance(env, gymnasium.Env):
        for environment in reversed(TABLE):
            if isinstance(env, _resolved(environment.mark)):
                return environment
        env = env.env if isinstance(env, gymnasium.Wrapper) else None
    return None


def asked_by(agent: object) -> Environment | None:
    """Return the environment that the agent's ``env_id`` names, if it has one."""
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
    environment: Environment,
    arguments: Mapping[str, object],
    make: Callable[..., gymnasium.Env] = Environment.make,
) -> tuple[Any, gymnasium.Env]:
    """Return a new bare environment, and the same behind the agent's ``wrap``, if it has one."""
    chosen = {
        name: getattr(agent, name) for name in environment.agent_arguments if hasattr(agent, name)
    }
    # An agent that edits may keep anything else under this name, such as its last observation.
    if isinstance(asked := getattr(agent, "observation", None), str) and asked == "graph":
        chosen["observation"] = asked
    env = make(environment, **{**chosen, **arguments})
    return env.unwrapped, agent.wrap(env) if getattr(agent, "wrap", None) else env
