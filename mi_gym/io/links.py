"""Link lists: one reading a row."""

import re
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from mi_gym.arguments import Indices
from mi_gym.io.readings import Readings, check_node_count, settle_units
from mi_gym.io.request import Request, listed, quoted
from mi_gym.io.tables.cells import check_marks, is_number, key, node_ids, read_numbers
from mi_gym.io.tables.table import Table
from mi_gym.io.vocabulary import POWERS, column_for, stated_units, units_in, words

_EITHER_WAY = re.compile("target|node2|nodeb")  # graph tools use these for undirected edges too
_TWO_WAY = re.compile(
    r"(?:undirected|mutual|bidirectional|both)(?::?(?:true|yes|1))?$|^directed:(?:false|no|0)"
)
_GROUP_ADDRESS = re.compile(
    r"(?:0x|!)?ff(?:[:.-]?ff)*|-[\d.]+|255|65535|4294967295|\*|\^?all|bcast|broadcast"
    r"|(?:\d+\.){3}255|2(?:2[4-9]|3\d)(?:\.\d+){3}|ff0\w::.*|(?:33:33|01:00:5e)(?::\w\w){3,4}"
)
# Rows of one link that differ in such a column are not samples of one quantity.
_OTHER_QUANTITY = re.compile(
    "(?:path|ray|tap|cluster|mpc|beam|antenna)(?:id|idx|index|no|number)?|.*band"
    "|(?:tx|transmit|output)(?:power|pwr|dbm)(?:dbm)?|power(?:level)?"
)


def read_links(
    table: Table, request: Request, nodes: Sequence[str] = (), first: bool = False
) -> Readings:
    """Read a table of links. ``nodes`` are listed apart from it, and may have to come ``first``."""
    source, destination = _ends(table, request)
    value = _value_column(table.names, {source, destination}, request)
    claims = units_in(table.titles)
    for name, cells in zip(table.names, table.columns, strict=True):
        if key(name) in ("unit", "units"):
            claims += [(table.where(cells.index(cell)), key(cell)) for cell in dict.fromkeys(cells)]
    if (units := settle_units(table.names[value], claims, request)) == "snr-linear":
        check_marks(table.cells(value), table.where, table.separator, request)
    values = table.numbers(value, request)
    table.leave_out(request, [source, destination, value])
    names, senders, receivers = _nodes(table, [source, destination], nodes, first, request)
    values[receivers < 0] = np.nan
    links = senders * len(names) + np.maximum(receivers, 0)
    _check_other_columns(table, links, np.flatnonzero(~np.isnan(values)), request)
    is_open = _EITHER_WAY.match(key(table.names[destination])) or any(
        "undirected" in words(line) for _, line in table.titles
    )
    label, directed = table.names[value], None if is_open else True
    return Readings("links", names, links, values, units, label, table.where, directed)


def _ends(table: Table, request: Request) -> tuple[int, int]:
    source, destination = (column_for(table.names, r, request) for r in ("source", "destination"))
    if source is not None and destination is not None:
        return source, destination
    node, neighbor = (column_for(table.names, role, request) or 0 for role in ("id", "neighbor"))
    if not request.symmetric:
        a, b = table.names[node], table.names[neighbor]
        ways = f"`columns=source={b},destination={a}`, `columns=source={a},destination={b}`"
        raise ValueError(f"say who sends in this table of neighbours: {ways} or `symmetric=True`")
    return neighbor, node


def _value_column(names: list[str], ends: set[int], request: Request) -> int:
    if (chosen := column_for(names, "value", request)) is not None:
        return chosen
    others = [i for i, name in enumerate(names) if i not in ends and name]
    wanted = {request.units} if request.units else {*POWERS} if request.noise_dbm else set()
    found = (
        [i for i in others if wanted.intersection(stated_units(names[i]))]
        or [i for i in others if stated_units(names[i])]
        or [i for i in others if key(names[i]) in ("value", "weight", "reading")]
        or others
    )
    if len(found) != 1:
        ways = " or ".join(f"`columns=value={names[i]}`" for i in found[:4]) or "add one"
        raise ValueError(f"say which of its {listed('column', names)} has the readings: {ways}")
    return found[0]


