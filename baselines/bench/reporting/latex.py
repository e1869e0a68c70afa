"""Summaries as LaTeX, narrow enough for the text of an article."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from baselines.bench.reporting.summary import Summary
from baselines.bench.reporting.tables import PARTIAL, about_set, cells

_PREAMBLE = (
    r"% \input this file inside a table. With \usepackage{booktabs}, it has that package's rules.",
    r"\begingroup\footnotesize\setlength{\tabcolsep}{3.5pt}",
    *(rf"\providecommand{{\{rule}rule}}{{\hline}}" for rule in ("top", "mid", "bottom")),
)
_HEADINGS = "solver", "value", r"gap (\%)", r"difference (\%)", "W/T/L", "LPs", "ms"
_ACCENTED = re.compile("[aceinosuyzACEINOSUYZ][\u0300-\u0303\u0308\u030a\u030c\u0327]")


def latex(summary: Sequence[Summary], errors: Sequence[str]) -> str:
    """Return one ``tabular`` for each set. Intervals stand under their means."""
    names = dict.fromkeys(line.set for line in summary)
    sets = ([line for line in summary if line.set == name] for name in names)
    tabulars = "\n\\par\\bigskip\n".join("\n".join(_tabular(lines)) for lines in sets)
    warnings = (rf"\par {_text(f'ERROR: {error}')}" for error in errors)
    return "\n".join([*_PREAMBLE, tabulars, *warnings, r"\par\endgroup"])


def _tabular(lines: list[Summary]) -> Iterator[str]:
    yield rf"\noindent\begin{{tabular}}{{l{'r' * (len(_HEADINGS) - 1)}}}"
    yield r"\toprule"
    about = about_set(lines[0])
    if max(runs := {line.runs for line in lines}) > 1:
        about += f", {' or '.join(map(str, sorted(runs)))} runs"
    yield _across(f"{_text(lines[0].set)}: {about}")
    yield " & ".join(_HEADINGS) + r" \\ \midrule"
    for line in lines:
        shown = cells(line)
        means = (
            shown[name] for name in ("mean value", "mean gap", "difference", "W/T/L", "LP solves")
        )
        milliseconds = "-" if line.seconds is None else shown["ms"]
        yield " & ".join([_text(line.solver), *map(_number, [*means, milliseconds])]) + r" \\"
        ends = shown["95% interval"], shown["95% interval of the difference"]
        if ends != ("-", "-"):
            small = (
                "" if end == "-" else rf"{{\scriptsize({_number(end.replace('+', ''))})}}"
                for end in ends
            )
            yield " & ".join(["", "", *small]) + r" \\[2pt]"
    yield r"\bottomrule"
    if any(line.wins + line.ties + line.losses for line in lines):
        yield _across(f"Differences and wins/ties/losses are against {_text(lines[0].baseline)}.")
    if any(line.gap_low is not None or line.difference_low is not None for line in lines):
        yield _across(r"Means, with 95\% intervals in parentheses.")
    if any(line.is_partial for line in lines):
        yield _across(r"$^\dagger$Over the feasible instances only.")
    for line in lines:
        if line.feasible_share < 1:
            yield _across(f"{_text(line.solver)} fails: {cells(line)['failures']}.")
    yield r"\end{tabular}"


def _across(text: str) -> str:
    return rf"\multicolumn{{{len(_HEADINGS)}}}{{l}}{{{text}}} \\"


def _number(cell: str) -> str:
    signed = cell.replace("%", "").replace(" to", ",").replace("-", "$-$")
    return "--" if cell == "-" else signed.replace(PARTIAL, r"$^\dagger$")


def _text(text: str) -> str:
    """Set a user's text in the typewriter font, which has all of ASCII in every encoding."""
    return rf"\texttt{{{''.join(map(_character, text))}}}"


def _character(char: str) -> str:
    if char in "#$%&_":
        return f"\\{char}"
    if char in '\\{}^~"`<>':
        return rf"{{}}\symbol{{{ord(char)}}}"
    if char in "-,'":
        return char + "{}"  # or else two would join in a ligature
    if char.isascii() or _ACCENTED.fullmatch(unicodedata.normalize("NFD", char)):
        return char
    return "".join(map(_character, ascii(char)[1:-1]))  # pdfLaTeX would stop at it
