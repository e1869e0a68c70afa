"""Find a table of links or positions in text, and give its rows one by one."""

import csv
import itertools
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from mi_gym.io.cells import is_blank, is_number, shown
from mi_gym.io.columns import METRES, find_roles, key, stated_units
from mi_gym.io.lines import (
    DELIMITERS,
    HEAD,
    SPACES,
    Row,
    filled,
    is_comment,
    place_in_columns,
    spans,
    split,
)
from mi_gym.io.options import Options

_UNIT_WORDS = {*METRES, "dbm", "db", "linear", "deg", "degrees", "unit", "units"}
_PROSE = {"the", "of", "and", "is", "are", "in", "for", "per", "between", "with", "by", "each"}
_FREE_TEXT = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
_TOTALS = {"total", "totals", "grandtotal", "sum", "mean", "average"}
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_LONGEST_HEADER = 10_000


@dataclass(frozen=True)
class Table:
    """Named columns, and numbered rows that are as wide as the header and can be read once."""

    header: list[str]
    roles: dict[str, int]
    rows: Iterable[Row]
    place: str = "line"
    delimiter: str | None = None


def find_table(lines: list[str], options: Options) -> Table | None:
    """Return the table under the first header that has data below it, if there is a header."""
    head = list(itertools.islice(filled(lines), HEAD))
    found: Table | None = None
    start = 0
    for number, line in head:
        if found and _has_numbers(split(line, str(found.delimiter)), found):
            break
        candidate = _as_header(line, options)
        if candidate and not (found and _states_units(found) > _states_units(candidate)):
            found, start = candidate, number
    else:
        if found and found.delimiter == SPACES:
            return None  # the words of a title
    if found is None:
        return None
    header, delimiter = found.header, str(found.delimiter)
    below = [(n, split(line, delimiter)) for n, line in head if n > start and not is_comment(line)]
    firsts = {cells[0] for _, cells in below if cells and cells[0]}
    if len(firsts) > 1 and firsts <= set(header) and options.layout is None:
        return None  # a matrix whose nodes have names such as x and y
    layout_line = lines[start - 1]
    if delimiter == SPACES and below and all(_is_indexed(cells, header) for _, cells in below):
        header = ["", *header]  # R and pandas print a row number under no name
    if below and _is_units_row(below[0][1]):
        start, units = below[0]
        if len(units) != len(header) and delimiter == SPACES:
            units = place_in_columns(lines[start - 1], spans(layout_line)) or []
        if len(units) >= len(header):
            pairs = zip(header, units, strict=False)
            header = [f"{name} ({unit})" if key(unit) else name for name, unit in pairs]
        else:
            start -= 1  # which column each unit belongs to is unclear: the row gets refused
    rows = read_rows(lines, start, delimiter, header, layout_line)
    return Table(header, find_roles(header, options) or found.roles, rows, "line", delimiter)


def _as_header(line: str, options: Options) -> Table | None:
    if len(line) > _LONGEST_HEADER or not re.search(r"[^\W\d_eE]", line):
        return None
    for delimiter in DELIMITERS:
        text = line.lstrip("#%/ ") if re.match(r" *(?:[#%]|//)+ *\w", line) else line
        attempts = [split(text, delimiter)]
        if delimiter == SPACES and len(_WIDE_GAP.split(text.strip())) > 1:
            attempts.insert(0, _WIDE_GAP.split(text.strip()))
        for cells in attempts:
            if delimiter == SPACES and _PROSE.intersection(map(str.casefold, cells)):
                continue
            if len(cells) <= 4 and any(map(is_number, cells)) and not options.chosen_columns:
                continue
            if len(cells) > 1 and (roles := find_roles(cells, options)):
                return Table(cells, roles, (), "line", delimiter)
    return None


def _states_units(table: Table) -> bool:
    return "source" not in table.roles or any(map(stated_units, table.header))


def _has_numbers(cells: list[str], table: Table) -> bool:
    return len(cells) >= max(table.roles.values()) + 1 and any(map(is_number, cells))


def _is_indexed(cells: list[str], header: list[str]) -> bool:
    return (
        len(cells) == len(header) + 1 and cells[0].isdecimal() and key(header[-1]) not in _FREE_TEXT
    )


def _is_units_row(cells: list[str]) -> bool:
    words = set(map(key, cells)) - {""}
    return bool(words & _UNIT_WORDS) and words <= _UNIT_WORDS | {"id", "text", "name"}


