"""Networks in JSON: records of nodes or links, GeoJSON points, or nested lists."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from mi_gym.io.grids import unknown_table
from mi_gym.io.headerless import named_table
from mi_gym.io.headers import Table
from mi_gym.io.options import Options, option
from mi_gym.io.vocabulary import find_roles, key, plays, stated_units

_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_WRAPPING = re.compile(r"^[ \t]*(?:```\w*|//.*)$", re.MULTILINE)
_POINT_KEYS = ("pos", "position", "xy", "xyz")
_DEGREES_CRS = re.compile("CRS84|4326|4979|4258|4269")
_MOST_KEYS = 1000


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
            "for a comma too many or too few, or a file cut short"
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


def read_json(document: Any, options: Options) -> Table | dict[str, Any]:
    """Return a table, or named arrays if the document holds lists of lists."""
    if isinstance(document, dict):
        fields = {key(name): value for name, value in document.items()}
        if str(fields.get("type")).lower() in ("featurecollection", "feature", "multipoint"):
            return _geojson(fields, options)
        lists = [value for value in document.values() if _is_list_of(value, dict)]
        if lists:
            return _best_table(lists, options)
        if any(_is_list_of(value, list) for value in document.values()):
            return {name: _array(name, value) for name, value in document.items()}
        nodes = fields.get("nodes", fields.get("positions", document))
        if isinstance(nodes, dict) and nodes:
            if all(isinstance(value, list) for value in nodes.values()) and find_roles(
                list(nodes), options
            ):
                return _columns(nodes, options)
            if all(isinstance(value, dict | list) for value in nodes.values()):
                document = [
                    {"id": name, **(value if isinstance(value, dict) else {"position": value})}
                    for name, value in nodes.items()
                ]
    if _is_list_of(document, list):
        return {"": _array("the list", document)}
    if not _is_list_of(document, dict):
        raise ValueError(
            'the JSON holds no network; expected records such as {"id": "a", "x": 0, "y": 0} or '
            '{"source": "a", "destination": "b", "rssi_dbm": -70}, GeoJSON points, or a matrix'
        )
    if "geometry" in document[0] and document[0].get("type") == "Feature":
        return _geojson({"features": document}, options)
    return _best_table([document], options)


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, kind) for item in value)


def _array(name: str, value: Any) -> Any:
    if not _is_list_of(value, list):
        return np.array([_cell(item) for item in value]) if isinstance(value, list) else np.array(0)
    try:  # null is an unheard link, which -inf says in dB and in linear units alike
        return np.array([[-np.inf if v is None else v for v in row] for row in value], dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must hold rows of numbers, all of one length") from None


def _cell(value: Any) -> str:
    return "" if value is None else str(value)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Lift coordinates out of ``{"position": {"x": ...}}`` and ``{"pos": [x, y]}``."""
    inner: dict[str, Any] = {}
    for name, value in record.items():
        if isinstance(value, dict):
            inner |= {k: v for k, v in value.items() if not plays(k, "id")}
        elif isinstance(value, list) and key(name) in _POINT_KEYS:
            inner |= zip("xyz", value, strict=False)
    merged = [*record.items(), *inner.items()]
    return {name.strip().lower(): value for name, value in reversed(merged)}


def _table(records: list[dict[str, Any]], options: Options) -> Table | None:
    flat = list(map(_flat, records))
    header = list(dict.fromkeys(name for record in flat for name in reversed(record)))
    roles = find_roles(header, options) if len(header) <= _MOST_KEYS else None
    rows = (
        (i, [_cell(item.get(name)) for name in header]) for i, item in enumerate(flat, 1) if item
    )
    return Table(header, roles, rows, "record") if roles else None


def _best_table(lists: list[list[dict[str, Any]]], options: Options) -> Table:
    """Prefer measured links to positions, and positions to links without known readings."""

    def merit(table: Table) -> int:
        measured = options.units or "value" in table.roles or any(map(stated_units, table.header))
        return 1 if "source" not in table.roles else 2 if measured else 0

    tables = sorted(filter(None, (_table(records, options) for records in lists)), key=merit)
    if not tables:
        raise unknown_table(list(lists[0][0]), options)
    if len(tables) > 1 and merit(tables[-1]) == merit(tables[-2]):
        raise ValueError("the JSON has several lists of nodes or of links; join them into one")
    return tables[-1]


def _columns(columns: dict[str, list[Any]], options: Options) -> Table:
    if len(set(map(len, columns.values()))) > 1:
        raise ValueError(f"the lists {list(columns)[:10]} must all have the same length")
    rows = enumerate((list(map(_cell, row)) for row in zip(*columns.values(), strict=True)), 1)
    return named_table(list(columns), rows, options, "record", None)


def _geojson(fields: dict[str, Any], options: Options) -> Table:
    if fields.get("crs") and not _DEGREES_CRS.search(str(fields["crs"])):
        raise ValueError("the GeoJSON names a projected crs; export it in WGS 84 (EPSG:4326)")
    features = fields.get("features", [fields if "geometry" in fields else {"geometry": fields}])
    if not _is_list_of(features, dict):
        raise ValueError("the GeoJSON has no features; each node must be a Point")
    rows: list[tuple[int, list[str]]] = []
    for number, feature in enumerate(features, 1):
        geometry = feature.get("geometry")
        kind = str(geometry.get("type")).lower() if isinstance(geometry, dict) else None
        if kind not in (None, "point", "multipoint"):
            continue  # walls, roads and drawn links are not nodes
        found = geometry.get("coordinates") if kind else None
        points: Any = [found] if kind == "point" else found
        if not _is_list_of(points, list):
            raise ValueError(f"feature {number} has no coordinates; give it a Point or remove it")
        name = _feature_id(feature, options)
        rows += [(number, [name, *map(_cell, [*point, None, None, None][:3])]) for point in points]
    roles = {"latitude": 2, "longitude": 1, "z": 3} | (
        {"id": 0} if any(r[1][0] for r in rows) else {}
    )
    return Table(["id", "longitude", "latitude", "altitude"], roles, rows, "feature")


def _feature_id(feature: dict[str, Any], options: Options) -> str:
    given = feature.get("properties")
    properties = _flat(given) if isinstance(given, dict) else {}
    if (chosen := options.chosen_columns.get("id")) is not None:
        if chosen.lower() not in properties:
            raise ValueError(
                f"a feature lacks the property {chosen!r} named by {option('columns')}"
            )
        return _cell(properties[chosen.lower()])
    names = sorted(
        (name for name in properties if plays(name, "id")), key=lambda n: ("id" not in n, n)
    )
    values = [properties.get("id"), feature.get("id"), *(properties[name] for name in names)]
    return _cell(next((value for value in values if value is not None), None))
