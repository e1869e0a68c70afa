"""Graphs: node-link JSON, GraphML, GML, edge lists and networkx's own objects."""

import ast
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from mi_gym.io.formats.records import Record, columns_of, edge_record, nested_links, node_record
from mi_gym.io.notes import Notes, listed, option, quoted
from mi_gym.io.options import Options
from mi_gym.io.positions import read_positions
from mi_gym.io.radio import build
from mi_gym.io.readings import Table, check_node_count, named_table
from mi_gym.io.tables.cells import key
from mi_gym.io.tables.decoding import library
from mi_gym.io.tables.text import SAMPLE, Line, is_comment
from mi_gym.io.unused_columns import leave_out_unused
from mi_gym.io.vocabulary import all_roles, find_roles, no_roles, stated_units

_INDEX = ("index", "idx")
_GML_START = re.compile(r'(?:\s*+(?:#.*|\w+ +(?:"[^"]*"|[\d.]+)))*+\s*graph\s*\[')
_GML_BARE_EXPONENT = re.compile(r'("[^"]*")|(?<=\s)([+-]?\d+)(?=[eE][+-]?\d)')

_EDGE_LINE = re.compile(r"[^{]+[\s,;]\{(?:'.*)?\}\s*")
_EDGE_ENDS = re.compile(r"\s*(\([^()]*\)|[^\s,;]+)[\s,;]+(\([^()]*\)|[^\s,;]+)[\s,;]+")
_NUMPY = re.compile(r"np\.\w+\(([^()]*)\)")  # NumPy 2 prints -60.0 as np.float64(-60.0)
_NOT_FINITE = re.compile(r"(?<=': )-?(?:nan|inf)(?=[,}])")


def read_graph(
    lists: Mapping[str, Sequence[Record]],
    directed: bool | None,
    options: Options,
    notes: Notes,
    *,
    keeps_order: bool = False,
) -> Table:
    """Return the best of the named lists: measured links, else positions, else any links."""
    tables = {name: _table(records, options) for name, records in lists.items()}
    if not any(table.roles for table in tables.values()):
        lists = {name: nested_links(records, options) or records for name, records in lists.items()}
        tables = {name: _table(records, options) for name, records in lists.items()}
    preferences = {name: _preference(table, options) for name, table in tables.items()}
    best, *others = sorted(tables, key=preferences.__getitem__, reverse=True)
    table = tables[best]
    if not preferences[best]:
        error = no_roles(table.header, options, "key")
        first = next(iter(lists[best]), {})
        if nested := [name for name, value in first.items() if _is_nested(value)]:
            flat = f"the lists within lists under the {listed('key', nested)} are not read"
            raise ValueError(f"{flat}, so give a record one position or one link; {error}")
        raise error
    if others and preferences[others[0]] == preferences[best]:
        raise ValueError(f"the {listed('list', [best, others[0]])} are of one kind; join them")
    if "source" not in table.roles:
        links = [name for name in others if "source" in all_roles(tables[name].header, options)]
        remedy = (
            f"links are modelled from the positions; for the listed ones, pass {option('units')} "
            f"or {option('layout', 'links')}, or else confirm {option('layout', 'positions')}"
        )
        notes.leave_out("key", links, remedy * (options.layout is None))
        notes.leave_out("key", [name for name in others if name not in links])
        return table
    table = replace(table, directed=directed, keeps_order=keeps_order)
    nodes = next(
        (n for n in others if key(n) in ("nodes", "vertices") or preferences[n] == 2), None
    )
    notes.leave_out("key", [name for name in others if name != nodes])
    return table if nodes is None else _with_nodes(table, tables[nodes], options, notes)


def _table(records: Sequence[Record], options: Options) -> Table:
    """Return the records as a table, whose roles are empty if it holds no network."""
    header, rows = columns_of(records)
    return Table(header, find_roles(header, options) or {}, enumerate(rows, 1), "record", "key")


