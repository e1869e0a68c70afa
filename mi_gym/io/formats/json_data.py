"""Networks in JSON: records, graphs, GeoJSON, pandas' tables, or nested lists."""

import json
import re
from collections import Counter
from itertools import chain
from typing import Any

import numpy as np

from mi_gym.io.formats.arrays import read_arrays
from mi_gym.io.formats.graphs import read_graph
from mi_gym.io.formats.records import Record, cell, columns_of, edge_record
from mi_gym.io.notes import Notes, listed
from mi_gym.io.options import Options
from mi_gym.io.readings import Readings, Table, named_table
from mi_gym.io.tables.cells import key
from mi_gym.io.tables.spreadsheets import as_text
from mi_gym.io.unused_columns import leave_out_unused
from mi_gym.io.vocabulary import all_roles, find_roles, has_role, is_two_way, no_roles

_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_PART = dict | list | None  # None is a node without a location
_RECORDS = 'records such as {"id": "a", "x": 0, "y": 0} or {"src": "a", "dst": "b", "rssi": -70}'
_WRAPPING = re.compile(r"^[ \t]*(?:```\w*|//.*)$", re.MULTILINE)

_DEGREES_CRS = re.compile("CRS84|4326|4979|4258|4269")


def parse_json(text: str, suffixes: list[str]) -> Any:
    """Return the document, or the list of a file's JSON lines; None if the text is not JSON."""
    named = bool({".json", ".geojson", ".jsonl", ".ndjson"} & set(suffixes))
    if not named and not _START.match(_WRAPPING.sub("", text[:4096])):
        return None
    text = _WRAPPING.sub("", text)
    decoder = json.JSONDecoder(object_pairs_hook=_unique)
    documents: list[Any] = []
    end = 0
    try:
        while more := re.compile(r"\S").search(text, end):
            if len(documents) == 1 and more[0] != "{" and not named:
                return None  # a k7 trace: one line of JSON, then a table
            document, end = decoder.raw_decode(text, more.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg}); look "
            "for a comma too many or too few, or a file cut short; if Python printed it, save it "
            "with json.dump or numpy.savetxt instead"
        ) from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply to be a network") from None
    return documents[0] if len(documents) == 1 and documents[0] is not None else documents


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        repeated = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"a JSON object has the key {repeated!r} twice; keep one")
    return result


def read_json(document: Any, options: Options, notes: Notes) -> Table | Readings | str:
    """Return the links or positions; or a data frame's cells as text, if no key has a role."""
    if _is_geojson(document):
        return _read_geojson(document, options, notes)
    if _is_list_of(document, list):
        return read_arrays({"": _array("the list", document)}, options, notes)
    if _is_list_of(document, dict):
        records = [record for record in document if record] or [{}]
        return read_graph({"": records}, None, options, notes)
    if isinstance(document, dict) and (found := _read_object(document, options, notes)):
        return found
    keys = list(document) if isinstance(document, dict) else []
    seen = f"only the {listed('key', keys)}" if keys else "no records"
    raise ValueError(
        f"the JSON holds no network, but {seen}; expected {_RECORDS}, GeoJSON, or a matrix"
    )


def _read_object(
    document: dict[str, Any], options: Options, notes: Notes
) -> Table | Readings | str | None:
    def leave_out_all_but(*used: str) -> None:
        remedy = "links in that form are not read; save them as records of src, dst and a reading"
        for name, value in document.items():
            if name not in used:
                has_items = isinstance(value, dict | list) and bool(value)
                leave_out_unused("key", [(name, value)], options, notes, remedy * has_items)

    nodes = next((name for name in document if key(name) in ("nodes", "positions")), None)
    if lists := {name: value for name, value in document.items() if _is_list_of(value, dict)}:
        if nodes and nodes not in lists and (listed_nodes := _node_records(document[nodes])):
            lists[nodes] = listed_nodes
        settings = [(name, v) for name, v in document.items() if not isinstance(v, _PART)]
        stated = {name: said for name, v in settings if (said := is_two_way(name, v)) is not None}
        directed = not any(stated.values()) if stated else None
        used = [*lists, *stated]
        if nodes in lists and _is_list_of(document.get("adjacency"), list):
            if edges := _adjacent(lists[nodes], document["adjacency"]):
                lists["adjacency"], used = edges, [*used, "adjacency"]
        elif _is_by_node(document, options):
            lists = {"": [{"id": name, "links": links} for name, links in document.items()]}
            used = list(document)
        if isinstance(document.get("graph"), dict):  # networkx's settings of the whole graph
            leave_out_unused("key", document["graph"].items(), options, notes)
            used += "graph", "multigraph"  # parallel edges are repeated readings in any case
        leave_out_all_but(*used)
        return read_graph(lists, directed, options, notes)
    if isinstance(document.get("columns"), list) and _is_list_of(document.get("data"), list):
        leave_out_all_but("columns", "index", "data")
        return _read_frame_split(document)
    if any(_is_list_of(value, list) for value in document.values()):
        variables = {name: _array(name, value) for name, value in document.items()}
        return read_arrays(variables, options, notes, "key")
    if nodes is not None:
        leave_out_all_but(nodes)
        inner = document[nodes]
        return _read_mapping(inner, options, notes) if isinstance(inner, dict) else None
    roles = find_roles(list(document), options)  # if so, the keys name columns of one type
    kind = type(list(document.values())[min(roles.values())]) if roles else object
    parts = {k: v for k, v in document.items() if isinstance(v, kind) and isinstance(v, _PART)}
    leave_out_all_but(*parts)
    return _read_mapping(parts, options, notes) if any(parts.values()) else None


