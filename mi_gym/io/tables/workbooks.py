"""One sheet of a .xlsx or .ods workbook as CSV. No formula is evaluated."""

import io
import re
from collections.abc import Iterator

from mi_gym.io.request import Request, listed
from mi_gym.io.tables import files

MAX_CELLS = 26_000_000  # the largest matrix, with labels and a title

_XLSX_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>]* )?r="([A-Z]+)(\d+)"[^>/]*>')
_ODS_TAG = re.compile(rb'<table:table(-row|-cell|)\s((?:[^>]*-repeated="(\d+)")?[^>]*)')
_UNSAVED_FORMULA = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')


def as_text(data: bytes, request: Request) -> str:
    """Return a text file decoded, or a workbook's sheet as CSV with a line for each row."""
    if not (members := files.unzip(data)):
        return files.decode(data, request.encoding)
    _check_sheets(
        [part for name, part in members.items() if re.search("worksheets/|^content", name)]
    )
    sheets = _sheets(data, is_xlsx="xl/workbook.xml" in members)
    if request.sheet is None:
        names = [name for name, text in sheets.items() if re.search(r",-?\d", text)]
    else:
        names = [name for name in sheets if name.casefold() == str(request.sheet).casefold()]
    if len(names) != 1:
        raise ValueError(f"it has the {listed('sheet', list(sheets))}; choose one with `sheet`")
    request.details.append(listed("sheet", names))
    request.leave_out("sheet", [name for name in sheets if name != names[0]])
    return sheets[names[0]]


def _sheets(data: bytes, is_xlsx: bool) -> dict[str, str]:
    import python_calamine as calamine

    sheets = {}
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in (s.name for s in book.sheets_metadata if s.typ == s.typ.WorkSheet):
            sheet = book.get_sheet_by_name(name, load_merged_cells=is_xlsx)
            rows = sheet.to_python(skip_empty_area=False)
            for (first, column), (last, _) in sheet.merged_cell_ranges if is_xlsx else ():
                for row in rows[first + 1 : last + 1]:  # a merged cell stands in each of its rows
                    row[column : column + 1] = rows[first][column : column + 1]
            sheets[name] = files.as_csv(rows)
    except calamine.CalamineError as error:
        raise ValueError(f"it is no workbook, or is damaged or locked ({error})") from None
    return sheets


def _check_sheets(parts: list[bytes]) -> None:
    """Measure the sheets first, since the library fills in the rectangle around their cells."""
    for part in parts:
        if _UNSAVED_FORMULA.search(part):
            raise ValueError("a formula has no value; save the file from a spreadsheet program")
        height = width = 0
        for row, column in _filled_cells(part):
            height, width = max(height, row), max(width, column)
            if height * width > MAX_CELLS:
                reach = f"one reaches row {height:,} and column {width:,}; delete stray cells"
                raise ValueError(f"a sheet may span at most {MAX_CELLS:,} cells, but {reach}")


def _filled_cells(part: bytes) -> Iterator[tuple[int, int]]:
    """Yield the row and column of each filled cell, or of the last in a run of equal ones."""
    for cell in _XLSX_CELL.finditer(part):
        yield int(cell[2]), sum(26**i * (letter - 64) for i, letter in enumerate(cell[1][::-1]))
    row = column = 0
    for kind, attributes, repeats in (tag.groups(b"1") for tag in _ODS_TAG.finditer(part)):
        if kind != b"-cell":
            row, column = row + int(repeats) if kind else 0, 0
        elif (column := column + int(repeats)) and b"value-type" in attributes:
            yield row, column
