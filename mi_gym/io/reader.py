"""Read a network from a file, whatever its form."""

import itertools
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from mi_gym.io.formats.arrays import load_arrays, read_arrays
from mi_gym.io.formats.json_data import parse_json, read_json
from mi_gym.io.grids import find_grid
from mi_gym.io.headerless import list_header, named_table
from mi_gym.io.headers import Table, find_table
from mi_gym.io.links import is_tossim, read_links, read_tossim
from mi_gym.io.matrices import read_matrix
from mi_gym.io.network_file import NetworkFile
from mi_gym.io.options import Options, option
from mi_gym.io.positions import read_positions
from mi_gym.io.radio import from_positions, from_readings, warn_unused
from mi_gym.io.readings import Readings
from mi_gym.io.stored.problems import problem_from_document
from mi_gym.io.stored.versioned import is_saved
from mi_gym.io.tables.cells import shown
from mi_gym.io.tables.decoding import decode, read_bytes
from mi_gym.io.tables.rows import read_rows
from mi_gym.io.tables.text import HEAD
from mi_gym.network import Network


def read_network(
    path: str | os.PathLike[str],
    *,
    units: str | None = None,
    noise_dbm: float | None = None,
    tx_power_dbm: float | None = None,
    channel_bandwidth: float = 1.0,
    path_loss_exponent: float | None = None,
    reference_loss_db: float | None = None,
    symmetric: bool = False,
    missing: float | str | Iterable[float | str] | None = None,
    layout: str | None = None,
    columns: Mapping[str, str] | Sequence[str] | None = None,
    variable: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Read node positions, a list of links or a matrix. The nodes keep the file's ids as names.

    Args:
        path: CSV or other text, a k7 trace, a TOSSIM gain file, JSON, GeoJSON, .npy, .npz or
            .mat; any of them may be gzipped.
        units: what the readings are, if the file does not say: ``"dbm"`` (received power),
            ``"gain-db"``, ``"gain-linear"``, ``"path-loss-db"``, ``"snr-db"``, ``"snr-linear"``
            or ``"efficiency"`` (bit/s/Hz).
        noise_dbm: the noise floor over the channel.
        tx_power_dbm: the transmit power. It turns gains and distances into received power, and
            sets the PSD, so that energies are in joules. Without it the PSD is 1.
        channel_bandwidth: the Hz over which that power is spread.
        path_loss_exponent: for positions; gain is ``distance ** -exponent``. By default 2.
        reference_loss_db: for positions, the path loss at distance 1. By default 0.
        symmetric: give both directions of a link the mean, in dB, of those that were measured.
        missing: placeholders that mean no reading, such as ``-100`` or ``[127, "lost"]``.
        layout: ``"positions"``, ``"links"``, ``"matrix"`` or ``"labelled-matrix"``, where the
            file could be more than one.
        columns: which column plays a role, as in ``{"value": "rssi_b"}``; or, for a file with no
            header, the names of its columns, as in ``["src", "dst", "rssi_dbm"]``.
        variable: which array of a .npz or .mat file to read.
        encoding: the code page of text that is not Unicode, such as ``"cp1251"``.
        decimal: the decimal mark, ``"."`` or ``","``, where ``1,234`` leaves it open.

    Raises:
        ValueError: the file is wrong or ambiguous. The message names the place and the remedy.
    """
    contents = read_network_file(**locals())
    if contents.skipped:
        warnings.warn(f"{path}: {contents.skipped}", stacklevel=2)
    return contents.network


def read_network_file(path: str | os.PathLike[str], **options: Any) -> NetworkFile:
    """As :func:`mi_gym.read_network`, with the same options, but also tell what was read."""
    checked = Options(**options)
    try:
        return _read(path, checked)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _read(path: str | os.PathLike[str], options: Options) -> NetworkFile:
    data = read_bytes(path)
    suffixes = [suffix.lower() for suffix in Path(path).suffixes]
    if (variables := load_arrays(data, suffixes)) is not None:
        return _network(read_arrays(variables, options), options)
    text = decode(data, options.encoding)
    try:
        contents = _read_decoded(text.text, suffixes, options)
    except ValueError as error:
        if text.guessed_line is None:
            raise
        hint = f"line {text.guessed_line} is not UTF-8, which {option('encoding')} may settle"
        raise ValueError(f"{error} (also, {hint})") from None
    # The code page matters only if it changes a name.
    foreign = next((name for name in contents.network.names if not name.isascii()), None)
    if text.guessed_line and foreign:
        warnings.warn(
            f"line {text.guessed_line} is not UTF-8, so it is read as Windows-1252; if ids such as "
            f"{shown(foreign)} look wrong, name the code page with {option('encoding')}",
            stacklevel=3,
        )
    return contents


def _read_decoded(text: str, suffixes: list[str], options: Options) -> NetworkFile:
    document = parse_json(text, suffixes)
    if document is None:
        return _network(_read_text(text.split("\n"), options), options)
    if is_saved(document):
        problem = problem_from_document(document)
        names = [name for name in vars(Options()) if name != "channel_bandwidth"]
        warn_unused(options, "a saved problem", *names)
        return NetworkFile(problem.network, "problem", ("a saved problem",), problem=problem)
    found = read_json(document, options)
    return _network(found if isinstance(found, Table) else read_arrays(found, options), options)


def _read_text(lines: list[str], options: Options) -> Readings | Table:
    if options.header is None and not options.wants_matrix:
        if table := find_table(lines, options):
            return table
        if is_tossim(lines):
            return read_tossim(lines, options)
    grid = find_grid(lines, options)
    if grid.header and options.header is None:
        return read_matrix(grid, options)
    sample = [grid.cut(line) for _, line in itertools.islice(grid.body, HEAD)]
    header = list_header(sample, options)
    if header is None:
        return read_matrix(grid, options)
    rows = read_rows(lines, grid.body[0][0] - 1, grid.delimiter, header)
    return named_table(header, rows, options, "line", grid.delimiter)


def _network(found: Readings | Table, options: Options) -> NetworkFile:
    if isinstance(found, Readings):
        return from_readings(found, options)
    if "source" in found.roles:
        return from_readings(read_links(found, options), options)
    return from_positions(read_positions(found, options), options)
