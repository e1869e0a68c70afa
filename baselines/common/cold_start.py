"""Tell whether a timed run also paid for compiling or importing."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from mi_gym.compiled import cache, on_first_compile


@contextlib.contextmanager
def watching_for_cold_start() -> Iterator[Callable[[], bool]]:
    """Yield a function that says whether the block compiled or loaded a kernel, or imported."""
    compiled: list[bool] = []
    before = len(sys.modules), cache.lookups()
    with on_first_compile(lambda: compiled.append(True)):
        yield lambda: bool(compiled) or (len(sys.modules), cache.lookups()) != before
