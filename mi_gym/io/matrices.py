"""Matrices in text: the row sends, the column hears, and a blank is an unheard link."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.io.notes import Notes, name_all, option, quoted
from mi_gym.io.options import Options
from mi_gym.io.readings import Readings, check_node_count
from mi_gym.io.tables.cells import is_blank, is_number, is_word, key, node_name, whole_number_ids
from mi_gym.io.tables.rows import TOTALS, without_totals
from mi_gym.io.tables.text import SAMPLE, SPACES, Line, used_width
from mi_gym.io.vocabulary import SAVE_AS_CSV, corner_says, no_roles, stated_units, title_says


@dataclass(frozen=True)
class Block:
    """Lines of numbers, cut on demand so that a large matrix is never held as strings.

    ``header`` is the line of labels or names above them, if there is one.
    """

    header: Line | None
    body: list[Line]
    delimiter: str
    cut: Callable[[str], list[str]]


def matrix_readings(
    matrix: Floats, names: Sequence[str], label: str, where: Callable[[int, int], str]
) -> Readings:
    """Return the entries of a square matrix that are off its diagonal and not NaN."""
    present = ~np.isnan(matrix)
    np.fill_diagonal(present, False)
    links = np.flatnonzero(present).astype(np.int32)

    def locate(index: int) -> str:
        return where(*divmod(int(links[index]), len(names)))

    return Readings("matrix", names, links, matrix[present], label, locate)


def leave_out_diagonal(cells: dict[str, str], options: Options, notes: Notes) -> None:
    """Record each node's entry on the diagonal, unless it is blank or zero."""
    held = {name: cell for name, cell in cells.items() if is_number(cell) and cell.strip("-0.,")}
    values = set()
    for cell in held.values():
        with suppress(ValueError):  # it is not read, so it need not be well formed
            values.add(options.numbers("line", None).read(cell, 0))
    warning = (
        "they differ, as readings do; check that it is a matrix, and lacks no row or column. Row i "
        "and column i are read as one node: if they are two radios, list the links under "
        "src,dst with an id for each radio, and if not, empty the diagonal"
    )
    readings = set(filter(math.isfinite, values)).difference(options.placeholders)
    notes.leave_out("diagonal cell", held, warning * (len(readings) > 1))


def read_matrix(block: Block, options: Options, notes: Notes) -> Readings:
    """Read a matrix with labels on its rows, its columns, both or neither."""
    top = block.cut(block.header[1]) if block.header else []
    top = top[: used_width(top)]
    side = rows_name(block.cut(block.body[0][1]), top) if len(block.body) > 1 else ""
    block = replace(block, body=block.body[bool(side) :])
    body, firsts, widths, used = _measure(block, notes)
    named = list(filter(is_word, firsts))
    labelled = 2 * len(named) > len(firsts) and len(set(named)) > 1
    shared = set(map(label_key, top)) & set(map(label_key, firsts)) - {""}
    starts = (cell for _, line in body[:SAMPLE] for cell in [*block.cut(line), ""][:2])
    has_ends = all(is_word(cell) and cell.casefold() not in options.placeholders for cell in starts)
    if has_ends and len(top) != used <= min(widths) and not (shared or options.wants_matrix):
        raise ValueError(
            f"line {body[0][0]}, {quoted(body[0][1])}, starts a list of links, whose header is "
            f"missing or has names with spaces in them; {name_all(used)}"
        )
    first = block.cut(body[0][1])
    if top:
        labelled = labelled or not top[0] or 2 * len(shared) > min(len(top) - 1, len(firsts))
        is_list = top[0] and not shared if labelled else len(top) != len(firsts)
        # No node is called rssi, and the columns of a matrix have no roles to choose.
        measured = not shared and any(len(name) > 2 and stated_units(name) for name in top[1:])
        has_roles = options.chosen_columns or measured
        if (is_list or has_roles) and not options.wants_matrix and not any(map(is_number, top)):
            raise no_roles(top, options)
        if block.header and block.delimiter == SPACES and not (labelled or are_consecutive(top)):
            notes.warn(f"line {block.header[0]} is read as the nodes' names; if a title, remove it")
    elif are_consecutive(firsts) and used == len(body) + 1:
        labelled = True
    elif not labelled and are_consecutive(first) and len(body) == len(first) + 1:
        top, body, firsts, widths = first, body[1:], firsts[1:], widths[1:]
    corner = ""
    if top and labelled and (label_key(top[0]) not in shared or len(top) == used):
        corner, top = top[0], top[1:]
    while len(top) > 2 - labelled and _is_extra(block, top, firsts, labelled, notes):
        top, used = top[:-1], min(used, len(top) - 1 + labelled)
    size = len(top) or len(body)
    _check_shape(body, widths, used, size + labelled, square=not (top and labelled) and size)
    check_node_count(max(size, len(body)))
    try:
        senders = _labels(firsts, "row") if labelled else []
        receivers = _labels(top, "column") if top else senders or [str(i) for i in range(size)]
        names, rows, columns = _match(senders or receivers, receivers, notes)
    except ValueError as error:
        raise ValueError(
            f"lines {(block.header or body[0])[0]} to {body[-1][0]}: {error}"
        ) from None

    numbers = options.numbers("line", block.delimiter)
    matrix = np.full((len(names), len(names)), np.nan)
    first_nan, diagonal, targets = None, {}, np.array(columns)
    for (number, line), row in zip(body, rows, strict=True):
        cells = block.cut(line)[labelled : size + labelled]
        if row in columns:
            own = columns.index(row)
            diagonal[names[row]], cells[own] = cells[own], ""
        matrix[row, targets] = [numbers.read(cell, number) for cell in cells]
        if first_nan is None and "nan" in line.lower() and "nan" in map(str.lower, cells):
            first_nan = f"line {number}"
    numbers.finish()
    leave_out_diagonal(diagonal, options, notes)
    lines = {row: number for (number, _), row in zip(body, rows, strict=True)}
    corner = "\\".join(filter(None, (side, corner)))
    flipped, label = corner_says(corner)
    flipped = _rows_receive(flipped, corner, notes)

    def where(sender: int, receiver: int) -> str:
        row, column = (receiver, sender) if flipped else (sender, receiver)
        return f"line {lines[row]}, column {quoted(names[column])}"

    label = label if stated_units(label) else f"{label} {numbers.unit}".strip()
    readings = matrix_readings(matrix.T if flipped else matrix, names, label, where)
    return replace(readings, first_nan=first_nan, directed=None if flipped is None else True)


