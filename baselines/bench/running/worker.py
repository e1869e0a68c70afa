"""Child processes that run one task at a time, so that a task that kills one harms no other.

They come from loky, which unlike ``multiprocessing`` never imports the caller's script again. Each
child has a pool to itself, because a death breaks a whole pool.
"""

import contextlib
import functools
import os
import pickle
import re
import signal
import socket
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import loky
import psutil

from baselines.bench import checksums
from baselines.bench.running import watchdog

_ATTEMPTS = 2  # a process may be killed from outside, through no fault of its task
_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")},
    "VECLIB_MAXIMUM_THREADS": "1",
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",  # importing torch is no leak
}
_starting = threading.Lock()


class Crash(str):
    """Stands for the result of a task whose process died, and says how."""


Outcome = dict[str, object] | Crash


class Workers:
    """One child for each thread that asks. It works in ``folder``, and must have this ``code``."""

    def __init__(self, folder: str, code: str, idle_seconds: float | None = None) -> None:
        self._logs = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)  # of the watchdogs
        self._call = functools.partial(_call, os.getpid(), folder, self._logs.name, code)
        # Ctrl-C reaches every process of a terminal, and a solver might take it as a sign to stop.
        deaf = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
        pool = functools.partial(loky.ProcessPoolExecutor, 1, timeout=idle_seconds, **deaf)
        self._pools = defaultdict[int, loky.ProcessPoolExecutor](lambda: pool(env=_ENVIRONMENT))
        self._closed = False

    def run(self, task: bytes) -> Outcome:
        """Return the result of a pickled task, or a :class:`Crash`. Raises what the task raises."""
        for _ in range(_ATTEMPTS):
            child = None
            try:
                child = self._ask(pickle.dumps(os.getpid))
                return self._ask(task)
            except loky.BrokenProcessPool as error:
                cause = "".join(re.findall(r"\{(.+?)\}", str(error))) or "no exit code"
                del self._pools[threading.get_ident()]
                if hang := watchdog.describe_hang(Path(self._logs.name, str(child))):
                    return Crash(hang)
        if child is None:
            raise ChildProcessError(f"a worker could not start: {cause}; try jobs=0")
        return Crash(f"its process died: {cause}")

    def close(self) -> None:
        """End the processes, even in the middle of a task."""
        with _starting:
            self._closed = True
        for pool in list(self._pools.values()):
            pool.shutdown(kill_workers=True)
        self._logs.cleanup()

    def _ask(self, task: bytes) -> Outcome:
        with _starting, _safe_path():
            if self._closed:
                raise ChildProcessError("the run has ended")
            future = self._pools[threading.get_ident()].submit(self._call, task)
        return future.result()


@contextlib.contextmanager
def _safe_path() -> Iterator[None]:
    """Start processes in which no file of the current folder can shadow a library."""
    before, os.environ["PYTHONSAFEPATH"] = os.environ.get("PYTHONSAFEPATH", ""), "1"
    try:
        yield
    finally:
        os.environ["PYTHONSAFEPATH"] = before  # empty is as good as unset


def _call(parent: int, folder: str, logs: str, code: str, task: bytes) -> Outcome:
    if code != checksums.CODE:
        raise ValueError(
            f"a worker on {socket.gethostname()} has other mi-gym code than this run; install the "
            "same on all machines, and restart Python after editing it"
        )
    _settle_in(parent, folder, logs)
    return pickle.loads(task)()


@functools.cache
def _settle_in(parent: int, folder: str, logs: str) -> None:
    watchdog.log = Path(logs, str(os.getpid())).open("w")  # noqa: SIM115
    os.dup2(2, 1)  # what an agent prints must not mix with the results
    sys.stdout = sys.stderr
    os.environ["PYTHONSAFEPATH"] = ""
    with contextlib.suppress(OSError):
        os.chdir(folder)
    sys.path.append(os.getcwd())  # for an agent's module; last, so that it shadows nothing
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """Leave no orphan computing when the parent is killed."""
    with contextlib.suppress(psutil.NoSuchProcess):
        while psutil.Process(parent).status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(0)
