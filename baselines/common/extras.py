"""Say how to install what an optional feature needs."""

import sys
from importlib import metadata
from importlib.util import find_spec

from baselines.common.errors import NotApplicableError

_MODULES = {
    "learn": ("torch", "stable_baselines3", "sb3_contrib"),
    "cluster": ("dask", "distributed"),
    "offline": ("minari", "h5py", "jax"),
}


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


def install_command(extra: str) -> str:
    """Return the command that adds an extra, wherever the user is and however mi-gym came.

    This interpreter's pip reads the extra from the installed copy, so it needs no clone. Another
    pip would look for the name in a package index.
    """
    try:
        metadata.distribution("mi-gym")
    except metadata.PackageNotFoundError:  # run from a clone that was never installed
        return f'pip install -e ".[{extra}]" (in the clone)'
    return f'{sys.executable} -m pip install "mi-gym[{extra}]"'
