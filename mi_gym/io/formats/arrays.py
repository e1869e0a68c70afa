"""Matrices and positions in NumPy and MATLAB files. Nothing here unpickles."""

import dataclasses
import io
import math
import struct
import zlib
from typing import Any

import numpy as np

from mi_gym.io.headerless import LIST_WIDTH, name_columns
from mi_gym.io.matrices import are_consecutive, leave_out_diagonal, matrix_readings
from mi_gym.io.notes import Notes, listed, option
from mi_gym.io.options import Options
from mi_gym.io.readings import Readings, Table, check_node_count, named_table
from mi_gym.io.tables import decoding
from mi_gym.io.tables.cells import key, node_name
from mi_gym.io.tables.text import HEAD
from mi_gym.io.unused_columns import leave_out_unused
from mi_gym.io.vocabulary import find_roles, names_receivers_first, stated_units

_NAMES = ("names", "ids", "labels", "nodes", "nodenames", "nodeids")
_POSITIONS = ("positions", "position", "pos", "xy", "xyz", "coordinates", "coords")
_MAT_HEADER, _MAT_COMPRESSED = 128, 15


def load_arrays(data: bytes, suffixes: list[str]) -> dict[str, Any] | None:
    """Return the variables of a .npy or .mat file, or None if it is neither."""
    is_matlab = data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI")
    if data.startswith(b"\x93NUMPY"):
        return {"": _load_npy(data, refuse_objects=True)}
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise ValueError("HDF5 and MATLAB 7.3 files are not read; use save(..., '-v7') or CSV")
    if is_matlab or (".mat" in suffixes and b"\0" in data[:4]):  # version 4 has no signature
        return _load_mat(data, is_matlab)
    return None


def _load_npy(data: bytes, *, refuse_objects: bool) -> Any:
    file, formats = io.BytesIO(data), np.lib.format
    try:
        first_version = formats.read_magic(file) == (1, 0)
        read = formats.read_array_header_1_0 if first_version else formats.read_array_header_2_0
        shape, _, dtype = read(file)
    except Exception as error:  # the header is parsed as Python source, which can fail in any way
        raise ValueError(f"the .npy data is damaged ({error})") from None
    if dtype.hasobject:
        if refuse_objects:
            raise ValueError("it holds pickled objects, which are never loaded; save plain numbers")
        return None
    if math.prod(shape) * dtype.itemsize > len(data) - file.tell():
        raise ValueError(f"the .npy data is cut short: its header promises shape {shape}")
    return np.load(io.BytesIO(data), allow_pickle=False)


def load_npz(members: dict[str, bytes], notes: Notes) -> dict[str, Any]:
    """Return the variables among the members of a zip archive."""
    parts = {name[:-4]: part for name, part in members.items() if name.endswith(".npy")}
    others = [name for name in members if not name.endswith(".npy")]
    if not parts:
        raise ValueError(
            f"it is a zip archive of the {listed('file', others)}, not a .xlsx, .ods or .npz file; "
            "unpack it, or save it as CSV"
        )
    notes.leave_out("file", others)
    return {
        name: _load_npy(part, refuse_objects=len(parts) == 1 or key(name) in _NAMES)
        for name, part in parts.items()
    }


def _load_mat(data: bytes, has_header: bool) -> dict[str, Any]:
    from scipy.io import loadmat

    try:
        size = _unpacked_mat_size(data) if has_header else len(data)
        variables = loadmat(io.BytesIO(data)) if size <= decoding.MAX_BYTES else None
    except Exception as error:  # scipy raises a dozen kinds for a damaged file
        raise ValueError(f"the .mat file is damaged or cut short ({error})") from None
    if variables is None:
        raise decoding.too_large()
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _unpacked_mat_size(data: bytes) -> int:
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    total, start = 0, _MAT_HEADER
    while start + tag.size <= len(data) and total <= decoding.MAX_BYTES:
        kind, size = tag.unpack_from(data, start)
        part = memoryview(data)[start + tag.size : start + tag.size + size]
        if kind == _MAT_COMPRESSED:
            total += len(zlib.decompressobj().decompress(part, decoding.MAX_BYTES + 1))
        else:
            total += size
        start += tag.size + size
    return total


