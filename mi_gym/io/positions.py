"""Tables of node positions: Cartesian, or latitude and longitude."""

import math
from itertools import islice

import numpy as np

from mi_gym._sizes import MAX_NODES
from mi_gym.arguments import Floats
from mi_gym.io.notes import Notes, listed, option, quoted
from mi_gym.io.options import Options
from mi_gym.io.readings import Table, check_node_count
from mi_gym.io.tables.cells import is_number, is_word, key, node_name, whole_number_ids
from mi_gym.io.tables.rows import Row
from mi_gym.io.unused_columns import leave_out_unused
from mi_gym.io.vocabulary import METRES, axis_unit, has_role, is_height

# The WGS 84 ellipsoid, which GPS and GeoJSON use.
_EQUATORIAL_RADIUS = 6_378_137.0
_FLATTENING = 1 / 298.257223563
_DEGREE_RANGES = {"latitude": (-90, 90), "longitude": (-180, 360)}


def read_positions(table: Table, options: Options, notes: Notes) -> tuple[list[str], Floats]:
    """Return the names and Cartesian coordinates in a table with one node a row."""
    rows = list(islice(table.rows, MAX_NODES + 1))
    numbers = options.numbers(table.place, table.delimiter, readings=False)
    axes = {
        axis: np.array([numbers.read(cells[column], line) for line, cells in rows])
        for axis, column in table.roles.items()
        if axis != "id"
    }
    numbers.finish()
    id_column, names = _names(table, rows, options, notes)
    check_node_count(len(rows), "each row counts as one, so keep one row a node, or fewer nodes")
    lost = np.all([np.isnan(values) for axis, values in axes.items() if axis != "z"], axis=0)
    skipped, located = [names[i] for i in np.flatnonzero(lost)], np.flatnonzero(~lost)
    notes.leave_out("node", skipped, f"skipped {len(skipped)} without a location")
    names, rows = [names[i] for i in located], [rows[i] for i in located]
    axes = {axis: values[located] for axis, values in axes.items()}
    if len(rows) < 2:
        raise ValueError(f"it has {len(rows)} node(s) with a location; a network needs at least 2")
    if "z" in axes and (unknown := np.isnan(axes["z"])).any():
        partly = f"{table.place} {rows[int(unknown.argmax())][0]} has no height, so all nodes are "
        partly += "taken to be level; fill in every height to use them"
        notes.leave_out(table.kind, [table.header[table.roles["z"]]], partly * (not unknown.all()))
        del axes["z"]
    _check_ranges(table, rows, axes)
    _leave_out_columns(table, rows, id_column, options, notes)
    labels = {axis: table.header[table.roles[axis]] for axis in axes}
    has_units = _to_metres(axes, labels, notes)
    if not (options.chosen_columns.keys() & {"x", "latitude"} or options.header):
        _warn_of_degrees(axes, labels, has_units, notes)
    unit = "as metres" if has_units or "latitude" in axes else "in the file's unit of length"
    notes.details.append(f"positions {', '.join(labels.values())}, {unit}")
    if "latitude" not in axes:
        if not has_units:
            notes.warn_of_unit_in_titles(lambda word: METRES.get(word, 1) != 1, "x_{}")
        return names, np.column_stack(list(axes.values()))
    unfixed = (axes["latitude"] == 0) & (axes["longitude"] == 0)
    if unfixed.any() and np.hypot(axes["latitude"], axes["longitude"]).max() > 2:
        notes.warn(
            f"{quoted(names[int(unfixed.argmax())])} is placed at latitude and longitude 0, which "
            "a GPS without a fix reports; if so, empty its coordinates to skip it"
        )
    return names, _local_metres(axes["latitude"], axes["longitude"], axes.get("z", 0.0))


def _names(
    table: Table, rows: list[Row], options: Options, notes: Notes
) -> tuple[int | None, list[str]]:
    """Return the column that names the nodes, if one does, and their names."""
    column = table.roles.get("id")
    first = [] if 0 in table.roles.values() else [node_name(cells[0]) for _, cells in rows]
    could_name = len(set(first)) == len(rows)
    could_name = could_name and all(n.isdecimal() or (n and not is_number(n)) for n in first)
    if column is None:
        return (0, first) if could_name else (None, [str(i) for i in range(len(rows))])
    given = [node_name(cells[column]) for _, cells in rows]
    plain = iter(whole_number_ids(list(filter(None, given))))
    names = [next(plain) if given[i] else f"{table.place} {row[0]}" for i, row in enumerate(rows)]
    if "" in given:
        by_first = could_name and all(map(is_word, first)) and "id" not in options.chosen_columns
        instead = f"{quoted(table.header[0])} names the nodes" if by_first else "that is its name"
        notes.warn(
            f"{names[given.index('')]} has no {quoted(table.header[column])} "
            f"({given.count('')} such in all), so {instead}; pick another {table.kind} with "
            f"{option('columns')}, as in id=NAME"
        )
        if by_first:
            return 0, first
    seen: dict[str, int] = {}
    for name, (line, _) in zip(names, rows, strict=True):
        if name in seen:
            raise ValueError(
                f"{table.place} {line} repeats the id {quoted(name)} of {table.place} "
                f"{seen[name]}; keep one row a node, as of one moment, or pick another id among "
                f"the {listed(table.kind, table.header)} with {option('columns')}, as in id=NAME"
            )
        seen[name] = line
    return column, names