def _adjacent(nodes: list[Record], adjacency: list[list[Any]]) -> list[Record]:
    """Return the edges of networkx's ``adjacency_data``, which has a list for each node."""
    if len(nodes) != len(adjacency) or not _is_list_of(list(chain(*adjacency)), dict):
        return []
    return [
        edge_record(node.get("id"), edge.get("id"), {k: v for k, v in edge.items() if k != "id"})
        for node, edges in zip(nodes, adjacency, strict=True)
        for edge in edges
    ]


def _is_by_node(document: dict[str, Any], options: Options) -> bool:
    """Whether each key is a node, and holds a list of records that name its neighbours."""
    lists = list(document.values())
    if not _is_list_of(lists, list) or not _is_list_of(records := list(chain(*lists)), dict):
        return False
    named = {str(value) for record in records for value in record.values()}
    is_network = any(find_roles(columns_of(items)[0], options) for items in lists if items)
    return not is_network and not named.isdisjoint(document)


def _read_mapping(mapping: dict[str, Any], options: Options, notes: Notes) -> Table | str:
    """Read an object whose keys are the names of columns, or of nodes."""
    names, values = list(mapping), list(mapping.values())
    if _is_list_of(values, list) and find_roles(names, options):
        if len(set(map(len, values))) > 1:
            raise ValueError(f"the {listed('list', names)} must all have the same length")
        rows = enumerate((list(map(cell, row)) for row in zip(*values, strict=True)), 1)
        return named_table(names, rows, options, "record", "key")
    if _is_list_of(values, dict):
        if frame := _read_frame_columns(mapping, options, notes):
            return frame
        if all(heard.keys() <= mapping.keys() for heard in values):  # networkx's to_dict_of_dicts
            edges = [
                edge_record(source, target, data if isinstance(data, dict) else {"value": data})
                for source, heard in mapping.items()
                for target, data in heard.items()
            ]
            lists = {"nodes": _node_records(names), "edges": edges}
            return read_graph(lists, None, options, notes, keeps_order=True)
    return read_graph({"": _node_records(mapping)}, None, options, notes)


def _node_records(nodes: Any) -> list[dict[str, Any]]:
    """Return a record for each node of ``["a", "b"]``, ``{"a": [x, y]}`` or ``{"a": {...}}``."""
    if not isinstance(nodes, dict):
        return [{"id": name} for name in nodes] if isinstance(nodes, list) else []
    return [
        {"id": name, **(value if isinstance(value, dict) else {"position": value or []})}
        for name, value in nodes.items()
    ]


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, kind) for item in value)


def _array(name: str, value: Any) -> Any:
    if not _is_list_of(value, list):
        return np.array(list(map(cell, value)) if isinstance(value, list) else cell(value))
    while len(value) == 1 and _is_list_of(value[0], list):
        value = value[0]
    try:  # null is an unheard link, which -inf says in dB and in linear units alike
        return np.array([[-np.inf if v is None else v for v in row] for row in value], dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"{name} must hold rows of numbers, all of one length, or {_RECORDS}"
        ) from None


def _read_frame_split(document: dict[str, Any]) -> str:
    """Return as text pandas' ``{"columns": [...], "index": [...], "data": [[...], ...]}``."""
    index, data = document.get("index"), document["data"]
    index = index if isinstance(index, list) else range(len(data))
    if len(index) != len(data):
        raise ValueError("the lists 'index' and 'data' must have the same length")
    rows = ([label, *row] for label, row in zip(index, data, strict=True))
    return as_text([["", *document["columns"]], *rows])


