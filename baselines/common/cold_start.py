"""Tell whether a timed run also paid for compiling or importing."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from mi_gym.compiled import on_first_compile


@contextlib.contextmanager
def watching_for_cold_start() -> Iterator[Callable[[], bool]]:
    """Yield a function that says whether the block compiled a kernel or imported a module."""
    compiled: list[bool] = []
    modules = len(sys.modules)
    with on_first_compile(lambda: compiled.append(True)):
        yield lambda: bool(compiled) or len(sys.modules) != modules
