"""Matrices and positions in NumPy and MATLAB files. Nothing here unpickles."""

import io
import math
import re
from dataclasses import replace

import numpy as np

from mi_gym.io.matrices import matrix_readings
from mi_gym.io.readings import Readings, check_node_count
from mi_gym.io.request import Request, listed
from mi_gym.io.tables import files
from mi_gym.io.tables.cells import key, node_ids
from mi_gym.io.tables.table import Table, table_of
from mi_gym.io.vocabulary import NO_HEADER, POSITIONS

_NAMES = ("names", "ids", "labels", "nodes", "nodenames", "nodeids")


def load_arrays(data: bytes) -> dict[str, np.ndarray]:
    """Return the variables of a .npy, .npz or .mat file; none for another kind of file."""
    parts = files.unzip(data) if b".npy" in data else {}  # so that a workbook is unzipped once
    parts = {".npy": data} if data.startswith(b"\x93NUMPY") else parts
    try:
        if data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI"):
            from scipy.io import loadmat, whosmat

            files.check_size(8 * sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(data))))
            found = {
                n: v for n, v in loadmat(io.BytesIO(data), squeeze_me=True).items() if n[0] != "_"
            }
        else:
            found = {
                n[:-4]: np.load(io.BytesIO(part)) for n, part in parts.items() if n.endswith(".npy")
            }
    except Exception as error:  # both libraries raise a dozen kinds for a damaged file
        raise ValueError(
            f"its arrays cannot be loaded ({error}); save plain ones, or use -v7"
        ) from None
    for name, value in found.items():
        if hasattr(value, "toarray"):  # sparse: what is not stored was not heard
            found[name] = np.where((dense := value.toarray()) == 0, np.nan, dense)
    return {name: np.squeeze(value) for name, value in found.items()}


def read_arrays(variables: dict[str, np.ndarray], request: Request) -> Readings | Table:
    """Read the one matrix among the variables; failing that, the one list of positions or links."""
    grids = [name for name, v in variables.items() if v.ndim == 2 and v.dtype.kind in "iuf"]
    placing = [name for name in grids if key(name) in POSITIONS]
    found = placing if request.layout == "positions" else [n for n in grids if n not in placing]
    found = [n for n in grids if n == request.variable] if request.variable else found or grids
    if len(found) != 1:
        held = listed("array", [f"{n} {v.dtype.name} {v.shape}" for n, v in variables.items()])
        ways = " or ".join(f"`variable={name}`" for name in grids[:4])
        remedy = ways or "vectors as a dict of columns, or save one real 2-D array, not a struct"
        raise ValueError(f"it holds the {held}; pass {remedy}")
    name, array = found[0], variables[found[0]]
    naming = [other for other in variables if key(other) in _NAMES][:1]
    ids = node_ids(np.ravel(variables[naming[0]]).astype(str)) if naming else []
    request.leave_out("variable", [n for n in variables if n not in (name, *naming, *placing[:1])])
    header, sizes = request.header, [size for size in array.shape if size in (2, 3)]
    if not header and (name in placing or request.layout == "positions"):
        if len(sizes) != 1:
            ways = "`columns=x,y` or `columns=x,y,z`; a square array has a node in each row"
            raise ValueError(
                f"name the coordinates in its array of shape {array.shape} with {ways}"
            )
        header = list("xyz"[: sizes[0]])
    array = array.T if header and array.shape[1] != len(header) else array
    if array.shape[1] != (len(header) or len(array)) or len(ids) not in (0, len(array)):
        raise ValueError(f"its array of shape {array.shape} has {len(ids)} names, and {NO_HEADER}")
    if header:
        rows = ([*map(str, row), *ids[i : i + 1]] for i, row in enumerate(array.tolist()))
        return table_of([*header, "name"] if ids else header, enumerate(rows, 1), "row")
    check_node_count(len(array))
    # gain_rx_by_tx names the axes, but gain_tx_to_rx only says which way a signal goes.
    corner = name if "by" in name else re.sub("(?i)[tr]x_?(?:to)?_?[tr]x", "", name)
    names = ids or [str(i) for i in range(len(array))]
    points = variables[placing[0]] if placing else None
    points = points.T if points is not None and len(points) != len(array) else points
    return replace(
        matrix_readings(array.astype(float), names, corner, (), request), positions=points
    )
