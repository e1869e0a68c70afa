"""Measure a workbook's XML before it is loaded.

The library fills in the rectangle around a sheet's cells, and expands repeated cells and shared
text. A small file with one far cell would use up all memory, which ends the process.
"""

import re
from collections.abc import Mapping
from xml.parsers import expat

from mi_gym.io.tables import decoding

MAX_CELLS = 26_000_000  # the largest matrix, with labels and a title

_ADDRESS = re.compile(r"\$?([A-Z]+)\$?(\d+)")


class Survey:
    """Count the cells and text of .xlsx or .ods parts, and the formulas that lack a value."""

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
            self._is_shared, self._length = (
                given.get("t") == "s",
                len(given.get("string-value", "")),
            )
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
