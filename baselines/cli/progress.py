"""The progress bars of long runs."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich import progress as bar
from rich.console import Console

from baselines.bench.running.execution import ShowCount
from baselines.common.run_folder import Progress
from baselines.common.terminal import note

_SECONDS_BETWEEN_LINES = 30.0


@contextmanager
def show_progress(folder: Path, adding: str = "") -> Iterator[Progress]:
    """Yield a function of a task's name, the work done and its total, for a run kept in ``folder``.

    It draws one bar per task on standard error or, in a log, writes a line at times. If the run is
    stopped, it says how to resume; ``adding`` names the options which that needs.
    """
    live = sys.stderr.isatty()
    columns = bar.BarColumn(), bar.MofNCompleteColumn(), bar.TimeRemainingColumn()
    bars = bar.Progress(
        "{task.description}",
        *columns,
        console=Console(stderr=True, quiet=not live),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=live,
        speed_estimate_period=600,
    )
    tasks: dict[str, bar.TaskID] = {}
    last_line = time.monotonic()

    def update(name: str, done: int, total: int) -> None:
        nonlocal last_line
        if name not in tasks:
            tasks[name] = bars.add_task(name, total=total, completed=done)
        bars.update(tasks[name], completed=done)
        if not live and time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            note(f"{name}: {done} of {total}")

    try:
        with bars:
            yield update
    except (KeyboardInterrupt, OSError):
        if tasks:
            note(f"The work so far is in {folder}; run the same command{adding} to resume.")
        raise


@contextmanager
def show_journal_progress(unit: str, folder: Path, adding: str) -> Iterator[ShowCount]:
    """As :func:`show_progress`, for one task whose first report counts what an earlier run did."""
    begun = False

    def count(done: int, total: int) -> None:
        nonlocal begun
        if done and not begun:
            note(f"Resuming: {done} of {total} {unit} are already in {folder}.")
        begun = True
        update(unit, done, total)

    with show_progress(folder, adding) as update:
        yield count
