"""A rate curve from a table of two columns, as people save one from a data sheet."""

import math
import os
import re

from mi_gym.curves import RateCurve
from mi_gym.io.notes import Notes, quoted
from mi_gym.io.tables import decoding, spreadsheets
from mi_gym.io.tables.cells import Numbers, is_blank, is_number
from mi_gym.io.tables.rows import without_totals
from mi_gym.io.tables.text import (
    SPACES,
    WIDE_GAP,
    find_delimiter,
    is_comment,
    numbered_lines,
    split,
    used_width,
)

_SNR = re.compile(r"s[iq]?nr|es/?n[0o]|c/?n\b|db\b|signal.to.noise", re.IGNORECASE)
_RATE = re.compile(r"(?<!code )(?<!coding )rate|efficiency|bits?\b|bps|b/s|hz|^se\b", re.IGNORECASE)
# What a header can say that would make the numbers mean something else.
_OTHER_UNITS = re.compile(r"dbm|dbw|rssi|eb/?_?n[0o]|linear|[kmg]b(?:it|ps|/s)|%", re.IGNORECASE)
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")  # in place of a number, and no comment
_FORM = "give two columns: the SNR in dB, then the rate in bit/s/Hz"


def read_rate_curve(path: str | os.PathLike[str]) -> RateCurve:
    """Read the ``points`` of a curve: on each row, an SNR in dB and a rate in bit/s/Hz.

    A header may name the two in either order. Titles and ``#`` comments are left out, and so are
    columns of text, such as the name of each mode.

    Args:
        path: a text table with any usual delimiter and decimal mark, or a spreadsheet.

    Raises:
        ValueError: the file holds something else, or its curve falls.
    """
    notes = Notes()
    with notes.issuing_warnings(path, stacklevel=2):
        data = decoding.read_bytes(path)
        if data.startswith(b"PK") and spreadsheets.is_workbook(members := decoding.unzip(data)):
            text = spreadsheets.read_workbook(data, members, None, notes)
        else:
            text = decoding.decode(data).text
        return RateCurve(points=_points(text, notes))


def _points(text: str, notes: Notes) -> tuple[tuple[float, float], ...]:
    lines = numbered_lines(text)
    data = [line for line in lines if not is_comment(line[1]) or _SHEET_ERROR.match(line[1])]
    delimiter = find_delimiter([line for _, line in data if re.search(r"\d", line)])
    data = without_totals(data, lambda line: split(line, delimiter), notes)
    rows = [(number, split(line, delimiter)) for number, line in data]
    body = [row for row in rows if _is_data(row[1], delimiter)]
    if not body:
        raise ValueError(f"it has no row of numbers; {_FORM}")
    start, first = body[0]
    header = _header([line for number, line in lines if number < start], delimiter, first)
    columns, width = _columns(header, body), max(len(header), used_width(first))
    numbers, points = Numbers(None, (), "line", delimiter, decibels=False), []
    for line, cells in rows[rows.index(body[0]) :]:
        if cells == header or all(map(is_blank, cells)):
            continue
        if not _is_data(cells, delimiter):
            notes.warn(f"line {line} is no row of numbers, and is left out")
            continue
        snr, rate = (numbers.read(cells[i], line) if i < len(cells) else math.nan for i in columns)
        if math.isnan(snr + rate) or used_width(cells) > width:
            raise ValueError(f"line {line} is not one SNR and one rate; {_FORM}")
        points.append((snr, rate))
    numbers.finish()
    if numbers.unit == "dbm":
        raise ValueError(f"its numbers are in dBm, which is no SNR; {_FORM}")
    return tuple(points)


def _is_data(cells: list[str], delimiter: str) -> bool:
    """Whether it has numbers, and not just one among the words of a title."""
    count = sum(map(is_number, cells))
    return count > 1 or (count == 1 and (delimiter != SPACES or len(cells) <= 2))


def _header(above: list[str], delimiter: str, cells: list[str]) -> list[str]:
    """Return the names over ``cells``, from the last line above them that has several."""
    for line in (line.lstrip("# ") for line in reversed(above)):
        names = split(line, delimiter)
        if delimiter == SPACES and len(names) != len(cells):
            names = WIDE_GAP.split(line.strip())
        if len(names) >= used_width(cells) and sum(map(bool, names)) > 1:
            return names
    if above and (unit := _OTHER_UNITS.search(above[-1])):
        raise ValueError(f"its heading says {unit[0]!r}, which is another unit; {_FORM}")
    return []


def _columns(header: list[str], body: list[tuple[int, list[str]]]) -> list[int]:
    """Return where the SNR and the rate are."""
    columns = sorted({i for _, cells in body for i, cell in enumerate(cells) if is_number(cell)})
    names = {i: header[i].replace("_", " ") for i in columns if i < len(header)}
    snrs = [i for i, name in names.items() if _SNR.search(name)]
    rates = [i for i, name in names.items() if _RATE.search(name) and i not in snrs]
    if len(snrs) == len(rates) == 1:
        columns = snrs + rates
    elif len(columns) != 2:
        raise ValueError(f"it has {len(columns)} column(s) of numbers; {_FORM}")
    elif snrs == columns[1:] or rates == columns[:1]:
        columns.reverse()
    for name in (names.get(i, "") for i in columns):
        if _OTHER_UNITS.search(name):
            raise ValueError(f"the column {quoted(name)} is in another unit; {_FORM}")
    return columns
