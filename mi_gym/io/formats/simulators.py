"""Files of testbeds and simulators. Their scripts and commands are never run.

Each reader of text returns None for lines that are not in its format.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from mi_gym.io.links import read_links
from mi_gym.io.notes import Notes, quoted
from mi_gym.io.options import Options
from mi_gym.io.readings import Readings, Table, check_node_count, placed_nodes
from mi_gym.io.tables.cells import is_number, node_name, whole_number_ids
from mi_gym.io.tables.rows import Row
from mi_gym.io.tables.text import HEAD, Line, is_comment

_TOSSIM_LINE = re.compile(r'[\s"]*(?:gain|noise)["\s;,]', re.IGNORECASE)
_LINK_ROLES = {"source": 0, "destination": 1, "value": 2}

_CASTALIA_LINE = re.compile(r"\s*\d+\s*>\s*\d+\s*:")
_CASTALIA_SENDER = re.compile(r"\s*(\d+)\s*>(.*)")
_CASTALIA_LOSS = re.compile(r"\s*(\d+)\s*:([^:]*)")

_K7_NODE_COUNT = re.compile(r'\s*\{.*"node_count"\s*:\s*(\d{1,9})\b')

_TSPLIB_MARK = re.compile(r"\s*(?:NODE_COORD|DISPLAY_DATA|EDGE_WEIGHT|EDGE_DATA)_SECTION")
_TSPLIB_SECTION = re.compile(r"\s*([A-Z_]+_SECTION|EOF)\s*:?\s*")
_TSPLIB_SETTING = re.compile(r"\s*(DIMENSION|EDGE_WEIGHT_TYPE)\s*:?\s*(\w+)\s*")
_TSPLIB_STRAIGHT = ("EUC_2D", "EUC_3D", "CEIL_2D", "GEO")

_NS2_SET = re.compile(r"\s*\$\w+\(\s*(\w+)\s*\)\s+set\s+([XYZ])_\s+([^;]+?)\s*(?:;\s*(?:#.*)?)?")
_NS2_PLACING = re.compile(r"[^#]*(?:setdest|set\s+[XYZ]_)")

_COOJA_TAGS = ("simulation", "mote", "motetype", "interface_config", "pos", "id", "x", "y", "z")
_COOJA_LEVELS = (
    "*",
    "simulation/*",
    "simulation/motetype/*",
    "simulation//mote/*",
    "simulation//mote/*/*",
)


def read_tossim(lines: list[Line], options: Options, notes: Notes) -> Readings | None:
    """Read TOSSIM's ``gain`` and ``noise`` lines. Radios send at 0 dBm, each with its own floor."""
    marked = (_tossim_cells(line) for _, line in lines[:HEAD] if _TOSSIM_LINE.match(line))
    if not any(len(cells) == 4 and is_number(cells[1]) and is_number(cells[3]) for cells in marked):
        return None
    noise_rows: list[Row] = []
    nodes: list[str] = []  # read_links looks at them only after the last row

    def gains() -> Iterator[Row]:
        for number, cells in _tossim_rows(lines, notes):
            if cells[0].lower() == "noise":
                noise_rows.append((number, cells))
                nodes.append(node_name(cells[1]))
            else:
                yield number, [*cells, ""][1:4]

    table = Table(["source", "destination", "gain (dB)"], _LINK_ROLES, gains(), nodes=nodes)
    readings = read_links(table, options, notes)
    latest = dict(zip(whole_number_ids(nodes), noise_rows, strict=True))
    used = {number for number, _ in latest.values() if options.noise_dbm is None}
    notes.leave_out("line", [number for number, _ in noise_rows if number not in used])
    notes.leave_out("column", ["noise variance"] * any(len(row) > 3 for _, row in noise_rows))
    numbers = options.numbers("line", None)
    floors = {name: numbers.read(cells[2], number) for name, (number, cells) in latest.items()}
    noise = np.array([floors.get(name, math.nan) for name in readings.names]) if floors else None
    return replace(readings, noise_dbm=noise, tx_power_dbm=0.0)


def _tossim_rows(lines: list[Line], notes: Notes) -> Iterator[Row]:
    started = False
    for number, line in lines:
        if not (cells := _tossim_cells(line)):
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
            notes.leave_out("line", [number])
        else:
            raise ValueError(
                f"line {number}: expected 'gain SOURCE DESTINATION DB' or "
                f"'noise NODE DBM VARIANCE', got {quoted(line)}"
            )


def _tossim_cells(line: str) -> list[str]:
    words = line.replace('"', " ").replace(";", " ").split()
    if (words and "," in words[0]) or (len(words) > 1 and words[1].startswith(",")):
        return " ".join(words).replace(",", " ").split()
    return words


