"""Link lists: one reading a row."""

import re
from array import array
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from mi_gym._sizes import MAX_NODES
from mi_gym.io.notes import Notes, listed, option, quoted
from mi_gym.io.options import Options
from mi_gym.io.readings import Readings, Table, check_node_count
from mi_gym.io.tables.cells import is_blank, is_number, key, node_name, whole_number_ids
from mi_gym.io.unused_columns import leave_out_unused, warn_of_other_ends
from mi_gym.io.vocabulary import POWERS, has_role, is_two_way, stated_units, states_direction, words

_SAMPLE = 10_000  # the rows by which the other columns are judged


def read_links(table: Table, options: Options, notes: Notes) -> Readings:
    """Read a table with a source, a destination and a reading in each row."""
    rows = iter(table.rows)
    head = list(islice(rows, _SAMPLE))
    direction = _direction_column(table, [cells for _, cells in head])
    column = _value_column(table, direction, options)
    source, destination = table.roles["source"], table.roles["destination"]
    label = table.header[column]
    unused = table.unused([source, destination, column, direction], head)
    remedy = f"{quoted(label)} is read; choose with {option('columns')}, as in value=NAME"
    leave_out_unused(table.kind, unused, options, notes, remedy * ("value" not in table.roles))
    warn_of_other_ends(table, [cells for _, cells in head], unused, options, notes)
    numbers = options.numbers(table.place, table.delimiter)
    spellings: dict[str, int] = {}
    ends, lines, values = array("i"), array("i"), array("d")
    directions = []
    for line, cells in chain(head, rows):
        ends.append(spellings.setdefault(cells[source], len(spellings)))
        ends.append(spellings.setdefault(cells[destination], len(spellings)))
        values.append(numbers.read(cells[column], line))
        lines.append(line)
        if direction is not None:
            directions.append(cells[direction])
        if len(spellings) > 4 * MAX_NODES:  # far more than stray spaces can account for
            check_node_count(len(spellings))
    numbers.finish()
    if not lines:
        raise ValueError("there are no rows under the header")

    def where(row: int) -> str:
        return f"{table.place} {lines[row]}"

    pairs, readings = np.array(ends).reshape(-1, 2), np.array(values)
    first_rows = np.unique(pairs, return_index=True)[1] // 2
    ids = _ids([*spellings, *table.nodes])
    ids, listed_ids = ids[: len(spellings)], ids[len(spellings) :]
    names = list(filter(None, dict.fromkeys(listed_ids * table.keeps_order + ids + listed_ids)))
    names = names if table.keeps_order else _in_order(names)
    check_node_count(len(names))
    _warn_of_lookalikes(ids, [where(row) for row in first_rows], notes)
    index = {name: i for i, name in enumerate(names)}
    pairs = np.array([index.get(name, -1) for name in ids], dtype=np.int32)[pairs]
    nameless = (pairs < 0).any(axis=1)
    if (orphans := nameless & ~np.isnan(readings)).any():
        raise ValueError(
            f"{where(int(orphans.argmax()))} has a reading but lacks its source or destination; "
            "fill in the id, or remove the row"
        )
    links = np.where(nameless, 0, pairs[:, 0] * len(names) + pairs[:, 1])
    if numbers.unit not in label.lower():
        label = f"{label} ({numbers.unit})"
    directed, two_way = _is_directed(table, options, notes), None
    if direction is not None:
        says = {cell: bool(is_two_way(table.header[direction], cell)) for cell in set(directions)}
        two_way = np.array([says[cell] for cell in directions])
        directed = table.directed is not False
    points = table.points if len(names) == len(listed_ids) else None
    found = Readings("links", names, links, readings, label, where, directed=directed)
    return replace(found, positions=points, two_way=two_way, unused=unused)


def _direction_column(table: Table, head: list[list[str]]) -> int | None:
    """Return the column that says of each link whether it is directed, if there is one."""
    for i, name in enumerate(table.header):
        cells = () if i in table.roles.values() else {cells[i] for cells in head}
        if any(is_two_way(name, cell) is not None for cell in cells):
            return i
    return None


def _is_directed(table: Table, options: Options, notes: Notes) -> bool | None:
    """Whether the file's settings, title or names say that links are one-way; None if unsaid."""
    source, destination = (table.header[table.roles[end]] for end in ("source", "destination"))
    if table.directed is False:
        return False
    is_chosen = options.chosen_columns.keys() & {"source", "destination"} or options.symmetric
    if has_role(source, "neighbor") and has_role(destination, "id") and not is_chosen:
        notes.warn(
            f"each reading is taken as what {quoted(destination)} hears from {quoted(source)}; "
            f"confirm that with {option('columns')} as source={source},destination={destination}, "
            "or swap the two"
        )
        return True
    if table.directed or table.is_guessed:
        return table.directed
    titles = (word for _, line in notes.titles for word in words(line))
    return (states_direction(destination) and not any(is_two_way(w, True) for w in titles)) or None


def _value_column(table: Table, direction: int | None, options: Options) -> int:
    """Return the column that holds the readings."""
    header, roles = table.header, table.roles
    if "value" in roles:
        return roles["value"]
    taken = {*roles.values(), direction}
    others = [i for i, label in enumerate(header) if i not in taken and label.strip()]
    known = [i for i in others if stated_units(header[i])]
    hinted = [options.units] if options.units else POWERS * (options.noise_dbm is not None)
    candidates = (
        next(filter(None, ([i for i in known if u in stated_units(header[i])] for u in hinted)), [])
        or known
        or [i for i in others if key(header[i]) in ("value", "weight", "reading")]
        or others
    )
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise ValueError(
            f"the links have no {table.kind} of readings, such as rssi_dbm or gain_db, but only "
            f"the {listed(table.kind, header)}; add one, or put its name in line with the others"
        )
    raise ValueError(
        f"the readings may be in any of the {listed(table.kind, [header[i] for i in candidates])}; "
        f"choose one with {option('columns')}, as in value={header[candidates[0]]}"
    )


def _ids(spellings: list[str]) -> list[str]:
    """Return the id that each spelling stands for, or "" for none."""
    ids = list(map(node_name, spellings))
    if all(is_number(name) or is_blank(name) for name in ids):  # among words, NA is a name too
        ids = ["" if is_blank(name) else name for name in ids]
        if 2 * sum(name.startswith("-") for name in ids) > len(ids):
            raise ValueError(
                f"the node ids ({quoted(min(filter(None, ids)))}, ...) look like readings; "
                "check that each column stands under its name"
            )
    given = [name for name in ids if name]
    plain = dict(zip(given, whole_number_ids(given), strict=True))
    return [plain.get(name, "") for name in ids]


def _in_order(names: list[str]) -> list[str]:
    """Sort ids that are all whole numbers; leave others as they first appear."""
    if all(re.fullmatch(r"\d{1,100}([.,]0+)?", name) for name in names):
        return sorted(names, key=lambda name: int(re.split("[.,]", name)[0]))
    return names


def _warn_of_lookalikes(ids: list[str], places: list[str], notes: Notes) -> None:
    first: dict[str, tuple[str, str]] = {}
    for name, place in zip(ids, places, strict=True):
        other, other_place = first.setdefault(name.casefold().lstrip("0"), (name, place))
        if name != other and name and other:
            notes.warn(
                f"{quoted(other)} ({other_place}) and {quoted(name)} ({place}) differ only in "
                "letter case or leading zeros, and are read as two nodes; spell one node one way"
            )
            return
