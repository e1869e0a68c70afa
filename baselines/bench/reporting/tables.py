"""Summaries and rows as text, Markdown and CSV."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from baselines.bench.reporting.summary import Summary
from baselines.bench.rows import BASELINE, FAILURES, Row
from baselines.common.csv_text import csv_text

_HEADINGS = (
    "solver",
    "mean gap",
    "95% interval",
    f"W/T/L vs {BASELINE}",
    "feasible",
    "LP solves",
    "ms",
    "failures",
)
_LEFT = (0, len(_HEADINGS) - 1)
_PARTIAL = "†"


def as_text(summary: Sequence[Summary]) -> str:
    blocks = []
    for title, lines in _sections(summary):
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        padded = (
            "  ".join(
                cell.ljust(width) if column in _LEFT else cell.rjust(width)
                for column, (cell, width) in enumerate(zip(line, widths, strict=True))
            ).rstrip()
            for line in lines
        )
        blocks.append("\n".join([title, *padded]))
    return "\n\n".join([*blocks, *_footnotes(summary)])


def as_markdown(summary: Sequence[Summary]) -> str:
    rule = ["---" if column in _LEFT else "---:" for column in range(len(_HEADINGS))]
    blocks = []
    for title, (headings, *lines) in _sections(summary):
        cells = [headings, rule, *([f"`{solver}`", *rest] for solver, *rest in lines)]
        table = ("| " + " | ".join(c.replace("|", r"\|") for c in line) + " |" for line in cells)
        blocks += [f"### {title}", "\n".join(table)]
    return "\n\n".join([*blocks, *_footnotes(summary)])


def summary_csv(summary: Sequence[Summary]) -> str:
    return csv_text(map(dataclasses.asdict, summary))


def rows_csv(rows: Sequence[Row]) -> str:
    def record(row: Row) -> dict[str, Any]:
        fields = {**vars(row), "order": " ".join(map(str, row.order)), "gap": row.gap}
        del fields["curve"]
        return fields

    return csv_text(map(record, rows))


def _sections(summary: Sequence[Summary]) -> Iterator[tuple[str, list[Sequence[str]]]]:
    for name, group in itertools.groupby(summary, lambda line: line.set):
        lines = list(group)
        count, reference = lines[0].instances, lines[0].reference
        title = f"{name}: {count} instance{'s' * (count != 1)}, reference {reference}"
        yield title + " in this run" * (reference == "best found"), [_HEADINGS, *map(_cells, lines)]


def _cells(line: Summary) -> list[str]:
    counts = line.infeasible, line.not_applicable, line.errors, line.invalid
    interval = f"{_percent(line.gap_low)} to {_percent(line.gap_high)}"
    return [
        line.solver,
        _PARTIAL * _is_partial(line) + _percent(line.mean_gap),
        "-" if line.gap_low is None else interval,
        "-" if line.solver == BASELINE else f"{line.wins}/{line.ties}/{line.losses}",
        f"{line.feasible}/{line.instances}",
        "-" if line.lp_solves is None else f"{line.lp_solves:.1f}",
        "-" if line.seconds is None else f"{1000 * line.seconds:.1f}",
        ", ".join(f"{count} {kind}" for count, kind in zip(counts, FAILURES, strict=True) if count),
    ]


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.3%}"


def _is_partial(line: Summary) -> bool:
    return 0 < line.feasible < line.instances


def _footnotes(summary: Sequence[Summary]) -> list[str]:
    note = f"{_PARTIAL} Over the feasible instances only, so not comparable with a mean over all."
    return [note] if any(map(_is_partial, summary)) else []