def read_rows(
    lines: list[str], start: int, delimiter: str, header: list[str], header_line: str = ""
) -> Iterator[Row]:
    """Give the rows after line ``start``, without comments, repeats of the header and totals."""
    body = lines[start:]
    # If every row starts with "#", that is how the ids are spelled.
    if not all(is_comment(line) for _, line in filled(body)):
        body = list(_blank_comments(body, start, delimiter, len(header)))
    if delimiter == SPACES:
        rows = _spaced_rows(body, start, header, header_line)
    else:
        rows = _delimited_rows(body, start, delimiter, len(header))
    held: Row | None = None
    seen_totals = False
    for row in rows:
        if row[1][0].strip() == header[0] and [cell.strip() for cell in row[1]] == header:
            continue
        if is_blank(row[1][0]) and all(map(is_blank, row[1])):
            continue
        if held:
            yield held
            seen_totals = seen_totals or held[1][0].lower() in _TOTALS
        held = row
    if held and (seen_totals or not is_totals_row(held[0], held[1][0])):
        yield held


def is_totals_row(line: int, first_cell: str) -> bool:
    """Whether a table's last row sums up the others; if so, warn that it is left out."""
    if key(first_cell) not in _TOTALS:
        return False
    warnings.warn(f"line {line}: left out the {shown(first_cell)} row", stacklevel=2)
    return True


def _blank_comments(body: list[str], start: int, delimiter: str, width: int) -> Iterator[str]:
    warned = False
    for number, line in enumerate(body, start + 1):
        if "#" in line and is_comment(line):
            cells = split(line, delimiter)
            if not warned and len(cells) == width and any(map(is_number, cells)):
                warned = True
                warnings.warn(
                    f"line {number} starts with '#', so it is left out as a comment; if the '#' is "
                    "part of a node's id, put the id in double quotes",
                    stacklevel=2,
                )
            line = ""
        yield line


def _delimited_rows(body: list[str], start: int, delimiter: str, width: int) -> Iterator[Row]:
    reader = csv.reader((f"{line}\n" for line in body), delimiter=delimiter, skipinitialspace=True)
    first = 0
    try:
        for cells in reader:
            if reader.line_num > first + 1:  # a stray quote must not swallow the rows below it
                part = (f"{line}\n" for line in body[first : reader.line_num])
                next(csv.reader(part, delimiter=delimiter, skipinitialspace=True, strict=True))
            number, line, first = start + first + 1, body[first], reader.line_num
            if (len(cells) != width or delimiter == "|") and not any(filled([line])):
                continue
            if len(cells) != width:
                cells = _refit(cells, width, number, line, delimiter)
            yield number, cells
    except csv.Error as error:
        raise ValueError(
            f'line {start + first + 1}: a quote (") is never closed, or a cell is huge ({error})'
        ) from None


def _refit(cells: list[str], width: int, number: int, line: str, delimiter: str) -> list[str]:
    if delimiter == "\t" and len(line.split()) == width:  # tabs used to line the columns up
        return line.split()
    if any(cell.strip() for cell in cells[width:]):
        remedy = "save decimal commas with semicolons between cells, and " * (delimiter == ",")
        raise ValueError(
            f"line {number} has {len(cells)} cells, but the header has {width}; "
            f"{remedy}put text that holds {delimiter!r} in double quotes"
        )
    return (cells + [""] * width)[:width]


def _spaced_rows(body: list[str], start: int, header: list[str], header_line: str) -> Iterator[Row]:
    width, columns = len(header), spans(header_line)
    ends_in_text = key(header[-1]) in _FREE_TEXT
    for number, line in filled(body, start + 1):
        words = split(line, SPACES)
        cells: list[str] | None = words
        if len(words) != width:
            wide = _WIDE_GAP.split(line.strip())
            cells = wide if len(wide) == width else None
        if cells is None and len(columns) == width and "  " in header_line:
            cells = place_in_columns(line, columns)
        if cells is None and ends_in_text and len(words) >= width - 1:
            rest = words[width - 1 :]
            cells = None if rest and is_number(rest[0]) else [*words[: width - 1], " ".join(rest)]
        if cells is None and len(words) == 2 and width == 3:
            cells = [*words, ""]
        if cells is None:
            raise ValueError(
                f"line {number} has {len(words)} cells, but the header has {width}; write NA in "
                "empty cells, and put text that holds spaces in double quotes"
            )
        yield number, cells
