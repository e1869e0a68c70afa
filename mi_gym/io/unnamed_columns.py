"""Tables without a header: tell a list of links or positions from a small matrix."""

from collections.abc import Iterable, Sequence

from mi_gym.io.account import Account, option
from mi_gym.io.matrix_labels import count_up
from mi_gym.io.options import Options
from mi_gym.io.tables.cells import is_blank, is_number, is_word, whole_number_ids
from mi_gym.io.tables.text import extent

LIST_WIDTH = 4  # id, x, y, z

_LINKS = ["source", "destination", "value"]


def numbers_a_list(head: list[list[str]], options: Options) -> bool:
    """Whether the first row is pandas' ``0,1,2`` over the columns of a list, not of a matrix."""
    indexed = not head[0][0]
    top, *rows = (row[indexed:] or [""] for row in head)
    if options.wants_matrix or top != list(map(str, range(max(2, len(top))))) or not rows:
        return False
    # Where each column holds other whole numbers, the row may as well be a node or a link.
    is_data = not indexed and all(any(map(str.isdecimal, c)) for c in zip(*rows, strict=False))
    diagonal = {"".join(row[i : i + 1]) for i, row in enumerate(rows[: len(top)])}
    is_matrix = all(map(is_blank, diagonal)) or (options.units and len(diagonal) == 1)
    is_list = len(top) <= LIST_WIDTH and (len(rows) > len(top) or is_word(rows[0][0]))
    fits = not is_data and max(map(extent, rows)) <= len(top)
    return fits and bool(options.header or options.layout or (is_list and not is_matrix))


def name_columns(
    sample: Iterable[Sequence[str]], options: Options, account: Account, *, indexed: bool = False
) -> list[str] | None:
    """Return names for the columns, given the first rows; or None if they are a matrix's.

    If the rows are ``indexed``, their first cell is a row number that the user need not name.
    """
    rows = [row[indexed:] for row in sample if any(row[indexed:])] or [["0"]]
    width = max(map(extent, rows))
    names = options.header or _guess(rows, width, options)
    if names and not options.header and not (options.layout and names in (_LINKS, ["x", "y"])):
        account.warn(
            f"there is no header, so the columns are read as {','.join(names)}; "
            f"confirm or change that with {option('columns')}"
        )
    if names and list(rows[0]) == list(map(str, range(width))):
        account.warn("the first row counts from 0, and is read as data; if a header, remove it")
    return names and [""] * (indexed and len(names) <= width) + names


def _guess(rows: Sequence[Sequence[str]], width: int, options: Options) -> list[str] | None:
    if options.wants_matrix or (options.layout is None and not 2 <= width <= LIST_WIDTH):
        return None
    first, second = ([[*row, ""][i] for row in rows] for i in (0, 1))
    ends = width == 3 and all(map(_could_be_ids, (first, second)))
    named = _could_be_ids(first) and len(set(first)) == len(first)
    named = named and (count_up(first) or not any(map(is_number, first)))
    axes = (["id"] * (width == 4 or (width == 3 and named)) + ["x", "y", "z"])[: max(width, 2)]
    if options.layout == "positions":
        return axes
    if options.layout == "links" or (ends and not any(map(is_number, second))):
        return _LINKS
    measured = options.units or (options.noise_dbm is not None and options.tx_power_dbm is None)
    could_be_list = ends or not (measured or len(rows) == width)
    if abs(len(rows) - width) <= 1 and not (could_be_list and _is_uneven(rows, width)):
        return None
    # Links join ids that turn up at both ends; units, too, say that the numbers are readings.
    if ends and measured and set(first) & set(second) and first != second and len(rows) > width:
        return _LINKS
    if not ends and options.units:
        return None
    fractional = not _could_be_ids(first) and width < 4
    is_chain = len(set(second) - set(first)) <= 1 and all(map(str.__ne__, first, second))
    if not options.units and (width == 2 or fractional or (named and not is_chain)):
        return axes
    raise ValueError(
        f"there is no header, and rows such as {list(rows[0])} can be read in several ways; name "
        f"all {width} columns with {option('columns')}, as in id,x,y or x,y,z or src,dst,rssi_dbm, "
        f"with any word for one to leave out; or pass {option('layout', 'matrix')}"
    )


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
