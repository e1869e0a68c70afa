"""Cut lines of text into cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence

from mi_gym.io.tables.cells import is_number

SPACES = " "  # as a delimiter: any run of white space
DELIMITERS = ("\t", ";", ",", "|", SPACES)
WIDE_GAP = re.compile(r"\s{2,}|\t")  # between cells that may hold single spaces
HEAD = 200  # a header must stand within this many lines that are not empty

Line = tuple[int, str]
Row = tuple[int, list[str]]
Span = tuple[int, int]

_TOKEN = re.compile(r'"[^"]*"(?!\S)|[^\s|│]+(?: [(\[][^\s)\]]*[)\]](?!\S))?')
_DECORATION = re.compile(r"\s*(?:```\w*|[+|:\s]*[-=─]{3}[-=─┼+|:\s]*)\s*")


def filled(lines: Iterable[str], first: int = 1) -> Iterator[Line]:
    """Number the lines, and leave out empty ones, rules and code fences."""
    for number, line in enumerate(lines, first):
        if line and not line.isspace() and not _DECORATION.fullmatch(line):
            yield number, line


def is_comment(line: str) -> bool:
    return line.lstrip().startswith("#") and not line.lstrip().upper().startswith("#N/A")


def split(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line, trimmed."""
    if delimiter == SPACES:
        return [token.strip('"') for token in _TOKEN.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # a cell too long to be anything that we look for
        return [line]
    return [cell.strip() for cell in cells]


def find_delimiter(sample: Sequence[str]) -> str:
    """Return what separates the cells in most of these lines."""
    for delimiter in DELIMITERS[:-1]:
        least = 2 if delimiter == "|" else 1  # a single bar only sets the labels off
        cut = [line for line in sample if line.count(delimiter) >= least]
        if 2 * len(cut) > len(sample) and not (delimiter == "," and all(map(_has_decimals, cut))):
            return delimiter
    return SPACES


def _has_decimals(line: str) -> bool:
    """Whether the commas are those of ``1,5 2,5`` and not those of ``1, 5`` or ``1,5,2``."""
    words = split(line, SPACES)
    return len(words) > 1 and all(
        is_number(word) and word.count(",") < 2 and word.strip(",") == word
        for word in words[0 if "," in words[0] else 1 :]
    )


def spans(line: str) -> list[Span]:
    """Return where each word of the line starts and ends."""
    return [match.span() for match in _TOKEN.finditer(line)]


def fixed_columns(lines: Iterable[str]) -> list[Span]:
    """Return the stretches that some line writes in, between gutters that none does."""
    merged: list[Span] = []
    for start, end in sorted({span for line in lines for span in spans(line)}):
        if merged and start < merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def place_in_columns(line: str, columns: Sequence[Span]) -> list[str] | None:
    """Put each word under the one column that it overlaps, or return None if that fails."""
    cells, column = [""] * len(columns), 0
    for start, end in spans(line):
        while column < len(columns) and columns[column][1] <= start:
            column += 1
        if column == len(columns) or columns[column][0] >= end or cells[column]:
            return None
        if column + 1 < len(columns) and columns[column + 1][0] < end:
            return None
        cells[column] = line[start:end].strip('"')
    return cells