def _read_frame_columns(
    columns: dict[str, dict[str, Any]], options: Options, notes: Notes
) -> Table | str | None:
    """Read pandas' ``{column: {row: value}}``, or return None if the inner objects are records.

    A frame whose columns have no known names is returned as text, to be read as its CSV would be.
    """
    names, values = list(columns), list(columns.values())
    labels = list(values[0])
    if not labels or any(column.keys() != values[0].keys() for column in values):
        return None
    if any(isinstance(value, dict | list) for value in values[0].values()):
        return None
    rows = ([label, *(column[label] for column in values)] for label in labels)
    if set(labels) <= set(names):
        notes.warn(
            "the outer keys are read as a matrix's columns, which receive, as pandas writes them; "
            "if they send, transpose the matrix, or save a list of links"
        )
    elif find_roles(labels, options):
        return None
    elif find_roles(names, options):
        cells = enumerate((list(map(cell, row)) for row in rows), 1)
        return named_table(["row label", *names], cells, options, "record", "key")
    return as_text([["", *names], *rows])


def _is_geojson(document: Any) -> bool:
    """Whether the JSON is a GeoJSON object, or a list of features."""
    first = document[0] if isinstance(document, list) and document else document
    fields = first if isinstance(first, dict) else {}
    kind = next((str(value).lower() for name, value in fields.items() if key(name) == "type"), "")
    if first is not document:
        return kind == "feature" and "geometry" in fields
    return kind in ("featurecollection", "feature", "multipoint")


def _read_geojson(document: Any, options: Options, notes: Notes) -> Table:
    """Return GeoJSON's points as a table of positions, with a column for each property."""
    fields = {"features": document} if isinstance(document, list) else document
    fields = {key(name): value for name, value in fields.items()}
    if fields.get("crs") and not _DEGREES_CRS.search(str(fields["crs"])):
        raise ValueError("the GeoJSON names a projected crs; export it in WGS 84 (EPSG:4326)")
    features = fields.get("features", [fields if "geometry" in fields else {"geometry": fields}])
    if not _is_list_of(features, dict):
        raise ValueError("the GeoJSON has no features; each node must be a Point")
    known = {"type", "crs", "features", "geometry", "coordinates", "properties", "id"}
    leave_out_unused(
        "key", [item for item in fields.items() if item[0] not in known], options, notes
    )
    extra = dict.fromkeys(name for feature in features for name in feature if name not in known)
    notes.leave_out("key", extra if "features" in fields else ())
    header, properties = columns_of(list(map(_properties, features)))
    ids = _id_columns(header, options)
    rows, used = [], set()
    for number, (feature, cells) in enumerate(zip(features, properties, strict=True), 1):
        points = _points(number, feature.get("geometry"), notes)
        column = next((i for i in ids if cells[i]), None)
        used.update([column] * bool(points))
        name = "" if column is None else cells[column]
        rows += [(number, [name, *map(cell, [*p, None, None, None][:3]), *cells]) for p in points]
    kept = [0, 1, 2, 3, *(4 + i for i in range(len(header)) if i not in used)]
    names = ["id", "longitude", "latitude", "altitude", *header]
    names, rows = [names[i] for i in kept], [(n, [cells[i] for i in kept]) for n, cells in rows]
    roles = {"latitude": 2, "longitude": 1, "z": 3} | ({"id": 0} if used - {None} else {})
    if "z" in options.chosen_columns:
        roles["z"] = _chosen("z", names, options)
    return Table(names, roles, rows, "feature", "key")


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    given = feature.get("properties")
    own = {"id in feature": feature["id"]} if "id" in feature else {}
    return {**(given if isinstance(given, dict) else {}), **own}


def _chosen(role: str, header: list[str], options: Options) -> int:
    if (column := all_roles(header, options).get(role)) is None:
        raise no_roles(header, options, "key")
    return column


def _id_columns(header: list[str], options: Options) -> list[int]:
    """Return the properties that may name a node, the best first."""
    if "id" in options.chosen_columns:
        return [_chosen("id", header, options)]
    names = sorted(
        (name for name in header if has_role(name, "id")), key=lambda n: ("id" not in n, n)
    )
    return [header.index(name) for name in ("id", "id in feature", *names) if name in header]


def _points(number: int, geometry: Any, notes: Notes) -> list[list[Any]]:
    if not isinstance(geometry, dict):
        return [[]]  # a node without a location
    kind, found = str(geometry.get("type")).lower(), geometry.get("coordinates")
    if kind not in ("point", "multipoint"):
        notes.leave_out("feature", [number])  # walls, roads and drawn links are not nodes
        return []
    points: Any = [found] if kind == "point" else found
    if not _is_list_of(points, list):
        raise ValueError(f"feature {number} has no coordinates; give it a Point or remove it")
    return points
