"""Tables without a header: tell a list of links or positions from a small matrix."""

import warnings
from collections.abc import Iterable, Sequence

from mi_gym.io.grids import unknown_table
from mi_gym.io.headers import Table
from mi_gym.io.matrices import count_up
from mi_gym.io.options import Options, option
from mi_gym.io.readings import whole_number_ids
from mi_gym.io.tables.cells import is_blank, is_number
from mi_gym.io.tables.text import Row
from mi_gym.io.vocabulary import find_roles

_LINKS = ["source", "destination", "value"]


def list_header(rows: Sequence[Sequence[str]], options: Options) -> list[str] | None:
    """Return names for the columns, given the first rows; or None if they are a matrix's."""
    if options.header is not None:
        return options.header
    if options.chosen_columns:
        raise unknown_table(list(rows[0]), options)
    rows = [row for row in rows if any(row)]
    width = max(max(i for i, cell in enumerate(row, 1) if cell) for row in rows)
    if options.wants_matrix or (options.layout is None and not 2 <= width <= 4):
        return None
    first, second = ([[*row, ""][i] for row in rows] for i in (0, 1))
    ends = width == 3 and all(map(_could_be_ids, (first, second)))
    if options.layout == "links":
        return _LINKS
    named = _could_be_ids(first) and len(set(first)) == len(first)
    named = named and (count_up(first) or not any(map(is_number, first)))
    axes = ["id"] * (width == 4 or (width == 3 and named)) + ["x", "y", "z"]
    if options.layout == "positions":
        return _assumed(axes[:width]) if width > 2 else axes[:2]
    if ends and not any(map(is_number, second)):
        return _assumed(_LINKS)
    measured = options.units or (options.noise_dbm is not None and options.tx_power_dbm is None)
    if abs(len(rows) - width) <= 1:
        could_be_list = ends or not (measured or len(rows) == width)
        if not (could_be_list and _is_uneven(rows, width)):
            return None
    # Links join ids that turn up at both ends; units, too, say that the numbers are readings.
    if ends and measured and set(first) & set(second) and first != second and len(rows) > width:
        return _assumed(_LINKS)
    if not ends and options.units:
        return None
    fractional = not _could_be_ids(first) and width < 4
    if not options.units and (width == 2 or fractional or (named and not _is_chain(first, second))):
        return _assumed(axes[:width])
    raise ValueError(
        f"there is no header, and rows such as {list(rows[0])} can be read in several ways; name "
        f"the columns with {option('columns')}, as in id,x,y or x,y,z or src,dst,rssi_dbm, "
        f"or pass {option('layout', 'matrix')}"
    )


def named_table(
    header: list[str], rows: Iterable[Row], options: Options, place: str, delimiter: str | None
) -> Table:
    """Return the table of rows whose columns are now known."""
    roles = find_roles(header, options)
    if roles is None:
        raise unknown_table(header, options)
    return Table(header, roles, rows, place, delimiter)


def _could_be_ids(cells: list[str]) -> bool:
    """Whether the cells are all words or all whole numbers."""
    if any(map(is_blank, cells)):
        return False
    whole = all(name.isdecimal() for name in whole_number_ids([*cells, "0"]))
    return whole or not any(map(is_number, cells))


def _is_uneven(rows: Sequence[Sequence[str]], width: int) -> bool:
    """Whether the diagonal varies, which a matrix's does not, with or without labels."""
    if len(rows) > width and not count_up(rows[0][:width]):
        return True
    body, shift = rows[len(rows) > width :], int(len(rows) < width)
    return len({[*row, *[""] * width][i + shift] for i, row in enumerate(body)}) > 1


def _is_chain(first: list[str], second: list[str]) -> bool:
    """Whether the second column might as well be each node's neighbour."""
    return len(set(second) - set(first)) <= 1 and all(map(str.__ne__, first, second))


def _assumed(header: list[str]) -> list[str]:
    warnings.warn(
        f"there is no header, so the columns are read as {','.join(header)}; "
        f"confirm or change that with {option('columns')}",
        stacklevel=2,
    )
    return header
