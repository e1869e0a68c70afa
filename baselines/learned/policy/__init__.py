"""Playing a trained policy: its features, inference and weights. Needs no torch."""

import importlib
from typing import Any


def __getattr__(name: str) -> Any:
    # Saved SB3 models name their policy class by this path.
    if name != "EditPolicy":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module("baselines.learned").EditPolicy
