"""Learned policies. Needs the ``learn`` extra."""

import importlib
from typing import TYPE_CHECKING, Any

from baselines.common.extras import require_learn

if TYPE_CHECKING:
    from baselines.learned.policy import EditPolicy
    from baselines.learned.training import train
    from baselines.learned.vec_env import SB3VecEnv

__all__ = ["EditPolicy", "SB3VecEnv", "train"]

_MODULES = {"EditPolicy": "policy", "SB3VecEnv": "vec_env", "train": "training"}


def __getattr__(name: str) -> Any:
    # These load SB3 and TensorBoard, which playing a trained policy does not need.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require_learn(f"{__name__}.{name}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
