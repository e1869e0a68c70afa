"""Tables of node positions: Cartesian, or latitude and longitude."""

import math
import re
from itertools import compress

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.io.readings import check_node_count
from mi_gym.io.request import Request, listed, quoted
from mi_gym.io.tables.cells import check_marks, is_word, node_ids
from mi_gym.io.tables.table import Table
from mi_gym.io.vocabulary import METRES, column_for, role_of, stated_units, units_in, words

# The WGS 84 ellipsoid, which GPS and GeoJSON use.
_EQUATORIAL_RADIUS = 6_378_137.0
_FLATTENING = 1 / 298.257223563
_DEGREES = {"latitude": 90, "longitude": 360}  # the largest of each


def read_positions(table: Table, request: Request) -> tuple[list[str], Floats]:
    """Return the names and Cartesian coordinates of the nodes. One without any is left out."""
    if request.layout is None and any(map(stated_units, table.names)):
        raise ValueError(
            "it has positions and readings; to use the readings, name their ends as in "
            "`columns=source=A,destination=B`, and to model the links, pass `layout=positions`"
        )
    is_global = "x" not in request.chosen and None not in (
        column_for(table.names, r, request) for r in _DEGREES
    )
    roles = (*_DEGREES, "z") if is_global else ("x", "y", "z")
    axes = {r: i for r in roles if (i := column_for(table.names, r, request)) is not None}
    if "z" in axes and np.isnan(table.numbers(axes["z"], request)).all():
        del axes["z"]
    id_column, names = _names(table, axes, request)
    check_node_count(size := len(names))
    cells = [cell for axis, i in axes.items() if axis not in _DEGREES for cell in table.cells(i)]
    check_marks(cells, lambda i: table.where(i % size), table.separator, request)
    points = np.column_stack([table.numbers(column, request) for column in axes.values()])
    located = ~(np.isnan(points[:, 0]) & np.isnan(points[:, 1]))
    is_wrong = ~(abs(points) <= [_DEGREES.get(axis, 1e100) for axis in axes])  # squares stay finite
    is_wrong[:, 0] |= is_global & ~points[:, :2].any(axis=1)  # as a GPS without a fix reports
    for row, axis in np.argwhere(is_wrong & located[:, None]):
        remedy = (
            "leave out all heights with `columns=z=`" if axis == 2 else "empty x and y to skip it"
        )
        raise ValueError(f"{table.where(row)} has no usable {roles[axis]}; correct it, or {remedy}")
    table.leave_out(request, [id_column, *axes.values()])
    request.leave_out("node", compress(names, ~located))
    if located.sum() < 2:
        raise ValueError(f"it has {located.sum()} node(s) with a location; a network needs 2")
    labels = {axis: table.names[column] for axis, column in axes.items()}
    scales = _metres(table, {axis: name for axis, name in labels.items() if axis not in _DEGREES})
    points = points[located] * [scales.get(axis, 1.0) for axis in axes]
    if not (is_global or scales or request.header or "x" in request.chosen):
        _check_not_degrees(points[:, :2], labels["x"], labels["y"])
    unit = "as metres" if scales or is_global else "in the file's unit of length"
    request.details.append(f"positions {', '.join(labels.values())}, {unit}")
    kept = list(compress(names, located))
    return kept, _local_metres(*points.T) if is_global else points


def _names(table: Table, axes: dict[str, int], request: Request) -> tuple[int | None, list[str]]:
    """Return the column that names the nodes, if one does, and their names."""
    column = column_for(table.names, "id", request)
    names, seen = node_ids(table.cells(column or 0)), dict[str, int]()
    bad = next(
        (i for i, name in enumerate(names) if not name or seen.setdefault(name, i) != i), None
    )
    if column is None:
        are_ids = (
            bad is None
            and 0 not in axes.values()
            and all(n.isdecimal() or is_word(n) for n in names)
        )
        return (0, names) if are_ids else (None, [str(i) for i in range(len(names))])
    if bad is not None:
        raise ValueError(
            f"{table.where(bad)} has an empty or repeated id, {quoted(names[bad])}; keep one row a "
            f"node, or pick the ids among the {listed('column', table.names)}: `columns=id=NAME`"
        )
    return column, names


def _metres(table: Table, labels: dict[str, str]) -> dict[str, float]:
    """Return the metres in each axis's unit, or nothing if no name states a unit."""
    units = {}
    for axis, label in labels.items():
        match = role_of(label, axis)
        units[axis] = (match and match[2]) or next(
            (w for w in words(label)[::-1] if w in METRES), ""
        )
        if any(role_of(label, role) for role in _DEGREES) or re.search(
            r"\(\d" if units[axis] else r"\(", label
        ):
            remedy = (
                "rename it with a unit such as m, or name the latitude and longitude in `columns`"
            )
            raise ValueError(f"{quoted(label)} is not a known length; {remedy}")
    claims = [(quoted(labels[axis]), unit) for axis, unit in units.items()] + units_in(table.titles)
    for axis in (axis for axis in labels if not units[axis]):
        for place, unit in (claim for claim in claims if METRES.get(claim[1], 1) != 1):
            remedy = f"put the unit in the name of each axis, as in {axis}_{unit} or {axis}_m"
            raise ValueError(f"{place} says {unit}, but {quoted(labels[axis])} does not; {remedy}")
    return {axis: METRES[unit or "m"] for axis, unit in units.items() if any(units.values())}


def _check_not_degrees(points: Floats, x: str, y: str) -> None:
    """Refuse an x and y that lie close together, far from 0 and within the range of degrees."""
    reach, spread = abs(points).max(axis=0), np.ptp(points, axis=0).max()
    if max(1, 10 * spread) < reach.max() <= 180 and spread < 2 and reach.min() <= 90:
        ways = f"`columns=longitude={x},latitude={y}`, `columns=latitude={x},longitude={y}`"
        raise ValueError(f"{x} and {y} may be degrees; say so with {ways} or `columns=x={x},y={y}`")


def _local_metres(latitude: Floats, longitude: Floats, height: Floats | float = 0.0) -> Floats:
    """Return east, north and up from the first node. Straight-line distances are exact."""
    phi, lam = np.radians(latitude), np.radians((longitude - longitude[0]) % 360)
    eccentricity_squared = _FLATTENING * (2 - _FLATTENING)
    radius = _EQUATORIAL_RADIUS / np.sqrt(1 - eccentricity_squared * np.sin(phi) ** 2)
    outward = (radius + height) * np.cos(phi) * np.cos(lam)
    east = (radius + height) * np.cos(phi) * np.sin(lam)
    polar = (radius * (1 - eccentricity_squared) + height) * np.sin(phi)
    outward, polar = outward - outward[0], polar - polar[0]
    sin, cos = math.sin(phi[0]), math.cos(phi[0])
    return np.column_stack([east, cos * polar - sin * outward, cos * outward + sin * polar])
