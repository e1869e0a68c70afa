"""Let Ctrl-C end a command, wherever it lands."""

import _thread
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def never_losing_interrupts() -> Iterator[None]:
    """Repeat a Ctrl-C that lands where Python can only print it, as in the compiler's callbacks."""
    report = sys.unraisablehook

    def repeat(unraisable: Any) -> None:
        if not issubclass(unraisable.exc_type, KeyboardInterrupt):
            return report(unraisable)
        later = threading.Timer(0.05, _thread.interrupt_main)
        later.daemon = True
        later.start()

    sys.unraisablehook = repeat
    try:
        yield
    finally:
        sys.unraisablehook = report
