"""Read a network from a file, whatever its form, and tell how it was read."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from mi_gym.io.formats import arrays, graphs, json_data, simulators
from mi_gym.io.formats.xml_data import read_xml
from mi_gym.io.header_row import find_table
from mi_gym.io.headerless import read_block
from mi_gym.io.notes import Notes, listed, option, quoted
from mi_gym.io.options import Options
from mi_gym.io.radio import build
from mi_gym.io.readings import Readings, Table
from mi_gym.io.stored.problems import problem_from_document
from mi_gym.io.stored.versioned import is_saved
from mi_gym.io.tables.decoding import decode, read_bytes, unzip
from mi_gym.io.tables.spreadsheets import is_workbook, read_workbook
from mi_gym.io.tables.text import numbered_lines
from mi_gym.io.vocabulary import UNLIKELY_NODE
from mi_gym.network import Network
from mi_gym.problem import Problem

Found = Table | Readings | Problem

# Each returns None for lines that are not its own. The last two yield to the user's word.
_TEXT_READERS = (
    simulators.read_tsplib,
    simulators.read_ns2,
    simulators.read_castalia,
    graphs.read_edge_list,
    find_table,
    simulators.read_tossim,
)
_FOR_ANY_FILE = ("sheet", "encoding", "sender_bandwidth")  # the options that a saved problem allows
_ELIDED = re.compile(r"^ *\.\.\.?(?: +\.\.\.)+ *$", re.MULTILINE)


@dataclass(frozen=True)
class NetworkFile:
    """A network, and how its file was read. ``str()`` gives all but the warnings in one line.

    Attributes:
        network: what was read.
        layout: ``"positions"``, ``"links"``, ``"matrix"`` or, for a saved problem, ``"problem"``.
        details: the units, noise floor and transmit power that were used, in words.
        rows_without_reading: rows of a link list, or placeholders in a matrix, that were skipped.
        self_links: rows of a link list that were skipped for linking a node to itself.
        problem: the whole problem, if the file is a saved one.
        left_out: all else in the file that was not used, by kind, as in
            ``{"line": (1,), "column": ("pdr",)}``. Lines are numbered from 1.
        warnings: the guesses and omissions that could change the answer, in words. Each was also
            issued as a Python warning.
    """

    network: Network
    layout: str
    details: tuple[str, ...] = ()
    rows_without_reading: int = 0
    self_links: int = 0
    problem: Problem | None = field(default=None, repr=False)
    left_out: Mapping[str, tuple[int | str, ...]] = field(default_factory=dict, hash=False)
    warnings: tuple[str, ...] = ()

    @property
    def skipped(self) -> str:
        """The readings that were skipped, in words; empty if none was."""
        entries = "row(s) without a reading" if self.layout == "links" else "placeholder(s)"
        counts = (self.rows_without_reading, entries), (self.self_links, "self-link(s)")
        parts = " and ".join(f"{count} {what}" for count, what in counts if count)
        return parts and f"skipped {parts}"

    def __str__(self) -> str:
        links = int(np.count_nonzero(self.network.spectral_efficiency))
        size = f"{self.network.num_nodes} nodes, {links} link{'s' * (links != 1)}"
        unused = [f"left out {listed(kind, items)}" for kind, items in self.left_out.items()]
        return "; ".join(filter(None, (size, *self.details, self.skipped, *unused)))


def read_network(
    path: str | os.PathLike[str],
    *,
    units: str | None = None,
    noise_dbm: float | None = None,
    tx_power_dbm: float | None = None,
    channel_bandwidth: float | None = None,
    path_loss_exponent: float | None = None,
    reference_loss_db: float | None = None,
    symmetric: bool | None = None,
    missing: float | str | Iterable[float | str] | None = None,
    layout: str | None = None,
    columns: Mapping[str, str] | Sequence[str] | None = None,
    variable: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Read node positions, a list of links or a matrix. The nodes keep the file's ids as names.

    Whatever is guessed or left out, and could change the answer, gives a warning.
    :func:`mi_gym.io.read_network_file` also lists all else that was left out.

    Args:
        path: CSV or other text, .xlsx, .ods, JSON, GeoJSON, GraphML, GML, a networkx edge list,
            .npy, .npz, .mat, or a k7, TOSSIM, Castalia, TSPLIB, ns-2 or Cooja file. Any may be
            gzipped.
        units: what the readings are, if the file does not say: received power in ``"dbm"``,
            ``"dbw"``, ``"mw"`` or ``"w"``; ``"gain-db"``, ``"gain-linear"``, ``"path-loss-db"``,
            ``"snr-db"``, ``"snr-linear"`` or ``"efficiency"`` (bit/s/Hz).
        noise_dbm: the noise floor over the channel, in dBm.
        tx_power_dbm: the transmit power, in dBm. It turns gains and distances into received
            power, and sets the power spectral density (PSD), so that energies are in joules.
            Without it the PSD is 1 J/s/Hz.
        channel_bandwidth: the Hz over which that power is spread; as a rule, the bandwidth that
            the problem gives a sender. Without it, 1 Hz is taken, with a warning.
        path_loss_exponent: for positions; gain is ``distance ** -exponent``. By default 2.
        reference_loss_db: for positions, the path loss in dB at distance 1. By default 0.
        symmetric: give both directions of a link the mean, in dB, of those that were measured.
            False confirms that links are one-way, where the file leaves that open.
        missing: placeholders that mean no reading, such as ``-100`` or ``[127, "lost"]``.
        layout: ``"positions"``, ``"links"``, ``"matrix"`` or ``"labelled-matrix"``, where the
            file could be more than one.
        columns: which column plays a role, as in ``{"value": "rssi_b"}``; or, for a file with no
            header, the names of its columns, as in ``["src", "dst", "rssi_dbm"]``.
        variable: which array of a .npz or .mat file to read.
        sheet: the name of the sheet to read, if a workbook has several with numbers.
        encoding: the code page of text that is not Unicode, such as ``"cp1251"``.
        decimal: the decimal mark, ``"."`` or ``","``, where ``1,234`` leaves it open.

    Raises:
        ValueError: the file is wrong or ambiguous. The message names the place and the remedy.

    Example:
        ``read_network("links.csv", noise_dbm=-95)`` reads a file with the columns
        ``src,dst,rssi_dbm``.
    """
    options, notes = Options(**{k: v for k, v in locals().items() if k != "path"}), Notes()
    with notes.issuing_warnings(path, stacklevel=2):
        contents = _read(path, options, notes)
        if contents.skipped:
            notes.warn(contents.skipped)
    return contents.network


