"""Summaries as text or Markdown."""

import html
import itertools
import math
import re
from collections.abc import Iterator, Sequence

from baselines.bench.reporting.intervals import LEAST_INSTANCES, LEAST_RUNS
from baselines.bench.reporting.summary import Summary
from baselines.bench.rows import FAILURES, GAP_CAP

Table = list[list[str]]  # the headings, then the lines

PARTIAL = "†"
# What Markdown would read as markup: in a line, and as the start of a list.
_MARKUP = re.compile(r"[\\`*\[\]|~#$]|(?<![^\W_])_|_(?![^\W_])|^[-+]|(?<=\d)[.)](?= )")


def tables(summary: Sequence[Summary], markdown: bool) -> Iterator[str]:
    """Yield a table of all mean gaps if there are several sets, one table per set, and notes."""
    sets = {name: list(lines) for name, lines in itertools.groupby(summary, lambda s: s.set)}
    sections = {f"{name}: {_title(lines)}": _set_table(lines) for name, lines in sets.items()}
    if len(sets) > 1:
        sections = {"Mean gap on every set": _overview(summary), **sections}
    for heading, table in sections.items():
        if markdown:
            yield f"### {escaped(heading)}\n\n{_as_markdown(table)}"
        else:
            yield f"{heading}\n{_as_text(table)}"
    if any(line.is_partial for line in summary):
        yield f"{PARTIAL} Over the feasible instances only, so not comparable with a full mean."
    if any(map(_lacks_interval, summary)):
        yield (
            f"An interval is shown only with {LEAST_INSTANCES} instances or more, at most half of "
            f"them tied, and with one run or at least {LEAST_RUNS}."
        )


def escaped(text: str) -> str:
    """Return Markdown that shows ``text`` as it is."""
    return html.escape(_MARKUP.sub(r"\\\g<0>", text.strip()), quote=False)


def _lacks_interval(line: Summary) -> bool:
    means = (line.mean_gap, line.gap_low), (line.difference, line.difference_low)
    return any(mean and low is None for mean, low in means)


def overview_cell(line: Summary, digits: int = 3) -> str:
    """Return the mean gap, unless the solver fails on most instances."""
    has_failed = line.feasible_share < 0.5 and line.not_applicable < line.instances * line.runs
    return "failed" if has_failed else _gap(line, digits)


def _overview(summary: Sequence[Summary]) -> Table:
    gaps: dict[str, dict[str, str]] = {}
    for line in summary:
        gaps.setdefault(line.set, {})[line.solver] = overview_cell(line)
    sets, table = ["set", *gaps], _table(list(gaps.values()))  # a solver may be called "set"
    return [[name, *line] for name, line in zip(sets, table, strict=True)]


def about_set(line: Summary) -> str:
    """Return the number of instances, and the kind of their references."""
    count = "1 instance" if line.instances == 1 else f"{line.instances} instances"
    return f"{count}, reference {line.reference}"


def _title(lines: list[Summary]) -> str:
    text = about_set(lines[0])
    if timed := next((line for line in lines if line.horizon), None):
        text += f", horizon {timed.horizon:.3g} s"
        if timed.gap_cap != GAP_CAP:
            text += f" with gaps capped at {timed.gap_cap:.0%}"
    return text


def _table(lines: list[dict[str, str]]) -> Table:
    headings = list(dict.fromkeys(itertools.chain(*lines)))
    return [headings, *([line.get(heading, "-") for heading in headings] for line in lines)]


def _set_table(lines: list[Summary]) -> Table:
    """Leave out each column that would be all dashes, and that of the runs if all have one."""
    dull = {"runs": {"1"}, "mean gap": set()}
    headings, *rest = _table(list(map(cells, lines)))
    against = lines[0].baseline
    named = {"difference": f"difference from {against}", "W/T/L": f"W/T/L vs {against}"}
    named["95% interval of the difference"] = "95% interval"
    columns = zip([named.get(heading, heading) for heading in headings], *rest, strict=True)
    used = (column for column in columns if set(column[1:]) != dull.get(column[0], {"-"}))
    return list(map(list, zip(*used, strict=True)))


def cells(line: Summary) -> dict[str, str]:
    """Return what a table shows of ``line``, with a dash for what it lacks."""
    counts = line.infeasible, line.not_applicable, line.errors, line.invalid
    record = line.wins, line.ties, line.losses
    is_compared = line.solver != line.baseline and any(record)
    untimed = "-" if line.lp_solves is None else "not measured"
    value = "-" if line.mean_value is None else f"{line.mean_value:#.5g}".rstrip(".")
    difference = _percent(line.difference, sign="+")
    return {
        "solver": line.solver,
        "runs": str(line.runs),
        "mean value": _marked(value, line.feasible_share),
        "mean gap": _gap(line),
        "95% interval": _interval(line.gap_low, line.gap_high),
        "difference": _marked(difference, line.compared / line.instances),
        "95% interval of the difference": _interval(line.difference_low, line.difference_high, "+"),
        "W/T/L": "/".join(map(str, record)) if is_compared else "-",
        "primal integral": _integral(line),
        "feasible": f"{line.feasible}/{line.instances * line.runs}",
        "LP solves": "-" if line.lp_solves is None else f"{line.lp_solves:.1f}",
        "ms": untimed if line.seconds is None else f"{1000 * line.seconds:.1f}",
        "failures": ", ".join(f"{n} {kind}" for n, kind in zip(counts, FAILURES, strict=True) if n),
    }


def _interval(low: float | None, high: float | None, sign: str = "") -> str:
    return "-" if low is None else f"{_percent(low, sign=sign)} to {_percent(high, sign=sign)}"


def _marked(mean: str, share: float) -> str:
    """Mark a mean that is over only this share of the rows."""
    return PARTIAL + mean if 0 < share < 1 else mean


def _integral(line: Summary) -> str:
    """A gap that never fell below the cap gives the cap, however large it was."""
    share = line.primal_integral
    return "at cap" if share and math.isclose(share, line.gap_cap) else _percent(share)


def _gap(line: Summary, digits: int = 3) -> str:
    return _marked(_percent(line.mean_gap, digits), line.feasible_share)


def _percent(share: float | None, digits: int = 3, sign: str = "") -> str:
    return "-" if share is None else f"{share:{sign}z.{digits}%}"


def _sides(table: Table) -> list[str]:
    return ["<" if heading in ("set", "solver", "failures") else ">" for heading in table[0]]


def _as_text(table: Table) -> str:
    widths = (max(map(len, column)) for column in zip(*table, strict=True))
    formats = [f"{side}{width}" for side, width in zip(_sides(table), widths, strict=True)]
    return "\n".join("  ".join(map(format, line, formats)).rstrip() for line in table)


def _as_markdown(table: Table) -> str:
    rule = ["---" if side == "<" else "---:" for side in _sides(table)]
    lines = [
        list(map(escaped, table[0])),
        rule,
        *([escaped(name), *rest] for name, *rest in table[1:]),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
