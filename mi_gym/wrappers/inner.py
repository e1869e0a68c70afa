"""Find the environment under a stack of wrappers."""

from typing import Any

import gymnasium

from mi_gym.envs import registration
from mi_gym.envs.editing.env import MIRoutingEnv
from mi_gym.envs.forwarding.env import MIForwardingEnv


def inner_env(env: Any, wrapper: str) -> MIRoutingEnv | MIForwardingEnv:
    """Return ``env.unwrapped``, or say why the class named ``wrapper`` cannot wrap ``env``."""
    if isinstance(env, gymnasium.vector.VectorEnv):
        raise ValueError(
            f"{wrapper} wraps a single environment; for many, use gymnasium.make_vec(..., "
            f'vectorization_mode="sync", wrappers=[{wrapper}])'
        )
    if registration.of(env) is None:
        raise ValueError(
            f'{wrapper} wraps an environment such as gymnasium.make("mi_gym:MIRouting-v0"), '
            f"got {env!r}"
        )
    return env.unwrapped
