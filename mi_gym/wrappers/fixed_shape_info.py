"""Give every entry of ``info`` one shape."""

from collections.abc import Callable

import gymnasium
import numpy as np

from mi_gym.arguments import Indices
from mi_gym.envs.forwarding.env import COUNTED, MIForwardingEnv
from mi_gym.envs.types import Info, Options, Reset, Step
from mi_gym.wrappers.inner import inner_env

# TorchRL asks every entry for its dtype, and NumpyToTorch refuses NumPy's boolean scalars.
_SCALARS: tuple[tuple[str, Callable[..., object]], ...] = (
    *((key, np.float64) for key in ("delay", "value", "best_delay", "best_value")),
    ("feasible", np.array),
    ("invalid_action", np.array),
    ("lp_solves", np.int64),
)


class FixedShapeInfo(gymnasium.Wrapper, gymnasium.utils.RecordConstructorArgs):
    """Turns ``info["order"]`` and ``info["best_order"]`` into arrays of N entries, padded with -1.

    Numbers become NumPy scalars, and flags arrays of shape (). Libraries that stack infos, such as
    Tianshou, TorchRL and Minari, need this. ``MIForwarding-v0`` has no orders, so there it only
    changes the numbers.

    Args:
        env: a single environment of mi-gym, bare or wrapped.

    Example:
        >>> env = gymnasium.make("mi_gym:MIRouting-v0", num_nodes=4, start="direct")
        >>> FixedShapeInfo(env).reset(seed=0)[1]["order"]
        array([ 0,  3, -1, -1])
    """

    def __init__(self, env: gymnasium.Env) -> None:
        core = inner_env(env, type(self).__name__)
        self._padding = (
            None if isinstance(core, MIForwardingEnv) else np.full(core._size, -1, np.int64)
        )
        gymnasium.utils.RecordConstructorArgs.__init__(self)
        gymnasium.Wrapper.__init__(self, env)

    def reset(self, *, seed: int | None = None, options: Options | None = None) -> Reset:
        """Reset the inner environment, and pad the orders."""
        observation, info = self.env.reset(seed=seed, options=options)
        return observation, self._padded(info)

    def step(self, action: object) -> Step:
        """Step the inner environment, and pad the orders."""
        observation, reward, terminated, truncated, info = self.env.step(action)
        return observation, reward, terminated, truncated, self._padded(info)

    def _padded(self, info: Info) -> Info:
        if self._padding is None:
            counts = {key: np.int64(info[key]) for key in COUNTED}
            return info | counts | {"delay": np.float64(info["delay"])}
        order, best_order = self._padding.copy(), self._padding.copy()
        order[: len(info["order"])] = info["order"]
        best_order[: len(info["best_order"])] = info["best_order"]
        return with_fixed_shapes(info, order, best_order)


def with_fixed_shapes(info: Info, order: Indices, best_order: Indices) -> Info:
    """Return a copy of ``info`` with these orders, and with NumPy's types for Python's."""
    fixed = info | {"order": order, "best_order": best_order}
    for key, kind in _SCALARS:
        fixed[key] = kind(info[key])
    return fixed
