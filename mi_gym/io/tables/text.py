"""Cut lines of text into cells."""

import bisect
import csv
import re
from collections.abc import Callable, Sequence

from mi_gym.io.tables.cells import is_number

SPACES = " "  # as a delimiter: any run of white space
DELIMITERS = ("\t", ";", ",", "|", SPACES)
WIDE_GAP = re.compile(r"\s{2,}|\t")  # between cells that may hold single spaces
HEAD = 200  # a header must stand within this many lines that are not empty
SAMPLE = 20  # the rows by which the form of a table is judged

Line = tuple[int, str]
Span = tuple[int, int]

_TOKEN = re.compile(r'"[^"]*"(?!\S)|[^\s|│]+(?: [(\[][^\s)\]]*[)\]](?!\S))?')
_COMMENT = re.compile(r"\s*#(?!N/A)", re.IGNORECASE)
_EMPTY = re.compile(r"\s*+(?:```\w*|[+|:\s]*[-=─]{3}[-=─┼+|:\s]*)?\s*")


def numbered_lines(text: str) -> list[Line]:
    """Return the numbered lines, but not the empty ones, rules and code fences."""
    return [line for line in enumerate(text.split("\n"), 1) if not _EMPTY.fullmatch(line[1])]


def is_comment(line: str) -> bool:
    """Whether the line starts with ``#``, other than as a spreadsheet's ``#N/A``."""
    return bool(_COMMENT.match(line))


def split_comments(lines: list[Line], first: int = 0) -> tuple[list[Line], list[Line]]:
    """Return the data and the comments. If all lines from ``first`` start with #, ids do."""
    comments = [line for line in lines if "#" in line[1] and is_comment(line[1])]
    if not comments or all(is_comment(line) for _, line in lines[first:]):
        return lines, []
    return [line for line in lines if not is_comment(line[1])], comments


def split(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line, trimmed."""
    if delimiter == SPACES:
        return [token.strip('"') for token in _TOKEN.findall(line)]
    if '"' not in line:
        return list(map(str.strip, line.split(delimiter)))
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # a cell too long to be anything that we look for
        return [line]
    return [cell.strip() for cell in cells]


def used_width(cells: Sequence[str]) -> int:
    """Return the number of cells up to the last that is not empty."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip()), 0)


def find_delimiter(sample: Sequence[str]) -> str:
    """Return what separates the cells in most of these lines."""
    for delimiter in DELIMITERS[:-1]:
        least = 2 if delimiter == "|" else 1  # a single bar only sets the labels off
        cut = [line for line in sample if line.count(delimiter) >= least]
        is_inside = delimiter == "," and (all(map(_has_decimals, cut)) or all(map(_is_in_ids, cut)))
        if 2 * len(cut) > len(sample) and not is_inside:
            return delimiter
    return SPACES


def _has_decimals(line: str) -> bool:
    """Whether the commas are those of ``1,5 2,5`` and not those of ``1, 5`` or ``1,5,2``."""
    words = split(line, SPACES)
    return len(words) > 1 and all(
        is_number(word) and word.count(",") < 2 and word.strip(",") == word
        for word in words[0 if "," in words[0] else 1 :]
    )


def _is_in_ids(line: str) -> bool:
    """Whether only spaces set a number apart, as in ``Paris,FR Lyon,FR -70``."""
    return (
        any(map(is_number, line.split()[2:]))
        and not any(map(is_number, line.split(",")))
        and ", " not in line
    )


def spans(line: str) -> list[Span]:
    """Return where each word of the line starts and ends."""
    return [match.span() for match in _TOKEN.finditer(line)]


def fixed_width(lines: Sequence[str]) -> Callable[[str], list[str]] | None:
    """Return a way to cut by position, if blanks make the rows differ and the columns line up."""
    counts = [len(split(line, SPACES)) for line in lines]
    if len(set(counts)) == 1 and not (counts[0] == len(lines) - 1 and "   " in "".join(lines[:3])):
        return None
    columns: list[Span] = []  # the stretches between gutters that no line writes in
    for start, end in sorted({span for line in lines for span in spans(line)}):
        if columns and start < columns[-1][1]:
            start, end = columns[-1][0], max(end, columns.pop()[1])
        columns.append((start, end))

    def cut(line: str) -> list[str]:
        return [line[start:end].strip(' "|') for start, end in columns]

    if len(columns) > max(len(lines), *counts) + 1:
        return None
    has_gap = False
    for cells, count in zip(map(cut, lines), counts, strict=True):
        if sum(map(bool, cells)) != count:  # two words share a column
            return None
        has_gap = has_gap or "" in cells[:count]
    return cut if has_gap else None


def place_in_columns(line: str, columns: Sequence[Span]) -> list[str] | None:
    """Put each word under the one column that it overlaps, or return None if that fails."""
    cells, ends = [""] * len(columns), [end for _, end in columns]
    for start, end in spans(line):
        column = bisect.bisect(ends, start)
        if sum(left < end for left, _ in columns[column : column + 2]) != 1 or cells[column]:
            return None
        cells[column] = line[start:end].strip('"')
    return cells
