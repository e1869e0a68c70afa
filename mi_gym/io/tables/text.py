"""Cut delimited or fixed-width lines into cells."""

import bisect
import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from mi_gym.io.request import quoted
from mi_gym.io.tables.cells import is_number

Line = tuple[int, str]  # its number, from 1, and its text
Cells = tuple[int, list[str]]  # the number of a line, and its cells

GAPS, SPACES = "  ", " "  # between gaps, a cell may have single spaces in it
SEPARATORS = ("\t", ";", ",", "|", GAPS, SPACES)
ABSENT = "\0absent"  # fills a row that ends early
COMMENT = re.compile(r"#(?!N/A|\S+!)")  # but not a spreadsheet's #N/A or #DIV/0!

_RULING = ' \t,;|+-=:"`'  # a line of nothing else is empty, or is drawn for the eye
_CELL = {
    GAPS: re.compile(r"[^\s|]+(?: [^\s|]+)*"),
    SPACES: re.compile(r'"[^"]*"|[^\s|]+(?: [(\[][^)\]]*[)\]])?'),  # a unit stays with its name
}


class Header(NamedTuple):
    """The names of a table's columns, whose rows start below line ``number``."""

    number: int
    names: list[str]
    separator: str
    line: str = ""  # that has the names, if the file has them


def head(lines: Sequence[str]) -> list[Line]:
    """Return the first 200 lines that are not empty. A table must start among them."""
    return list(islice(((n, line) for n, line in enumerate(lines, 1) if line.strip(_RULING)), 200))


def split(line: str, separator: str) -> list[str]:
    """Return the cells of one line, without any ``#`` before a header."""
    line = line[1:] if COMMENT.match(line) else line
    if separator in _CELL:
        return [cell.strip('"') for cell in _CELL[separator].findall(line)]
    try:
        return [
            c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:  # with this separator, one cell would be longer than any name
        return [line]


def rows(lines: Sequence[str], header: Header, comments: list[Line]) -> Iterator[Cells]:
    """Yield the rows below the header, each as wide as it, and add to ``comments``."""
    width, top = len(header.names), header.line
    blank = ["NA"] * width if top else None  # how R writes an empty row
    for number, cells in (_spaced if header.separator in _CELL else _delimited)(lines, header):
        line = lines[number - 1]
        if not line.strip(_RULING) or line == top or cells == blank:  # joined files repeat the top
            continue
        if line[0] == "#" and COMMENT.match(line):
            if line[1:2].isalnum() and len(cells) == width and any(map(is_number, cells)):
                raise ValueError(f"line {number} may be a row; start a comment with '# '")
            comments.append((number, line))
        elif len(cells) == width:
            yield number, cells
        elif not "".join(cells[width:]).strip():
            yield number, cells[:width] + [ABSENT] * (width - len(cells))
        else:
            remedy = "name every column, and quote a cell that has a separator in it"
            raise ValueError(f"line {number}, {quoted(line)}, has over {width} cells; {remedy}")


def _delimited(lines: Sequence[str], header: Header) -> Iterator[Cells]:
    below, number = (line + "\n" for line in lines[header.number :]), header.number + 1
    reader = csv.reader(below, delimiter=header.separator, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            yield number, cells
            number = header.number + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {number} has too long a cell, or a stray quote ({error})") from None


def _spaced(lines: Sequence[str], header: Header) -> Iterator[Cells]:
    """Where a row has too few cells, put each under the name that it overlaps."""
    width, pattern = len(header.names), _CELL[header.separator]
    spans = [match.span() for match in pattern.finditer(header.line)][1 - width :]
    for number, line in enumerate(lines[header.number :], header.number + 1):
        if len(cells := line.split()) != width or '"' in line or "|" in line:
            cells = split(line, header.separator)
        if len(cells) < width and spans and GAPS in header.line + line:
            placed = {}
            for match in pattern.finditer(line):
                i = bisect.bisect_right(spans, match.start(), key=lambda span: span[1])
                placed[i + 1 if i < len(spans) and spans[i][0] < match.end() else -i] = match[0]
            if len(placed) == len(cells) and min(placed, default=0) >= 0:
                cells = [placed.get(column, "") for column in range(width)]
        yield number, cells
