"""JSON whose own keys say what it holds: records, columns, GeoJSON points or a graph."""

import json
import re
from contextlib import suppress
from typing import Any, TypeGuard

from mi_gym.io.formats.graphs import read_graph, records_table
from mi_gym.io.readings import Readings
from mi_gym.io.request import Request, listed
from mi_gym.io.tables.table import Accepts, Table

_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_K7_START = re.compile(r"\{.*\}\s*\n\s*[^\s{]")  # a table under one line of JSON
_GRAPH_KEYS = "nodes", "links", "edges", "adjacency", "directed"


def parse_json(text: str) -> Any:
    """Return a JSON document, or the list of those on separate lines; or None for other text."""
    if not _START.match(text) or _K7_START.match(text):
        return None
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except (json.JSONDecodeError, RecursionError) as error:
        with suppress(json.JSONDecodeError, RecursionError):
            return [json.loads(line) for line in text.split("\n") if line.strip()]
        raise ValueError(f"it is not valid JSON ({error}); correct it") from None


def read_json(document: Any, is_header: Accepts, request: Request) -> Readings | Table:
    """Return the links of a graph, or else the document's one table."""
    if not isinstance(document, dict):
        return records_table(document if _holds(document, dict) else [])
    nodes, links = document.get("nodes"), document.get("links", document.get("edges"))
    if _holds(lists := document.get("adjacency"), list) and _holds(nodes, dict):
        pairs = ((a, b) for a, row in zip(document["nodes"], lists, strict=True) for b in row)
        links = [
            b | {"source": a.get("id"), "target": b.get("id")} for a, b in pairs if type(b) is dict
        ]
    elif _holds(values := list(document.values()), dict):  # networkx's dict of dicts
        edges = [(a, b, data) for a, row in document.items() for b, data in row.items()]
        if _holds([data for *_, data in edges], dict) and not is_header(list(values[0])):
            nodes, links = (
                list(document),
                [data | {"source": a, "target": b} for a, b, data in edges],
            )
    if not (_holds(nodes, object) and _holds(links, dict)):
        return records_table(_records(document, is_header, request))
    if "nodes" in document:
        request.leave_out("key", [name for name in document if name not in _GRAPH_KEYS])
    records = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    directed = bool(document["directed"]) if document.get("directed") in (0, 1) else None
    return read_graph(records, links, directed, request, ordered="nodes" not in document)


def _records(document: Any, is_header: Accepts, request: Request) -> list[dict[str, object]]:
    """Return the records in an object, if it has any. pandas' index is an unnamed column."""
    values, lists = list(document.values()), [k for k, v in document.items() if _holds(v, dict)]
    if document.get("type") == "FeatureCollection" and lists == ["features"]:
        points = list(map(_point, document["features"]))
        request.leave_out("feature", [i for i, point in enumerate(points, 1) if not point])
        return list(filter(None, points))
    if document.keys() == {"columns", "index", "data"} and _holds(values, list):
        names = ["", *map(str, document["columns"])]
        index, rows = document["index"], document["data"]
        if _holds(rows, list) and [1 + len(row) for row in rows] == [len(names)] * len(index):
            return [dict(zip(names, [index[i], *row], strict=True)) for i, row in enumerate(rows)]
    if len(lists) == 1:  # a key beside the list that bears on the links counts as a column
        facts = {k: v for k, v in document.items() if re.search("direct|type|unit|noise", k)}
        request.leave_out("key", [name for name in document if name not in (*lists, *facts)])
        return [facts | record for record in document[lists[0]]]
    if is_header(list(document)) and (_holds(values, dict) or _holds(values, list)):
        columns = [dict(enumerate(v)) if isinstance(v, list) else v for v in values]
        index = dict.fromkeys(i for column in columns for i in column)
        return [
            {"": i} | {k: c.get(i) for k, c in zip(document, columns, strict=True)} for i in index
        ]
    if _holds(values, list) and {len(value) for value in values} <= {2, 3}:
        return [{"id": name, "pos": value} for name, value in document.items()]
    is_indexed = _holds(values, dict) and is_header(list(values[0]))
    return [{"": name} | value for name, value in document.items()] if is_indexed else []


def _holds(items: object, kind: type) -> TypeGuard[list[Any]]:
    return isinstance(items, list) and bool(items) and all(isinstance(i, kind) for i in items)


def _point(feature: object) -> dict[str, object]:
    match feature:
        case {"geometry": {"type": "Point", "coordinates": [*point]}, **rest}:
            place = dict(zip(("longitude", "latitude", "z"), point, strict=False))
            return {name: rest[name] for name in ("id", "properties") if name in rest} | place
    return {}


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(record := dict(pairs)) < len(pairs):
        raise ValueError(f"an object repeats one of the {listed('key', list(record))}; keep one")
    return record
