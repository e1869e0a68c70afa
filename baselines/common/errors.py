"""How a solver declines or fails, and what to install if a missing extra is why."""

import traceback
from importlib.util import find_spec
from pathlib import Path

from mi_gym.extras import install_command

_MESSAGE_LENGTH = 500
_MODULES = {
    "learn": ("torch", "stable_baselines3", "sb3_contrib"),
    "cluster": ("dask", "distributed"),
    "offline": ("minari", "h5py", "jax"),
}


class NotApplicableError(ValueError):
    """The solver is not defined for this problem, or its extra is not installed."""


def in_one_line(error: BaseException) -> str:
    """Return an error's message and, unless mi-gym raised it as a refusal, its type and place."""
    text = " ".join(str(error).split())[:_MESSAGE_LENGTH]
    frame, line = list(traceback.walk_tb(error.__traceback__))[-1]
    is_ours = frame.f_globals.get("__name__", "").startswith(("mi_gym.", "baselines."))
    if isinstance(error, ValueError) and is_ours:
        return text
    return f"{type(error).__name__}: {text} ({Path(frame.f_code.co_filename).name}, line {line})"


def require_extra(extra: str, what: str) -> None:
    """Raise, naming ``what`` needs it, unless an extra is installed."""
    for module in _MODULES[extra]:
        if find_spec(module) is None:
            raise NotApplicableError(
                f"{what} needs the {extra} extra ({module} is missing); run: "
                + install_command(extra)
            )
