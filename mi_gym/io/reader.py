"""Read a network from a file, whatever its form, and tell how it was read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mi_gym.io import link_budget, matrices
from mi_gym.io.formats import arrays, graphs, json_data, simulators
from mi_gym.io.positions import read_positions
from mi_gym.io.readings import Readings, check_node_count
from mi_gym.io.request import Request, listed, refusals_of
from mi_gym.io.stored.problems import problem_from_document
from mi_gym.io.stored.versioned import is_saved
from mi_gym.io.tables import files, text, workbooks
from mi_gym.io.tables.table import Table, read_table
from mi_gym.io.vocabulary import NO_HEADER, candidates, layout_of
from mi_gym.model.network import Network
from mi_gym.model.problem import Problem

_SAMPLE = 20_000  # lines
_STATED_COUNT = re.compile(r'(?:"node_count"|^DIMENSION)\W+(\d{1,9})', re.M)  # in k7 and TSPLIB


@dataclass(frozen=True)
class NetworkFile:
    """A network, and how its file was read. ``str()`` gives that in one line.

    Attributes:
        network: what was read.
        layout: ``"positions"``, ``"links"``, ``"matrix"`` or, for a saved problem, ``"problem"``.
        details: the units, noise floor and transmit power that were used, in words.
        rows_without_reading: rows of a link list, or placeholders in a matrix, that were skipped.
        self_links: rows of a link list that were skipped for linking a node to itself.
        problem: the whole problem, if the file is a saved one.
        left_out: all else in the file that was not used, by kind, as in
            ``{"line": (1,), "column": ("pdr",)}``. Lines are numbered from 1.
        warnings: always empty, since a file that leaves a doubt is refused.
    """

    network: Network
    layout: str
    details: tuple[str, ...] = ()
    rows_without_reading: int = 0
    self_links: int = 0
    problem: Problem | None = field(default=None, repr=False)
    left_out: Mapping[str, tuple[int | str, ...]] = field(default_factory=dict, hash=False)
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        links = np.count_nonzero(self.network.spectral_efficiency)
        counts = {"without a reading": self.rows_without_reading, "self-link(s)": self.self_links}
        skipped = [f"skipped {count} {what}" for what, count in counts.items() if count]
        unused = [f"left out {listed(kind, items)}" for kind, items in self.left_out.items()]
        return "; ".join(
            [f"{self.network.num_nodes} nodes, {links} links", *self.details, *skipped, *unused]
        )


def read_network(path: object, **options: Any) -> Network:
    """Read node positions, a list of links or a matrix. The nodes keep the file's ids as names.

    Each fact comes from the file's own names or from an option. If neither gives it, the file is
    refused by a ``ValueError`` that shows the option to add.

    A link list's ids are sorted if they are whole numbers. A matrix's columns are matched to its
    rows by their labels. A sheet may span at most 26 million cells.

    Args:
        path: CSV or other text, .xlsx, .ods, JSON, GraphML, GML, .npy, .npz, .mat or a simulator's
            file, which may be gzipped; or a pandas frame, a dict of columns or a networkx graph.
        **options: ``units``, ``noise_dbm``, ``tx_power_dbm``, ``channel_bandwidth``,
            ``path_loss_exponent``, ``reference_loss_db``, ``symmetric``, ``rows``, ``repeats``,
            ``missing``, ``layout``, ``columns``, ``variable``, ``sheet``, ``encoding`` and
            ``decimal``. See :doc:`../file-formats`.

    Example:
        >>> read_network({"src": ["gate"], "dst": ["roof"], "rssi_dbm": [-71]}, noise_dbm=-95)
        <Network of 2 nodes and 1 links>
    """
    return read_network_file(path, **options).network


def read_network_file(path: object, **options: Any) -> NetworkFile:
    """Read a network, and tell what was read and what was left out.

    Args:
        path: the file, frame or graph.
        **options: those of :func:`mi_gym.read_network`.
    """
    request = Request(**options)
    with refusals_of(files.name_of(path)):
        if hasattr(path, "is_directed"):
            return _finish(graphs.read_networkx(path, request), request)
        data = files.read_bytes(path, labelled=not request.header)
        if variables := arrays.load_arrays(data):
            return _finish(arrays.read_arrays(variables, request), request)
        if is_saved(document := json_data.parse_json(source := workbooks.as_text(data, request))):
            for name in (n for n, v in options.items() if v is not None and n != "encoding"):
                raise ValueError(f"it is a saved problem, which `{name}` cannot change")
            problem = problem_from_document(document)
            return NetworkFile(problem.network, "problem", ("a saved problem",), problem=problem)
        contents = _finish(_read_text(source, document, request), request)
        stated, count = _STATED_COUNT.search(source[:10_000]), contents.network.num_nodes
        if stated and int(stated[1]) != count:
            raise ValueError(f"it has {count} nodes, but says {stated[1]}; is it cut short?")
        return contents


def _read_text(source: str, document: object, request: Request) -> Table | Readings:
    def is_header(names: list[str]) -> bool:
        return layout_of(names, request) is not None

    if document is not None:
        return json_data.read_json(document, is_header, request)
    if re.search("<!(?:ENTITY|ATTLIST)", source):  # one may name a file, or grow past any limit
        raise ValueError("its XML declares entities, which are never expanded; remove its DOCTYPE")
    if (graph := graphs.parse_graph(source)) is not None:
        return graphs.read_networkx(graph, request)
    lines = source.split("\n")
    if not request.header and (found := simulators.read_simulator(lines, request)):
        return found
    is_list = request.columns or request.layout in ("links", "positions")
    # The labels of a matrix come first, since its nodes may be called x and y.
    labels = None if is_list else matrices.find_labels(text.head(lines), is_header, request)
    if len(lines) > 10 * _SAMPLE:  # its start may already have too many nodes
        _check_size(read_table(lines[:_SAMPLE], is_header, request.header), request)
    if labels is None and (table := read_table(lines, is_header, request.header)):
        return table
    if is_list:
        raise ValueError(NO_HEADER)
    return matrices.read_matrix(lines, labels, request)


def _check_size(start: Table | None, request: Request) -> None:
    if start and layout_of(start.names, request) == "positions":
        read_positions(start, request)
    elif start:
        for end in "source", "destination":
            for column in candidates(start.names, end, request)[:1]:
                check_node_count(len(set(map(str.strip, start.columns[column]))))


def _finish(found: Table | Readings, request: Request) -> NetworkFile:
    network = Network(*link_budget.network_of(found, request))
    layout, details = str(request.layout), tuple(request.details)
    return NetworkFile(network, layout, details, *request.skipped, left_out=request.left_out)
