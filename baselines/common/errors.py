"""How a solver declines, and what to install if a missing extra is why."""

from importlib.util import find_spec

from mi_gym.extras import install_command

_MODULES = {
    "learn": ("torch", "stable_baselines3", "sb3_contrib"),
    "cluster": ("dask", "distributed"),
    "offline": ("minari", "h5py", "jax"),
}


class NotApplicableError(ValueError):
    """The solver is not defined for this problem, or its extra is not installed."""


def require_extra(extra: str, what: str) -> None:
    """Raise, naming ``what`` needs it, unless an extra is installed."""
    for module in _MODULES[extra]:
        try:
            found = find_spec(module) is not None
        except ImportError:
            found = False
        if not found:
            raise NotApplicableError(
                f"{what} needs the {extra} extra ({module} is missing); run: "
                + install_command(extra)
            )
