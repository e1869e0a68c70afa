"""Text without a known header: find its block of numbers, and any labels around it."""

import itertools
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from mi_gym.io.labels import labelled_start
from mi_gym.io.options import Options, option
from mi_gym.io.readings import check_node_count
from mi_gym.io.tables.cells import is_blank, is_number
from mi_gym.io.tables.text import (
    HEAD,
    SPACES,
    Line,
    filled,
    find_delimiter,
    fixed_columns,
    is_comment,
    spans,
    split,
)
from mi_gym.network import MAX_NODES

_SAMPLE = 20
_LIST_WIDTH = 4  # id, x, y, z


@dataclass(frozen=True)
class Grid:
    """Lines of numbers, cut on demand so that a large matrix is never held as strings.

    ``header`` is the line of labels or names above them, if there is one.
    """

    header: Line | None
    body: list[Line]
    delimiter: str
    cut: Callable[[str], list[str]]


def find_grid(lines: list[str], options: Options) -> Grid:
    """Return the numbers below any title."""
    rows = list(filled(lines))
    if not all(is_comment(line) for _, line in rows[1:]):
        rows = [row for row in rows if not is_comment(row[1])]
    delimiter = find_delimiter([line for _, line in rows[-_SAMPLE:][len(rows) > 2 :]])
    if delimiter == SPACES:
        rows = [(number, line.expandtabs()) for number, line in rows]
    if delimiter == "|":
        rows = [(number, re.sub(r"^\s*\||\|\s*$", "", line)) for number, line in rows]
    cut: Callable[[str], list[str]] = partial(split, delimiter=delimiter)
    head = [cut(line) for _, line in rows[:HEAD]]
    width = Counter(map(len, head[-_SAMPLE:][::-1])).most_common(1)[0][0] if head else 0
    if width > _LIST_WIDTH and options.columns is None:
        check_node_count(max(len(rows) - HEAD, width - 2))
    cornered = _with_corners(head, rows) if delimiter == SPACES else head
    start = labelled_start(cornered, options) if options.header is None else None
    if start is None and options.header is None and delimiter != SPACES:
        worded = sum(not is_blank(cells[-1]) and not is_number(cells[-1]) for cells in head)
        mirrored = [cells[::-1] for cells in head]
        if 2 * worded > len(head) and (start := labelled_start(mirrored, options)):
            cut = partial(_mirrored, delimiter=delimiter)  # the labels are in the last column
    header = None if start is None else rows[start - 1]
    if start is None:
        start = _first_numbers(head, width, delimiter, options)
        names = sum(map(bool, head[start - 1])) if start else 0
        if delimiter == SPACES:  # a title has many words too, so ask for an exact fit
            height = len(rows) - start
            corner = not is_number(head[start][0]) or head[start][0].isdecimal()
            fits = names in (height, height + corner) or names == width < height - 1
            fits = fits and rows[start - 1][0] + 1 == rows[start][0]
        else:
            is_prose = any(cell.count(" ") > 2 for cell in head[start - 1])
            fits = width - 2 <= names <= width and not is_prose
        header = rows[start - 1] if names > 1 and fits else None
    body = rows[start:]
    if delimiter == SPACES and options.header is None and len(body) <= MAX_NODES + 1:
        cut = _fixed_width([header, *body] if header else body) or cut
    return Grid(header, body, delimiter, cut)


def _with_corners(head: list[list[str]], rows: list[Line]) -> list[list[str]]:
    """Start a row with a blank if it is indented past the first word of the row below."""
    starts = [(spans(line) or [(0, 0)])[0] for _, line in rows[: len(head)]]
    indented = [this[0] >= below[1] for this, below in itertools.pairwise(starts)]
    return [[""] * blank + cells for blank, cells in zip([*indented, False], head, strict=False)]


def _first_numbers(head: list[list[str]], width: int, delimiter: str, options: Options) -> int:
    """Return the first row that holds numbers after at most two ids."""
    last = next((cells[0] for cells in head[::-1] if any(cells)), "")
    named = not is_number(last) and not is_blank(last)  # else a row that opens in words is a title
    for start, cells in enumerate(head):
        count = sum(map(is_number, cells))
        if not count or cells[0].endswith(":"):
            continue
        if options.header is not None:
            if len(cells) >= len(options.header):
                return start
            continue
        if len(cells) == width and 2 * count > width:
            return start  # if one of its cells is bad, that is the fault to report
        words = [
            i
            for i, cell in enumerate(cells)
            if not (is_number(cell) or is_blank(cell) or cell.casefold() in options.placeholders)
        ]
        is_link = words == [0, 1] and not any(cells[3:]) and named
        is_labelled = words == [0] and (named or " " not in cells[0])
        wide = len(cells) >= (3 if delimiter == SPACES else width)
        if not words or (wide and (is_labelled or is_link)):
            return start
    raise unknown_table(head[0] if head else [], options)


def unknown_table(first_row: list[str], options: Options) -> ValueError:
    wanted = list(options.chosen_columns.values())
    return ValueError(
        f"found no matrix, and no header{f' with {wanted}' * bool(wanted)} that names source, "
        "destination and a reading, or x and y, or latitude and longitude (it starts with "
        f"{[cell[:30] for cell in first_row[:8]]}); rename the columns, or say which is which with "
        f"{option('columns')}, as in source=A,destination=B,value=C"
    )


def _fixed_width(rows: list[Line]) -> Callable[[str], list[str]] | None:
    """Return a way to cut by position, if blanks make the rows differ and the columns line up."""
    lines = [line for _, line in rows]
    counts = [len(split(line, SPACES)) for line in lines]
    if len(set(counts)) == 1 and not (counts[0] == len(lines) - 1 and "   " in "".join(lines[:3])):
        return None
    columns = fixed_columns(lines)
    if len(columns) > max(len(lines), *counts) + 1:
        return None

    def cut(line: str) -> list[str]:
        return [line[start:end].strip(' "|') for start, end in columns]

    has_gap = False
    for line, count in zip(lines, counts, strict=True):
        cells = cut(line)
        if sum(map(bool, cells)) != count:  # two words share a column
            return None
        has_gap = has_gap or "" in cells[:count]
    return cut if has_gap else None


def _mirrored(line: str, delimiter: str) -> list[str]:
    return split(line, delimiter)[::-1]
