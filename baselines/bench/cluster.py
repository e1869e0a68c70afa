"""Run tasks on an existing Dask cluster.

Each Dask thread hands its task to a child process, as a local run does. An agent that kills its
process then takes no Dask worker with it, nor the other tasks on that worker.
"""

import contextlib
import itertools
import os
import pickle
import threading
import time
import uuid
import warnings
from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError
from typing import Any

from baselines.bench.worker import Crash, Task, Worker

_CONNECT_SECONDS = 10
_TASKS_PER_THREAD, _LEAST_TASKS = 4, 64
_ABANDONED_SECONDS = 60.0
# On a Dask worker: the children that wait for a task, each with its run and its time of last use.
_idle: list[tuple[str, float, Worker]] = []
_lock = threading.Lock()


def run_on_cluster(
    tasks: Mapping[str, Task], address: str
) -> Generator[tuple[str, Any], None, None]:
    """Yield each task's key and result as it finishes. Dask reruns those of a lost worker."""
    try:
        import distributed
    except ImportError:
        raise ValueError(
            "a scheduler needs the cluster extra (dask.distributed is missing); in the mi-gym "
            'folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler` "
            "and give its address, as in tcp://127.0.0.1:8786"
        ) from None
    run, folder, waiting = uuid.uuid4().hex, os.getcwd(), iter(tasks)
    keys: dict[Any, str] = {}
    finished = distributed.as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for key in itertools.islice(waiting, count):
            future = client.submit(_run, run, folder, pickle.dumps(tasks[key]), pure=False)
            keys[future] = key
            finished.add(future)

    with client:
        try:
            threads = sum(client.nthreads().values())
            if not threads:
                warnings.warn(f"{address} has no workers yet; waiting for one", stacklevel=2)
            submit(max(_LEAST_TASKS, _TASKS_PER_THREAD * threads))
            for future in finished:
                try:
                    result = future.result()
                except distributed.KilledWorker:
                    result = Crash("every Dask worker that ran it died")
                yield keys.pop(future), result
                submit(1)
        except (CancelledError, ConnectionError, distributed.comm.CommClosedError):
            raise ConnectionError(
                f"lost the Dask scheduler at {address}; run again to resume"
            ) from None
        finally:
            if client.status == "running":
                with contextlib.suppress(OSError):
                    client.run(_release, run, on_error="ignore")


def _run(run: str, folder: str, task: bytes) -> Any:
    _release(None)
    with _lock:
        entry = next((entry for entry in _idle if entry[0] == run), None)
        if entry:
            _idle.remove(entry)
    # A child serves one run only: it would keep the old version of an agent's module.
    worker = entry[2] if entry else Worker(folder if os.path.isdir(folder) else None)
    try:
        return worker.run(task)
    finally:
        with _lock:
            _idle.append((run, time.monotonic(), worker))


def _release(run: str | None) -> None:
    """End the idle children of ``run``, and those that a killed run has left behind."""
    with _lock:
        for entry in list(_idle):
            owner, last_used, worker = entry
            if owner == run or time.monotonic() - last_used > _ABANDONED_SECONDS:
                _idle.remove(entry)
                worker.close()
