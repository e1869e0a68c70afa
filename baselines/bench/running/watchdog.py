"""End a worker whose solver hangs, even in compiled code that never lets Python run."""

import contextlib
import faulthandler
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar, TextIO

from numba.core import event

PATIENCE_SECONDS = 5.0  # beyond the time limit


class Watchdog(event.Listener):
    """Ends the process once a time limit is long past. Importing or compiling restarts its clock.

    Only a worker has a ``log``, where it leaves its stack. In any other process nothing is ended.
    """

    log: ClassVar[TextIO | None] = None

    def __init__(self, time_limit: float | None) -> None:
        self._seconds = time_limit + PATIENCE_SECONDS if time_limit and self.log else None
        self._pauses = 0

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        if self._seconds is None:
            yield
            return
        sys.meta_path.insert(0, self)
        try:
            with event.install_listener("numba:compiler_lock", self):
                self._restart()
                yield
        finally:
            sys.meta_path.remove(self)
            faulthandler.cancel_dump_traceback_later()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        self.on_start(None)
        try:
            yield
        finally:
            self.on_end(None)

    def on_start(self, _: object) -> None:
        self._pauses += 1
        self._restart()

    def on_end(self, _: object) -> None:
        self._pauses -= 1
        self._restart()

    def find_spec(self, *_: object, **__: object) -> None:
        """Python asks this at each import. It finds nothing, so the usual finders go on."""
        self._restart()

    def _restart(self) -> None:
        if self._seconds is None or self.log is None:
            return
        faulthandler.cancel_dump_traceback_later()
        if not self._pauses:
            seconds = min(self._seconds, 1e6)  # a larger timeout overflows on Windows
            faulthandler.dump_traceback_later(seconds, exit=True, file=self.log)


def describe_hang(log: Path) -> str | None:
    """Say where the worker that had this log was ended, if it was."""
    stacks = log.read_text(errors="replace") if log.exists() else ""
    main_thread = stacks.rpartition("first):")[2]
    if not (places := re.findall(r'File "(.*)", line (\d+) in (.*)', main_thread)):
        return None
    libraries = sys.prefix, sys.base_prefix
    own = (place for place in places if not place[0].startswith(libraries))
    file, line, function = next(own, places[0])
    return (
        f"it was still running {PATIENCE_SECONDS:g} s after its time limit, so its process was "
        f"ended in {function} ({Path(file).name}, line {line})"
    )
