"""What the readers hand on: a table with roles, and then the readings of links."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mi_gym._sizes import MAX_NODES
from mi_gym.arguments import Floats
from mi_gym.io.options import Options
from mi_gym.io.tables.rows import Row
from mi_gym.io.vocabulary import find_roles, no_roles

Column = tuple[int | str, list[str]]  # a name, or a number from 1 if it has none; and cells


@dataclass(frozen=True)
class Table:
    """Links or positions, one to a row, still as text.

    Attributes:
        header: the name of each column.
        roles: the column of the source, of x, and so on.
        rows: numbered rows as wide as the header. They can be read once.
        place: what messages call a row.
        kind: what messages call a column.
        delimiter: what separated the cells, if they come from text.
        directed: whether links are one-way, if the file says.
        is_guessed: whether the header is a guess, and so states no direction.
        nodes: nodes that the file lists apart from its links.
        keeps_order: whether those are to keep their order, and come first.
        points: their positions, for pictures.
        count: how many nodes the file says that it has.
    """

    header: list[str]
    roles: dict[str, int]
    rows: Iterable[Row]
    place: str = "line"
    kind: str = "column"
    delimiter: str | None = None
    directed: bool | None = None
    is_guessed: bool = False
    nodes: Sequence[str] = ()
    keeps_order: bool = False
    points: Floats | None = None
    count: int | None = None

    @property
    def layout(self) -> str:
        return "links" if "source" in self.roles else "positions"

    def unused(self, used: Iterable[int | None], rows: Sequence[Row]) -> list[Column]:
        """Return the other columns, with their cells in ``rows``."""
        others = sorted(set(range(len(self.header))).difference(used))
        return [(self.header[i] or i + 1, [cells[i] for _, cells in rows]) for i in others]


@dataclass(frozen=True)
class Readings:
    """Numbers measured on links, still in the file's units.

    Attributes:
        layout: ``"links"`` or ``"matrix"``.
        names: the nodes.
        links: for each reading, ``sender * len(names) + receiver``.
        values: the readings; NaN where a row has none.
        label: what the file calls them, if anything.
        where: names the place in the file of the reading with a given index.
        first_nan: where a matrix first has NaN, as opposed to a blank.
        directed: whether links are one-way, if the file says.
        noise_dbm: each node's noise floor, if the file gives them.
        tx_power_dbm: the transmit power, if the format fixes it.
        positions: for pictures, if the file has them too.
        two_way: which readings serve both directions, if the file says so of each.
        unused: the other columns of a link list, as far as its first rows.
    """

    layout: str
    names: Sequence[str]
    links: NDArray[np.integer]
    values: Floats
    label: str
    where: Callable[[int], str]
    first_nan: str | None = None
    directed: bool | None = None
    noise_dbm: Floats | None = None
    tx_power_dbm: float | None = None
    positions: Floats | None = None
    two_way: NDArray[np.bool_] | None = None
    unused: Sequence[Column] = ()


def named_table(
    header: list[str], rows: Iterable[Row], options: Options, place: str, kind: str = "column"
) -> Table:
    """Return the table whose roles the header gives, or say what the header lacks."""
    roles = find_roles(header, options)
    if roles is None:
        raise no_roles(header, options, kind)
    return Table(header, roles, rows, place, kind)


def placed_nodes(rows: Sequence[Row], place: str) -> Table:
    """Return a simulator's rows of id, x, y and z in metres, where a height of 0 may be empty."""
    header = ["id", "x (m)", "y (m)", "z (m)"][: 3 + any(cells[3] for _, cells in rows)]
    rows = [(number, [*cells[:3], cells[3] or "0"][: len(header)]) for number, cells in rows]
    return named_table(header, rows, Options(), place)


def check_node_count(count: int, remedy: str = "keep a part of them") -> None:
    """Refuse more nodes than a network may have."""
    if count > MAX_NODES:
        raise ValueError(f"it has more than the limit of {MAX_NODES} nodes; {remedy}")
