"""Let Stable-Baselines3 train on the native vector environment, masks included."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from baselines.solvers.episode import AnyObservation
from mi_gym.envs import registration
from mi_gym.envs.types import Info
from mi_gym.envs.vector import NativeVectorEnv, copies

_TRUNCATED = "TimeLimit.truncated"


class SB3VecEnv(VecEnv):
    """Presents a native vector environment to Stable-Baselines3, and sets it to same-step reset.

    Episode returns and lengths are reported as a ``Monitor`` would, for SB3's logs.

    Args:
        envs: from ``gymnasium.make_vec``, of any of our ids but ``MIFadingRouting-v0``.

    Example:
        >>> import gymnasium
        >>> envs = SB3VecEnv(gymnasium.make_vec("mi_gym:MIRouting-v0", num_envs=2, num_nodes=4))
        >>> envs.get_attr("action_space")
        [Discrete(17), Discrete(17)]
    """

    def __init__(self, envs: NativeVectorEnv) -> None:
        if not isinstance(envs, NativeVectorEnv):
            raise ValueError(
                "SB3VecEnv wraps the native vector environment, made by "
                f'gymnasium.make_vec("mi_gym:MIRouting-v0", num_envs=...); got {envs!r}'
            )
        self.envs = envs
        envs.autoreset_mode = AutoresetMode.SAME_STEP
        # Orders are padded as its single environment's are.
        self._padded = registration.of(copies(envs)[0]) is registration.SHORTLIST
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)
        self.metadata = envs.metadata
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, dtype=int)
        self._began = time.time()

    def reset(self) -> AnyObservation:
        if any(options != self._options[0] for options in self._options):
            raise ValueError("all copies take the same reset options; give set_options one dict")
        observation, info = self.envs.reset(seed=self._seeds, options=self._options[0])
        self._reset_seeds()
        self._reset_options()
        self._returns[:], self._lengths[:] = 0.0, 0
        self.reset_infos = self._split(info, range(self.num_envs))
        return observation

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observation, rewards, terminated, truncated, info = self.envs.step(self._actions)
        ended = terminated | truncated
        self._returns += rewards
        self._lengths += 1
        infos: list[Info]
        infos = [own | {_TRUNCATED: False} for own in self._split(info, range(self.num_envs))]
        for e in ended.nonzero()[0].tolist():
            episode = {"r": self._returns.item(e), "l": self._lengths.item(e)}
            self.reset_infos[e] = infos[e]
            infos[e] = self._split(info["final_info"], [e])[0] | {
                "terminal_observation": info["final_obs"][e],
                _TRUNCATED: not terminated[e],
                "episode": episode | {"t": time.time() - self._began},
            }
        self._returns[ended], self._lengths[ended] = 0.0, 0
        return observation, rewards.astype(np.float32), ended, infos  # type: ignore[return-value]

    def close(self) -> None:
        self.envs.close()

    def get_images(self) -> Sequence[np.ndarray | None]:
        return self.envs.render()

    def has_attr(self, attr_name: str) -> bool:
        return attr_name in dir(copies(self.envs)[0]) or hasattr(self.envs, attr_name)

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        shared = attr_name not in dir(copies(self.envs)[0]) and hasattr(self.envs, attr_name)
        return [getattr(self.envs if shared else copy, attr_name) for copy in self._copies(indices)]

    def set_attr(self, attr_name: str, value: object, indices: VecEnvIndices = None) -> None:
        for copy in self._copies(indices):
            setattr(copy, attr_name, value)

    def env_method(
        self,
        method_name: str,
        *method_args: object,
        indices: VecEnvIndices = None,
        **kwargs: object,
    ) -> list[Any]:
        found = [getattr(copy, method_name) for copy in self._copies(indices)]
        return [item(*method_args, **kwargs) if callable(item) else item for item in found]

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [wrapper_class.__name__ == "Monitor" for _ in self._get_indices(indices)]

    def _copies(self, indices: VecEnvIndices) -> list[Any]:
        return [copies(self.envs)[e] for e in self._get_indices(indices)]

    def _split(self, info: Info, indices: Sequence[int]) -> list[Info]:
        """Return each copy's info in the single environment's form."""
        columns: Info = {}
        for key, values in info.items():
            if key in ("order", "best_order") and not self._padded:
                lengths = (values >= 0).sum(axis=1).tolist()
                columns[key] = {e: tuple(values[e, : lengths[e]].tolist()) for e in indices}
            elif not key.startswith(("_", "final_")):
                columns[key] = values.tolist() if values.ndim == 1 else values
        return [{key: column[e] for key, column in columns.items()} for e in indices]
