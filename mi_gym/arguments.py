"""Turn arguments into clean numbers and arrays, or say what is wrong with them."""

import math
import numbers
import os
import reprlib
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


def brief(value: object) -> str:
    """Return ``repr(value)``, cut short enough for a message."""
    short = reprlib.Repr()
    short.maxlist = short.maxtuple = 12
    short.maxstring = short.maxother = 200
    return short.repr(value)


def number(name: str, value: object, *, allow_zero: bool = False) -> float:
    """Return ``value`` as a finite positive float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{name} must be one number, got {brief(value)}")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result) or result < 0 or (result == 0 and not allow_zero):
        wanted = "zero or positive" if allow_zero else "positive"
        raise ValueError(f"{name} must be finite and {wanted}, got {result}")
    return result


def integer(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return ``value`` as an int from ``low`` to ``high`` inclusive."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise ValueError(f"{name} must be an integer, got {brief(value)}")
    result = int(value)
    if result < low or (high is not None and result > high):
        wanted = f"at least {low}" if high is None else f"from {low} to {high}"
        raise ValueError(f"{name} must be {wanted}, got {result}")
    return result


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return ``value`` if it is one of ``options``."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"unknown {name} {brief(value)}; choose from {', '.join(options)}")
    return str(value)


def file_path(value: object) -> Path:
    """Return ``value`` as a path, with ``~`` as the home folder."""
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"path must name a file, got {type(value).__name__}")
    return Path(os.path.expanduser(value))


def is_list(value: object) -> TypeGuard[Iterable[Any]]:
    """Whether ``value`` holds several items: it is iterable, but neither text nor a scalar."""
    is_single = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_single


def floats(name: str, values: ArrayLike) -> Floats:
    """Return a private float copy of ``values``."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex; pass squared magnitudes")
        if hasattr(values, "mask") and np.ma.is_masked(values):  # NumPy would drop the mask
            raise TypeError("it has masked entries; give them a value with .filled(...)")
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be a regular array of real numbers: {error}") from None


def require(name: str, values: Floats, good: NDArray[np.bool_], wanted: str) -> None:
    """Name the first entry of ``values`` that is not ``good``."""
    if not good.all():
        where = tuple(int(i) for i in np.argwhere(~good)[0])
        found = "NaN" if np.isnan(values[where]) else values[where]
        raise ValueError(f"{name}{list(where) or ''} is {found}; it must be {wanted}")


def per_node(name: str, values: ArrayLike, num_nodes: int, *, is_budget: bool = False) -> Floats:
    """Return one positive value per node from a scalar or a list. A budget may be 0 or inf."""
    array = floats(name, values)
    if array.shape not in ((), (num_nodes,)):
        raise ValueError(
            f"{name} must be one number or one per node ({num_nodes}), got shape {array.shape}"
        )
    if is_budget:
        require(name, array, array >= 0, "zero or positive")
    else:
        require(name, array, np.isfinite(array) & (array > 0), "finite and positive")
    return frozen(np.full(num_nodes, array))


def frozen(array: Floats) -> Floats:
    """Make ``array`` read-only and return it."""
    array.flags.writeable = False
    return array
