"""Matrices in text: the row sends, the column hears, and a blank is an unheard link."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from mi_gym._arguments import Floats
from mi_gym.io.grids import Grid, unknown_table
from mi_gym.io.labels import label_key
from mi_gym.io.options import Options, option
from mi_gym.io.readings import Readings, check_node_count, whole_number_ids
from mi_gym.io.tables.cells import Numbers, is_blank, is_number, node_name, shown
from mi_gym.io.tables.rows import is_totals_row
from mi_gym.io.tables.text import SPACES, Line
from mi_gym.io.vocabulary import plays, stated_units


def matrix_readings(
    matrix: Floats,
    names: Sequence[str],
    label: str,
    where: Callable[[int, int], str],
    first_nan: str | None,
) -> Readings:
    """Return the entries of a square matrix that are off its diagonal and not NaN."""
    present = ~np.isnan(matrix)
    np.fill_diagonal(present, False)
    links = np.flatnonzero(present).astype(np.int32)

    def locate(index: int) -> str:
        return where(*divmod(int(links[index]), len(names)))

    return Readings("matrix", names, links, matrix[present], label, locate, first_nan)


def count_up(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    ids = list(map(label_key, whole_number_ids(cells)))
    return any(ids == [str(i + first) for i in range(len(ids))] for first in (0, 1))


def read_matrix(grid: Grid, options: Options) -> Readings:
    """Read a matrix with labels on its rows, its columns, both or neither."""
    body, firsts, widths, used = _measure(grid)
    top = grid.cut(grid.header[1]) if grid.header else None
    while top and not top[-1]:
        top.pop()
    words = [cell for cell in firsts if not is_number(cell) and not is_blank(cell)]
    labelled = 2 * len(words) > len(firsts) and len(set(words)) > 1
    if top is not None:
        shared = set(map(label_key, top)) & set(map(label_key, firsts)) - {""}
        labelled = labelled or 2 * len(shared) > min(len(top) - 1, len(firsts)) or not top[0]
    elif not labelled and count_up(firsts) and used == len(body) + 1:
        labelled = True
    elif not labelled and count_up(top := grid.cut(body[0][1])) and len(body) == len(top) + 1:
        body, firsts, widths = body[1:], firsts[1:], widths[1:]
    else:
        top = None
    if grid.header and top and _is_list(top, firsts, labelled, options):
        raise unknown_table(top, options)
    if grid.header and top and not labelled and grid.delimiter == SPACES and not count_up(top):
        said = f"line {grid.header[0]} is read as the nodes' names; if it is a title, remove it"
        warnings.warn(said, stacklevel=2)
    corner = ""
    if top and labelled and (label_key(top[0]) not in map(label_key, firsts) or len(top) == used):
        corner, top = top[0], top[1:]
    while top and labelled and len(top) > len(body) and _holds_notes(grid, body, len(top)):
        top, used = top[:-1], used - 1
    size = len(top) if top else len(body)
    check_node_count(max(size, len(body)))
    _check_shape(body, widths, used, size + labelled, square=not (top and labelled) and size)
    try:
        senders = _labels(firsts, "row") if labelled else None
        receivers = _labels(top, "column") if top else None
        names, rows, columns = _match(senders or receivers, receivers or senders, size)
    except ValueError as error:
        raise ValueError(f"lines {(grid.header or body[0])[0]} to {body[-1][0]}: {error}") from None

    numbers = Numbers(options, "line", grid.delimiter)
    matrix = np.full((len(names), len(names)), np.nan)
    first_nan = None
    for (number, line), row in zip(body, rows, strict=True):
        cells = grid.cut(line)[labelled : size + labelled]
        if row in columns:
            cells[columns.index(row)] = ""  # whatever marks the diagonal
        matrix[row, columns] = [numbers.read(cell, number) for cell in cells]
        if first_nan is None and "nan" in map(str.lower, cells):
            first_nan = f"line {number}"
    numbers.finish()
    lines = {row: number for (number, _), row in zip(body, rows, strict=True)}
    sides = re.split(r"[\W_]+", corner)
    flipped = len(sides) == 2 and plays(sides[0], "destination") and plays(sides[1], "source")

    def where(sender: int, receiver: int) -> str:
        row, column = (receiver, sender) if flipped else (sender, receiver)
        return f"line {lines[row]}, column {shown(names[column])}"

    label = corner if stated_units(corner) else numbers.unit
    return matrix_readings(matrix.T if flipped else matrix, names, label, where, first_nan)


def _is_list(top: list[str], firsts: list[str], labelled: bool, options: Options) -> bool:
    """Whether the header names a list's columns in unknown words, rather than nodes."""
    if options.wants_matrix or any(map(is_number, top)):
        return False
    if labelled:
        return bool(top[0]) and not set(map(label_key, top)) & set(map(label_key, firsts))
    return len(top) != len(firsts)


