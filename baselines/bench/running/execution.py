"""Run the tasks that a journal lacks: here, in worker processes, or on a cluster."""

import contextlib
import itertools
import os
import pickle
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from baselines.bench.checksums import CODE
from baselines.bench.running.cluster import Pool, cluster_pool
from baselines.bench.running.journal import Journal, Key
from baselines.bench.running.worker import Crash, Outcome, Workers
from mi_gym.arguments import integer

Tasks = Mapping[Key, Callable[[], dict[str, object]]]
ShowCount = Callable[[int, int], None]  # gets the number of finished tasks, and that of all

_LOOK_SECONDS = 0.5  # between looks at a cluster; and on Windows, Ctrl-C cannot end a wait


def check_workers(jobs: int, scheduler: str | None) -> None:
    """Refuse what :func:`complete` could not run on, before any work or file is begun."""
    integer("jobs", jobs, 0)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler):
        raise ValueError(f"scheduler must be an address such as tcp://HOST:8786, got {scheduler!r}")
    if scheduler is not None and jobs != 1:
        raise ValueError("give jobs or scheduler, not both: a cluster has its own workers")


def complete(
    tasks: Tasks,
    journal: Journal,
    jobs: int,
    scheduler: str | None,
    progress: ShowCount | None,
    keep_crashes: bool,
) -> None:
    """Add each missing task's result to ``journal``, and if asked an error for a crash."""
    pending = {key: task for key, task in tasks.items() if key not in journal.results}
    progress = progress or (lambda *_: None)
    progress(earlier := len(tasks) - len(pending), len(tasks))
    with contextlib.closing(_results(pending, jobs, scheduler)) as results:
        for done, (key, result) in enumerate(results, start=earlier + 1):
            if isinstance(result, Crash):
                if not keep_crashes:
                    raise ChildProcessError(f"{key}: {result}; run again to resume")
                result = {"status": "error", "message": str(result)}
            journal.add(key, result)
            progress(done, len(tasks))


def _results(tasks: Tasks, jobs: int, scheduler: str | None) -> Generator[tuple[Key, Outcome]]:
    if not (jobs and tasks):
        yield from ((key, task()) for key, task in tasks.items())
        return
    waiting = iter(tasks)
    running: dict[Future, Key] = {}
    with cluster_pool(scheduler) if scheduler else _local_pool(jobs) as (submit, room, read):
        while True:
            for key in itertools.islice(waiting, max(0, room() - len(running))):
                running[submit(pickle.dumps(tasks[key]))] = key
            if not running:
                return
            for future in wait(running, _LOOK_SECONDS, FIRST_COMPLETED).done:
                yield running.pop(future), read(future)


@contextlib.contextmanager
def _local_pool(jobs: int) -> Iterator[Pool]:
    with ThreadPoolExecutor(jobs) as threads, contextlib.closing(Workers(os.getcwd(), CODE)) as own:
        yield lambda task: threads.submit(own.run, task), lambda: 2 * jobs, Future.result
