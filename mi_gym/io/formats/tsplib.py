"""TSPLIB files: ``KEY: VALUE`` lines, then sections, of which one holds coordinates."""

import math
import re

from mi_gym.io.account import Account, shown
from mi_gym.io.options import Options
from mi_gym.io.readings import Table
from mi_gym.io.tables.rows import Row
from mi_gym.io.tables.text import HEAD, Line

_MARK = re.compile(r"\s*(?:NODE_COORD|DISPLAY_DATA|EDGE_WEIGHT|EDGE_DATA)_SECTION")
_SECTION = re.compile(r"\s*([A-Z_]+_SECTION|EOF)\s*:?\s*")
_SETTING = re.compile(r"\s*(DIMENSION|EDGE_WEIGHT_TYPE)\s*:?\s*(\w+)\s*")
_STRAIGHT = ("EUC_2D", "EUC_3D", "CEIL_2D", "GEO")


def read(lines: list[Line], options: Options, account: Account) -> Table | None:
    """Read the nodes' coordinates, if the lines are in TSPLIB's format."""
    if not any(_MARK.match(line) for _, line in lines[:HEAD]):
        return None
    sections: dict[str, list[Row]] = {"": []}
    settings, used, section = {}, set(), ""
    for number, line in lines:
        if match := _SECTION.fullmatch(line):
            section = match[1]
            used.add(number)
        elif not section and (match := _SETTING.fullmatch(line)):
            settings[match[1]] = match[2]
            used.add(number)
        elif not line.lstrip().startswith("#"):
            sections.setdefault(section, []).append((number, line.split()))
    rows = sections.get("NODE_COORD_SECTION") or sections.get("DISPLAY_DATA_SECTION")
    if not rows:
        raise ValueError(
            "it is a TSPLIB file without coordinates; a NODE_COORD_SECTION is needed, since a "
            "table of distances is not read"
        )
    used.update(number for number, _ in rows)
    account.leave_out("line", [number for number, _ in lines if number not in used])
    metric = settings.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    if metric not in _STRAIGHT:
        account.warn(f"its distances are of type {metric}, but straight lines are used instead")
    header = ["id", "latitude", "longitude"] if metric == "GEO" else ["id", "x", "y"]
    header += ["z"] * (len(rows[0][1]) > 3 and metric != "GEO")
    for number, cells in rows:
        if len(cells) != len(header):
            expected = " ".join(header).upper()
            raise ValueError(f"line {number}: expected '{expected}', got {shown(' '.join(cells))}")
    if metric == "GEO":
        numbers = options.numbers("line", None, readings=False)
        rows = [(n, [row[0], *(_degrees(numbers.read(c, n)) for c in row[1:])]) for n, row in rows]
    size = settings.get("DIMENSION", "")
    roles = {role: i for i, role in enumerate(header)}
    return Table(header, roles, rows, count=int(size) if size.isdecimal() else None)


def _degrees(value: float) -> str:
    """TSPLIB writes 38 degrees and 24 minutes as 38.24."""
    minutes, degrees = math.modf(value)
    return repr(degrees + minutes * 100 / 60)
