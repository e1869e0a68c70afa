"""From a sheet of a .xlsx or .ods workbook to lines of text, one for each of its rows.

Only the values that the file stores are read. No formula is evaluated, and no link is followed.
"""

import io
from collections.abc import Iterable, Mapping
from typing import Any

from mi_gym.io.account import Account, listed, option
from mi_gym.io.tables.cells import is_number
from mi_gym.io.tables.libraries import library
from mi_gym.io.tables.workbook_size import MAX_CELLS, Survey


def is_workbook(members: Mapping[str, bytes]) -> bool:
    """Whether the members of a zip archive are those of a .xlsx or .ods file."""
    return "xl/workbook.xml" in members or b"spreadsheet" in members.get("mimetype", b"")


def read_workbook(
    data: bytes, members: Mapping[str, bytes], wanted: str | None, account: Account
) -> str:
    """Return the ``wanted`` sheet, or the only one with numbers, as tab-separated text."""
    calamine = library("python_calamine", "a spreadsheet")
    survey = Survey()
    for name, part in members.items():
        survey.scan(name, part)
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = [s.name for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        sheets = {name: _rows(book.get_sheet_by_name(name)) for name in grids}
    except Exception as error:  # the library raises several kinds for a damaged file
        raise ValueError(
            f"the spreadsheet is damaged or locked ({error}); save it as CSV"
        ) from None
    sheets = {name: rows for name, rows in sheets.items() if rows}
    if survey.unsaved_formulas:
        account.warn(
            f"{survey.unsaved_formulas} formula(s) have no saved value, and are read as empty; "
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
    account.details.append(listed("sheet", names))
    account.leave_out("sheet", [name for name in sheets if name != names[0]])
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
