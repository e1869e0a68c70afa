"""GeoJSON: each point is a node, given as longitude, latitude and perhaps height."""

import re
from typing import Any

from mi_gym.io.account import Account
from mi_gym.io.formats.records import cell, columns_of
from mi_gym.io.options import Options
from mi_gym.io.readings import Table
from mi_gym.io.tables.cells import key
from mi_gym.io.unused_columns import leave_out_unused
from mi_gym.io.vocabulary import all_roles, no_roles, plays

_DEGREES_CRS = re.compile("CRS84|4326|4979|4258|4269")


def is_geojson(document: Any) -> bool:
    """Whether the JSON is a GeoJSON object, or a list of features."""
    first = document[0] if isinstance(document, list) and document else document
    fields = first if isinstance(first, dict) else {}
    kind = next((str(value).lower() for name, value in fields.items() if key(name) == "type"), "")
    if first is not document:
        return kind == "feature" and "geometry" in fields
    return kind in ("featurecollection", "feature", "multipoint")


def read(document: Any, options: Options, account: Account) -> Table:
    """Return the points as a table of positions, with a column for each property."""
    fields = {"features": document} if isinstance(document, list) else document
    fields = {key(name): value for name, value in fields.items()}
    if fields.get("crs") and not _DEGREES_CRS.search(str(fields["crs"])):
        raise ValueError("the GeoJSON names a projected crs; export it in WGS 84 (EPSG:4326)")
    features = fields.get("features", [fields if "geometry" in fields else {"geometry": fields}])
    if not (isinstance(features, list) and features and all(isinstance(f, dict) for f in features)):
        raise ValueError("the GeoJSON has no features; each node must be a Point")
    known = {"type", "crs", "features", "geometry", "coordinates", "properties", "id"}
    leave_out_unused(
        "key", [item for item in fields.items() if item[0] not in known], options, account
    )
    extra = dict.fromkeys(name for feature in features for name in feature if name not in known)
    account.leave_out("key", extra if "features" in fields else ())
    header, properties = columns_of(list(map(_properties, features)))
    ids = _id_columns(header, options)
    rows, used = [], set()
    for number, (feature, cells) in enumerate(zip(features, properties, strict=True), 1):
        points = _points(number, feature.get("geometry"), account)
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
    names = sorted((name for name in header if plays(name, "id")), key=lambda n: ("id" not in n, n))
    return [header.index(name) for name in ("id", "id in feature", *names) if name in header]


def _points(number: int, geometry: Any, account: Account) -> list[list[Any]]:
    if not isinstance(geometry, dict):
        return [[]]  # a node without a location
    kind, found = str(geometry.get("type")).lower(), geometry.get("coordinates")
    if kind not in ("point", "multipoint"):
        account.leave_out("feature", [number])  # walls, roads and drawn links are not nodes
        return []
    points = [found] if kind == "point" else found
    if not (isinstance(points, list) and points and all(isinstance(p, list) for p in points)):
        raise ValueError(f"feature {number} has no coordinates; give it a Point or remove it")
    return points
