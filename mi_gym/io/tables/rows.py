"""Give the rows under a header, each as wide as the header."""

import csv
from collections.abc import Iterator
from typing import Any

from mi_gym.io.account import Account, option
from mi_gym.io.tables.cells import is_blank, is_number, key
from mi_gym.io.tables.text import SPACES, WIDE_GAP, Line, extent, place_in_columns, spans, split
from mi_gym.io.tables.unused_lines import without_totals

Row = tuple[int, list[str]]

FREE_TEXT = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}


def read_rows(
    body: list[Line], delimiter: str, header: list[str], account: Account, header_line: str = ""
) -> Iterator[Row]:
    """Give the rows of ``body``, less repeats of the header, blank rows and rows of totals."""
    body = without_totals(body, lambda line: split(line, delimiter), account)
    if delimiter == SPACES:
        rows = _spaced_rows(body, header, header_line)
    elif any('"' in line for _, line in body):
        rows = _quoted_rows(body, delimiter)
    else:
        rows = ((number, line.split(delimiter)) for number, line in body)
    for number, cells in rows:
        if len(cells) != len(header):
            cells = _refit(cells, len(header), number, delimiter, header_line)
        repeats = cells[0].strip() == header[0] and [cell.strip() for cell in cells] == header
        if not repeats and not (is_blank(cells[0]) and all(map(is_blank, cells))):
            yield number, cells
        elif "".join(cells).strip():
            account.leave_out("line", [number])


def _quoted_rows(body: list[Line], delimiter: str) -> Iterator[Row]:
    def read(lines: list[Line], strict: bool) -> Any:
        text = (f"{line}\n" for _, line in lines)
        return csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=strict)

    reader, first = read(body, False), 0
    try:
        for cells in reader:
            if reader.line_num > first + 1:  # a stray quote must not swallow the rows below it
                next(read(body[first : reader.line_num], True))
            yield body[first][0], cells
            first = reader.line_num
    except csv.Error as error:
        raise ValueError(
            f'line {body[first][0]}: a quote (") is never closed, or a cell is huge ({error})'
        ) from None


def _refit(
    cells: list[str], width: int, number: int, delimiter: str, header_line: str
) -> list[str]:
    if delimiter == "\t" and len(words := " ".join(cells).split()) == width:
        return words  # tabs used to line the columns up
    if (count := extent(cells)) > width:
        remedy = "save decimal commas with semicolons between cells, and " * (delimiter == ",")
        remedy += f"put text that holds {delimiter!r} in double quotes"
        raise _misfit(number, count, width, header_line, remedy)
    return (cells + [""] * width)[:width]


def _spaced_rows(body: list[Line], header: list[str], header_line: str) -> Iterator[Row]:
    width, columns = len(header), spans(header_line)
    ends_in_text = key(header[-1]) in FREE_TEXT
    for number, line in body:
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
            remedy = "write NA in empty cells, and put text that holds spaces in double quotes"
            raise _misfit(number, len(words), width, header_line, remedy)
        yield number, cells


def _misfit(number: int, count: int, width: int, header_line: str, remedy: str) -> ValueError:
    if header_line:
        return ValueError(f"line {number} has {count} cells, but the header has {width}; {remedy}")
    return ValueError(
        f"line {number} has {count} cells, but {width} columns are named; name all {count} with "
        f"{option('columns')}, using any word for one to leave out, or else {remedy}"
    )
