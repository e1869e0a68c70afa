"""Notice when kernels are compiled: the wait looks like a hang, and spoils a timing.

This rests on numba's documented event API alone.
"""

import functools
import multiprocessing
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

OUR_PACKAGES = ("mi_gym.", "baselines.")


class _Listener(event.Listener):
    def __init__(self, notify: Callable[[event.Event], None]) -> None:
        self._notify = notify

    def on_start(self, happening: event.Event) -> None:
        self._notify(happening)

    def on_end(self, _: object) -> None:
        pass


class _Clock(event.Listener):
    """``time.monotonic``, less the time in which any thread compiled or loaded kernels."""

    def __init__(self) -> None:
        self._threads: list[int] = []  # one entry for each hold on the compiler's lock
        self._stopped_at = self._lost = 0.0

    def on_start(self, _: object) -> None:
        if not self._threads:
            self._stopped_at = time.monotonic()
        self._threads.append(threading.get_ident())

    def on_end(self, _: object) -> None:
        self._threads.remove(threading.get_ident())
        if not self._threads:
            self._lost += time.monotonic() - self._stopped_at

    def now(self) -> float:
        # A thread that asks is not compiling: its entry is one that Ctrl-C left behind.
        is_stopped = self._threads and threading.get_ident() not in self._threads
        return (self._stopped_at if is_stopped else time.monotonic()) - self._lost


clock = _Clock()
event.register("numba:compiler_lock", clock)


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
    locks: list[event.Event] = []  # numba takes this lock to compile and load, never to run
    with event.install_listener("numba:compiler_lock", _Listener(locks.append)):
        yield lambda: bool(locks) or len(sys.modules) != modules


@functools.cache
def announce() -> None:
    """Print the notice on standard error, once in a process."""
    text = "Compiling numeric kernels for mi-gym; later runs load them from a cache."
    print(text, file=sys.stderr, flush=True)  # noqa: T201


def tell_a_person() -> None:
    """From now on, announce compiling at a terminal or in a notebook. Logs stay clean."""

    def tell(compiling: event.Event) -> None:
        module = compiling.data["dispatcher"].py_func.__module__
        if module.startswith(OUR_PACKAGES) and _is_watched():
            announce()

    event.register("numba:compile", _Listener(tell))


def _is_watched() -> bool:
    name = multiprocessing.current_process().name
    speaks = name == "MainProcess" or name.endswith("-1")  # one worker, not each of a pool
    at_terminal = hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
    return speaks and (at_terminal or "ipykernel" in sys.modules)