def _is_nested(value: object) -> bool:
    return isinstance(value, list) and len(value) > 1 and all(isinstance(v, list) for v in value)


def _preference(table: Table, options: Options) -> int:
    if "source" not in table.roles:
        return 2 * bool(table.roles)
    measured = options.units or "value" in table.roles or any(map(stated_units, table.header))
    return 3 if measured else 1


def _with_nodes(links: Table, nodes: Table, options: Options, notes: Notes) -> Table:
    """Add the listed nodes to the links, so that one without a link stays in the network."""
    links, rows = replace(links, rows=list(links.rows)), list(nodes.rows)
    check_node_count(len(rows))
    ends = {row[links.roles[end]] for _, row in links.rows for end in ("source", "destination")}
    columns = [[cells[i] for _, cells in rows] for i in range(len(nodes.header))]
    column = all_roles(nodes.header, options).get("id")
    ids = [""] * len(rows) if column is None else columns[column]
    if ends.isdisjoint(filter(None, ids)):  # the links count the nodes from 0, or use another key
        counts = [(i, cells) for i, cells in enumerate(columns) if nodes.header[i] in _INDEX]
        counts_or_keys = [*counts, (None, [str(i) for i in range(len(rows))]), *enumerate(columns)]
        matches = ((i, cells) for i, cells in counts_or_keys if ends <= set(cells))
        own = column, ids
        column, ids = next(matches, (None, [""] * len(rows)))
        is_count = (column is None or column in dict(counts)) and len(set(ids) - {""}) == len(rows)
        if is_count and len(set(own[1]) - {""}) == len(rows):
            links, (column, ids) = _renamed(links, dict(zip(ids, own[1], strict=True))), own
            ends = set(ids)
    nameless = [number for (number, _), name in zip(rows, ids, strict=True) if not name]
    remedy = f"no id that links use; name its key with {option('columns')}, as in id=NAME"
    notes.leave_out("node record", nameless, remedy)
    if (unmatched := sorted(ends - {"", *ids})) and (lone := sorted(set(ids) - {"", *ends})):
        notes.warn(
            f"links name the unlisted {listed('node', unmatched)}, and none names the listed "
            f"{listed('node', lone)}; all are kept, so spell one node one way"
        )
    if links.keeps_order and len(set(ids)) < len(ids):
        raise ValueError("two nodes have the same name as text, as 1 and '1' do; rename one")
    used, points = [column], None
    if links.keeps_order and (roles := find_roles(nodes.header, Options())):
        with suppress(ValueError):  # they would only serve pictures, and are reported as left out
            placed = replace(nodes, roles=roles, rows=rows)
            names, found = read_positions(placed, Options(), Notes())
            if len(names) == len(rows):
                used, points = [column, *roles.values()], found
    leave_out_unused("node key", nodes.unused(used, rows), options, notes)
    return replace(links, nodes=ids, points=points)


def _renamed(links: Table, names: dict[str, str]) -> Table:
    """Return links that count their nodes with the names of those nodes instead."""
    ends = links.roles["source"], links.roles["destination"]
    rows = [
        (number, [names[cell] if i in ends else cell for i, cell in enumerate(cells)])
        for number, cells in links.rows
    ]
    return replace(links, rows=rows, keeps_order=True)


def from_networkx(network_type: Any, graph: Any, weight: str | None, given: dict[str, Any]) -> Any:
    """Do the work of :meth:`mi_gym.Network.from_networkx`."""
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed")):
        raise ValueError(f"graph must be a networkx graph, got {type(graph).__name__}")
    options, notes = Options(**given), Notes()
    if weight is not None:
        options = replace(options, columns={**options.chosen_columns, "value": weight})
    with notes.issuing_warnings("the graph", stacklevel=3):
        network = build(network_type, _read_object(graph, options, notes), options, notes)
        if notes.rows_without_reading or notes.self_links:
            notes.warn(
                f"skipped {notes.rows_without_reading} edge(s) without a reading and "
                f"{notes.self_links} self-link(s)"
            )
    return network