def _rows_receive(by_corner: bool | None, corner: str, notes: Notes) -> bool | None:
    """Whether the corner, or else a title or comment, says that the rows receive."""
    flipped, stated_by = by_corner, quoted(corner)
    for number, line in notes.titles:
        said = title_says(line)
        if flipped is None and len(said) == 1:
            flipped, stated_by = said.pop(), f"line {number}"
        elif said and flipped not in said:
            notes.warn(
                f"line {number} speaks of who sends, and the rows are read as "
                f"{'receivers' if flipped else 'senders'}; if they are not, or to confirm it, let "
                "the corner cell or that line say only 'rows: senders' or 'rows: receivers'"
            )
    if flipped is not None:
        notes.details.append(f"rows {'receive' if flipped else 'send'}, by {stated_by}")
    return flipped


def _is_extra(
    block: Block, top: list[str], firsts: list[str], labelled: bool, notes: Notes
) -> bool:
    """Whether the last column holds totals or remarks; if so, record it."""
    if key(top[-1]) in TOTALS and top[-1] not in firsts:
        notes.leave_out("column", top[-1:], "it holds totals; if that is a node, rename it")
        return True
    if not labelled or len(top) <= len(firsts):
        return False
    cells = [cell for _, line in block.body for cell in block.cut(line)[len(top) : len(top) + 1]]
    is_text = any(map(is_word, cells)) and not any(map(is_number, cells))
    notes.leave_out("column", top[-1:] * is_text)
    return is_text


def _measure(block: Block, notes: Notes) -> tuple[list[Line], list[str], list[int], int]:
    """Return the rows that count, their first cells and widths, and the last column in use."""
    rows = []
    for line in without_totals(block.body, block.cut, notes):
        cells = block.cut(line[1]) or [""]
        rows.append((line, cells[0], len(cells), used_width(cells)))
    # A row of bare separators is a node that nobody hears only if the matrix needs it to be square.
    while len(rows) > rows[0][2] and not rows[-1][3]:
        rows.pop()
    if len(rows) != rows[0][2] or block.header:
        rows = [row for row in rows if row[3]]
    body = [row[0] for row in rows]
    if block.delimiter == SPACES and not block.header and body[-1][0] - body[0][0] >= len(body):
        notes.warn(
            f"empty lines between lines {body[0][0]} and {body[-1][0]} are left out; if one is the "
            "row of a node that nobody hears, write NA in its cells"
        )
    return body, [row[1] for row in rows], [row[2] for row in rows], max(row[3] for row in rows)


