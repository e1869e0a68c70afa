"""What a benchmark run returns."""

from __future__ import annotations

import os
import statistics
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from baselines.bench.reporting import findings
from baselines.bench.reporting.summary import Summary, summarise
from baselines.bench.reporting.tables import tables
from baselines.bench.rows import Row, row_from_record
from baselines.common.csv_text import csv_text
from mi_gym import io

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KIND, _VERSION = "benchmark", 1
_SAVED_WHOLE = "mi_gym_version", "suite", "solvers", "reused", "remarks", "contradictions"
_REQUIRED = "value", "reference", "reference_kind", "lp_solves", "seconds", "order", "curve"


@dataclass(frozen=True)
class Report:
    """The rows of a run. ``print(report)`` shows the table and all that goes with it.

    Attributes:
        rows: one per instance and solver.
        suite: the suite's version and a digest of its references; None for your own problems.
        solvers: each label's ``time_limit``, ``max_lp_solves`` and ``fingerprint``.
        mi_gym_version: the version that ran it.
        reused: for each label that has any, the number of rows taken from an earlier run.
    """

    rows: tuple[Row, ...] = field(repr=False)
    suite: str | None
    solvers: dict[str, dict[str, Any]]
    mi_gym_version: str
    reused: dict[str, int] = field(default_factory=dict, compare=False)

    @cached_property
    def summary(self) -> tuple[Summary, ...]:
        """The lines of the table: one per set and solver, the best of each set first."""
        return tuple(summarise(self.rows))

    @property
    def remarks(self) -> tuple[str, ...]:
        """New best values, the causes of failures, and limits that were reached."""
        return tuple(findings.remarks(self.rows, self.solvers))

    @property
    def contradictions(self) -> tuple[str, ...]:
        """Results that cannot be right, such as a value below a proven optimum."""
        return tuple(findings.contradictions(self.rows))

    @property
    def calibration(self) -> float | None:
        """The median seconds of a fixed task where the rows ran. Twice as long is half as fast."""
        known = [row.calibration for row in self.rows if row.calibration]
        return statistics.median(known) if known else None

    def to_markdown(self) -> str:
        """Return the tables, and all that goes with them, as Markdown."""
        return self._text(markdown=True)

    def plot(self, against: str = "lp_solves") -> Figure:
        """Draw the mean gap against ``"lp_solves"`` or ``"seconds"``, one panel per set."""
        from baselines.bench.reporting.chart import plot_gaps  # matplotlib is slow to import

        return plot_gaps(self.rows, against)

    def save_csv(self, path: str | os.PathLike[str], *, summary: bool = False) -> None:
        """Write the rows to ``path`` as CSV or, with ``summary``, the lines of the table."""
        records = [_record(row) | {"order": " ".join(map(str, row.order))} for row in self.rows]
        for record in records:
            del record["curve"], record["time_curve"]
        io.atomic_write(path, csv_text(map(vars, self.summary) if summary else records))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write everything to ``path`` as versioned JSON, for :func:`load_report`."""
        body = {name: getattr(self, name) for name in _SAVED_WHOLE}
        body |= {"summary": list(map(vars, self.summary)), "rows": list(map(_record, self.rows))}
        io.write_versioned(path, _KIND, _VERSION, body)

    def __str__(self) -> str:
        return self._text(markdown=False)

    def _text(self, markdown: bool) -> str:
        source = "your own problems" if self.suite is None else f"suite {self.suite}"
        title = f"mi-gym {self.mi_gym_version}, {source}"
        title += f", calibration {1000 * self.calibration:.1f} ms" if self.calibration else ""
        notes = [*self.remarks, *(f"ERROR: {text}" for text in self.contradictions)]
        if counts := ", ".join(f"{count} of {label}" for label, count in self.reused.items()):
            notes.insert(0, f"Rows reused from an earlier run: {counts}")
        listed = "\n".join("- " * markdown + note for note in notes)
        return "\n\n".join(filter(None, [title, *tables(self.summary, markdown), listed]))


def _record(row: Row) -> dict[str, Any]:
    return {**vars(row), "gap": row.gap, "primal_integral": row.primal_integral}


def load_report(path: str | os.PathLike[str]) -> Report:
    """Return the report that :meth:`Report.save` or ``mi-gym bench`` saved at ``path``."""
    with io.read_versioned(path, _KIND, _VERSION) as document:
        records = (row | {name: row[name] for name in _REQUIRED} for row in document["rows"])
        about = document["suite"], document["solvers"], document["mi_gym_version"]
        return Report(tuple(map(row_from_record, records)), *about, document.get("reused", {}))
