"""What an experiment hands back, and the table that it goes into."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from matplotlib.figure import Figure

from baselines.common.csv_text import csv_text

HEADINGS = ("result", "quantity", "paper", "measured")


@dataclass(frozen=True)
class Measurement:
    """One measured number beside what the paper says of it, which may be nothing."""

    result: str
    quantity: str
    paper: str
    measured: float
    style: str = ".2f"
    standard_error: float | None = None

    def cells(self) -> tuple[str, str, str, str]:
        measured = format(self.measured, self.style)
        if self.standard_error is not None:
            measured += f" ± {self.standard_error:{self.style}}"
        return self.result, self.quantity, self.paper, measured


@dataclass(frozen=True)
class Findings:
    """The lines of the table, and figures by file name."""

    rows: list[Measurement]
    figures: dict[str, Figure] = field(default_factory=dict)


def mean_of(
    result: str, quantity: str, paper: str, sample: np.ndarray, style: str = ".2f"
) -> Measurement:
    """Return a sample's mean, with its standard error."""
    error = float(sample.std(ddof=1) / np.sqrt(len(sample)))
    return Measurement(result, quantity, paper, float(sample.mean()), style, error)


def as_markdown(rows: Iterable[Measurement]) -> str:
    lines = [HEADINGS, ("---", "---", "---:", "---:"), *(row.cells() for row in rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def as_csv(rows: Iterable[Measurement]) -> str:
    """The table with its numbers unrounded."""
    columns = *HEADINGS, "standard_error"
    return csv_text({name: getattr(row, name) for name in columns} for row in rows)
