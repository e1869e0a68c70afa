"""Square matrices of readings, in which a blank is an unheard link."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.io.readings import Readings, check_node_count, settle_units
from mi_gym.io.request import Request, quoted
from mi_gym.io.tables import text
from mi_gym.io.tables.cells import check_marks, is_number, is_word, node_ids, read_numbers
from mi_gym.io.tables.table import TOTALS, Accepts
from mi_gym.io.tables.text import ABSENT, COMMENT, SEPARATORS, SPACES, Header, Line
from mi_gym.io.vocabulary import NO_HEADER, role_of, stated_units, units_in, words

_SIDES = {"source": "senders", "destination": "receivers"}


def matrix_readings(
    matrix: Floats, names: Sequence[str], corner: str, titles: Sequence[Line], request: Request
) -> Readings:
    """Return the entries off the diagonal. ``corner`` may say what they are, and who sends."""
    size, own = len(names), matrix.diagonal()
    request.leave_out("diagonal cell", compress(names, abs(own) > 0))
    if len(set(own[np.isfinite(own) & (own != 0)])) > 1 and request.layout is None:
        raise ValueError(
            "its diagonal holds different readings. If it is a list, name its `columns`; if a row "
            "and its column are two radios, list the links; if they are one, pass `layout=matrix`"
        )
    stated, label = _corner_says(corner)
    units = settle_units(label, units_in(titles), request)
    if stated and request.rows not in (None, stated):
        raise ValueError(f"by {quoted(corner)} the rows are {stated}; correct that, or `rows`")
    if rows := stated or request.rows:
        request.details.append(f"rows are {rows}")
    elif not (request.symmetric or np.array_equal(matrix, matrix.T, equal_nan=True)):
        remedy = "pass `rows=senders` or `rows=receivers`, or for two-way links, `symmetric=True`"
        raise ValueError(f"the matrix is not symmetric, and does not say who sends; {remedy}")
    matrix = matrix.T if rows == "receivers" else matrix
    links = np.flatnonzero(~np.isnan(matrix) & ~np.eye(size, dtype=bool))

    def where(i: int) -> str:
        return f"from {quoted(names[links[i] // size])} to {quoted(names[links[i] % size])}"

    return Readings("matrix", names, links, matrix.ravel()[links], units, label, where)


def _corner_says(corner: str) -> tuple[str | None, str]:
    """Return what the rows are, if a name such as ``rx\\tx`` says so, and its other words."""
    sides, rest = [], []
    for word in words(corner):
        if found := [
            side for role, side in _SIDES.items() if role_of(word.removesuffix("s"), role)
        ]:
            sides += found
        elif not (role_of(word, "id") or word in ("by", "row", "rows")):
            rest.append(word)
    if stated_units(corner) or not sides or re.search("[↓←]|col", corner.lower()):
        return None, corner
    # One side alone may be that of the columns, as in "sender →", or be part of another name.
    is_doubtful = re.search("[>→]", corner) or (rest and not stated_units("".join(rest)))
    return None if len(sides) == 1 and is_doubtful else sides[0], " ".join(rest)


def find_labels(top: list[Line], is_header: Accepts, request: Request) -> Header | None:
    """Return the line whose cells are the labels of the rows below it, if there is one."""
    for start, (number, line) in enumerate(top[:20], 1):
        for mark in (mark for mark in SEPARATORS if mark in line):
            cells = text.split(line.rstrip(mark), mark)
            if any(is_number(cell) and not _key(cell).isdecimal() for cell in cells[1:]):
                break  # these are readings
            below = [text.split(row, mark) for _, row in top[start : start + 4]]
            shared = {_key(row[0]) for row in below if row}.intersection(map(_key, cells)) - {""}
            if len(shared) < max(2, len(below) - 1):
                if mark != SPACES and is_header(cells):
                    return None
                continue
            at = next(i for i, cell in enumerate(cells) if _key(cell) in shared)
            if mark != SPACES and (at or len(cells) == len(below[0])):  # spaces may split a corner
                at = 1
            corner, labels = " ".join(cells[:at]), cells[at:]
            is_numeric = at and not any(map(is_word, cells))
            if is_numeric and not _are_labels(corner, labels, below[0], request):
                return None
            return Header(number, [corner, *labels], mark, line)
    return None


def _are_labels(corner: str, numbers: list[str], row: list[str], request: Request) -> bool:
    """Tell labels from the first row and column of a symmetric matrix, which agree too."""
    if request.layout is not None:
        return request.layout == "labelled-matrix"
    if not corner and any(is_number(cell) and not cell.isdecimal() for cell in row[1:]):
        return True  # the readings are of another kind than these whole numbers
    counts = list(map(str, range(len(numbers) + 1)))
    if (are_counts := node_ids(numbers) in (counts[:-1], counts[1:])) == is_number(corner):
        remedy = "pass `layout=labelled-matrix` or `layout=matrix`"
        raise ValueError(f"its first row and column may hold node ids or readings; {remedy}")
    return are_counts


def read_matrix(lines: Sequence[str], header: Header | None, request: Request) -> Readings:
    """Read a matrix under the labels in ``header``, or else one whose rows have no labels."""
    top = text.head(lines)
    header = header or _first_numbers(top, request)
    check_node_count(len(header.names) - bool(header.line))
    titles = [line for line in top if line[0] <= header.number and line[1] != header.line]
    labels, rows = list[str](), list[Floats]()
    for number, cells in text.rows(lines, header, titles):
        if cells[-1] == ABSENT:
            raise ValueError(
                f"line {number} is short; separate all cells alike, and write NA in gaps"
            )
        check_node_count(len(rows) + 1)
        labels.append(cells.pop(0) if header.line else str(len(rows)))
        rows.append(read_numbers(cells, where := f"line {number}".format, request))
        if "snr-linear" in (request.units, *stated_units(header.names[0])[:1]):
            check_marks(cells, where, header.separator, request)
    request.leave_out("line", [number for number, _ in titles])
    if header.line:
        matrix = np.array(rows)[:, _columns_of(labels, header.names[1:])]
        return matrix_readings(matrix, node_ids(labels), header.names[0], titles, request)
    if len(rows) != len(header.names):
        raise ValueError(
            f"its {len(rows)} rows of {len(header.names)} are no square matrix, and {NO_HEADER}"
        )
    has_names = titles and header.separator != SPACES  # between spaces, words are a title
    above = text.split(titles[-1][1], header.separator) if has_names else []
    names = node_ids(above) if len(above) == len(rows) and all(map(is_word, above)) else labels
    return matrix_readings(np.array(rows), names, "", titles, request)


def _first_numbers(top: list[Line], request: Request) -> Header:
    for number, line in (item for item in top if not COMMENT.match(item[1])):
        for mark in SEPARATORS:
            cells = text.split(line.casefold(), mark)
            if len(cells) > 1 and not any(map(is_word, set(cells) - {*request.placeholders})):
                return Header(number - 1, [""] * len(cells), mark)
    raise ValueError(f"it starts with {quoted(top[0][1]) if top else 'nothing'}, and {NO_HEADER}")


def _columns_of(rows: list[str], columns: list[str]) -> list[int]:
    """Return the column of each row's node."""
    sides = [{_key(label): i for i, label in enumerate(labels)} for labels in (rows, columns)]
    for labels, own, other in zip((rows, columns), sides, sides[::-1], strict=True):
        for i, label in enumerate(labels):
            if own[_key(label)] != i or _key(label) not in other or TOTALS.fullmatch(label):
                remedy = "give each node one row and one column, and remove totals and remarks"
                raise ValueError(f"the matrix has a spare row or column, {quoted(label)}; {remedy}")
    return [sides[1][name] for name in sides[0]]


def _key(label: str) -> str:
    """Return what must agree between a row's label and its column's. R writes 1 as X1 or V1."""
    return re.sub(r"^[xv](?=\d+$)", "", node_ids([label])[0].casefold())
