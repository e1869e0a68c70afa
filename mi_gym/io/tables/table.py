"""A table is named columns of cells. Its header is the first line that names what is needed."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from mi_gym.arguments import Floats
from mi_gym.io.request import Request, quoted
from mi_gym.io.tables import text
from mi_gym.io.tables.cells import is_number, is_word, read_numbers
from mi_gym.io.tables.text import ABSENT, COMMENT, GAPS, SEPARATORS, SPACES, Header, Line

Accepts = Callable[[list[str]], object]  # whether these are the names of a header

TOTALS = re.compile(
    r"\s*(?:(?:grand |sub)?totals?|sum|mean|average|all|std|max):?\s*", re.IGNORECASE
)


@dataclass(frozen=True)
class Table:
    """Named columns, still as text."""

    names: list[str]
    columns: list[list[str]]
    lines: Sequence[int]  # the number of each row in the file
    place: str  # what messages call a row
    separator: str = ","
    titles: Sequence[Line] = ()  # the lines above the header, and the comments

    def where(self, row: int) -> str:
        """Return the place of a row, such as ``line 7``."""
        return f"{self.place} {self.lines[row]}"

    def cells(self, column: int) -> list[str]:
        """Return a column that every row must reach."""
        if ABSENT in (cells := self.columns[column]):
            lack = f"{self.where(cells.index(ABSENT))} has no {quoted(self.names[column])}"
            raise ValueError(f"{lack}; separate all cells alike, and write NA in an empty one")
        return cells

    def numbers(self, column: int, request: Request) -> Floats:
        """Return the numbers of a column, with NaN where it has none."""
        return read_numbers(self.cells(column), self.where, request)

    def leave_out(self, request: Request, used: Sequence[int | None]) -> None:
        """Record the titles, and the columns that are not among those ``used``."""
        request.leave_out("line", [number for number, _ in self.titles])
        request.leave_out("column", [n or i + 1 for i, n in enumerate(self.names) if i not in used])


def table_of(names: list[str], rows: Iterable[text.Cells], place: str = "line") -> Table:
    """Return the table of numbered rows, each with a cell for every name."""
    cells, lines = list[str](), []
    shared = dict[str, str]().setdefault  # a long log repeats its cells, so keep one of each
    for number, row in rows:
        cells += map(shared, row, row)
        lines.append(number)
    if not lines:
        raise ValueError("it has no rows under its header")
    return Table(names, [cells[i :: len(names)] for i in range(len(names))], lines, place)


def table_of_records(records: Sequence[Mapping[str, object]], place: str = "record") -> Table:
    """Return the table with a column for each key."""
    names = list(dict.fromkeys(name for record in records for name in record))
    rows = ([str(record.get(name, "")) for name in names] for record in records)
    return table_of(names, enumerate(rows, 1), place)


def read_table(lines: Sequence[str], accepts: Accepts, given: Sequence[str] = ()) -> Table | None:
    """Return the table under the first header that is accepted, or with the ``given`` names."""
    top = text.head(lines)
    if not (header := _given_header(top, list(given)) if given else _find_header(top, accepts)):
        return None
    titles = [line for line in top if line[0] <= header.number and line[1] != header.line]
    table = table_of(header.names, text.rows(lines, header, titles))
    kinds = [is_number(column[0]) for column in table.columns]
    for number, line in (title for title in titles if not COMMENT.match(title[1])):
        if any(kinds) and kinds == list(map(is_number, text.split(line, header.separator))):
            raise ValueError(f"line {number} looks like a row; put the header above it")
    if any(TOTALS.fullmatch(c[-1]) and c.count(c[-1]) == 1 for c in table.columns[:2]):
        raise ValueError(
            f"{table.where(-1)} holds totals; remove it, or if it is a node, rename it"
        )
    return replace(table, separator=header.separator, titles=titles)


def _find_header(top: list[Line], accepts: Accepts) -> Header | None:
    """A title such as "Links from A to B" is acceptable too, but has no rows of its width."""
    found: list[Header] = []
    for number, line in top:
        for header in found:
            cells = text.split(line, header.separator)
            fits = header.separator != SPACES or len(cells) == len(header.names)
            if fits and len(cells) > 1 and any(map(is_number, cells)):
                return header
        if len(line) > 500 and sum(map(str.isdigit, line[:500])) > 200:  # a row of a wide matrix
            return None
        cuts = (Header(number, text.split(line, mark), mark, line) for mark in SEPARATORS)
        found = [
            header for header in cuts if len(header.names) > 1 and accepts(header.names)
        ] or found
    return next((header for header in found if header.separator not in (GAPS, SPACES)), None)


def _given_header(top: list[Line], names: list[str]) -> Header | None:
    """The rows start at the first line with a number, or with a blank among other cells."""
    for number, line in (item for item in top if not COMMENT.match(item[1])):
        cuts = {mark: text.split(line, mark) for mark in SEPARATORS if mark != GAPS}
        for mark, cells in cuts.items():
            own, filled = cells[: len(names)], list(filter(None, cells))
            if len(own) < len(names) or any(cells[len(own) :]) or all(map(is_word, own)):
                continue
            if filled == list(map(str, range(len(filled)))):
                remedy = f"put {mark.join(names)!r} above the first row, and leave out `columns`"
                raise ValueError(f"line {number} may be pandas' header; if so, remove it; {remedy}")
            if len(filled) > 1:
                return Header(number - 1, names, mark)
        if any(is_number(cell) for cells in cuts.values() for cell in cells):
            fault = f"line {number}, {quoted(line)}, does not have the {len(names)} `columns`"
            raise ValueError(
                f"{fault}; name all, quote a cell with a separator, and put # before a title"
            )
    return None