def read_castalia(lines: list[Line], options: Options, notes: Notes) -> Table | None:
    """Read Castalia's path-loss map: ``SENDER>RECEIVER:DB,...``, a line for each sender."""
    if not any(_CASTALIA_LINE.match(line) for _, line in lines[:HEAD]):
        return None
    nodes: list[str] = []  # a sender that nobody hears has a line, but no link

    def rows() -> Iterator[Row]:
        for number, line in lines:
            data = line.partition("#")[0]
            if not data.strip() or not (nodes or ">" in data):
                notes.leave_out("line", [number])
                continue
            sender = _CASTALIA_SENDER.fullmatch(data)
            parts = sender[2].split(",") if sender else []
            losses = [_CASTALIA_LOSS.fullmatch(part) for part in parts if part.strip()]
            if not sender or None in losses:
                raise ValueError(
                    f"line {number}: expected 'SENDER>RECEIVER:DB,RECEIVER:DB', got {quoted(line)}"
                )
            nodes.append(sender[1])
            yield from ((number, [sender[1], loss[1], loss[2]]) for loss in filter(None, losses))

    return Table(["sender", "receiver", "path loss (dB)"], _LINK_ROLES, rows(), nodes=nodes)


def with_k7_node_count(text: str, found: Table | Readings) -> Table | Readings:
    """Return what was found in ``text``, with the count of nodes in a k7 trace's line of JSON."""
    match = _K7_NODE_COUNT.match(text)
    return replace(found, count=int(match[1])) if match and isinstance(found, Table) else found


def read_tsplib(lines: list[Line], options: Options, notes: Notes) -> Table | None:
    """Read TSPLIB's ``KEY: VALUE`` lines, and the section that holds coordinates."""
    if not any(_TSPLIB_MARK.match(line) for _, line in lines[:HEAD]):
        return None
    sections: dict[str, list[Row]] = {"": []}
    settings, used, section = {}, set(), ""
    for number, line in lines:
        if match := _TSPLIB_SECTION.fullmatch(line):
            section = match[1]
            used.add(number)
        elif not section and (match := _TSPLIB_SETTING.fullmatch(line)):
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
    notes.leave_out("line", [number for number, _ in lines if number not in used])
    metric = settings.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    if metric not in _TSPLIB_STRAIGHT:
        notes.warn(f"its distances are of type {metric}, but straight lines are used instead")
    header = ["id", "latitude", "longitude"] if metric == "GEO" else ["id", "x", "y"]
    header += ["z"] * (len(rows[0][1]) > 3 and metric != "GEO")
    for number, cells in rows:
        if len(cells) != len(header):
            expected = " ".join(header).upper()
            raise ValueError(f"line {number}: expected '{expected}', got {quoted(' '.join(cells))}")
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


def read_ns2(lines: list[Line], options: Options, notes: Notes) -> Table | None:
    """Read where the nodes of an ns-2 scenario start: ``$node_(ID) set X_ METRES``."""
    if not any("$" in line and _NS2_SET.fullmatch(line) for _, line in lines[: 10 * HEAD]):
        return None
    nodes: dict[str, dict[str, tuple[int, str]]] = {}
    for number, line in lines:
        if match := _NS2_SET.fullmatch(line):
            nodes.setdefault(match[1], {})[match[2]] = number, match[3]  # as in Tcl, the last holds
            check_node_count(len(nodes))
    used = {number for axes in nodes.values() for number, _ in axes.values()}
    unused = [(number, _NS2_PLACING.match(line)) for number, line in lines if number not in used]
    notes.leave_out("line", [number for number, places in unused if not places])
    moves = "the network is static, with each node where its own 'set X_' and 'set Y_' put it"
    notes.leave_out("line", [number for number, places in unused if places], moves)
    rows = [
        (min(axes.values())[0], [name, *(axes[axis][1] if axis in axes else "" for axis in "XYZ")])
        for name, axes in nodes.items()
    ]
    return placed_nodes(rows, "line")


def read_cooja(root: Element, notes: Notes) -> Table:
    """Return the motes' ids and positions, in metres, from Cooja's ``<simconf>`` element."""
    rows = []
    for number, mote in enumerate(root.iterfind("simulation//mote"), 1):
        place = mote.find("interface_config/pos")  # newer files have <pos x="" y=""/>, older <x>
        given = {} if place is None else place.attrib
        cells = [given.get(t) or mote.findtext(f"interface_config/{t}", "") for t in ("id", *"xyz")]
        rows.append((number, [cell.strip() for cell in cells]))
    tags = (part.tag for level in _COOJA_LEVELS for part in root.iterfind(level))
    notes.leave_out("element", dict.fromkeys(tag for tag in tags if tag not in _COOJA_TAGS))
    if edges := root.findall("simulation/radiomedium/edge"):
        notes.warn(
            f"the {len(edges)} link(s) of its radio medium are left out, and links are modelled "
            "from the positions; to use them, save them as CSV with the header src,dst,rssi_dbm"
        )
    return placed_nodes(rows, "mote")
