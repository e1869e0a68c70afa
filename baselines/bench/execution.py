"""Run the tasks that a journal lacks: here, in worker processes, or on a cluster."""

import contextlib
import pickle
import queue
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from baselines.bench.cluster import run_on_cluster
from baselines.bench.journal import Journal
from baselines.bench.worker import Crash, Task, Worker
from baselines.common.interrupts import passing_on_interrupts
from mi_gym._arguments import integer

Progress = Callable[[int, int], None]
Results = Generator[tuple[str, Any], None, None]


def check_workers(jobs: int, scheduler: str | None) -> None:
    """Refuse what :func:`complete` could not run on, before any work or file is begun."""
    integer("jobs", jobs, 0)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler):
        raise ValueError(f"scheduler must be an address such as tcp://HOST:8786, got {scheduler!r}")
    if scheduler is not None and jobs != 1:
        raise ValueError("give jobs or scheduler, not both: a cluster has its own workers")


def complete(
    tasks: Mapping[str, Task],
    journal: Journal,
    *,
    jobs: int,
    scheduler: str | None,
    on_crash: Callable[[str, Crash], Any],
    progress: Progress | None,
) -> None:
    """Add each missing task's result to ``journal``, or what ``on_crash`` makes of its crash."""
    pending = {key: task for key, task in tasks.items() if key not in journal.results}
    done = len(tasks) - len(pending)
    if progress:
        progress(done, len(tasks))
    if not pending:
        return
    if scheduler is not None:
        results = run_on_cluster(pending, scheduler)
    else:
        results = _run_in_workers(pending, jobs) if jobs else _run_here(pending)
    with contextlib.closing(results):
        for key, result in results:
            journal.add(key, on_crash(key, result) if isinstance(result, Crash) else result)
            done += 1
            if progress:
                progress(done, len(tasks))


def _run_here(tasks: Mapping[str, Task]) -> Results:
    for key, task in tasks.items():
        with passing_on_interrupts():  # a solve that was cut short must not be saved
            result = task()
        yield key, result


def _run_in_workers(tasks: Mapping[str, Task], jobs: int) -> Results:
    workers = [Worker() for _ in range(min(jobs, len(tasks)))]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(key: str) -> tuple[str, Any]:
        worker = idle.get()
        try:
            return key, worker.run(pickle.dumps(tasks[key]))
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    try:
        for future in as_completed([threads.submit(run, key) for key in tasks]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()
        threads.shutdown()
