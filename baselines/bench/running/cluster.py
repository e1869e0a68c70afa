"""Run tasks on an existing Dask cluster.

Each Dask thread hands its task to a child process, as a local run does. An agent that kills its
process then takes no Dask worker with it, nor the other tasks on that worker.
"""

import contextlib
import functools
import importlib
import logging
import math
import multiprocessing
import os
import socket
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any

from baselines.bench.checksums import CODE
from baselines.bench.running.worker import Crash, Outcome, Workers
from baselines.common.errors import require_extra

# How to submit a pickled task, to learn how many may be under way, and to read a result.
Pool = tuple[Callable[[bytes], Future], Callable[[], int], Callable[[Future], Outcome]]

_CONNECT_SECONDS, _PATIENCE_SECONDS, _IDLE_SECONDS = 10, 30, 3
_TASKS_PER_THREAD, _LEAST_TASKS = 4, 16
_LOGGERS = "distributed.client", "distributed.core", "tornado.application", "asyncio"


@contextlib.contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    """Connect to the scheduler at ``address``. Dask reruns the tasks of a lost worker."""
    require_extra("cluster", "a scheduler")
    import distributed

    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler` "
            "and give its address, as in tcp://127.0.0.1:8786"
        ) from None
    run = uuid.uuid4().hex, os.getcwd(), CODE
    lost = ConnectionError(f"lost the Dask scheduler at {address}; run again to resume")
    deadline, warned = math.inf, False  # the first worker may be long in a batch queue

    def remote(task: bytes) -> object:
        """Is sent whole, and names nothing of ours, so that the scheduler needs no mi-gym."""
        try:
            module = importlib.import_module(__name__)
        except ImportError as error:
            raise ValueError(
                f"a Dask worker on {socket.gethostname()} lacks this mi-gym ({error}); install it"
            ) from None
        return module.children_of(*run).run(task)

    def room() -> int:
        nonlocal deadline, warned
        if client.status != "running":
            raise lost
        ask: Any = client.scheduler
        try:
            cores = client.sync(ask.ncores_running, callback_timeout=_PATIENCE_SECONDS)
        except OSError:  # the client may not yet have noticed the loss
            raise lost from None
        threads = sum(cores.values())
        if threads:
            deadline = time.monotonic() + _PATIENCE_SECONDS
        elif not warned:
            warnings.warn(f"{address} has no workers at work; waiting for one", stacklevel=2)
        elif time.monotonic() > deadline:
            raise ChildProcessError(f"{address} has lost all its workers; run again to resume")
        warned = not threads
        return max(_LEAST_TASKS, _TASKS_PER_THREAD * threads)

    def read(future: Future) -> Outcome:
        try:
            return future.result()
        except distributed.KilledWorker:
            return Crash("every Dask worker that ran it died")

    with contextlib.ExitStack() as stack:
        # Each request under way would log a traceback when its connection is lost or closed.
        for logger in map(logging.getLogger, _LOGGERS):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        stack.enter_context(client)
        try:
            yield functools.partial(client.get_executor(pure=False).submit, remote), room, read
        except (CancelledError, TimeoutError, distributed.comm.CommClosedError):
            raise lost from None
        except Exception:
            if client.status != "running":  # it then refuses to submit
                raise lost from None
            raise


@functools.lru_cache(maxsize=8)
def children_of(run: str, folder: str, code: str) -> Workers:
    """On a Dask worker: a run's own children, since old ones would keep an agent's old module."""
    multiprocessing.current_process().daemon = False  # a daemon may have no children
    return Workers(folder, code, _IDLE_SECONDS)
