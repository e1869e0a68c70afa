"""Link lists: one reading a row. k7 traces are such lists, under a line of JSON."""

import dataclasses
import math
import re
import warnings
from array import array
from collections.abc import Iterator

import numpy as np

from mi_gym.io.headers import Table
from mi_gym.io.options import Options
from mi_gym.io.readings import Readings, check_node_count, whole_number_ids
from mi_gym.io.tables.cells import Numbers, is_blank, is_number, node_name, shown
from mi_gym.io.tables.text import HEAD, Row, filled, is_comment
from mi_gym.io.vocabulary import value_column
from mi_gym.network import MAX_NODES

_TOSSIM_LINE = re.compile(r'[\s"]*(?:gain|noise)["\s;,]', re.IGNORECASE)


def read_links(table: Table, options: Options) -> Readings:
    """Read a table with a source, a destination and a reading in each row."""
    column = value_column(table.header, table.roles, options)
    source, destination = table.roles["source"], table.roles["destination"]
    numbers = Numbers(options, table.place, table.delimiter)
    spellings: dict[str, int] = {}
    ends, lines, values = array("i"), array("i"), array("d")
    for line, cells in table.rows:
        ends.append(spellings.setdefault(cells[source], len(spellings)))
        ends.append(spellings.setdefault(cells[destination], len(spellings)))
        values.append(numbers.read(cells[column], line))
        lines.append(line)
        if len(spellings) > 4 * MAX_NODES:  # far more than stray spaces can account for
            check_node_count(len(spellings))
    numbers.finish()
    if not lines:
        raise ValueError("there are no rows under the header")

    def where(row: int) -> str:
        return f"{table.place} {lines[row]}"

    pairs, readings = np.array(ends).reshape(-1, 2), np.array(values)
    first_rows = np.unique(pairs, return_index=True)[1] // 2
    ids = _ids(list(spellings))
    names = _in_order([name for name in dict.fromkeys(ids) if name])
    check_node_count(len(names))
    _warn_of_lookalikes(ids, [where(row) for row in first_rows])
    index = {name: i for i, name in enumerate(names)}
    pairs = np.array([index.get(name, -1) for name in ids], dtype=np.int32)[pairs]
    nameless = (pairs < 0).any(axis=1)
    if (orphans := nameless & ~np.isnan(readings)).any():
        raise ValueError(
            f"{where(int(orphans.argmax()))} has a reading but lacks its source or destination; "
            "fill in the id, or remove the row"
        )
    links = np.where(nameless, 0, pairs[:, 0] * len(names) + pairs[:, 1])
    label = table.header[column]
    if numbers.unit not in label.lower():
        label = f"{label} ({numbers.unit})"
    return Readings("links", names, links, readings, label, where)


def _ids(spellings: list[str]) -> list[str]:
    """Return the id that each spelling stands for, or "" for none."""
    ids = list(map(node_name, spellings))
    if all(is_number(name) or is_blank(name) for name in ids):  # among words, NA is a name too
        ids = ["" if is_blank(name) else name for name in ids]
        if 2 * sum(name.startswith("-") for name in ids) > len(ids):
            raise ValueError(
                f"the node ids ({shown(min(filter(None, ids)))}, ...) look like readings; "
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


def _warn_of_lookalikes(ids: list[str], places: list[str]) -> None:
    first: dict[str, tuple[str, str]] = {}
    for name, place in zip(ids, places, strict=True):
        other, other_place = first.setdefault(name.casefold().lstrip("0"), (name, place))
        if name != other and name and other:
            warnings.warn(
                f"{shown(other)} ({other_place}) and {shown(name)} ({place}) differ only in letter "
                "case or leading zeros, and are read as two nodes; spell one node one way",
                stacklevel=2,
            )
            return


def is_tossim(lines: list[str]) -> bool:
    """Whether these are TOSSIM's ``gain SOURCE DESTINATION DB`` and ``noise NODE DBM`` lines."""
    marked = (_tossim_cells(line) for _, line in filled(lines[:HEAD]) if _TOSSIM_LINE.match(line))
    return any(len(cells) == 4 and is_number(cells[1]) and is_number(cells[3]) for cells in marked)


def read_tossim(lines: list[str], options: Options) -> Readings:
    """Read a TOSSIM gain file. Its radios send at 0 dBm, and each has its own noise floor."""
    noise_rows: list[Row] = []

    def rows() -> Iterator[Row]:
        started = False
        for number, line in filled(lines):
            cells = _tossim_cells(line)
            if not cells or is_comment(line):
                continue
            kind = cells[0].lower()
            fits = kind in ("gain", "noise") and len(cells) in (3, 4)
            fits = fits and (kind == "noise" or not cells[2].startswith("-"))  # a node left out
            is_data = sum(map(is_number, cells)) >= (1 if kind in ("gain", "noise") else 2)
            is_data = is_data and (fits or cells[-1].startswith("-"))
            if not started and not is_data:
                continue  # a title
            started = True
            if not fits:
                raise ValueError(
                    f"line {number}: expected 'gain SOURCE DESTINATION DB' or "
                    f"'noise NODE DBM VARIANCE', got {shown(line)}"
                )
            if kind == "noise":
                noise_rows.append((number, cells))
            else:
                yield number, [*cells, ""][1:4]

    roles = {"source": 0, "destination": 1, "value": 2}
    readings = read_links(Table(["source", "destination", "gain (dB)"], roles, rows()), options)
    numbers = Numbers(options)
    nodes = whole_number_ids([node_name(cells[1]) for _, cells in noise_rows])
    levels = [numbers.read(cells[2], number) for number, cells in noise_rows]
    floors = dict(zip(nodes, levels, strict=True))
    noise = np.array([floors.get(name, math.nan) for name in readings.names]) if floors else None
    return dataclasses.replace(readings, noise_dbm=noise, tx_power_dbm=0.0)


def _tossim_cells(line: str) -> list[str]:
    words = line.replace('"', " ").replace(";", " ").split()
    if (words and "," in words[0]) or (len(words) > 1 and words[1].startswith(",")):
        return " ".join(words).replace(",", " ").split()
    return words
