"""Notice when kernels are compiled: the wait looks like a hang, and spoils a timing.

This rests on numba's documented event API alone.
"""

import functools
import multiprocessing
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

OUR_PACKAGES = ("mi_gym.", "baselines.")


class _Listener(event.Listener):
    def __init__(self, notify: Callable[[Any], None]) -> None:
        self._notify = notify

    def on_start(self, happening: Any) -> None:
        self._notify(happening.data)

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call ``notify`` once if, inside the block, a kernel is compiled rather than loaded.

    Args:
        notify: a function of no arguments.
    """
    pending = [notify]

    def once(_: object) -> None:
        if pending:
            pending.pop()()

    with event.install_listener("numba:compile", _Listener(once)):
        yield


@contextmanager
def watching_for_cold_start() -> Iterator[Callable[[], bool]]:
    """Yield a function that says whether the block compiled or loaded a kernel, or imported."""
    modules = len(sys.modules)
    locks: list[None] = []  # numba takes this lock to compile and to load, and never to run
    with event.install_listener("numba:compiler_lock", _Listener(locks.append)):
        yield lambda: bool(locks) or len(sys.modules) != modules


@functools.cache
def announce() -> None:
    """Print the notice on standard error, once in a process."""
    text = "Compiling numeric kernels for mi-gym; later runs load them from a cache."
    print(text, file=sys.stderr, flush=True)  # noqa: T201


def tell_a_person() -> None:
    """From now on, announce compiling at a terminal or in a notebook. Logs stay clean."""

    def tell(compiling: dict[str, Any]) -> None:
        if compiling["dispatcher"].py_func.__module__.startswith(OUR_PACKAGES) and _is_watched():
            announce()

    event.register("numba:compile", _Listener(tell))


def _is_watched() -> bool:
    name = multiprocessing.current_process().name
    speaks = name == "MainProcess" or name.endswith("-1")  # one worker, not each of a pool
    at_terminal = hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
    return speaks and (at_terminal or "ipykernel" in sys.modules)
