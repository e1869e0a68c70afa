"""Summaries as text or Markdown."""

import itertools
import math
from collections.abc import Iterator, Sequence

from baselines.bench.reporting.intervals import LEAST_INSTANCES, LEAST_RUNS, LEAST_UNTIED
from baselines.bench.reporting.summary import Summary
from baselines.bench.rows import FAILURES, GAP_CAP

Table = list[list[str]]  # the headings, then the lines

_PARTIAL, _ROUGH = "†", "‡"


def tables(summary: Sequence[Summary], markdown: bool) -> Iterator[str]:
    """Yield a table of all mean gaps if there are several sets, one table per set, and notes."""
    sets = {name: list(lines) for name, lines in itertools.groupby(summary, lambda s: s.set)}
    sections = {_title(lines): _set_table(lines) for lines in sets.values()}
    if len(sets) > 1:
        sections = {"Mean gap on every set": _overview(summary), **sections}
    for title, table in sections.items():
        yield f"### {title}\n\n{_as_markdown(table)}" if markdown else f"{title}\n{_as_text(table)}"
    if any(0 < line.feasible_share < 1 or 0 < line.compared < line.instances for line in summary):
        yield f"{_PARTIAL} Over the feasible instances only, so not comparable with a full mean."
    if any(line.rough and line.difference_low is not None for line in summary):
        yield (
            f"{_ROUGH} This interval may be too narrow. It needs {LEAST_INSTANCES} instances, "
            f"{LEAST_UNTIED} of them not tied, and, if a method has several runs, {LEAST_RUNS}."
        )


def overview_cell(line: Summary, digits: int = 3) -> str:
    """Return the mean gap, unless the solver fails on most instances."""
    has_failed = line.feasible_share < 0.5 and line.not_applicable < line.instances * line.runs
    return "failed" if has_failed else _gap(line, digits)


def _overview(summary: Sequence[Summary]) -> Table:
    gaps: dict[str, dict[str, str]] = {}
    for line in summary:
        gaps.setdefault(line.set, {})[line.solver] = overview_cell(line)
    return _table([{"set": name, **row} for name, row in gaps.items()])


def _title(lines: list[Summary]) -> str:
    count, reference = lines[0].instances, lines[0].reference
    title = f"{lines[0].set}: {count} instance{'s' * (count != 1)}, reference {reference}"
    title += " in this run" * (reference == "best found")
    if timed := next((line for line in lines if line.horizon), None):
        title += f", horizon {timed.horizon:.3g} s"
        title += f" with gaps capped at {timed.gap_cap:.0%}" * (timed.gap_cap != GAP_CAP)
    return title


def _table(lines: list[dict[str, str]]) -> Table:
    headings = list(dict.fromkeys(itertools.chain(*lines)))
    return [headings, *([line.get(heading, "-") for heading in headings] for line in lines)]


def _set_table(lines: list[Summary]) -> Table:
    """Leave out each column that would be all dashes, and that of the runs if all have one."""
    dull = {"runs": {"1"}, "mean gap": set()}
    columns = zip(*_table(list(map(_cells, lines))), strict=True)
    used = (column for column in columns if set(column[1:]) != dull.get(column[0], {"-"}))
    return list(map(list, zip(*used, strict=True)))


def _cells(line: Summary) -> dict[str, str]:
    counts = line.infeasible, line.not_applicable, line.errors, line.invalid
    interval = f"{_percent(line.gap_low)} to {_percent(line.gap_high)}"
    record = line.wins, line.ties, line.losses
    is_compared = line.solver != line.baseline and any(record)
    untimed = "-" if line.lp_solves is None else "not measured"
    return {
        "solver": line.solver,
        "runs": str(line.runs),
        "mean gap": _gap(line),
        "95% interval": "-" if line.gap_low is None else interval,
        f"gap less {line.baseline}'s (95%)": _difference(line),
        f"W/T/L vs {line.baseline}": "/".join(map(str, record)) if is_compared else "-",
        "primal integral": _integral(line),
        "feasible": f"{line.feasible}/{line.instances * line.runs}",
        "LP solves": "-" if line.lp_solves is None else f"{line.lp_solves:.1f}",
        "ms": untimed if line.seconds is None else f"{1000 * line.seconds:.1f}",
        "failures": ", ".join(f"{n} {kind}" for n, kind in zip(counts, FAILURES, strict=True) if n),
    }


def _difference(line: Summary) -> str:
    if line.difference is None:
        return "-"
    text = f"{_PARTIAL * (line.compared < line.instances)}{line.difference:+z.3%}"
    if line.difference_low is None:
        return text
    ends = f"{line.difference_low:+z.3%} to {line.difference_high:+z.3%}"
    return f"{text} ({_ROUGH * line.rough}{ends})"


def _integral(line: Summary) -> str:
    """A gap that never fell below the cap gives the cap, however large it was."""
    share = line.primal_integral
    return "at cap" if share and math.isclose(share, line.gap_cap) else _percent(share)


def _gap(line: Summary, digits: int = 3) -> str:
    return _PARTIAL * (0 < line.feasible_share < 1) + _percent(line.mean_gap, digits)


def _percent(share: float | None, digits: int = 3) -> str:
    return "-" if share is None else f"{share:z.{digits}%}"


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
