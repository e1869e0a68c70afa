"""From a sheet of a .xlsx or .ods workbook to lines of text, one for each of its rows.

Only the values that the file stores are read. No formula is evaluated, and no link is followed.
"""

import io
import re
from collections.abc import Iterable, Mapping
from typing import Any
from xml.parsers import expat

from mi_gym.io.notes import Notes, listed, option
from mi_gym.io.tables import decoding
from mi_gym.io.tables.cells import is_number
from mi_gym.io.tables.decoding import library

MAX_CELLS = 26_000_000  # the largest matrix, with labels and a title

_ADDRESS = re.compile(r"\$?([A-Z]+)\$?(\d+)")


def is_workbook(members: Mapping[str, bytes]) -> bool:
    """Whether the members of a zip archive are those of a .xlsx or .ods file."""
    return "xl/workbook.xml" in members or b"spreadsheet" in members.get("mimetype", b"")


def read_workbook(
    data: bytes, members: Mapping[str, bytes], wanted: str | None, notes: Notes
) -> str:
    """Return the ``wanted`` sheet, or the only one with numbers, as tab-separated text."""
    calamine = library("python_calamine", "a spreadsheet")
    size = WorkbookSize()
    for name, part in members.items():
        size.scan(name, part)
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = [s.name for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        sheets = {name: _rows(book.get_sheet_by_name(name)) for name in grids}
    except Exception as error:  # the library raises several kinds for a damaged file
        raise ValueError(
            f"the spreadsheet is damaged or locked ({error}); save it as CSV"
        ) from None
    sheets = {name: rows for name, rows in sheets.items() if rows}
    if size.unsaved_formulas:
        notes.warn(
            f"{size.unsaved_formulas} formula(s) have no saved value, and are read as empty; "
            "open the file in a spreadsheet program and save it again"
        )
    if wanted is None:
        names = [name for name, rows in sheets.items() if _has_numbers(rows)] or list(sheets)
    else:
        names = [name for name in sheets if name.casefold() == str(wanted).casefold()]
    if len(names) != 1:
        remedy = f"choose one with {option('sheet')}"
        raise ValueError(
            f"it has the {listed('sheet', list(sheets))}; {remedy}" if sheets else "it is empty"
        )
    notes.details.append(listed("sheet", names))
    notes.leave_out("sheet", [name for name in sheets if name != names[0]])
    return as_text(sheets[names[0]])


def as_text(rows: Iterable[Iterable[Any]]) -> str:
    """Return rows of values as tab-separated lines."""
    return "\n".join("\t".join(map(_cell, row)) for row in rows)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return str(value).removesuffix(".0")  # a spreadsheet stores the id 7 as 7.0
    text = "" if value is None else " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if text.startswith(('"', "#")) else text


def _rows(sheet: Any) -> list[list[Any]]:
    """Return the cells in use, below as many empty rows as keep their row numbers.

    A cell that is merged over rows of data, as pandas merges a group's id, stands in each.
    """
    rows = sheet.to_python()
    if not rows:
        return []
    top, left = sheet.start
    rows, size = [[]] * top + rows, 0
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():
        is_data = _has_numbers(rows[first : first + 2])  # a header of two rows stays as it is
        if is_data and 0 <= column - left < len(rows[first]):
            value, below = rows[first][column - left], rows[first + 1 : last + 1]
            size += len(below) * (len(str(value)) + 1)
            if size > MAX_CELLS:
                raise ValueError("its merged cells repeat too much text")
            for row in below:
                row[column - left] = value
    return rows


def _has_numbers(rows: list[list[Any]]) -> bool:
    return any(is_number(str(value)) for row in rows for value in row)


class WorkbookSize:
    """Count the cells and text of .xlsx or .ods parts, and the formulas that lack a value.

    The library fills in the rectangle around a sheet's cells, and expands repeated cells and shared
    text. A small file with one far cell would use up all memory, so it is measured first.
    """

    def __init__(self) -> None:
        self.unsaved_formulas = 0
        self._cells = self._characters = 0  # of the finished sheets, and of all text so far
        self._row = self._column = self._height = self._width = 0
        self._rows = self._columns = 1  # how often the present row and cell repeat
        self._is_formula = self._is_filled = False
        self._shared: list[int] = []  # the length of each shared text
        self._uses: dict[str, int] = {}  # how many cells show each
        self._is_shared, self._text, self._length = False, "", 0

    def scan(self, name: str, part: bytes) -> None:
        """Add a member of the archive to the counts, and refuse it if they pass a limit."""
        if not part.lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith(b"<"):
            return
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._data, self._entity
        try:
            parser.Parse(part, True)
        except (expat.ExpatError, LookupError) as error:
            if not name.endswith(".vml"):  # Excel's own drawings are often not well formed
                raise ValueError(f"the spreadsheet is damaged ({name}: {error})") from None
        uses = (self._uses.get(str(i), 0) * length for i, length in enumerate(self._shared))
        if self._characters + sum(uses) > decoding.MAX_BYTES:
            raise decoding.too_large()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(" ")[2]
        given = {name.rpartition(" ")[2]: value for name, value in attributes.items()}
        if tag in ("row", "table-row"):
            self._row, self._column = _count(given, "r", self._row + 1) - 1, 0
            self._rows = _count(given, "number-rows-repeated")
        elif tag in ("c", "table-cell", "covered-table-cell"):
            if address := _ADDRESS.fullmatch(given.get("r", "").upper()):
                self._row, self._column = int(address[2]) - 1, -1
                self._column += sum(26**i * (ord(c) - 64) for i, c in enumerate(address[1][::-1]))
            self._columns = _count(given, "number-columns-repeated")
            self._is_filled, self._is_formula = "value-type" in given, "formula" in given
            self._is_shared = given.get("t") == "s"
            self._length = len(given.get("string-value", ""))
            self._is_filled |= given.get("t") == "str"  # a formula may give empty text
        elif tag == "f":
            self._is_formula = True
        elif tag == "s":  # a run of spaces
            self._length += _count(given, "c")
        elif tag == "si":
            self._length = 0
        self._text = ""

    def _data(self, text: str) -> None:
        self._text = text
        self._length += len(text)

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(" ")[2]
        if tag in ("v", "is", "p") and (self._text or tag != "v"):
            self._is_filled = True
            if self._is_shared:
                self._uses[self._text] = self._uses.get(self._text, 0) + 1
        elif tag in ("c", "table-cell", "covered-table-cell"):
            self._end_cell()
        elif tag in ("row", "table-row"):
            self._row += self._rows
        elif tag == "si":
            self._shared.append(self._length)
        elif tag in ("sheetData", "table"):
            self._cells += self._height * self._width
            self._row = self._height = self._width = 0

    def _end_cell(self) -> None:
        self._column += self._columns
        self.unsaved_formulas += self._is_formula and not self._is_filled
        if self._is_filled or self._is_formula:
            self._characters += self._length * self._rows * self._columns
            self._height = max(self._height, self._row + self._rows)
            self._width = max(self._width, self._column)
            if self._cells + self._height * self._width > MAX_CELLS:
                raise ValueError(
                    f"its sheets span more than the limit of {MAX_CELLS:,} cells, as one reaches "
                    f"row {self._height:,} and column {self._width:,}; delete stray cells far "
                    "from the table, or save the table as CSV"
                )

    def _entity(self, *_: object) -> None:
        raise ValueError("its XML declares entities, which are never expanded; save it as CSV")


def _count(attributes: Mapping[str, str], name: str, default: int = 1) -> int:
    text = attributes.get(name, "").lstrip("+")
    return int(text) if text.isdecimal() else default
