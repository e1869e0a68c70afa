"""A solver's name with a cap on its LP solves, as in ``search@64``."""

import os
import re
from typing import Any

from baselines.common.arguments import effort_limits


def split_cap(given: str) -> tuple[str, int | None]:
    """Return the solver and its cap, or None for no cap. The name of an existing file has none."""
    capped = re.fullmatch(r"(.+)@([0-9]+)", given)
    path = os.path.expanduser(given)
    if not capped or os.path.exists(path) or os.path.isfile(f"{path}.zip"):
        return given, None
    if int(capped[2]) < 1:
        raise ValueError(f"the LP cap in {given!r} must be 1 or more")
    return capped[1], int(capped[2])


def with_one_cap(solver: Any, max_lp_solves: int | None) -> tuple[Any, int | None]:
    """Return a name, path or agent without its ``@N``, and the cap that either argument gives."""
    if not isinstance(solver, str | os.PathLike):
        return solver, max_lp_solves
    name, cap = split_cap(os.fspath(solver))
    if cap is None:
        return solver, max_lp_solves
    if effort_limits(None, max_lp_solves)[1] not in (None, cap):
        raise ValueError(
            f"{os.fspath(solver)!r} caps the LPs at {cap}, but max_lp_solves={max_lp_solves}; "
            "give only one of the two"
        )
    return name, cap
