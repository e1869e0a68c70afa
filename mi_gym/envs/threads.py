"""Spread a GIL-free kernel over plain threads.

numba's own thread pools can abort after a fork and compete with torch's OpenMP; these do neither.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Threads:
    """Starts its threads on first use, and anew after a fork, a copy or a pickle."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool: ThreadPoolExecutor | None = None
        self._owner = 0

    def total(self, function: Callable[..., int], *arguments: object) -> int:
        """Return the sum of ``function(*arguments, i, count)`` over the threads ``i``."""
        if self.count == 1:
            return function(*arguments, 0, 1)
        if self._pool is None or self._owner != os.getpid():
            self._pool, self._owner = ThreadPoolExecutor(self.count - 1), os.getpid()
        others = [
            self._pool.submit(function, *arguments, i, self.count) for i in range(1, self.count)
        ]
        try:
            own = function(*arguments, 0, self.count)
        finally:
            results = [future.result() for future in others]
        return own + sum(results)

    def close(self) -> None:
        if self._pool is not None and self._owner == os.getpid():
            self._pool.shutdown()
        self._pool = None

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.count,)
