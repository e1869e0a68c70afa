"""Graphs: networkx's own objects, GraphML, GML, and lists of nodes and links."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mi_gym.io.links import read_links
from mi_gym.io.positions import read_positions
from mi_gym.io.readings import Readings
from mi_gym.io.request import Request
from mi_gym.io.tables.cells import key, node_ids
from mi_gym.io.tables.table import Table, table_of_records
from mi_gym.io.vocabulary import NO_HEADER, POSITIONS, column_for, is_measured, layout_of

Record = Mapping[str, object]

_GML_START = re.compile(r'(?:\s*+(?:#.*|\w+ +(?:"[^"]*"|[\d.]+)))*+\s*graph\s*\[')
_GML_BARE_EXPONENT = re.compile(r'("[^"]*")|(?<=\s)([+-]?\d+)(?=[eE][+-]?\d)')


def records_table(records: Sequence[Record]) -> Table:
    """Return records as a table, with a column for each key of a nested record or a short list."""
    if not records:
        raise ValueError("it has no flat records; load it with pandas, and pass the frame")
    return table_of_records([dict(_fields(record)) for record in records])


def _fields(record: Record) -> Iterator[tuple[str, object]]:
    for name, value in ((str(name), value) for name, value in record.items()):
        if isinstance(value, Mapping):
            path = "" if key(name) in (*POSITIONS, "properties") else f"{name}."
            yield from ((path + inner, item) for inner, item in _fields(value))
        elif isinstance(value, list | tuple | np.ndarray):
            items = value[0] if len(value) == 1 and isinstance(value[0], list) else value
            if any(isinstance(item, Mapping) for item in items):
                raise ValueError(f"{name!r} nests records; flatten them with pandas.json_normalize")
            axes = "xyz" if key(name) in POSITIONS else [f"{name}[{i}]" for i in range(3)]
            yield from zip(axes, items, strict=False)
        else:
            yield name, value


def read_graph(
    node_list: Sequence[Record],
    link_list: Sequence[Record],
    directed: bool | None,
    request: Request,
    *,
    ordered: bool,
) -> Readings | Table:
    """Return the links' readings, or else the table of nodes. ``ordered`` ones keep their order."""
    nodes = records_table(node_list)
    if not link_list or request.layout == "positions":
        return nodes
    links, is_placed = records_table(link_list), layout_of(nodes.names, Request(layout="positions"))
    if is_placed and request.layout is None and not is_measured(links.names, request):
        remedy = "to use its links, pass their `units`, and to model them, `layout=positions`"
        raise ValueError(f"it has both positions and links; {remedy}")
    source, destination = (column_for(links.names, r, request) for r in ("source", "destination"))
    if source is None or destination is None:
        raise ValueError(f"among its links, {NO_HEADER}")
    counts, column = [str(i) for i in range(len(node_list))], column_for(nodes.names, "id", request)
    ids = counts if column is None else node_ids(nodes.cells(column))
    ends = set(node_ids({*links.columns[source], *links.columns[destination]}))
    if ends.isdisjoint(ids) and ends <= set(counts):  # D3's links count the nodes from 0
        for end in source, destination:
            links.columns[end] = [ids[int(cell)] for cell in node_ids(links.columns[end])]
        ends, ordered = set(ids), True
    if len(set(ids) - {""}) < len(ids) or not ends <= set(ids):
        raise ValueError("links must join listed nodes; name their ids' key: `columns=id=NAME`")
    readings = replace(read_links(links, request, ids, ordered), directed=directed)
    with suppress(ValueError):  # positions would only serve pictures
        names, points = (
            read_positions(nodes, Request(layout="positions")) if is_placed else ([], None)
        )
        return replace(readings, positions=points if names == readings.names else None)
    return readings


def read_networkx(graph: Any, request: Request) -> Readings | Table:
    """Read a graph whose edges hold readings, or whose nodes hold positions."""
    for_nodes, for_edges = (graph.graph.get(f"{kind}_default", {}) for kind in ("node", "edge"))
    nodes = [for_nodes | data | {"id": str(node)} for node, data in graph.nodes(data=True)]
    edges = [
        for_edges | data | {"source": str(a), "target": str(b)}
        for a, b, data in graph.edges(data=True)
    ]
    return read_graph(nodes, edges, graph.is_directed(), request, ordered=True)


def parse_graph(text: str) -> Any:
    """Return the networkx graph in GraphML or GML, or None for other text."""
    if not ((start := _GML_START.match(text)) or re.search("<graphml", text[:10_000])):
        return None
    import networkx

    try:
        if not start:
            if len(re.findall(r"<graph[\s>]", text)) > 1:
                raise ValueError("it has several graphs")
            return networkx.parse_graphml(text.lstrip(), force_multigraph=True)
        # networkx takes only ASCII, refuses parallel edges unless told, and reads 1e-07 as 1.
        text = f"{start[0]} multigraph 1 {text[start.end() :]}"
        text = _GML_BARE_EXPONENT.sub(lambda match: match[1] or f"{match[2]}.0", text)
        graph = networkx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    except Exception as error:  # networkx raises several kinds for a bad key, type or value
        raise ValueError(f"networkx cannot read this graph ({error}); correct it") from None
    labels = {node: str(data.get("label", "")) for node, data in graph.nodes.items()}
    are_names = len(set(labels.values()) - {""}) == len(graph)
    return networkx.relabel_nodes(graph, labels) if are_names else graph