def _check_shape(body: list[Line], widths: list[int], used: int, width: int, square: int) -> None:
    usual = Counter(widths).most_common(1)[0][0]
    if min(widths) >= width >= used and square in (0, len(body)):
        return
    for (number, line), count in zip(body, widths, strict=True):
        if count != usual:
            raise ValueError(
                f"line {number} has {count} cells, but other rows have {usual} (it is "
                f"{quoted(line)}); separate all cells alike, and in a matrix, write NA for each "
                f"unheard link; name a list's columns with {option('columns')}; if it is neither, "
                f"{SAVE_AS_CSV}"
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
        raise ValueError(
            f"{count} {side}s of the matrix are labelled {quoted(label)}; give each node one {side}"
            f", or if the rows are links, name their columns with {option('columns')}"
        )
    return labels


def _match(
    senders: list[str], receivers: list[str], notes: Notes
) -> tuple[list[str], list[int], list[int]]:
    """Return all nodes, and the node of each row and each column."""
    loose = {label_key(name): name for name in senders}
    if len(loose) == len(senders) and len(set(map(label_key, receivers))) == len(receivers):
        receivers = [loose.get(label_key(name), name) for name in receivers]
    names = max(senders, receivers, key=len)
    index = {name: i for i, name in enumerate(names)}
    if unmatched := [name for name in senders + receivers if name not in index]:
        raise ValueError(
            f"the rows and columns of the matrix have different labels: {quoted(unmatched[0])} is "
            f"on one side only; use the same ids for both, or if it is no matrix, {SAVE_AS_CSV}"
        )
    if len(senders) != len(receivers):
        lacking = sorted(set(senders) ^ set(receivers))
        side = "row" if len(senders) < len(receivers) else "column"
        notes.warn(
            f"the matrix has no {side} for {len(lacking)} node(s), such as {quoted(lacking[0])}; "
            "those links are read as unheard"
        )
    return names, [index[name] for name in senders], [index[name] for name in receivers]


def label_key(label: str) -> str:
    """Return what must agree between a row's label and its column's. R writes 1 as X1 or V1."""
    name = whole_number_ids([node_name(label), "0"])[0]
    return re.sub(r"^[xv](?=\d+$)", "", name.casefold().replace("_", " "))


def are_consecutive(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    ids = list(map(label_key, whole_number_ids(cells)))
    return any(ids == [str(i + first) for i in range(len(ids))] for first in (0, 1))


def rows_name(cells: list[str], top: list[str]) -> str:
    """Return the name of a matrix's rows, if pandas gave it this row, under the labels ``top``."""
    is_alone = bool(top and cells) and is_word(cells[0]) and not any(cells[1:])
    is_alone = is_alone and bool(top[0] or corner_says(cells[0])[0] is not None)
    return cells[0] if is_alone and label_key(cells[0]) not in map(label_key, top) else ""


def labelled_start(head: list[list[str]], options: Options) -> int:
    """Return the row after the one whose cells are the labels of the rows below it, or 0."""
    for start, cells in enumerate(head[:-2], 1):
        labels = [cell for cell in cells[1:] if cell]
        if not labels or any(is_number(c) and not label_key(c).isdecimal() for c in labels):
            continue
        below = [row for row in head[start:] if any(row)]
        below = below[len(below) > 1 and bool(rows_name(below[0], cells)) :]
        shared = set(map(label_key, cells)) & {label_key(row[0]) for row in below} - {""}
        if len(shared) <= max(1, min(len(labels), len(below)) / 2):
            continue
        if label_key(below[0][0]) not in shared:
            continue
        if len({row[0] for row in below}) < len(below):
            break  # ids repeat, as in a list of links
        certain = options.layout == "labelled-matrix" or not all(map(is_number, labels))
        if certain or _numbers_are_labels(cells, labels, below, options):
            return start
    return 0


def _numbers_are_labels(
    cells: list[str], labels: list[str], below: list[list[str]], options: Options
) -> bool:
    """Tell labels from the first row and column of a symmetric matrix, which also agree."""
    corner, firsts = cells[0], [row[0] for row in below]
    if len(set(labels)) < len(labels):
        return False
    no_corner = label_key(corner) == label_key(firsts[0]) and len(cells) < max(map(len, below))
    values = list(filter(is_number, {cell for row in below[:SAMPLE] for cell in row[1:]}))
    signs = {value[0].replace("\N{MINUS SIGN}", "-") for value in values}
    if is_word(corner) or no_corner or signs - {"0"} == {"-"}:
        return True
    repeated = corner == firsts[0] and set(map(label_key, firsts)) <= set(map(label_key, labels))
    if options.layout == "matrix" or (is_number(corner) and not repeated):
        return False
    counts = are_consecutive(
        sorted(filter(is_number, cells), key=lambda cell: int(label_key(cell)))
    )
    if counts or is_number(corner):
        return counts
    diagonal = [row[i] for i, row in enumerate(below, 1) if i < len(row)]
    if not all(map(is_blank, diagonal)) or not all(map(str.isdecimal, values)):
        return True
    raise ValueError(
        f"the first row and column ({', '.join(labels[:3])}, ...) may be node ids or readings; "
        f"pass {option('layout', 'labelled-matrix')} or {option('layout', 'matrix')}"
    )