def read_network_file(path: str | os.PathLike[str], **options: Any) -> NetworkFile:
    """Read a network, and tell what was read and what was left out.

    Args:
        path: the file.
        **options: those of :func:`mi_gym.read_network`.

    Returns:
        The network, with what was read and left out. ``print`` shows it in one line.
    """
    checked, notes = Options(**options), Notes()
    with notes.issuing_warnings(path, stacklevel=2):
        return _read(path, checked, notes)


def _read(path: str | os.PathLike[str], options: Options, notes: Notes) -> NetworkFile:
    data = read_bytes(path)
    suffixes = [suffix.lower() for suffix in Path(path).suffixes]
    if (found := _read_binary(data, suffixes, options, notes)) is not None:
        return _finish(found, options, notes)
    text = decode(data, options.encoding)
    options.warn_unused(notes, "text", "sheet")
    try:
        found = _read_decoded(text.text, suffixes, options, notes)
        return _finish(found, options, notes, text.guessed_line)
    except ValueError as error:
        if elided := _ELIDED.search(text.text):
            line = text.text.count("\n", 0, elided.start()) + 1
            hint = f"line {line} stands for rows that were not printed; save all, as with to_csv"
        elif text.guessed_line:
            hint = f"line {text.guessed_line} is not UTF-8, which {option('encoding')} may settle"
        else:
            raise
        raise ValueError(f"{error} (also, {hint})") from None


def _read_binary(data: bytes, suffixes: list[str], options: Options, notes: Notes) -> Found | None:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is a .xls file, or has a password; save it as plain .xlsx or as CSV")
    if not data.startswith(b"PK\x03\x04"):
        variables = arrays.load_arrays(data, suffixes)
    elif is_workbook(members := unzip(data)):
        return _read_text(read_workbook(data, members, options.sheet, notes), options, notes)
    else:
        variables = arrays.load_npz(members, notes)
    if variables is None:
        return None
    options.warn_unused(notes, "arrays", "sheet")
    return arrays.read_arrays(variables, options, notes)


def _read_decoded(text: str, suffixes: list[str], options: Options, notes: Notes) -> Found:
    if found := read_xml(text, options, notes) or graphs.read_gml(text, options, notes):
        return found
    document = json_data.parse_json(text, suffixes)
    if document is None:
        return simulators.with_k7_node_count(text, _read_text(text, options, notes))
    if is_saved(document):
        return problem_from_document(document)
    read = json_data.read_json(document, options, notes)
    return _read_text(read, options, notes) if isinstance(read, str) else read


def _read_text(text: str, options: Options, notes: Notes) -> Table | Readings:
    options.warn_unused(notes, "a table", "variable")
    lines = numbered_lines(text)
    is_described = options.header is not None or options.wants_matrix
    for read in _TEXT_READERS[:-2] if is_described else _TEXT_READERS:
        if found := read(lines, options, notes):
            return found
    return read_block(lines, options, notes)


def _finish(
    found: Found, options: Options, notes: Notes, guessed_line: int | None = None
) -> NetworkFile:
    if isinstance(found, Problem):
        network, layout = found.network, "problem"
        names = (f.name for f in fields(options) if f.name not in _FOR_ANY_FILE)
        options.warn_unused(notes, "a saved problem", *names)
        notes.details.append("a saved problem")
    else:
        network, layout = build(Network, found, options, notes), found.layout
        if suspects := list(filter(UNLIKELY_NODE.search, network.names)):
            notes.warn(
                f"kept the {listed('node', suspects)}; remove what is a statistic, a broadcast "
                "address or the key of a log, and rename what is a node"
            )
    # The code page matters only if it changes a name.
    if guessed_line and (foreign := next((n for n in network.names if not n.isascii()), None)):
        notes.warn(
            f"line {guessed_line} is not UTF-8, so it is read as Windows-1252; if ids such as "
            f"{quoted(foreign)} look wrong, name the code page with {option('encoding')}"
        )
    return NetworkFile(
        network,
        layout,
        tuple(notes.details),
        notes.rows_without_reading,
        notes.self_links,
        problem=found if isinstance(found, Problem) else None,
        left_out={kind: tuple(items) for kind, items in notes.left_out.items()},
        warnings=tuple(notes.warnings),
    )
