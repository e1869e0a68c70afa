"""Find a table of links or positions in text, by its header."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass

from mi_gym.io.options import Options
from mi_gym.io.tables.cells import is_number
from mi_gym.io.tables.rows import read_rows
from mi_gym.io.tables.text import (
    DELIMITERS,
    HEAD,
    SPACES,
    WIDE_GAP,
    Row,
    filled,
    is_comment,
    place_in_columns,
    spans,
    split,
)
from mi_gym.io.vocabulary import METRES, find_roles, is_free_text, key, stated_units

_UNIT_WORDS = {*METRES, "dbm", "db", "linear", "deg", "degrees", "unit", "units"}
_PROSE = {"the", "of", "and", "is", "are", "in", "for", "per", "between", "with", "by", "each"}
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
        if delimiter == SPACES and len(WIDE_GAP.split(text.strip())) > 1:
            attempts.insert(0, WIDE_GAP.split(text.strip()))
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
    return len(cells) == len(header) + 1 and cells[0].isdecimal() and not is_free_text(header[-1])


def _is_units_row(cells: list[str]) -> bool:
    words = set(map(key, cells)) - {""}
    return bool(words & _UNIT_WORDS) and words <= _UNIT_WORDS | {"id", "text", "name"}