def _holds_notes(grid: Grid, body: list[Line], column: int) -> bool:
    cells = [cell for _, line in body for cell in grid.cut(line)[column : column + 1]]
    return not any(map(is_number, cells)) and not all(map(is_blank, cells))


def _measure(grid: Grid) -> tuple[list[Line], list[str], list[int], int]:
    """Return the rows that count, their first cells and widths, and the last column in use."""
    rows, used = [], 0
    for line in grid.body:
        cells = grid.cut(line[1]) or [""]
        extent = len(cells) - next((i for i, cell in enumerate(cells[::-1]) if cell), len(cells))
        rows.append((line, cells[0], len(cells), extent))
        used = max(used, extent)
    # A row of bare separators is a node that nobody hears only if the matrix needs it to be square.
    while len(rows) > rows[0][2] and not rows[-1][3]:
        rows.pop()
    if len(rows) != rows[0][2] or grid.header:
        rows = [row for row in rows if row[3]]
    if len(rows) > 2 and is_totals_row(rows[-1][0][0], rows[-1][1]):
        rows.pop()
    body = [row[0] for row in rows]
    if grid.delimiter == SPACES and not grid.header and body[-1][0] - body[0][0] >= len(body):
        warnings.warn(
            f"empty lines between lines {body[0][0]} and {body[-1][0]} are left out; if one is the "
            "row of a node that nobody hears, write NA in its cells",
            stacklevel=2,
        )
    return body, [row[1] for row in rows], [row[2] for row in rows], used


def _check_shape(body: list[Line], widths: list[int], used: int, width: int, square: int) -> None:
    usual = Counter(widths).most_common(1)[0][0]
    if min(widths) >= width >= used and square in (0, len(body)):
        return
    for (number, _), count in zip(body, widths, strict=True):
        if count != usual:
            raise ValueError(
                f"line {number} has {count} cells, but other rows of the matrix have {usual}; "
                "write NA for each unheard link"
            )
    raise ValueError(
        f"lines {body[0][0]} to {body[-1][0]} hold {len(body)} rows of {usual} cells, which is not "
        "a square matrix, with or without labels; complete it and remove other rows and columns, "
        f"or if it lists links or positions, name its columns with {option('columns')}"
    )


def _labels(cells: Sequence[str], side: str) -> list[str]:
    labels = whole_number_ids(list(map(node_name, cells)))
    if "" in labels:
        raise ValueError(f"{side} {labels.index('') + 1} of the matrix has no label; give it one")
    label, count = Counter(labels).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{count} {side}s of the matrix are labelled {shown(label)}; keep one")
    return labels


def _match(
    senders: list[str] | None, receivers: list[str] | None, size: int
) -> tuple[list[str], list[int], list[int]]:
    """Return all nodes, and the node of each row and each column."""
    if senders is None or receivers is None:
        return [str(i) for i in range(size)], list(range(size)), list(range(size))
    loose = {label_key(name): name for name in senders}
    if len(loose) == len(senders) and len(set(map(label_key, receivers))) == len(receivers):
        receivers = [loose.get(label_key(name), name) for name in receivers]
    names = max(senders, receivers, key=len)
    index = {name: i for i, name in enumerate(names)}
    if strangers := [name for name in senders + receivers if name not in index]:
        raise ValueError(
            f"the rows and columns of the matrix have different labels: {shown(strangers[0])} is "
            "on one side only; use the same ids for both"
        )
    if len(senders) != len(receivers):
        lacking = sorted(set(senders) ^ set(receivers))
        side = "row" if len(senders) < len(receivers) else "column"
        warnings.warn(
            f"the matrix has no {side} for {len(lacking)} node(s), such as {shown(lacking[0])}; "
            "those links are read as unheard",
            stacklevel=2,
        )
    return names, [index[name] for name in senders], [index[name] for name in receivers]
