"""``mi-gym train``."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn
from rich.table import Table
from typer import Argument, Option

from baselines.cli.file_options import FileOptions
from baselines.cli.limit_options import LimitOptions
from baselines.cli.option_groups import given_options, with_option_groups
from baselines.cli.terminal import console, note, printable
from baselines.extras import require_learn
from baselines.learned.recipe import Recipe
from mi_gym import RandomPairs

_SECONDS_BETWEEN_LINES = 30.0


@with_option_groups
def train(
    *,
    file: Annotated[
        Path | None,
        Argument(metavar="FILE", help="A network file: each episode draws a new pair of nodes."),
    ] = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="Where the run is kept; the same command resumes it.")
    ] = Path("runs/policy"),
    scenario: Annotated[
        list[str] | None,
        Option(metavar="NAME[=WEIGHT]", help="Repeatable; by default the shipped recipe's mix."),
    ] = None,
    num_nodes: Annotated[
        int | None, Option(metavar="N", help="Size of the scenarios; by default 50.")
    ] = None,
    imitation_steps: Annotated[
        int, Option(metavar="N", help="Steps of imitation; 0 skips it.")
    ] = Recipe.imitation_steps,
    ppo_steps: Annotated[
        int, Option(metavar="N", help="Steps of PPO; 0 skips it.")
    ] = Recipe.ppo_steps,
    lessons: Annotated[
        int, Option(metavar="N", help="Teacher's answers per unit of weight.")
    ] = Recipe.lessons,
    validation_problems: Annotated[
        int, Option(metavar="N", help="Held-out problems per scenario.")
    ] = Recipe.validation_problems,
    init: Annotated[
        str | None, Option(metavar="DIR", help="A policy to start from, or 'learned'.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Fixes the whole run.")] = Recipe.seed,
    threads: Annotated[
        int, Option(metavar="N", min=1, help="Threads for torch; results vary with it.")
    ] = 1,
    fading_db: Annotated[
        float, Option(metavar="DB", help="With a file: log-normal fading drawn for each episode.")
    ] = 0.0,
    limits: LimitOptions,
    reading: FileOptions,
) -> None:
    """Train a policy by imitation and then PPO. The defaults are the shipped recipe."""
    require_learn("mi-gym train")
    generator = None
    if file is None:
        reading.refuse_without_file()
        if fading_db or given_options(limits):
            raise ValueError(
                "a scenario fixes its own channel and limits; to set them, give a FILE"
            )
    elif scenario or num_nodes is not None:
        raise ValueError("give a FILE, or --scenario and --num-nodes, not both")
    else:
        found = reading.read(file, limits)
        note(found)
        generator = RandomPairs(
            found.network, fading_db=fading_db, **limits.arguments(found.network)
        )

    import torch

    from baselines.learned.training import train as run

    torch.set_num_threads(threads)
    with _show_progress(out) as progress:
        curve = run(
            out,
            scenarios=dict(map(_weighted, scenario)) if scenario else None,
            num_nodes=num_nodes,
            generator=generator,
            imitation_steps=imitation_steps,
            ppo_steps=ppo_steps,
            lessons=lessons,
            validation_problems=validation_problems,
            init=init,
            seed=seed,
            progress=progress,
        )
    console().print(_curve_table(curve))
    console().print(printable(f"The best policy is in {out}. Try: mi-gym solve --solver {out}"))


def _weighted(text: str) -> tuple[str, float]:
    name, _, weight = text.partition("=")
    try:
        return name, float(weight or 1)
    except ValueError:
        raise ValueError(f"--scenario takes NAME or NAME=WEIGHT, got {text!r}") from None


def _curve_table(curve: list[dict[str, Any]]) -> Table:
    names = [key.removeprefix("gap_").replace("gap", "mean") for key in curve[0]]
    table = Table(*names, title="Validation gap to the teacher, at 64 LPs", box=None)
    for row in curve:
        table.add_row(*(f"{v:.2%}" if key.startswith("gap") else str(v) for key, v in row.items()))
    return table


@contextmanager
def _show_progress(out: Path) -> Iterator[Callable[[str, int, int], None]]:
    """Yield a callback that draws one bar per task or, in a log, writes a line at times."""
    live = sys.stderr.isatty()
    columns = "{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    bars = Progress(*columns, console=Console(stderr=True, quiet=not live), redirect_stdout=False)
    tasks, last_line = {}, time.monotonic()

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
    except KeyboardInterrupt:
        note(f"The last checkpoint is in {out}; run the same command to resume.")
        raise
