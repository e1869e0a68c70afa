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
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any

from baselines.bench.checksums import CODE
from baselines.bench.running.worker import Crash, Workers
from baselines.common.errors import require_extra

# How to submit a pickled task, to learn how many may be under way, and to read a result.
Pool = tuple[Callable[[bytes], Future], Callable[[], int], Callable[[Future], Any]]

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

    def remote(task: bytes) -> Any:
        """Is sent whole, being a local function, so that the scheduler needs no mi-gym."""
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

    def read(future: Future) -> Any:
        try:
            return future.result()
        except distributed.KilledWorker:
            return Crash("every Dask worker that ran it died")

    with _holding_back_errors(client), client:
        try:
            yield functools.partial(client.get_executor(pure=False).submit, remote), room, read
        except (CancelledError, TimeoutError, distributed.comm.CommClosedError):
            raise lost from None
        except Exception:
            if client.status != "running":  # it then refuses to submit
                raise lost from None
            raise


@contextlib.contextmanager
def _holding_back_errors(client: Any) -> Iterator[None]:
    """Log the client's complaints at the end, unless the run ends by naming their cause.

    Each request under way logs a traceback when its connection is lost or closed.
    """

    async def own_thread() -> int:
        return threading.get_ident()

    thread, held = client.sync(own_thread), []

    def passes(record: logging.LogRecord) -> bool:
        if record.thread != thread or record.levelno < logging.WARNING:
            return True
        held.append(record)
        return False

    for name in _LOGGERS:
        logging.getLogger(name).addFilter(passes)
    try:
        yield
    except (ConnectionError, ChildProcessError, KeyboardInterrupt):
        held.clear()
        raise
    finally:
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(passes)
        for record in held:
            logging.getLogger(record.name).handle(record)


@functools.lru_cache(maxsize=8)
def children_of(run: str, folder: str, code: str) -> Workers:
    """On a Dask worker: a run's own children, since old ones would keep an agent's old module."""
    multiprocessing.current_process().daemon = False  # a daemon may have no children
    return Workers(folder, code, _IDLE_SECONDS)
