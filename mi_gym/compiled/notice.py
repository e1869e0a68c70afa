"""Say when kernels are being compiled, since the wait would otherwise look like a hang."""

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

    def on_start(self, compiling: Any) -> None:
        self._notify(compiling.data["dispatcher"].py_func)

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


@functools.cache
def announce() -> None:
    """Print the notice on standard error, once in a process."""
    text = "Compiling numeric kernels for mi-gym; later runs load them from a cache."
    print(text, file=sys.stderr, flush=True)  # noqa: T201


def tell_a_person() -> None:
    """From now on, announce compiling at a terminal or in a notebook. Logs stay clean."""

    def tell(function: Any) -> None:
        if function.__module__.startswith(OUR_PACKAGES) and _is_watched():
            announce()

    event.register("numba:compile", _Listener(tell))


def _is_watched() -> bool:
    name = multiprocessing.current_process().name
    speaks = name == "MainProcess" or name.endswith("-1")  # one worker, not each of a pool
    at_terminal = hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
    return speaks and (at_terminal or "ipykernel" in sys.modules)
