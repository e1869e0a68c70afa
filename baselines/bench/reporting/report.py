"""What a benchmark run returns."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from baselines.bench.reporting import findings, tables
from baselines.bench.reporting.chart import plot_gaps
from baselines.bench.reporting.summary import Summary, summarise
from baselines.bench.rows import Row, row_from_record
from mi_gym import io

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KIND, _VERSION = "benchmark", 1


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
        return summarise(self.rows)

    @property
    def remarks(self) -> tuple[str, ...]:
        """New best values, the causes of failures, and limits that were reached."""
        return tuple(findings.remarks(self.rows, self.solvers))

    @property
    def contradictions(self) -> tuple[str, ...]:
        """Results that cannot be right, such as a value below a proven optimum."""
        return tuple(findings.contradictions(self.rows))

    def to_markdown(self) -> str:
        """Return the table, and all that goes with it, as Markdown."""
        notes = "\n".join(f"- {note}" for note in self._notes())
        return "\n\n".join(filter(None, [self._title(), tables.as_markdown(self.summary), notes]))

    def plot(self) -> Figure:
        """Draw the mean gap against LP solves, one panel per set."""
        return plot_gaps(self.rows)

    def save_csv(self, path: str | os.PathLike[str], *, summary: bool = False) -> None:
        """Write the rows as CSV or, with ``summary``, the lines of the table."""
        text = tables.summary_csv(self.summary) if summary else tables.rows_csv(self.rows)
        io.atomic_write(path, text)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write everything as versioned JSON, for :func:`load_report`."""
        body = {
            "mi_gym_version": self.mi_gym_version,
            "suite": self.suite,
            "solvers": self.solvers,
            "reused": self.reused,
            "summary": [vars(line) for line in self.summary],
            "remarks": self.remarks,
            "contradictions": self.contradictions,
            "rows": [{**vars(row), "gap": row.gap} for row in self.rows],
        }
        io.write_versioned(path, _KIND, _VERSION, body)

    def __str__(self) -> str:
        parts = [self._title(), tables.as_text(self.summary), "\n".join(self._notes())]
        return "\n\n".join(filter(None, parts))

    def _title(self) -> str:
        source = "your own problems" if self.suite is None else f"suite {self.suite}"
        return f"mi-gym {self.mi_gym_version}, {source}"

    def _notes(self) -> list[str]:
        counts = ", ".join(f"{count} of {label}" for label, count in self.reused.items())
        reused = [f"Rows reused from an earlier run: {counts}"] if counts else []
        return [*reused, *self.remarks, *(f"ERROR: {text}" for text in self.contradictions)]


def load_report(path: str | os.PathLike[str]) -> Report:
    """Return the report that :meth:`Report.save` or ``mi-gym bench`` saved."""
    with io.read_versioned(path, _KIND, _VERSION) as document:
        rows = tuple(map(row_from_record, document["rows"]))
        about = document["suite"], document["solvers"], document["mi_gym_version"]
        return Report(rows, *about, document.get("reused", {}))
