"""Checks that a run makes before it starts any work."""

import numbers
import os
from pathlib import Path


def whole_number(name: str, value: int, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or value < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, got {value!r}")
    return int(value)


def check_workers(jobs: int, scheduler: str | None) -> None:
    whole_number("jobs", jobs, 0)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler):
        raise ValueError(f"scheduler must be an address such as tcp://HOST:8786, got {scheduler!r}")
    if scheduler is not None and jobs != 1:
        raise ValueError("give jobs or scheduler, not both: a cluster has its own workers")


def output_folder(out: str | os.PathLike[str]) -> Path:
    folder = Path(out).expanduser()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"out must be a folder, but {folder} is a file; name another")
    return folder