def _check_ranges(table: Table, rows: list[Row], axes: dict[str, Floats]) -> None:
    for axis, values in axes.items():
        low, high = _DEGREE_RANGES.get(axis, (-1e100, 1e100))  # squares must stay finite
        if not (good := (low <= values) & (values <= high)).all():
            line, cells = rows[int(good.argmin())]
            wanted, otherwise = "a finite number", ""
            if axis in _DEGREE_RANGES:
                wanted = f"degrees from {low} to {high}"
                otherwise = f", or for lengths, name x and y with {option('columns')}"
            raise ValueError(
                f"{table.place} {line}: {axis} is {quoted(cells[table.roles[axis]])}, but every "
                f"node needs {wanted} in {quoted(table.header[table.roles[axis]])}; correct it, "
                f"empty the node's coordinates to skip it{otherwise}"
            )


def _leave_out_columns(
    table: Table, rows: list[Row], ids: int | None, options: Options, notes: Notes
) -> None:
    axes = {axis: column for axis, column in table.roles.items() if axis != "id"}
    unused = table.unused([ids, *axes.values()], rows)
    names = [str(name) for name, _ in unused] if options.columns is None else []
    coordinates = [name for name in names if is_height(name) or has_role(name, *axes)]
    choose = f"choose the coordinates with {option('columns')}, as in z=NAME"
    notes.leave_out(table.kind, coordinates, choose)
    remedy = (
        f"links are modelled from the positions; to use measured ones, name their ends with "
        f"{option('columns')}, as in source=A,destination=B, or confirm "
        f"{option('layout', 'positions')}"
    )
    others = [(name, cells) for name, cells in unused if name not in coordinates]
    leave_out_unused(table.kind, others, options, notes, remedy * (options.layout is None))


def _to_metres(axes: dict[str, Floats], labels: dict[str, str], notes: Notes) -> bool:
    """Convert the lengths, and return whether any name states their unit."""
    units = {}
    for axis, label in labels.items():
        unit, unknown = axis_unit(label, axis)
        if axis not in _DEGREE_RANGES:
            units[axis] = unit
        if unknown:
            known = "degrees" if axis in _DEGREE_RANGES else "m, km, cm, mm, ft, in, yd, mi"
            notes.warn(
                f"{quoted(unknown)} in {quoted(label)} is no known unit, so nothing is converted "
                f"for it; if that is wrong, convert the numbers to one of: {known}"
            )
    shared = units.get("x") or units.get("y") or "m"
    for axis, unit in units.items():
        if unit is None:  # nobody gives a mast's height in kilometres or miles
            is_mast = axis == "z" and key(labels[axis]) != "z"
            unit = "m" if is_mast and METRES[shared] > 1 else shared
            if any(METRES[other] != 1 for other in filter(None, units.values())):
                notes.warn(
                    f"{quoted(labels[axis])} states no unit, and is read in {unit}; "
                    f"confirm or change that in its name, as in {axis}_{unit}"
                )
        axes[axis] = axes[axis] * METRES[unit]
    return any(units.values())


def _warn_of_degrees(
    axes: dict[str, Floats], labels: dict[str, str], has_units: bool, notes: Notes
) -> None:
    """Warn of lengths that look like degrees, and of degrees that no name calls so."""
    pair = ("longitude", "latitude") if "latitude" in axes else ("x", "y")
    x, y = (labels[axis] for axis in pair)
    x_reach, y_reach = (float(np.abs(axes[axis]).max()) for axis in pair)
    if "latitude" in axes:
        read, others, doubtful = "degrees", "x and y, or have the latitude first", y.endswith("[1]")
        orders = {f"x={x},y={y}": True}
    else:
        read, others = "lengths", "longitude and latitude, in either order"
        spread = max(float(np.ptp(axes[axis])) for axis in pair)
        doubtful = not has_units and max(1, 10 * spread) < max(x_reach, y_reach) <= 180
        doubtful = doubtful and spread < 2 and min(x_reach, y_reach) <= 90
        orders = {f"longitude={x},latitude={y}": y_reach <= 90}
    orders[f"latitude={x},longitude={y}"] = x_reach <= 90
    if doubtful:
        choices = " or as ".join(order for order, fits in orders.items() if fits)
        notes.warn(
            f"{quoted(x)} and {quoted(y)} are read as {read}, but may be {others}; if so, pass "
            f"{option('columns')} as {choices}"
        )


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
