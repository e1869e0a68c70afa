"""Say how to install what an optional feature needs."""

import sys
from importlib import metadata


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
