"""The rows of a table, and the lines around it that are not: titles, comments and totals."""

import csv
import re
from collections.abc import Callable, Collection, Iterator
from typing import Any

from mi_gym.io.notes import Notes, name_all, quoted
from mi_gym.io.tables.cells import is_blank, is_number, is_word, key
from mi_gym.io.tables.text import (
    SPACES,
    WIDE_GAP,
    Line,
    is_comment,
    place_in_columns,
    spans,
    split,
    used_width,
)

Row = tuple[int, list[str]]

FREE_TEXT = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}

TOTALS = {"total", "totals", "grandtotal", "sum", "mean", "average", "all"}  # pandas' margins
_ROW_COUNT = re.compile(r"\(\d+ rows?\)")  # under the result of an SQL query
_FIGURE = re.compile(r"\b\d")


def read_rows(
    body: list[Line], delimiter: str, header: list[str], notes: Notes, header_line: str = ""
) -> Iterator[Row]:
    """Give the rows of ``body``, less repeats of the header, blank rows and rows of totals."""
    body = without_totals(body, lambda line: split(line, delimiter), notes)
    if delimiter == SPACES:
        rows = _spaced_rows(body, header, header_line)
    elif any('"' in line for _, line in body):
        rows = _quoted_rows(body, delimiter)
    else:
        rows = ((number, line.split(delimiter)) for number, line in body)
    for number, cells in rows:
        if len(cells) != len(header):
            cells = _fit_to_header(cells, len(header), number, delimiter, header_line)
        repeats = cells[0].strip() == header[0] and [cell.strip() for cell in cells] == header
        if not repeats and not (is_blank(cells[0]) and all(map(is_blank, cells))):
            yield number, cells
        elif "".join(cells).strip():
            notes.leave_out("line", [number])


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


def _fit_to_header(
    cells: list[str], width: int, number: int, delimiter: str, header_line: str
) -> list[str]:
    if delimiter == "\t" and len(words := " ".join(cells).split()) == width:
        return words  # tabs used to line the columns up
    if (count := used_width(cells)) > width:
        remedy = "save decimal commas with semicolons between cells, and " * (delimiter == ",")
        remedy += f"put text that holds {delimiter!r} in double quotes"
        raise _wrong_width(number, count, width, header_line, remedy)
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
            raise _wrong_width(number, len(words), width, header_line, remedy)
        yield number, cells


def _wrong_width(number: int, count: int, width: int, header_line: str, remedy: str) -> ValueError:
    named = f"{width} columns are named; {name_all(count)}, or else"
    expected = f"the header has {width};" if header_line else named
    return ValueError(f"line {number} has {count} cells, but {expected} {remedy}")


def refuse_second_table(
    body: list[Line], delimiter: str, header: list[str] | None, spare: Collection[object]
) -> None:
    """Refuse other names that stand apart from the rows above them, over numbers of their own."""
    for (before, above), (number, line), (_, below) in zip(body, body[1:], body[2:], strict=False):
        if _FIGURE.search(line) or (cells := split(line, delimiter)) == header:
            continue
        width, upper, row = used_width(cells), split(above, delimiter), split(below, delimiter)
        is_apart = number > before + 1 or len(upper) != len(cells) or used_width(upper) < 2
        fits = is_apart and 2 < width == used_width(row) and any(map(is_number, row))
        are_names = all(is_word(c) and c.casefold() not in spare for c in cells[1:width])
        if fits and are_names and cells[0] not in filter(None, upper[:2] + row[:2]):
            raise ValueError(
                f"it holds several tables: line {number}, {quoted(line)}, is the header of "
                "another; save each in a file of its own, or join them under one header"
            )


def leave_out_lines(unused: list[Line], body: list[Line], delimiter: str, notes: Notes) -> None:
    """Record titles and comments, and warn of the first that looks like the body's rows."""
    notes.leave_out("line", sorted(number for number, _ in unused))
    notes.titles += unused
    model = list(map(is_word, split(body[0][1], delimiter))) if body else []
    for number, line in unused:
        cells = split(line, delimiter)
        kinds, surplus = list(map(is_word, cells)), len(cells) - len(model)
        alike = 0 <= surplus <= 2 and kinds[surplus + 1 :] == model[1:]
        if not (alike and any(map(is_number, cells))) or cells[0].endswith((":", "#")):
            continue
        touches = number + 1 == body[0][0] and model[0] and not is_comment(line)
        if surplus and touches and all(kinds[:surplus]) and model.count(False) > 1:
            raise ValueError(
                f"line {number} has {len(cells)} cells, but the row below has {len(model)}; put "
                "text that holds spaces in double quotes, or if it is a title, start it with '#'"
            )
        if touches or not surplus:
            fault = "starts with '#'" if is_comment(line) else "stands above the table"
            return notes.warn(
                f"line {number} {fault}, so {quoted(line)} is left out; if it is data, move it "
                "into the table, with double quotes around an id that holds a '#' or a space"
            )


def without_totals(body: list[Line], cut: Callable[[str], list[str]], notes: Notes) -> list[Line]:
    """Return the rows of a list or a matrix, less those at its end that sum up the others."""
    end, blanks = len(body), []
    while end > 1:
        number, line = body[end - 1]
        label = next((c for c in cut(line)[:2] if not is_blank(c) and not c.isdecimal()), "")
        is_summary = key(label) in TOTALS or _ROW_COUNT.fullmatch(label)
        if is_summary and not any(label in cut(row) for _, row in body[: end - 1]):
            notes.leave_out("line", [number])
            notes.warn(
                f"line {number}: left out the {quoted(label)} row; if that is a node, rename it"
            )
        elif all(map(is_blank, cut(line))):
            blanks.append((number, line))
        else:
            break
        end -= 1
    return body[:end] + blanks[::-1]