def read_arrays(
    variables: dict[str, Any], options: Options, notes: Notes, kind: str = "variable"
) -> Readings | Table:
    """Read the one matrix among the variables; failing that, the one list of positions or links."""
    if not _tables(variables) or options.variable not in (None, *_tables(variables)):
        variables = _unpacked(variables)
    if not _tables(variables) and (table := _of_vectors(variables, options, notes, kind)):
        return table
    name = _choose(variables, options)
    array = variables[name]
    if hasattr(array, "toarray"):  # sparse: what is not stored was not heard
        check_node_count(max(array.shape))
        array = array.toarray()
        array, nans = np.where(array == 0, np.nan, array), np.isnan(array)
    else:
        nans = None
    if array.dtype.kind == "c":
        raise ValueError(f"{name or 'the array'} is complex; save the power gains, abs(h) ** 2")
    naming = next((other for other in variables if key(other) in _NAMES), None)
    given = None if naming is None else variables[naming]
    names = None if given is None else [_name(item) for item in np.ravel(given)]
    if _has_a_node_in_each_column(name, array, names, options, notes):
        array = array.T
        notes.details.append("a node in each column")
    height, width = array.shape
    if names is not None and len(names) != height:
        raise ValueError(f"it holds {len(names)} names for {height} rows; give one name a node")
    unused = [item for item in variables.items() if item[0] not in (name, naming)]
    remedy = f"{name!r} is read; choose with {option('variable')}" * (options.variable is None)
    is_list = key(name) in _POSITIONS or options.layout in ("positions", "links") or options.header
    if (height != width or is_list) and not options.wants_matrix and width <= LIST_WIDTH:
        header = ["x", "y", "z"][:width] if key(name) in _POSITIONS and width < 4 else None
        sample = [list(map(_name, row)) for row in array[:HEAD]]
        guessed = not (header := options.header or header)
        if header := header or name_columns(sample, options, notes):
            leave_out_unused(kind, unused, options, notes, remedy)
            if len(header) != width:
                raise ValueError(f"the array has {width} columns, which cannot be {header}")
            rows = (
                (i + 1, [*map(_name, row), *([names[i]] if names else [])])
                for i, row in enumerate(array)
            )
            table = named_table(header + ["name"] * bool(names), rows, options, "row")
            return dataclasses.replace(table, is_guessed=guessed)
    if height != width:
        raise ValueError(
            f"{name or 'the array'} has shape {array.shape}, but a matrix of links must be square; "
            f"for positions, save 2 or 3 columns and pass {option('layout', 'positions')}"
        )
    check_node_count(height)
    matrix = array.astype(np.float64)
    names = names or [str(i) for i in range(height)]
    leave_out_diagonal(dict(zip(names, map(_name, matrix.diagonal()), strict=True)), options, notes)
    np.fill_diagonal(matrix, 0.0)
    if names_receivers_first(name):
        notes.warn(
            f"the name {name!r} suggests that rows receive, but they are read as senders; if they "
            "receive, save the transpose, and either way name it as in tx_by_rx"
        )

    def where(row: int, column: int) -> str:
        return f"{name or 'entry '}[{row}, {column}]"

    nans = np.isnan(matrix) if nans is None else nans
    first_nan = where(*divmod(int(nans.argmax()), width)) if nans.any() else None
    placing = next((other for other in variables if key(other) in _POSITIONS), None)
    leave_out_unused(kind, [item for item in unused if item[0] != placing], options, notes, remedy)
    points: Any = None if placing is None else variables[placing]
    if np.shape(points) in ((2, height), (3, height)) and np.shape(points)[0] != height:
        points = np.transpose(points)
    readings = matrix_readings(matrix, names, name, where)
    return dataclasses.replace(readings, first_nan=first_nan, positions=points)


def _unpacked(variables: dict[str, Any]) -> dict[str, Any]:
    """Return the variables with each struct's fields in its place, and no spare axes."""
    opened = {}
    for name, value in variables.items():
        if not isinstance(value, np.ndarray):
            opened[name] = value
        elif fields := value.dtype.names:
            parts = {field: value[field] for field in fields}
            for field, part in _unpacked(parts).items():
                opened[f"{name}.{field}" if field in variables or field in opened else field] = part
        elif value.dtype.hasobject and value.size == 1:  # MATLAB wraps each field in an array
            opened |= _unpacked({name: value.item()})
        else:
            opened[name] = value.squeeze() if value.ndim > 2 else value
    return opened


