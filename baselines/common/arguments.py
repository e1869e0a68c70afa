"""Turn arguments into clean values, or say what is wrong with them."""

import numbers
import os
from collections.abc import Iterable
from pathlib import Path

from mi_gym.arguments import integer


def names(name: str, value: object) -> list[str]:
    """Return one name, or several, as a list without repeats."""
    given = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(item, str) for item in given):
        raise ValueError(f"{name} must be a name or a list of names, got {value!r}")
    return list(dict.fromkeys(map(str, given)))


def effort_limits(
    time_limit: float | None, max_lp_solves: int | None
) -> tuple[float | None, int | None]:
    """Return a solver's two limits, either of which may be None."""
    if time_limit is not None:
        is_number = isinstance(time_limit, numbers.Real) and not isinstance(time_limit, bool)
        if not (is_number and time_limit > 0):
            raise ValueError(f"time_limit must be positive seconds, got {time_limit!r}")
        time_limit = float(time_limit)
    if max_lp_solves is not None:
        max_lp_solves = integer("max_lp_solves", max_lp_solves, 1)
    return time_limit, max_lp_solves


def output_folder(out: str | os.PathLike[str]) -> Path:
    """Return ``out`` as the path of a folder, which need not exist yet."""
    if not isinstance(out, str | os.PathLike):
        raise ValueError(f"out must be the path of a folder, got {out!r}")
    folder = Path(out).expanduser()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"out must be a folder, but {folder} is a file; name another")
    return folder
