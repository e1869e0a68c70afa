"""Put the action mask where libraries other than Stable-Baselines3 look for it."""

from types import MappingProxyType

import gymnasium
import numpy as np
from gymnasium import spaces

from mi_gym.arguments import choice
from mi_gym.envs.types import Info, Options, Reset, Step
from mi_gym.wrappers.inner import inner_env

# The key of the inner observation, the key of the mask, and the mask's type.
LAYOUTS = MappingProxyType(
    {
        "tianshou": ("obs", "mask", np.bool_),
        "torchrl": ("observation", "action_mask", np.bool_),
        "rllib": ("observations", "action_mask", np.float32),
    }
)


class MaskInObservation(gymnasium.Wrapper, gymnasium.utils.RecordConstructorArgs):
    """Makes the observation a dict of the inner observation and the mask of legal actions.

    To batch masked environments in TorchRL 0.15, use ``SerialEnv`` and ``MaskedCategorical``: its
    ``ActionMask`` goes stale when another copy resets. mi-gym's tests do not run RLlib.

    Args:
        env: a single environment of mi-gym, bare or wrapped. The mask is its
            ``info["action_mask"]``.
        library: ``"tianshou"`` gives the keys ``obs`` and ``mask``, ``"torchrl"`` gives
            ``observation`` and ``action_mask``, and ``"rllib"`` gives ``observations`` and
            ``action_mask``. The mask is boolean, but float32 for RLlib.

    Example:
        >>> env = MaskInObservation(gymnasium.make("mi_gym:MIRouting-v0", num_nodes=4), "tianshou")
        >>> observation, info = env.reset(seed=0)
        >>> sorted(observation), observation["mask"].shape
        (['mask', 'obs'], (17,))
    """

    def __init__(self, env: gymnasium.Env, library: str = "torchrl") -> None:
        inner_env(env, type(self).__name__)
        self._key, self._mask_key, self._type = LAYOUTS[choice("library", library, LAYOUTS)]
        gymnasium.utils.RecordConstructorArgs.__init__(self, library=library)
        gymnasium.Wrapper.__init__(self, env)
        if not isinstance(env.action_space, spaces.Discrete):
            raise ValueError(f"a mask needs Discrete actions, but these are {env.action_space}")
        mask = spaces.Box(0, 1, (int(env.action_space.n),), self._type)  # type: ignore[arg-type]
        self.observation_space = spaces.Dict(
            {self._key: env.observation_space, self._mask_key: mask}
        )

    def reset(self, *, seed: int | None = None, options: Options | None = None) -> Reset:
        """Reset the inner environment, and add the mask."""
        observation, info = self.env.reset(seed=seed, options=options)
        return self._with_mask(observation, info), info

    def step(self, action: object) -> Step:
        """Step the inner environment, and add the mask."""
        observation, reward, terminated, truncated, info = self.env.step(action)
        return self._with_mask(observation, info), reward, terminated, truncated, info

    def _with_mask(self, observation: object, info: Info) -> dict[str, object]:
        return {self._key: observation, self._mask_key: info["action_mask"].astype(self._type)}
