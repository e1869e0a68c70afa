"""Recognise a matrix by the labels that its rows and columns share."""

import re
from collections.abc import Sequence

from mi_gym.io.account import option
from mi_gym.io.options import Options
from mi_gym.io.tables.cells import is_blank, is_number, is_word, node_name, whole_number_ids
from mi_gym.io.vocabulary import corner_says

_SAMPLE = 20


def label_key(label: str) -> str:
    """Return what must agree between a row's label and its column's. R writes 1 as X1 or V1."""
    name = whole_number_ids([node_name(label), "0"])[0]
    return re.sub(r"^[xv](?=\d+$)", "", name.casefold().replace("_", " "))


def count_up(cells: Sequence[str]) -> bool:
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
    values = list(filter(is_number, {cell for row in below[:_SAMPLE] for cell in row[1:]}))
    signs = {value[0].replace("\N{MINUS SIGN}", "-") for value in values}
    if is_word(corner) or no_corner or signs - {"0"} == {"-"}:
        return True
    repeated = corner == firsts[0] and set(map(label_key, firsts)) <= set(map(label_key, labels))
    if options.layout == "matrix" or (is_number(corner) and not repeated):
        return False
    counts = count_up(sorted(filter(is_number, cells), key=lambda cell: int(label_key(cell))))
    if counts or is_number(corner):
        return counts
    diagonal = [row[i] for i, row in enumerate(below, 1) if i < len(row)]
    if not all(map(is_blank, diagonal)) or not all(map(str.isdecimal, values)):
        return True
    raise ValueError(
        f"the first row and column ({', '.join(labels[:3])}, ...) may be node ids or readings; "
        f"pass {option('layout', 'labelled-matrix')} or {option('layout', 'matrix')}"
    )