def _of_vectors(
    variables: dict[str, Any], options: Options, notes: Notes, kind: str
) -> Table | None:
    """Return the table whose columns are the variables, as ``x`` and ``y`` are, if there is one."""
    if not (roles := find_roles(list(variables), options)):
        return None
    length = np.size(list(variables.values())[min(roles.values())])
    vectors = {name: np.ravel(v) for name, v in variables.items() if np.size(v) == length}
    if length < 2 or not find_roles(list(vectors), options):
        return None
    leave_out_unused(kind, [v for v in variables.items() if v[0] not in vectors], options, notes)
    rows = enumerate((list(map(_name, row)) for row in zip(*vectors.values(), strict=True)), 1)
    return named_table(list(vectors), rows, options, "row", kind)


def _has_a_node_in_each_column(
    name: str, array: Any, names: list[str] | None, options: Options, notes: Notes
) -> bool:
    """Whether positions are stored 2 x N or 3 x N. Warn if the shape can be read both ways."""
    height, width = array.shape
    if height > 3 or height > width or options.wants_matrix or options.layout == "links":
        return False
    if options.header:
        return len(options.header) == height != width
    if key(name) not in _POSITIONS and options.layout != "positions":
        return height == 2 and width > LIST_WIDTH and not (options.units or stated_units(name))
    if names and height != width:
        return len(names) == width
    first = list(map(_name, array[:, 0]))
    are_whole = len(set(first)) == height and all(map(str.isdecimal, first))
    could_be_ids = are_consecutive(first) or (are_whole and options.layout == "positions")
    if width > LIST_WIDTH or (width == LIST_WIDTH and not could_be_ids):
        return True
    is_level = height == 3 and np.ptp(array[2]) == 0 < np.ptp(array[:, 2])  # heights, as a row
    if height < width or is_level:
        axes, row = ",".join("xyz"[:height]), ["x,y,z", "id,x,y,z"][width - 3]
        other = f"pass {axes} instead" if height < width else "transpose it"
        notes.warn(
            f"{name or 'the array'} is {height} x {width}, which can be read both ways, and is "
            f"read with a node in each row; confirm that with {option('columns')} as {row}, or if "
            f"each column is a node, {other}"
        )
    return False


def _tables(variables: dict[str, Any]) -> dict[str, tuple[int, int]]:
    """Return the shape of each variable that has rows and columns of numbers."""
    return {
        name: value.shape
        for name, value in variables.items()
        if getattr(value, "ndim", 0) == 2 and min(value.shape) > 1 and value.dtype.kind in "iufc"
    }


def _choose(variables: dict[str, Any], options: Options) -> str:
    tables = _tables(variables)
    squares = [
        n for n, shape in tables.items() if len(set(shape)) == 1 and key(n) not in _POSITIONS
    ]
    lists = [name for name, shape in tables.items() if name not in squares or shape[1] <= 3]
    candidates = lists if options.layout in ("positions", "links") else squares or list(tables)
    if options.variable is not None:
        field = options.variable.rpartition(".")[2]  # of a struct
        candidates = [name for name in (options.variable, field) if name in tables][:1]
    if len(candidates) == 1:
        return candidates[0]
    held = ", ".join(
        f"{name or 'an array'} of {value.dtype} with shape {value.shape}"
        if hasattr(value, "shape")
        else f"{name} (objects, which are never loaded)"
        for name, value in list(variables.items())[:10]
    )
    remedy = f"choose one with {option('variable')}" if tables else "save a 2-D array of numbers"
    raise ValueError(f"it holds {held or 'nothing'}; {remedy}")


def _name(item: Any) -> str:
    """Return an element as text, and a whole number without its point."""
    if isinstance(item, np.ndarray):  # MATLAB wraps each cell in an array
        return "".join(map(_name, item.ravel()))
    value = item.item() if isinstance(item, np.generic) else item
    if isinstance(value, bytes):
        return node_name(value.decode(errors="replace"))
    return node_name(str(int(value) if isinstance(value, float) and value.is_integer() else value))
