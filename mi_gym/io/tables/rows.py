"""Give the rows under a header one by one, each as wide as the header."""

import csv
import warnings
from collections.abc import Iterator

from mi_gym.io.tables.cells import is_blank, is_number, shown
from mi_gym.io.tables.text import (
    SPACES,
    WIDE_GAP,
    Row,
    filled,
    is_comment,
    place_in_columns,
    spans,
    split,
)
from mi_gym.io.vocabulary import is_free_text, key

_TOTALS = {"total", "totals", "grandtotal", "sum", "mean", "average"}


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
    ends_in_text = is_free_text(header[-1])
    for number, line in filled(body, start + 1):
        words = split(line, SPACES)
        cells: list[str] | None = words
        if len(words) != width:
            wide = WIDE_GAP.split(line.strip())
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
