"""TOSSIM's ``gain SOURCE DESTINATION DB`` and ``noise NODE DBM VARIANCE`` lines."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mi_gym.io.account import Account, shown
from mi_gym.io.links import read_links
from mi_gym.io.options import Options
from mi_gym.io.readings import Readings, Table
from mi_gym.io.tables.cells import is_number, node_name, whole_number_ids
from mi_gym.io.tables.rows import Row
from mi_gym.io.tables.text import HEAD, Line, is_comment

_MARK = re.compile(r'[\s"]*(?:gain|noise)["\s;,]', re.IGNORECASE)
_ROLES = {"source": 0, "destination": 1, "value": 2}


def read(lines: list[Line], options: Options, account: Account) -> Readings | None:
    """Read a gain file, if it is one. Its radios send at 0 dBm, and each has its noise floor."""
    marked = (_cells(line) for _, line in lines[:HEAD] if _MARK.match(line))
    if not any(len(cells) == 4 and is_number(cells[1]) and is_number(cells[3]) for cells in marked):
        return None
    noise_rows: list[Row] = []
    nodes: list[str] = []  # read_links looks at them only after the last row

    def gains() -> Iterator[Row]:
        for number, cells in _rows(lines, account):
            if cells[0].lower() == "noise":
                noise_rows.append((number, cells))
                nodes.append(node_name(cells[1]))
            else:
                yield number, [*cells, ""][1:4]

    table = Table(["source", "destination", "gain (dB)"], _ROLES, gains(), nodes=nodes)
    readings = read_links(table, options, account)
    latest = dict(zip(whole_number_ids(nodes), noise_rows, strict=True))
    used = {number for number, _ in latest.values() if options.noise_dbm is None}
    account.leave_out("line", [number for number, _ in noise_rows if number not in used])
    account.leave_out("column", ["noise variance"] * any(len(row) > 3 for _, row in noise_rows))
    numbers = options.numbers("line", None)
    floors = {name: numbers.read(cells[2], number) for name, (number, cells) in latest.items()}
    noise = np.array([floors.get(name, math.nan) for name in readings.names]) if floors else None
    return replace(readings, noise_dbm=noise, tx_power_dbm=0.0)


def _rows(lines: list[Line], account: Account) -> Iterator[Row]:
    started = False
    for number, line in lines:
        if not (cells := _cells(line)):
            continue
        kind = cells[0].lower()
        fits = kind in ("gain", "noise") and len(cells) in (3, 4)
        fits = fits and (kind == "noise" or not cells[2].startswith("-"))  # a node left out
        if not started and not is_comment(line):  # else it is a title
            numbers = sum(map(is_number, cells)) + (kind in ("gain", "noise"))
            started = numbers >= 2 and (fits or cells[-1].startswith("-"))
        if started and fits:
            yield number, cells
        elif not started or is_comment(line):
            account.leave_out("line", [number])
        else:
            raise ValueError(
                f"line {number}: expected 'gain SOURCE DESTINATION DB' or "
                f"'noise NODE DBM VARIANCE', got {shown(line)}"
            )


def _cells(line: str) -> list[str]:
    words = line.replace('"', " ").replace(";", " ").split()
    if (words and "," in words[0]) or (len(words) > 1 and words[1].startswith(",")):
        return " ".join(words).replace(",", " ").split()
    return words
