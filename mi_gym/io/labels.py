"""Recognise a matrix by the labels that its rows and columns share."""

import re

from mi_gym.io.options import Options, option
from mi_gym.io.readings import whole_number_ids
from mi_gym.io.tables.cells import is_blank, is_number, node_name

_SAMPLE = 20


def label_key(label: str) -> str:
    """Return what must agree between a row's label and its column's. R writes 1 as X1 or V1."""
    name = whole_number_ids([node_name(label), "0"])[0]
    return re.sub(r"^[xv](?=\d+$)", "", name.casefold().replace("_", " "))


def labelled_start(head: list[list[str]], options: Options) -> int | None:
    """Return the row after the one whose cells are the labels of the rows below it."""
    if options.layout not in (None, "matrix", "labelled-matrix"):
        return None
    for start, cells in enumerate(head[:-2], 1):
        below = [row for row in head[start:] if any(row)]
        labels = [cell for cell in cells[1:] if cell]
        if not labels or any(
            is_number(cell) and not label_key(cell).isdecimal() for cell in labels
        ):
            continue
        shared = set(map(label_key, cells)) & {label_key(row[0]) for row in below} - {""}
        if len(shared) < 2 or 2 * len(shared) <= min(len(labels), len(below)):
            continue
        if label_key(below[0][0]) not in shared:
            continue
        if options.layout == "labelled-matrix" or not all(map(is_number, labels)):
            return start
        if _numbers_are_labels(cells, labels, below, options):
            return start
    return None


def _numbers_are_labels(
    cells: list[str], labels: list[str], below: list[list[str]], options: Options
) -> bool:
    """Tell labels from the first row and column of a symmetric matrix, which also agree."""
    firsts = [row[0] for row in below]
    if len(set(labels)) < len(labels) or len(set(firsts)) < len(firsts):
        return False
    if not is_blank(cells[0]) and not is_number(cells[0]):
        return True
    if label_key(cells[0]) == label_key(firsts[0]) and len(cells) < max(map(len, below)):
        return True  # the corner is left out
    values = [cell for row in below[:_SAMPLE] for cell in row[1:] if is_number(cell)]
    if any(value.startswith(("-", "\N{MINUS SIGN}")) for value in values) and all(
        value.startswith(("-", "\N{MINUS SIGN}", "0")) for value in values
    ):
        return True
    if is_number(cells[0]) and not set(map(label_key, firsts)) <= set(map(label_key, labels)):
        return False
    if options.layout == "matrix" or (is_number(cells[0]) and cells[0] != firsts[0]):
        return False
    counts = sorted(int(label_key(cell)) for cell in cells if is_number(cell))
    if counts[0] <= 1 and counts == list(range(counts[0], counts[0] + len(counts))):
        return True
    if is_number(cells[0]):
        return False
    diagonal = [row[i] for i, row in enumerate(below, 1) if i < len(row)]
    if not all(map(is_blank, diagonal)) or not all(map(str.isdecimal, values)):
        return True
    raise ValueError(
        f"the first row and column ({', '.join(labels[:3])}, ...) may be node ids or readings; "
        f"pass {option('layout', 'labelled-matrix')} or {option('layout', 'matrix')}"
    )
