"""A solver's name with a cap on its LP solves, as in ``search@64``."""

import os
import re


def split_cap(given: str) -> tuple[str, int | None]:
    """Return the solver and its cap, or None for no cap. The name of an existing file has none."""
    capped = re.fullmatch(r"(.+)@([0-9]+)", given)
    if not capped or os.path.exists(os.path.expanduser(given)):
        return given, None
    if int(capped[2]) < 1:
        raise ValueError(f"the LP cap in {given!r} must be 1 or more")
    return capped[1], int(capped[2])
