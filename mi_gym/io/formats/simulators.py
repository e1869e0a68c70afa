"""Files of simulators and networkx's edge lists. Their scripts and commands are never run."""

import ast
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from mi_gym.io.links import read_links
from mi_gym.io.readings import Readings
from mi_gym.io.request import Request, quoted
from mi_gym.io.tables.table import Table, table_of, table_of_records
from mi_gym.io.tables.text import head

_NUMBER = r"[+-]?\d+\.?\d*(?:[eE][+-]?\d+)?"


def read_simulator(lines: Sequence[str], request: Request) -> Readings | Table | None:
    """Read a file in one of the formats below, which a line near its top gives away."""
    for number, line in head(lines):
        for mark, read in _FORMATS.items():
            if re.match(mark, line.strip()):
                request.leave_out("line", [n for n, _ in head(lines) if n < number])
                return read(lines, number, request)
    return None


def _statements(
    lines: Sequence[str], start: int, form: str, example: str
) -> Iterator[tuple[int, list[str]]]:
    """Yield the groups of ``form`` in each line from number ``start`` on, less comments."""
    pattern = re.compile(form)
    for number, line in enumerate(lines[start - 1 :], start):
        if match := pattern.fullmatch(statement := line.partition("#")[0].strip()):
            yield number, list(match.groups(""))
        elif statement:
            raise ValueError(f"line {number}: expected {example!r}, got {quoted(line)}")


def _tossim(lines: Sequence[str], start: int, request: Request) -> Readings:
    form = rf"(?i)gain\s+(\d+)\s+(\d+)\s+(\S+)|noise\s+(\d+)\s+({_NUMBER})(?:\s+\S+)?"
    rows = list(_statements(lines, start, form, "gain FROM TO DB, or noise NODE DBM VARIANCE"))
    floors = {cells[3]: float(cells[4]) for _, cells in rows if cells[3]}
    table = table_of(["src", "dst", "gain (dB)"], ((n, cells[:3]) for n, cells in rows if cells[0]))
    readings = read_links(table, request, list(floors))
    return replace(readings, noise_dbm=np.array([floors.get(n, math.nan) for n in readings.names]))


def _castalia(lines: Sequence[str], start: int, request: Request) -> Readings:
    form = r"(\d+)\s*>((?:\s*\d+\s*:[^:,]+,?)*+)"
    senders = list(_statements(lines, start, form, "SENDER>RECEIVER:DB,RECEIVER:DB"))
    losses = re.compile(r"(\d+)\s*:([^,]+)").findall
    rows = ((n, [sender, *loss]) for n, (sender, rest) in senders for loss in losses(rest))
    table = table_of(["src", "dst", "path loss (dB)"], rows)
    return read_links(table, request, [cells[0] for _, cells in senders])


def _edge_list(lines: Sequence[str], start: int, request: Request) -> Table:
    edges, form = [], r"(\S+)\s+(\S+)\s+(\{.*\})"
    for number, (a, b, values) in _statements(lines, start, form, "A B {'rssi': -60}"):
        values = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", values)  # NumPy prints np.float64(-60.0)
        try:
            edges.append({"source": a, "target": b} | ast.literal_eval(values))
        except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
            raise ValueError(f"line {number} must have plain values, such as -60") from None
    return table_of_records(edges, "edge")


def _tsplib(lines: Sequence[str], start: int, request: Request) -> Table:
    ends = (i for i in range(start, len(lines)) if re.match(r"\s*(?:EOF|\w+_SECTION)", lines[i]))
    form = rf"(\d+)\s+({_NUMBER})\s+({_NUMBER})(?:\s+({_NUMBER}))?"
    rows = list(_statements(lines[: next(ends, None)], start + 1, form, "ID X Y"))
    if not any(re.match(r"EDGE_WEIGHT_TYPE\W*GEO\b", line) for line in lines[:start]):
        return table_of(["id", "x", "y", "z"], rows)
    for _, cells in rows:  # 38 degrees and 24 minutes are written as 38.24
        parts = (math.modf(float(cell)) for cell in cells[1:3])
        cells[1:3] = [repr(degrees + minutes * 100 / 60) for minutes, degrees in parts]
    return table_of(["id", "latitude", "longitude", "z"], rows)


def _ns2(lines: Sequence[str], start: int, request: Request) -> Table:
    nodes: dict[str, dict[str, str]] = {}
    form = r"\$\w+\(\s*(\w+)\s*\)\s+set\s+([XYZ])_\s+([^;]+);?|(.+)"
    rows = list(_statements(lines, start, form, "$node_(ID) set X_ METRES"))
    for _, (node, axis, value, other) in rows:
        if not other:  # as in Tcl, the last value holds
            nodes.setdefault(node, {"id": node, "Y_m": ""})[f"{axis}_m"] = value
    request.leave_out("line", [number for number, cells in rows if cells[-1]])  # such as movements
    return table_of_records(list(nodes.values()), "node")


def _cooja(lines: Sequence[str], start: int, request: Request) -> Table:
    try:
        root = ElementTree.fromstring("\n".join(lines).lstrip())
    except ElementTree.ParseError as error:
        raise ValueError(f"it is not valid XML ({error}); look for a file cut short") from None
    if root.find("simulation/radiomedium/edge") is not None and request.layout != "positions":
        raise ValueError("its listed links are not read; to model links, pass `layout=positions`")
    motes = []
    for mote in root.iterfind("simulation//mote"):
        place = mote.find("interface_config/pos")  # newer files have <pos x="" y=""/>, older <x>
        given = {} if place is None else place.attrib
        cells = [given.get(t) or mote.findtext(f"interface_config/{t}", "") for t in ("id", *"xyz")]
        motes.append({k: c for k, c in zip(("id", "x_m", "y_m", "z_m"), cells, strict=True) if c})
    return table_of_records(motes, "mote")


_FORMATS: dict[str, Callable[..., Readings | Table]] = {
    r"(?i)(?:gain\s+\d+|noise)\s+\d+\s+[-\d]": _tossim,
    r"\d+\s*>\s*\d+\s*:": _castalia,
    r"[^#\s]\S*\s+\S+\s+\{(?:'.*)?\}$": _edge_list,
    r"(?:NODE_COORD|DISPLAY_DATA)_SECTION": _tsplib,
    r"\$\w+\(\s*\w+\s*\)\s+set\s+[XYZ]_": _ns2,
    r"(?:<\?xml[^>]*>)?<simconf": _cooja,
}
