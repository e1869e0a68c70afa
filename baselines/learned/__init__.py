"""Learned policies. These names need the ``learn`` extra; playing a policy does not."""

import importlib
from typing import TYPE_CHECKING, Any

from baselines.common.errors import require_extra

if TYPE_CHECKING:
    from baselines.learned.training.run import train
    from baselines.learned.training.sb3_policy import EditPolicy
    from baselines.learned.vec_env import SB3VecEnv

__all__ = ["EditPolicy", "SB3VecEnv", "train"]

_MODULES = {"EditPolicy": "training.sb3_policy", "SB3VecEnv": "vec_env", "train": "training.run"}


def __getattr__(name: str) -> Any:
    # These load torch, SB3 and TensorBoard, which playing a trained policy does not need.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require_extra("learn", f"{__name__}.{name}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
