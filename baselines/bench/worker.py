"""A child process that runs one task at a time, so that a task that kills it harms no other.

It is a fresh interpreter joined by two pipes. Unlike ``multiprocessing``, that never imports the
caller's script again, and it can be started from a Dask worker.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Task = Callable[[], Any]

_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_ATTEMPTS = 2  # a process may be killed from outside, through no fault of its task
_COMMAND = "from baselines.bench.worker import serve; serve()"


@dataclass(frozen=True)
class Crash:
    """Stands for the result of a task whose process died."""

    message: str


class Worker:
    """Starts its process when first needed, and again after a crash."""

    def __init__(self, folder: str | None = None) -> None:
        self._folder = folder
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._closed = False

    def run(self, task: bytes) -> Any:
        """Return the result of a pickled task, or a :class:`Crash`. Raises what the task raises."""
        for _ in range(_ATTEMPTS):
            process, started = self._running()
            assert process.stdin
            assert process.stdout
            try:
                started = started or b"ready\n" in iter(process.stdout.readline, b"")
                pickle.dump(task, process.stdin)
                process.stdin.flush()
                result = pickle.load(process.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                code = _reap(process)
                continue
            if isinstance(result, Exception):
                raise result
            return result
        cause = f"signal {-code}" if code < 0 else f"exit code {code}"
        if not started:
            raise ChildProcessError(f"a worker could not start ({cause}); try jobs=0")
        return Crash(f"its process died ({cause})")

    def close(self) -> None:
        """End the process, even in the middle of a task."""
        with self._lock:
            self._closed = True
            if self._process is not None:
                self._process.kill()
                _reap(self._process)

    def _running(self) -> tuple[subprocess.Popen[bytes], bool]:
        """Return a live process, and whether it has already said that it is ready."""
        with self._lock:
            if self._closed:
                raise ChildProcessError("the run has ended")
            if self._process is not None:
                if self._process.poll() is None:
                    return self._process, True
                _reap(self._process)
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _COMMAND],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                cwd=self._folder,
                env=_environment(),
                start_new_session=True,  # Ctrl-C is for the parent; exact would swallow it here
            )
            return self._process, False


def _environment() -> dict[str, str]:
    limits = {f"{library}_NUM_THREADS": "1" for library in _THREAD_LIMITS}
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return {**os.environ, **limits, "VECLIB_MAXIMUM_THREADS": "1", "PYTHONPATH": path}


def _reap(process: subprocess.Popen[bytes]) -> int:
    for pipe in filter(None, (process.stdin, process.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()
    return process.wait()


def serve() -> None:
    """The child's side: answer tasks until the parent goes away."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # An agent that prints or reads must not touch the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.path.append(os.getcwd())  # for an agent's module; last, so that it shadows nothing
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(requests))
        finally:
            os._exit(0)  # the parent is gone, perhaps killed: leave no orphan computing

    threading.Thread(target=listen, daemon=True).start()
    reply = b"\nready\n"
    while True:
        sys.stdout.flush()
        replies.write(reply)
        replies.flush()
        try:
            reply = pickle.dumps(pickle.loads(tasks.get())())
        except Exception as error:
            reply = pickle.dumps(error)
        except BaseException:
            os._exit(1)
