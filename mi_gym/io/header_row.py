"""Find a table of links or positions in text, by the row that names its columns."""

import re

from mi_gym.io.notes import Notes, name_all
from mi_gym.io.options import Options
from mi_gym.io.readings import Table
from mi_gym.io.tables import text
from mi_gym.io.tables.cells import is_number, key
from mi_gym.io.tables.rows import FREE_TEXT, leave_out_lines, read_rows, refuse_second_table
from mi_gym.io.tables.text import HEAD, SPACES, WIDE_GAP, Line, split
from mi_gym.io.vocabulary import METRES, POWERS, find_roles, stated_units

_UNIT_WORDS = {*METRES, *POWERS, "db", "linear", "deg", "degrees", "unit", "units"}
_PROSE = {"the", "of", "and", "is", "are", "in", "for", "per", "between", "with", "by", "each"}
_LONGEST_HEADER = 10_000


def find_table(lines: list[Line], options: Options, notes: Notes) -> Table | None:
    """Return the table under the first header that has data below it, if there is a header."""
    found, start = None, 0
    for index, (_, line) in enumerate(lines[:HEAD]):
        cells = split(line, str(found.delimiter)) if found else []
        if found and len(cells) > max(found.roles.values()) and any(map(is_number, cells)):
            break
        candidate = _as_header(line, options)
        if candidate and not (found and _states_units(found) > _states_units(candidate)):
            found, start = candidate, index  # but not a row such as source,sink,NA below it
    else:
        found = None if found and found.delimiter == SPACES else found  # the words of a title
    if found is None:
        return None
    header, delimiter, header_line = found.header, str(found.delimiter), lines[start][1]
    body, comments = text.split_comments(lines[start + 1 :])
    below = [split(line, delimiter) or [""] for _, line in body[:HEAD]] or [[""]]
    firsts = {cells[0] for cells in below if cells[0]}
    if len(firsts) > 1 and firsts <= set(header) and options.layout is None:
        return None  # a matrix whose nodes have names such as x and y
    is_indexed = all(len(cells) == len(header) + 1 and cells[0].isdecimal() for cells in below)
    if delimiter == SPACES and is_indexed and key(header[-1]) not in FREE_TEXT:
        header = ["", *header]  # R and pandas print a row number under no name
    units, words = below[0], set(map(key, below[0]))
    if words & _UNIT_WORDS and words <= _UNIT_WORDS | {"", "id", "text", "name"}:
        if len(units) != len(header) and delimiter == SPACES:
            units = text.place_in_columns(body[0][1], text.spans(header_line)) or []
        if len(units) >= len(header):  # else it is unclear whose they are, and the row is refused
            pairs, body = zip(header, units, strict=False), body[1:]
            header = [f"{name} ({unit})" if key(unit) else name for name, unit in pairs]
    is_bare = "source" in found.roles and sum(map(bool, header)) == 2
    while is_bare and start:  # pandas names a group's readings in the rows above its index
        above = split(lines[start - 1][1], delimiter)
        if len(above) != len(header) or any(above[i] for i in found.roles.values()):
            break
        header = [f"{upper} {name}".strip() for upper, name in zip(above, header, strict=True)]
        start -= 1
    leave_out_lines(lines[:start] + comments, body, delimiter, notes)
    roles = find_roles(header, options) or found.roles
    if all(header.count(header[column]) > 1 for column in roles.values()):
        notes.warn(
            "the header repeats its names, and only their first columns are read; if tables "
            "stand side by side, put one under the other"
        )
    # Chosen columns can make a header of any line, and so take a row out of the data.
    is_alike = list(map(is_number, header)) == list(map(is_number, below[0]))
    if is_alike and any(map(is_number, header)) and not find_roles(header, Options()):
        notes.warn(
            f"line {lines[start][0]} is read as the header, but looks like the rows below it; if "
            f"it is data, {name_all(len(header))}"
        )
    refuse_second_table(body, delimiter, found.header, options.placeholders)
    rows = read_rows(body, delimiter, header, notes, header_line)
    return Table(header, roles, rows, delimiter=delimiter)


def _as_header(line: str, options: Options) -> Table | None:
    if len(line) > _LONGEST_HEADER or not re.search(r"[^\W\d_eE]", line):
        return None
    line = line.lstrip("#%/ ") if re.match(r" *(?:[#%]|//)+ *\w", line) else line
    attempts = [(delimiter, split(line, delimiter)) for delimiter in text.DELIMITERS]
    attempts.insert(-1, (SPACES, WIDE_GAP.split(line.strip())))
    for delimiter, cells in attempts:
        is_prose = delimiter == SPACES and _PROSE.intersection(map(str.casefold, cells))
        is_data = len(cells) <= 4 and any(map(is_number, cells)) and not options.chosen_columns
        if len(cells) > 1 and not (is_prose or is_data) and (roles := find_roles(cells, options)):
            return Table(cells, roles, (), delimiter=delimiter)
    return None


def _states_units(table: Table) -> bool:
    return "source" not in table.roles or any(map(stated_units, table.header))
