"""What the readers hand on: a table with roles, and then the readings of links."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mi_gym._arguments import Floats
from mi_gym._sizes import MAX_NODES
from mi_gym.io.account import Account, option
from mi_gym.io.options import Options
from mi_gym.io.tables.cells import key
from mi_gym.io.tables.rows import Row
from mi_gym.io.vocabulary import find_roles, no_roles, stated_units, words

_SETTINGS = {
    "noise_dbm": re.compile(r"(?:mean|avg|rx)?noise(?:floor|level|power)?(?:db[mw]?)?"),
    "tx_power_dbm": re.compile(
        r"(?:(?:tx|transmit|transmission)(?:power|pwr)|ptx)(?:db[mw]?|m?w)?"
    ),
}
_SPREADS = {"std", "stddev", "stdev", "sd", "var", "variance", "min", "max", "count"}
_LINK_LISTS = {"links", "edges", "adjacency", "neighbors", "neighbours"}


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

    def unused(self, used: Iterable[int | None]) -> list[int | str]:
        """Return the names of the other columns; for one that has none, its number from 1."""
        taken = set(used)
        return [name or i + 1 for i, name in enumerate(self.header) if i not in taken]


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


def leave_out_names(
    kind: str, names: Iterable[int | str], options: Options, account: Account, remedy: str = ""
) -> None:
    """Account for unused columns, keys or variables, and warn of those that bear on the links.

    ``remedy`` says how to use one that holds readings. Without it, the user chose among them.
    """
    doubts: dict[str, list[int | str]] = {}
    for name in names:
        doubts.setdefault(_doubt(str(name), options, remedy), []).append(name)
    for warning, items in doubts.items():
        account.leave_out(kind, items, warning)


def _doubt(name: str, options: Options, remedy: str) -> str:
    for setting, pattern in _SETTINGS.items():
        if pattern.fullmatch(key(name)):
            doubt = f"one value serves the whole network, and is given with {option(setting)}"
            return doubt * (getattr(options, setting) is None)
    if key(name) in ("unit", "units") and options.units is None:
        return f"give the unit with {option('units')}, or in a name, as in rssi_dbm or x_km"
    parts = set(words(name))
    is_reading = stated_units(name) or (any(map(stated_units, parts)) and not parts & _SPREADS)
    return remedy if is_reading or key(name) in _LINK_LISTS else ""


def check_node_count(count: int) -> None:
    """Refuse more nodes than a network may have."""
    if count > MAX_NODES:
        raise ValueError(f"it has more than the limit of {MAX_NODES} nodes; keep a part of them")
