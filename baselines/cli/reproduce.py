"""``mi-gym reproduce``: recompute the paper's results."""

from pathlib import Path
from typing import Annotated

from typer import Option

from baselines.cli.option_groups import out_option
from baselines.common.out_folder import given_or_new, owning
from baselines.common.terminal import new_table, note, say, show, table_lines

DEFAULT_FOLDER = Path("runs/reproduction")


def reproduce(
    *,
    out: Annotated[Path | None, out_option("the figures and the table", DEFAULT_FOLDER)] = None,
    quick: Annotated[
        bool, Option("--quick", help="A small version, with fewer networks and points.")
    ] = False,
) -> None:
    """Recompute the paper's figures and numbers."""
    from baselines.paper import findings, reproduction  # matplotlib is slow to import

    with given_or_new(out, DEFAULT_FOLDER) as out, owning(out):
        found = reproduction.reproduce(
            out, quick=quick, announce=lambda title: note(f"Computing {title}")
        )
    table = new_table(findings.HEADINGS[:2], findings.HEADINGS[2:])
    show("\n".join(table_lines(table, [measurement.cells() for measurement in found])))
    show("\nMeans carry one standard error. The paper's network of Figs. 3 and 5 is unpublished,")
    show("so those rows compare two different networks.")
    say(f"Wrote the figures, table.md and table.csv in {out}")
