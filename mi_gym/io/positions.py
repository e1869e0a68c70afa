"""Tables of node positions: Cartesian, or latitude and longitude."""

import math

import numpy as np

from mi_gym._arguments import Floats
from mi_gym.io.headers import Table
from mi_gym.io.options import Options, option
from mi_gym.io.readings import Positions, check_node_count, whole_number_ids
from mi_gym.io.tables.cells import Numbers, is_number, node_name, shown
from mi_gym.io.tables.text import Row
from mi_gym.io.vocabulary import METRES, length_unit

# The WGS 84 ellipsoid, which GPS and GeoJSON use.
_EQUATORIAL_RADIUS = 6_378_137.0
_FLATTENING = 1 / 298.257223563
_DEGREE_RANGES = {"latitude": (-90, 90), "longitude": (-180, 360)}


def read_positions(table: Table, options: Options) -> Positions:
    """Read a table with one node a row."""
    rows: list[Row] = []
    for row in table.rows:
        rows.append(row)
        check_node_count(len(rows))
    if len(rows) < 2:
        raise ValueError(f"it has {len(rows)} node(s); a network needs at least 2")
    numbers = Numbers(options, table.place, table.delimiter, readings=False)
    axes = {
        axis: np.array([numbers.read(cells[column], line) for line, cells in rows])
        for axis, column in table.roles.items()
        if axis != "id"
    }
    numbers.finish()
    if "z" in axes and np.isnan(axes["z"]).all():
        del axes["z"]
    for axis, values in axes.items():
        low, high = _DEGREE_RANGES.get(axis, (-1e100, 1e100))  # squares must stay finite
        if not (good := (low <= values) & (values <= high)).all():
            line, cells = rows[int(good.argmin())]
            wanted = (
                f"degrees from {low} to {high}" if axis in _DEGREE_RANGES else "a finite number"
            )
            raise ValueError(
                f"{table.place} {line}: {axis} is {shown(cells[table.roles[axis]])}, but every "
                f"node needs {wanted} there; correct it or remove the node"
            )
    labels = {axis: table.header[table.roles[axis]] for axis in axes}
    units = {axis: length_unit(labels[axis], axis) for axis in ("x", "y", "z") if axis in axes}
    shared_unit = units.get("x") or units.get("y")
    for axis, unit in units.items():
        axes[axis] = axes[axis] * METRES[unit or shared_unit or "m"]
    names, columns = _names(table, rows), ", ".join(labels.values())
    if "latitude" in axes:
        points = _local_metres(axes["latitude"], axes["longitude"], axes.get("z", 0.0))
        return Positions(names, points, f"{columns}, as metres")
    unit = "as metres" if any(units.values()) else "in the file's unit of length"
    return Positions(names, np.column_stack(list(axes.values())), f"{columns}, {unit}")


def _names(table: Table, rows: list[Row]) -> list[str]:
    column = table.roles.get("id")
    if column is None:
        first = [node_name(cells[0]) for _, cells in rows]
        could_name = all(name.isdecimal() or (name and not is_number(name)) for name in first)
        usable = 0 not in table.roles.values() and could_name and len(set(first)) == len(first)
        return first if usable else [str(i) for i in range(len(rows))]
    names = whole_number_ids([node_name(cells[column]) for _, cells in rows])
    seen: dict[str, int] = {}
    for name, (line, _) in zip(names, rows, strict=True):
        if not name or name in seen:
            fault = f"repeats the id {shown(name)} of {table.place} {seen[name]}" if name else ""
            raise ValueError(
                f"{table.place} {line} {fault or 'has no id'}; give each node its own, or pick "
                f"another column with {option('columns')}, as in id=NAME"
            )
        seen[name] = line
    return names


def _local_metres(latitude: Floats, longitude: Floats, height: Floats | float) -> Floats:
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
