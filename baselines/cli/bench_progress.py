"""The progress bar of long runs."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from baselines.bench import execution
from baselines.cli.terminal import note

_SECONDS_BETWEEN_LINES = 30.0


@contextmanager
def show_progress(unit: str, folder: Path) -> Iterator[execution.Progress]:
    """Yield a callback that draws a bar on standard error or, in a log, writes a line at times."""
    live = sys.stderr.isatty()
    columns = unit, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    bar = Progress(
        *columns,
        console=Console(stderr=True, quiet=not live),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=live,
        speed_estimate_period=600,
    )
    last_line = time.monotonic()

    def update(done: int, total: int) -> None:
        nonlocal last_line
        if not bar.tasks:
            bar.add_task(unit, total=total, completed=done)
            if done:
                note(f"Resuming: {done} of {total} {unit} are already in {folder}.")
        bar.update(bar.task_ids[0], completed=done)
        if not live and time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            note(f"{done} of {total} {unit}")

    try:
        with bar:
            yield update
    except KeyboardInterrupt:
        if bar.tasks:
            note(f"The finished {unit} are in {folder}; run the same command to resume.")
        raise
