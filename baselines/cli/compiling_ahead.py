"""On a first run, let a second core compile the last solver while this process runs the others."""

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from typing import Any

from mi_gym.compiled import on_first_compile
from mi_gym.envs.threads import available_cores

_PROGRAM = "import pickle, sys; pickle.load(sys.stdin.buffer)()"
_MOST_SECONDS = 60.0


@contextlib.contextmanager
def compiling_ahead(task: Callable[[], Any] | None) -> Iterator[Callable[[], None]]:
    """Once the block compiles anything, run ``task`` in another process, which fills the cache.

    Yields a function that waits for it. If it fails, this process only has more to compile.
    """
    helpers: list[subprocess.Popen[bytes]] = []
    is_wanted = task is not None and available_cores() > 1

    def start() -> None:
        if not is_wanted:
            return
        with contextlib.suppress(OSError), tempfile.TemporaryFile() as file:
            pickle.dump(task, file)
            file.seek(0)
            quiet: dict[str, Any] = dict.fromkeys(["stdout", "stderr"], subprocess.DEVNULL)
            # It must import what this process did, and nothing from the current folder besides.
            same = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
            command = [sys.executable, "-P", "-c", _PROGRAM]
            helpers.append(subprocess.Popen(command, stdin=file, env=same, **quiet))

    def wait() -> None:
        nonlocal is_wanted
        is_wanted = False  # from here on, it would only repeat this process
        for helper in helpers:
            with contextlib.suppress(subprocess.TimeoutExpired):
                helper.wait(_MOST_SECONDS)

    try:
        with on_first_compile(start):
            yield wait
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()