def _nodes(
    table: Table, ends: list[int], nodes: Sequence[str], first: bool, request: Request
) -> tuple[list[str], Indices, Indices]:
    """Return the names, and each row's sender and receiver. A broadcast address receives as -1."""
    cells = [""] * (2 * len(table.lines))
    cells[::2], cells[1::2] = map(table.cells, ends)
    spellings = dict.fromkeys([*nodes, *cells] if first else [*cells, *nodes])
    check_node_count(len(spellings) // 4)  # far more than stray spaces can account for
    ids = dict(zip(spellings, node_ids(spellings), strict=True))
    declared, names, alike = set(nodes), dict.fromkeys(ids.values()), dict[str, str]()
    real = {ids[cell] for cell in {*cells[::2], *nodes}} | ({"255"} if "254" in names else set())

    def at(cell: str) -> str:
        return f"{quoted(cell)} on {table.where(cells.index(cell) // 2)}" if cell in cells else cell

    for cell, name in ids.items():
        plain = " ".join(normalize("NFKC", name).casefold().split())
        other = alike.setdefault(plain.lstrip("0").rstrip("."), cell)
        if not name:
            raise ValueError(f"{at(cell)} is no node's id; fill it in, or remove the row")
        if ids[other] != name and not {cell, other} <= declared:
            raise ValueError(f"{at(other)} and {at(cell)} may be one node; spell each node one way")
        if name not in real and _GROUP_ADDRESS.fullmatch(name.lower()):
            if name.lower() in request.placeholders:
                names.pop(name, None)
            elif "none" not in request.placeholders:
                remedy = f"to skip its rows, pass `missing={name}`, and for a node, `missing=none`"
                raise ValueError(f"{at(cell)} looks like a broadcast address; {remedy}")
    check_node_count(len(names))
    is_sorted = not first and all(name.isdecimal() and len(name) < 99 for name in names)
    index = {name: i for i, name in enumerate(sorted(names, key=int) if is_sorted else names)}
    codes = {cell: index.get(name, -1) for cell, name in ids.items()}
    found = np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))
    return list(index), found[::2], found[1::2]


def _check_other_columns(table: Table, links: Indices, heard: Indices, request: Request) -> None:
    """Refuse a column that is left out, but would change the network."""
    for role, given in ("noise", request.noise_dbm), ("tx_power", request.tx_power_dbm):
        if given is not None and (column := column_for(table.names, role, request)) is not None:
            for row in np.flatnonzero(abs(table.numbers(column, request) - given) > 1e-6).tolist():
                raise ValueError(
                    f"{table.where(row)} has another {role} than `{role}_dbm`; pass the file's "
                    f"value, give each SNR as snr_db, or ignore the column with `columns={role}=`"
                )
    for name, cells in zip(table.names, table.columns, strict=True):
        is_about_direction = re.fullmatch(r"\w*(?:type|kind|direct\w+)", label := key(name))
        says = {f"{label}:{key(cell)}" for cell in set(cells)} if is_about_direction else ()
        if request.symmetric is None and any(map(_TWO_WAY.search, says)):
            raise ValueError(
                f"{quoted(name)} says that links serve both ways; pass `symmetric=True` if all do, "
                "or else add a row for each way back, and pass `symmetric=False`"
            )
        if request.repeats is None and (
            _OTHER_QUANTITY.fullmatch(label) or _are_bands(label, cells)
        ):
            seen: dict[int, int] = {}
            for row, link in zip(heard.tolist(), links[heard].tolist(), strict=True):
                if cells[other := seen.setdefault(link, row)] != cells[row]:
                    raise ValueError(
                        f"{table.where(other)} and {table.where(row)} give one link with different "
                        f"{quoted(name)}; keep the rows of one band or power, add the powers of "
                        "its paths with `repeats=sum`, or average in dB with `repeats=mean`"
                    )


def _are_bands(label: str, cells: list[str]) -> bool:
    """Whether these are frequencies over a tenth apart, which the channels of one band are not."""
    tuned = filter(is_number, set(cells)) if re.search("freq|[gm]hz$", label) else ()
    hertz = read_numbers(list(tuned), str, Request())
    return len(hertz) > 0 and hertz.max() > 1.1 * hertz.min()
