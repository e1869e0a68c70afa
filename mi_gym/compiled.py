"""Compile numeric kernels with numba, cached on disk wherever a cache can be written."""

import functools
import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core import event

__all__ = ["kernel", "on_first_compile"]

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile ``function`` on first use. It releases the GIL and divides as NumPy does."""
    # numba notices changes to a kernel's own file only. A digest in the cache's file name makes a
    # change to a kernel or constant that it imports count as well.
    function.__qualname__ += "_" + _digest(function.__globals__)
    # Sums may be reordered so that they vectorise; inf and NaN keep their meaning.
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "nsz"}}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return cast(F, numba.njit(**options)(function))


def _digest(namespace: dict[str, Any]) -> str:
    parts = {_file_digest(namespace["__file__"])}
    for value in namespace.values():
        if isinstance(value, ModuleType):
            if value.__name__.startswith(("mi_gym.", "baselines.")):
                parts.add(_file_digest(value.__file__))
        elif hasattr(value, "py_func") and value.py_func.__globals__ is not namespace:
            parts.add(value.py_func.__qualname__)
    return hashlib.sha256("".join(sorted(parts)).encode()).hexdigest()[:8]


@functools.cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call ``notify`` once if, inside the block, a kernel is compiled rather than loaded."""

    class Listener(event.Listener):
        pending = True

        def on_start(self, _: object) -> None:
            if self.pending:
                self.pending = False
                notify()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
