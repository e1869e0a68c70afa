"""What a benchmark run returns."""

from __future__ import annotations

import os
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from baselines.bench.reporting import findings
from baselines.bench.reporting.latex import latex
from baselines.bench.reporting.summary import Summary, grouped, summarise
from baselines.bench.reporting.tables import escaped, tables
from baselines.bench.rows import Row, RunLimits, SolverLimits, row_from_record
from baselines.common.csv_text import csv_text
from baselines.common.terminal import printable
from baselines.solvers.names import SolverName
from baselines.solvers.registry import solvers_of
from mi_gym.io.stored.atomic import atomic_write
from mi_gym.io.stored.records import from_record
from mi_gym.io.stored.versioned import read_versioned, write_versioned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KIND, VERSION = "benchmark", 3
_SAVED_WHOLE = (
    *("mi_gym_version", "suite", "rate_curve", "solvers", "reused"),
    *("remarks", "contradictions"),
)
_REQUIRED = "value", "reference", "reference_kind", "lp_solves", "seconds", "order", "curve"


@dataclass(frozen=True)
class Report:
    """The rows of a run. ``print(report)`` shows the table and all that goes with it.

    Attributes:
        rows: one per instance, solver and run.
        suite: the suite's version and a digest of its references; None for your own problems, off
            the test split, and under a rate curve.
        solvers: each label's ``time_limit``, ``max_lp_solves`` and ``fingerprint``. If it has
            several runs, those are the first one's, and ``runs`` lists them for each.
        mi_gym_version: the version that ran it.
        reused: for each label that has any, the number of rows taken from an earlier run.
        published: the leaderboard's rows of a baseline that was not run.
        rate_curve: the ``repr`` of the curve that the run was given, if any.
    """

    rows: tuple[Row, ...] = field(repr=False)
    suite: str | None
    solvers: dict[str, SolverLimits]
    mi_gym_version: str
    reused: dict[str, int] = field(default_factory=dict, compare=False)
    published: tuple[Row, ...] = field(default=(), repr=False)
    rate_curve: str | None = None

    @cached_property
    def summary(self) -> tuple[Summary, ...]:
        """The lines of the table, one per set and solver, the best of each set first."""
        return tuple(summarise(self.rows, self.published))

    @property
    def remarks(self) -> tuple[str, ...]:
        """New best values, the causes of failures, and limits that were reached."""
        return tuple(findings.remarks(self.rows, self._runs))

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

    def to_latex(self) -> str:
        """Return a ``tabular`` for each set, to ``\\input`` in a paper. It needs no package."""
        published = self._shown(summarise(self.published))
        marked = (replace(line, solver=f"{line.solver} (published)") for line in published)
        return latex(
            [*self._shown(self.summary), *marked], list(map(printable, self.contradictions))
        )

    def plot(self, against: str = "lp_solves") -> Figure:
        """Draw the mean gap against ``"lp_solves"`` or ``"seconds"``, one panel per set.

        :func:`mi_gym.plotting.save_figure` writes it as a PDF with fonts that publishers accept.
        """
        from baselines.bench.reporting.chart import plot_gaps  # matplotlib is slow to import

        return plot_gaps(self.rows, self.published, against, self._shown_labels)

    def save_csv(self, path: str | os.PathLike[str], *, summary: bool = False) -> None:
        """Write the rows to ``path`` as CSV or, with ``summary``, the lines of the table."""
        records = [vars(row) | {"order": " ".join(map(str, row.order))} for row in self.rows]
        for record in records:
            del record["curve"], record["time_curve"]
        atomic_write(path, csv_text(map(vars, self.summary) if summary else records))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write everything to ``path`` as versioned JSON, for :func:`load_report`."""
        body = {name: getattr(self, name) for name in _SAVED_WHOLE}
        body |= {"summary": list(map(vars, self.summary)), "rows": list(map(vars, self.rows))}
        body["published"] = list(map(vars, self.published))
        write_versioned(path, KIND, VERSION, body)

    def __str__(self) -> str:
        return self._text(markdown=False)

    @cached_property
    def _runs(self) -> dict[str, Sequence[RunLimits]]:
        return {label: own.get("runs", [own]) for label, own in self.solvers.items()}

    @cached_property
    def _shown_labels(self) -> dict[tuple[str, str], str]:
        """By set and label, the label with its budget, so that no table hides unequal budgets."""
        shown = {}
        for (name, label), rows in grouped(self.published, "set", "solver").items():
            shown[name, label] = with_budget(label, _own_cap(label, rows), None)
        for name, label in grouped(self.rows, "set", "solver"):
            limits = {(run["max_lp_solves"], run["time_limit"]) for run in self._runs[label]}
            shown[name, label] = with_budget(label, *limits.pop()) if len(limits) == 1 else label
        return {place: printable(label) for place, label in shown.items()}

    def _shown(self, lines: Iterable[Summary]) -> list[Summary]:
        return [
            replace(
                line,
                set=printable(line.set),
                solver=self._shown_labels[line.set, line.solver],
                baseline=self._shown_labels.get((line.set, line.baseline), ""),
            )
            for line in lines
        ]

    def _text(self, markdown: bool) -> str:
        source = "your own problems" if self.suite is None else f"suite {self.suite}"
        if self.rows and self.rows[0].split != "test":
            source = f"the {self.rows[0].split} split"
        elif self.rate_curve:
            source = "off the suite"
        title = f"mi-gym {self.mi_gym_version}, {source}"
        title += f", under {self.rate_curve}" if self.rate_curve else ""
        title += f", calibration {1000 * self.calibration:.1f} ms" if self.calibration else ""
        notes = [*findings.about_published(self.published), *self.remarks]
        notes += [f"ERROR: {text}" for text in self.contradictions]
        if counts := ", ".join(f"{count} of {label}" for label, count in self.reused.items()):
            notes.insert(0, f"Rows reused from an earlier run: {counts}")
        title, *notes = map(printable, [title, *notes])
        if markdown:
            title, notes = escaped(title), [f"- {escaped(note)}" for note in notes]
        parts = title, *tables(self._shown(self.summary), markdown), "\n".join(notes)
        return "\n\n".join(filter(None, parts))


def with_budget(label: str, max_lp_solves: int | None, time_limit: float | None) -> str:
    """Return ``label`` with those of its limits that it does not yet show, as in ``mine@0.5s``."""
    limits = str(SolverName("", None, max_lp_solves, time_limit)).split("@")[1:]
    return "@".join([label, *(limit for limit in limits if limit not in label.split("@")[1:])])


def _own_cap(label: str, rows: list[Row]) -> int | None:
    """Return the LPs at which published rows were stopped, if their label names no limit."""
    solver = solvers_of("known").get(label)
    was_stopped = (solver and solver.anytime) or all(row.message for row in rows)
    spent = {row.lp_solves for row in rows}
    return spent.pop() if was_stopped and len(spent) == 1 and "@" not in label else None


def load_report(path: str | os.PathLike[str]) -> Report:
    """Return the report that :meth:`Report.save` or ``mi-gym bench`` saved at ``path``."""
    with read_versioned(path, KIND, VERSION) as document:
        rows = _rows(document["rows"], "rows")
        published = _rows(document.get("published", []), "published")
        report: Report = from_record(Report, document | {"rows": rows, "published": published})
        _require_whole(report)
        return report


def _rows(records: object, name: str) -> list[Row]:
    listed = enumerate(from_record(list[dict[str, object]], records, name))
    return [row_from_record(record, f"{name}[{i}]", _REQUIRED) for i, record in listed]


def _require_whole(report: Report) -> None:
    """Refuse a row of an unknown solver or run, of another split, or without its baseline's."""
    groups = grouped([*report.rows, *report.published], "set", "solver")
    instances = {key: {row.instance for row in group} for key, group in groups.items()}
    for i, row in enumerate(report.rows):
        if row.solver not in report.solvers:
            raise ValueError(f"rows[{i}].solver is {row.solver!r}, which is not among the solvers")
        if row.run >= (runs := len(report._runs[row.solver])):
            raise ValueError(f"rows[{i}].run is {row.run}, but its solver has {runs} run(s)")
        if row.split != report.rows[0].split:
            raise ValueError(f"rows[{i}].split is {row.split!r}, but that of rows[0] is another")
        if row.instance not in instances.get((row.set, row.baseline), [row.instance]):
            raise ValueError(
                f"rows[{i}] is of instance {row.instance} of the set {row.set!r}, for which there "
                f"is no row of its baseline, the solver {row.baseline!r}"
            )
