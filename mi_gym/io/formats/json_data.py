"""JSON whose own keys say what it holds: records, columns, GeoJSON points or a graph."""

import json
import re
from contextlib import suppress
from typing import Any

from mi_gym.io.formats.graphs import read_graph, records_table
from mi_gym.io.readings import Readings
from mi_gym.io.request import Request, listed
from mi_gym.io.tables.table import Accepts, Table

_GRAPH_KEYS = "nodes", "links", "edges", "adjacency", "directed"


def parse_json(text: str) -> Any:
    """Return a JSON document, or the list of those on separate lines; or None for other text."""
    if not re.match(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])', text) or re.match(
        r"\{.*\}\s*\n\s*[^\s{]", text
    ):
        return None  # the second is a k7 trace: a table under one line of JSON
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except (json.JSONDecodeError, RecursionError) as error:
        with suppress(json.JSONDecodeError, RecursionError):
            return [json.loads(line) for line in text.split("\n") if line.strip()]
        raise ValueError(f"it is not valid JSON ({error}); correct it") from None


def read_json(document: Any, is_header: Accepts, request: Request) -> Readings | Table:
    """Return a graph's links, or the document's one table. pandas' index is an unnamed column."""
    values = list(document.values()) if isinstance(document, dict) else []
    match document:
        case {"nodes": [_, *_] as nodes} if _holds(links := _links(document), dict):
            request.leave_out("key", [k for k in document if k not in _GRAPH_KEYS])
            nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
            return read_graph(nodes, links, document.get("directed"), request, ordered=False)
        case list() if _holds(document, dict):
            return records_table(document)
        case {"type": "FeatureCollection", "features": list(features)}:
            request.leave_out("feature", [i for i, f in enumerate(features, 1) if not _point(f)])
            return records_table(list(filter(None, map(_point, features))))
        case {"columns": list(names), "index": list(index), "data": rows} if _holds(rows, list):
            return records_table(
                [
                    dict(zip(["", *names], [i, *row], strict=True))
                    for i, row in zip(index, rows, strict=True)
                ]
            )
        case dict() if len(lists := [k for k, v in document.items() if _holds(v, dict)]) == 1:
            facts = {k: v for k, v in document.items() if re.search("direct|type|unit|noise", k)}
            request.leave_out("key", [k for k in document if k not in (*lists, *facts)])
            return records_table([facts | record for record in document[lists[0]]])
        case dict() if is_header(list(document)) and (_holds(values, dict) or _holds(values, list)):
            columns = {
                k: dict(enumerate(v)) if isinstance(v, list) else v for k, v in document.items()
            }
            rows = dict.fromkeys(i for column in columns.values() for i in column)
            return records_table(
                [{"": i} | {k: c.get(i) for k, c in columns.items()} for i in rows]
            )
        case dict() if _holds(values, list) and {len(value) for value in values} <= {2, 3}:
            return records_table([{"id": name, "pos": value} for name, value in document.items()])
        case dict() if _holds(values, dict) and is_header(list(values[0])):
            return records_table([{"": name} | value for name, value in document.items()])
        case dict() if _holds(values, dict) and _holds(
            [e for v in values for e in v.values()], dict
        ):
            edges = [
                e | {"source": a, "target": b} for a, v in document.items() for b, e in v.items()
            ]
            return read_graph(
                [{"id": name} for name in document], edges, None, request, ordered=True
            )
    raise ValueError("it has no flat records; load it with pandas or networkx, and pass the result")


def _links(graph: Any) -> Any:
    """Return the links of networkx's node-link or adjacency data."""
    if not (_holds(graph.get("adjacency"), list) and _holds(graph["nodes"], dict)):
        return graph.get("links", graph.get("edges"))
    pairs = zip(graph["nodes"], graph["adjacency"], strict=True)
    return [
        e | {"source": a.get("id"), "target": e.get("id")}
        for a, edges in pairs
        for e in edges
        if isinstance(e, dict)
    ]


def _holds(items: object, kind: type) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(i, kind) for i in items)


def _point(feature: object) -> dict[str, object]:
    match feature:
        case {"geometry": {"type": "Point", "coordinates": [*point]}, **rest}:
            place = dict(zip(("longitude", "latitude", "z"), point, strict=False))
            return {name: rest[name] for name in ("id", "properties") if name in rest} | place
    return {}


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(record := dict(pairs)) < len(pairs):
        raise ValueError(
            f"a JSON object repeats one of the {listed('key', list(record))}; keep one"
        )
    return record
