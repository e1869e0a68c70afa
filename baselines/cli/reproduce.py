"""``mi-gym reproduce``: recompute the paper's results."""

from pathlib import Path
from typing import Annotated

from rich import box
from rich.table import Table
from typer import Option

from baselines.common.out_folder import given_or_new, owning
from baselines.common.terminal import console, note, printable
from baselines.paper.findings import HEADINGS
from baselines.paper.reproduction import reproduce as run

DEFAULT_FOLDER = Path("runs/reproduction")


def reproduce(
    *,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The folder for the figures and the table; by default a new one: "
            f"{DEFAULT_FOLDER}, then {DEFAULT_FOLDER}-2.",
        ),
    ] = None,
    quick: Annotated[
        bool, Option("--quick", help="A small version, with fewer networks and points.")
    ] = False,
) -> None:
    """Recompute the paper's figures and numbers."""
    with given_or_new(out, DEFAULT_FOLDER) as out, owning(out):
        rows = run(out, quick=quick, announce=lambda title: note(f"Computing {title}"))
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in HEADINGS[:2]:
        table.add_column(heading)
    for heading in HEADINGS[2:]:
        table.add_column(heading, justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*row.cells())
    console().print(table)
    print("\nMeans carry one standard error. The paper's network of Figs. 3 and 5 is unpublished,")
    print("so those rows compare two different networks.")
    print(printable(f"Wrote the figures, table.md and table.csv in {out}"))
