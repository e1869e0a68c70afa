"""End a worker whose solver hangs, even in compiled code that never lets Python run."""

import contextlib
import faulthandler
import re
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from mi_gym.compiled.notice import clock

PATIENCE_SECONDS = 5.0  # beyond the time limit
_LOOK_SECONDS = 1.0

log: TextIO | None = None  # where a worker leaves its stack. No other process is ever ended.


@contextlib.contextmanager
def watching(time_limit: float | None) -> Iterator[None]:
    """End this worker once the limit is long past. Importing or compiling restarts the clock."""
    if time_limit is None or log is None:
        yield
        return
    seconds = min(time_limit + PATIENCE_SECONDS, 1e6)  # a larger timeout overflows on Windows
    done = threading.Event()

    def restart_while_loading(before: tuple[int, int]) -> None:
        while not done.wait(_LOOK_SECONDS):
            if (now := _loaded()) != before:
                faulthandler.dump_traceback_later(seconds, exit=True, file=log)
            before = now

    faulthandler.dump_traceback_later(seconds, exit=True, file=log)
    (thread := threading.Thread(target=restart_while_loading, args=[_loaded()])).start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        faulthandler.cancel_dump_traceback_later()


def _loaded() -> tuple[int, int]:
    """Return the number of imported modules, and the whole seconds spent on compiling."""
    return len(sys.modules), int(time.monotonic() - clock.now())


def describe_hang(file: Path) -> str | None:
    """Say where the worker that had this log was ended, if it was."""
    stacks = file.read_text(errors="replace") if file.exists() else ""
    main_thread = stacks.rpartition("first):")[2]
    if not (places := re.findall(r'File "(.*)", line (\d+) in (.*)', main_thread)):
        return None
    libraries = sys.prefix, sys.base_prefix
    own = (place for place in places if not place[0].startswith(libraries))
    module, line, function = next(own, places[0])
    return (
        f"it was still running {PATIENCE_SECONDS:g} s after its time limit, so its process was "
        f"ended in {function} ({Path(module).name}, line {line})"
    )
