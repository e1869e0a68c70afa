"""Summaries as text or Markdown."""

import itertools
import math
from collections.abc import Iterator, Sequence

from baselines.bench.reporting.summary import Summary
from baselines.bench.rows import FAILURES, GAP_CAP

Table = list[list[str]]  # the headings, then the lines

_PARTIAL = "†"


def tables(summary: Sequence[Summary], markdown: bool) -> Iterator[str]:
    """Yield a table of all mean gaps if there are several sets, one table per set, and a note."""
    sets = {name: list(lines) for name, lines in itertools.groupby(summary, lambda s: s.set)}
    sections = {_title(lines): _table(list(map(_cells, lines))) for lines in sets.values()}
    if len(sets) > 1:
        sections = {"Mean gap on every set": _overview(summary), **sections}
    for title, table in sections.items():
        yield f"### {title}\n\n{_as_markdown(table)}" if markdown else f"{title}\n{_as_text(table)}"
    if any(0 < line.feasible < line.instances for line in summary):
        yield f"{_PARTIAL} Over the feasible instances only, so not comparable with a full mean."


def markdown_overview(summary: Sequence[Summary]) -> str:
    """Return the table of all mean gaps alone."""
    return _as_markdown(_overview(summary))


def _overview(summary: Sequence[Summary]) -> Table:
    gaps: dict[str, dict[str, str]] = {}
    for line in summary:
        has_failed = 2 * line.feasible < line.instances and line.not_applicable < line.instances
        gaps.setdefault(line.set, {})[line.solver] = "failed" if has_failed else _gap(line)
    return _table([{"set": name, **row} for name, row in gaps.items()])


def _title(lines: list[Summary]) -> str:
    count, reference = lines[0].instances, lines[0].reference
    title = f"{lines[0].set}: {count} instance{'s' * (count != 1)}, reference {reference}"
    title += " in this run" * (reference == "best found")
    return title + "".join({f", horizon {s.horizon:.3g} s" for s in lines if s.horizon})


def _table(lines: list[dict[str, str]]) -> Table:
    headings = list(dict.fromkeys(itertools.chain(*lines)))
    return [headings, *([line.get(heading, "-") for heading in headings] for line in lines)]


def _cells(line: Summary) -> dict[str, str]:
    counts = line.infeasible, line.not_applicable, line.errors, line.invalid
    interval = f"{_percent(line.gap_low)} to {_percent(line.gap_high)}"
    record = line.wins, line.ties, line.losses
    is_compared = line.solver != line.baseline and any(record)
    return {
        "solver": line.solver,
        "mean gap": _gap(line),
        "95% interval": "-" if line.gap_low is None else interval,
        **({"primal integral": _integral(line.primal_integral)} if line.horizon else {}),
        f"W/T/L vs {line.baseline}": "/".join(map(str, record)) if is_compared else "-",
        "feasible": f"{line.feasible}/{line.instances}",
        "LP solves": "-" if line.lp_solves is None else f"{line.lp_solves:.1f}",
        "ms": "-" if line.seconds is None else f"{1000 * line.seconds:.1f}",
        "failures": ", ".join(f"{n} {kind}" for n, kind in zip(counts, FAILURES, strict=True) if n),
    }


def _integral(share: float | None) -> str:
    """A gap that never fell below the cap gives the cap, however large it was."""
    return "at cap" if share and math.isclose(share, GAP_CAP) else _percent(share)


def _gap(line: Summary) -> str:
    return _PARTIAL * (0 < line.feasible < line.instances) + _percent(line.mean_gap)


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.3%}"


def _sides(table: Table) -> list[str]:
    return ["<" if heading in ("set", "solver", "failures") else ">" for heading in table[0]]


def _as_text(table: Table) -> str:
    widths = (max(map(len, column)) for column in zip(*table, strict=True))
    formats = [f"{side}{width}" for side, width in zip(_sides(table), widths, strict=True)]
    return "\n".join("  ".join(map(format, line, formats)).rstrip() for line in table)


def _as_markdown(table: Table) -> str:
    rule = ["---" if side == "<" else "---:" for side in _sides(table)]
    lines = [table[0], rule, *([f"`{name}`", *rest] for name, *rest in table[1:])]
    return "\n".join("| " + " | ".join(c.replace("|", r"\|") for c in x) + " |" for x in lines)
