"""``mi-gym reproduce``: recompute the paper's results."""

from pathlib import Path
from typing import Annotated

from rich import box
from rich.table import Table
from typer import Option

from baselines.common.arguments import output_folder
from baselines.common.terminal import console, note, printable
from baselines.paper.findings import HEADINGS
from baselines.paper.reproduction import reproduce as run


def reproduce(
    *,
    out: Annotated[
        Path, Option(metavar="DIR", help="The folder for the figures and the table.")
    ] = Path("runs/reproduction"),
    quick: Annotated[
        bool, Option("--quick", help="A small version, with fewer networks and points.")
    ] = False,
) -> None:
    """Recompute the paper's figures and numbers."""
    out = output_folder(out)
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