def read_graphml(text: str, root: Element, options: Options, notes: Notes) -> Table:
    """Read the first graph of a GraphML file, whose XML is ``root``."""
    networkx = library("networkx", "GraphML")
    try:
        graph = networkx.parse_graphml(text, force_multigraph=True)
    except Exception as error:  # networkx raises several kinds for a bad key, type or value
        raise ValueError(f"networkx cannot read this GraphML ({error}); correct it") from None
    unread = "networkx reads only the first graph, its top level, and one edge for each id"
    for kind, count in ("node", len(graph)), ("edge", graph.number_of_edges()):
        if (surplus := len(root.findall(f".//{{*}}{kind}")) - count) > 0:
            notes.leave_out("element", [kind] * surplus, unread)
    return _read_object(graph, options, notes)


def read_gml(text: str, options: Options, notes: Notes) -> Table | None:
    """Read a graph in GML, or return None if the text is not GML."""
    if not (start := _GML_START.match(text)):
        return None
    networkx = library("networkx", "GML")
    # networkx takes only ASCII, refuses parallel edges unless told, and reads 1e-07 as 1.
    text = f"{start[0]} multigraph 1 {text[start.end() :]}"
    text = _GML_BARE_EXPONENT.sub(lambda match: match[1] or f"{match[2]}.0", text)
    try:
        graph = networkx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    except Exception as error:  # networkx raises several kinds for a bad key, type or value
        raise ValueError(f"networkx cannot read this GML ({error}); correct it") from None
    if len(graph) < 2:
        raise ValueError(f"its graph has {len(graph)} node(s); a network needs at least 2")
    labels = {node: str(data["label"]) for node, data in graph.nodes.items() if "label" in data}
    if len(set(labels.values()) - {""}) == len(graph):
        for data in graph.nodes.values():
            del data["label"]
        graph = networkx.relabel_nodes(graph, labels)
    return _read_object(graph, options, notes)


def _read_object(graph: Any, options: Options, notes: Notes) -> Table:
    check_node_count(len(graph.nodes))
    settings = dict(graph.graph)
    node_default, edge_default = (settings.pop(f"{kind}_default", {}) for kind in ("node", "edge"))
    leave_out_unused("key", zip(map(str, settings), settings.values(), strict=True), options, notes)
    nodes = [node_record(node, node_default | data) for node, data in graph.nodes(data=True)]
    edges = [edge_record(a, b, edge_default | data) for a, b, data in graph.edges(data=True)]
    lists = {"nodes": nodes} | ({"edges": edges} if edges else {})
    return read_graph(lists, graph.is_directed(), options, notes, keeps_order=True)


def read_edge_list(lines: list[Line], options: Options, notes: Notes) -> Table | None:
    """Read lines of ``SOURCE TARGET {'name': value}``, or return None. Nothing is evaluated."""
    sample = [line for _, line in lines[:SAMPLE] if not is_comment(line)][:2]
    if options.header or not sample or not all(map(_EDGE_LINE.fullmatch, sample)):
        return None
    notes.leave_out("line", [number for number, line in lines if is_comment(line)])
    edges = {number: _edge(number, line) for number, line in lines if not is_comment(line)}
    header, rows = columns_of(list(edges.values()))
    return named_table(header, zip(edges, rows, strict=True), options, "line", "key")


def _edge(number: int, line: str) -> dict[str, Any]:
    start, brace, rest = line.partition("{")
    ends = _EDGE_ENDS.fullmatch(start)
    literal = _NOT_FINITE.sub(r"'\g<0>'", _NUMPY.sub(r"\1", brace + rest))
    try:
        attributes = ast.literal_eval(literal)
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        attributes = None
    if not ends or not isinstance(attributes, dict):
        raise ValueError(
            f"line {number}: expected two ids without spaces and then plain values, as in "
            f"\"a b {{'rssi': -60}}\", got {quoted(line)}; correct it, or save the graph as GraphML"
        )
    return edge_record(ends[1], ends[2], attributes)
