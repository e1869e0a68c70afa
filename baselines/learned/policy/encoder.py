"""Turn a batch of observations into the neural network's inputs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from baselines.learned.policy import candidates, features, parsing
from baselines.learned.policy.candidates import find_detours, write_paths
from baselines.learned.policy.messages import along_detours, along_shortest_paths
from baselines.learned.policy.parsing import Floats32
from baselines.learned.policy.pricing import price, profit
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.envs.types import Flags

Observations = Mapping[str, np.ndarray]
PARTS = "links", "nodes", "globals"
# A *region* is a node and those with the shortest paths to or from it, so many in all.
REGION = 64
# A kernel can read a constant of its module, but not an attribute of a table.
_TABLES = features.NODE, features.GLOBAL, features.EDIT
_NODE_RECORD, _GLOBAL_RECORD, _EDIT_RECORD = (table.record for table in _TABLES)
_NODE_SCALES, _GLOBAL_SCALES, _EDIT_SCALES = (table.scales for table in _TABLES)


class Inputs(NamedTuple):
    """B observations, each with M rows of nodes, and C candidate edits in all.

    An observation with fewer nodes to look at fills up with copies of its first row.

    Attributes:
        nodes: (B * M, node features).
        globals_: (B, global features).
        edits: (C, edit features).
        messages: (B, 2, M, M), whom each node listens to. ``[b, 0, i, j]`` weighs the node of
            row j as the hop before that of row i, and ``[b, 1, i, j]`` as the hop after it.
        pooling: (B, 1, M), the weights of a mean over the order's nodes.
        edits_left: (B, 1), as observed. Only the value and the score of Stop depend on it.
        candidates: (C, ``candidates.COLUMNS``), by observation. Rows count through the batch.
    """

    nodes: Floats32
    globals_: Floats32
    edits: Floats32
    messages: Floats32
    pooling: Floats32
    edits_left: Floats32
    candidates: Indices


class Views(NamedTuple):
    """The parts of B observations, and the (B, N, N) rates and lengths of their links and paths."""

    links: Floats32
    nodes: Floats32
    globals_: Floats32
    rates: Floats
    hops: Floats32
    distances: Floats32


class Encoder:
    """Describes a batch of episodes to a policy of one version.

    It keeps what stays fixed through an episode, so tell it when one begins.
    """

    def __init__(self, version: int, observations: Observations) -> None:
        self._version, self._counts = version, [table.counts[version] for table in _TABLES]
        shape = observations["links"].shape
        self._rates = np.empty(shape)
        self._hops, self._distances = np.zeros((2, *shape), dtype=np.float32)
        self.begin(observations, np.arange(shape[0]))

    def begin(self, observations: Observations, episodes: Indices) -> None:
        """Take in the networks of these episodes."""
        for e in episodes.tolist():
            self._rates[e] = np.expm1(observations["links"][e])
            if self._version > 1:
                nodes = observations["nodes"][e]
                write_paths(self._hops[e], self._distances[e], self._rates[e], nodes)

    def _region(self, episode: int, centre: int) -> Indices:
        distances = self._distances[episode]
        return np.argsort(np.minimum(distances[centre], distances[:, centre]), kind="stable")[
            :REGION
        ]

    def __call__(self, observations: Observations, centres: Sequence[int | None] = ()) -> Inputs:
        """Return the inputs for the episodes' current observations.

        If an episode has a centre, only the nodes of that region get candidates. The other nodes
        are hidden, unless they are in the order.
        """
        links, nodes, globals_ = (observations[key] for key in PARTS)
        editable = np.ones(nodes.shape[:2], dtype=bool)
        for e, centre in enumerate(centres):
            if centre is not None:
                editable[e] = False
                editable[e, self._region(e, centre)] = True
        views = links, nodes, globals_, self._rates, self._hops, self._distances
        return Inputs(*_encode(views, editable, self._version > 1, *self._counts))


@kernel
def _encode(
    arrays: tuple,
    editable: Flags,
    is_version_2: bool,
    node_count: int,
    global_count: int,
    edit_count: int,
) -> tuple:
    """Return the fields of :class:`Inputs`, with the first so many features of each table."""
    batch, views = len(editable), Views(*arrays)  # a plain tuple is quicker to pass in
    rows = _most_rows(views.nodes, editable) if is_version_2 else editable.shape[1]
    most = batch * rows * candidates.PLACES
    node_values = np.zeros((batch * rows, len(_NODE_SCALES)), dtype=np.float32)
    global_values = np.zeros((batch, len(_GLOBAL_SCALES)), dtype=np.float32)
    edit_values = np.zeros((most, len(_EDIT_SCALES)), dtype=np.float32)
    out = Inputs(
        node_values.reshape(-1).view(_NODE_RECORD),
        global_values.reshape(-1).view(_GLOBAL_RECORD),
        edit_values.reshape(-1).view(_EDIT_RECORD),
        np.zeros((batch, 2, rows, rows), dtype=np.float32),
        np.zeros((batch, 1, rows), dtype=np.float32),
        np.empty((batch, 1), dtype=np.float32),
        np.empty((most, candidates.COLUMNS), dtype=np.int64),
    )
    count = _describe(out, node_values, views, editable, is_version_2)
    return (
        _scaled(node_values, _NODE_SCALES, node_count),
        _scaled(global_values, _GLOBAL_SCALES, global_count),
        _scaled(edit_values[:count], _EDIT_SCALES, edit_count),
        out.messages,
        out.pooling,
        out.edits_left,
        out.candidates[:count],
    )


@kernel
def _scaled(values: Floats32, scales: Floats32, columns: int) -> Floats32:
    """Return the first ``columns`` of ``values``, each on the scale that its table gives it."""
    shown = np.empty((len(values), columns), dtype=np.float32)
    for i in range(len(values)):
        for j in range(columns):
            value = values[i, j]
            if scales[j] > 0 and value != 0:
                size = min(3.0, 0.4 * np.log(np.float32(1) + abs(value) / scales[j]))
                value = size if value > 0 else -size
            shown[i, j] = value
    return shown


@kernel
def _visible(nodes: Floats32, editable: Flags) -> Indices:
    """Return the nodes that are editable or in the order."""
    labels, count = np.empty(len(nodes), dtype=np.int64), 0
    for v in range(len(nodes)):
        labels[count] = v
        count += editable[v] or nodes[v, parsing.IN_ORDER] > 0
    return labels[:count]


@kernel
def _among(matrix: np.ndarray, labels: Indices) -> np.ndarray:
    """Return these rows and columns of ``matrix``."""
    if len(labels) == len(matrix):
        return matrix
    part = np.empty((len(labels), len(labels)), dtype=matrix.dtype)
    for i in range(len(labels)):
        row = matrix[labels[i]]
        for k in range(len(labels)):
            part[i, k] = row[np.uint64(labels[k])]
    return part


@kernel
def _most_rows(nodes: Floats32, editable: Flags) -> int:
    most = 0
    for s in range(len(nodes)):
        size, length = len(_visible(nodes[s], editable[s])), len(parsing.read_order(nodes[s]))
        most = max(most, candidates.nodes_looked_at(size, length))
    return most


@kernel
def _describe(
    out: Inputs, node_values: Floats32, views: Views, editable: Flags, is_version_2: bool
) -> int:
    """Fill ``out``, whose features are records, and return the number of candidates."""
    height, count, places = out.pooling.shape[2], 0, np.empty(candidates.PLACES, dtype=np.int64)
    for s in range(len(editable)):
        labels = _visible(views.nodes[s], editable[s])  # below, a node is an index into these
        size, nodes, globals_ = len(labels), views.nodes[s], views.globals_[s]
        nodes = nodes[labels] if size < len(nodes) else nodes
        links, rates = _among(views.links[s], labels), _among(views.rates[s], labels)
        hops, distances = _among(views.hops[s], labels), _among(views.distances[s], labels)
        parsed, first = parsing.parse(links, rates, nodes, globals_), s * height
        rows, chosen = np.empty(size, dtype=np.int64), np.empty(size, dtype=np.int64)
        order = parsed.order
        detours = find_detours(parsed, hops, distances)
        paths, terms = (
            candidates.path_detours(parsed, distances),
            parsing.terms_of(parsed, globals_),
        )
        prices = price(terms, parsed.position)
        out.edits_left[s, 0] = globals_[parsing.EDITS_LEFT]
        features.write_global(out.globals_[s], globals_, len(order))
        features.add_to_global(out.globals_[s], detours)
        if is_version_2:
            candidates.choose_nodes(rows, parsed, prices.promise, detours, paths[0])
        used = 0
        for u in range(size):
            if not is_version_2 or rows[u] >= 0:
                rows[u], chosen[used], used = first + used, u, used + 1
        for u in chosen[:used]:
            best, gain = prices.place[u], 0.0
            if parsed.position[u] < 0:
                gain = profit(prices, terms, u, best) - prices.waits[u, best]
            candidates.write_places(places, parsed, u, best)
            if not is_version_2:
                places[candidates.FARTHER] = 0
            elif parsed.position[u] < 0:
                places[candidates.FARTHER] = detours.target[u]
            for i in range(features.OBSERVED):
                node_values[rows[u], i] = 2 * nodes[u, i] - 0.5
            features.write_node(out.nodes[rows[u]], parsed, u, gain)
            features.add_to_node(out.nodes[rows[u]], parsed, u, detours, distances, paths)
            out.pooling[s, 0, rows[u] - first] = (parsed.position[u] >= 0) / len(order)
            for i in range(candidates.PLACES * editable[s, labels[u]]):
                p, kind = places[i], candidates.kind_of(parsed, u, places, i)
                if kind < 0:
                    continue
                edit, row = out.edits[count], out.candidates[count]
                features.write_edit(edit, parsed, u, p, kind, places)
                features.add_to_edit(edit, parsed, u, p, detours, hops, distances)
                if kind == candidates.SWAP:
                    features.add_to_swap(edit, parsed, u, p)
                elif kind == candidates.DROP:
                    features.add_to_drop(edit, parsed, u, p)
                else:
                    features.add_to_insertion(edit, profit(prices, terms, u, p), prices.waits[u, p])
                row[candidates.SAMPLE], row[candidates.KIND] = s, kind
                row[candidates.NODE], row[candidates.PARTNER] = labels[u], labels[order[p]]
                row[candidates.NODE_ROW], row[candidates.PREVIOUS_ROW] = rows[u], rows[order[p - 1]]
                row[candidates.FOLLOWING_ROW] = rows[order[p + (kind == candidates.DROP)]]
                count += 1
        weights = out.messages[s]
        if is_version_2:
            along_detours(weights, parsed, chosen[:used], detours, hops, distances)
        else:
            along_shortest_paths(weights, parsed)
        for spare in range(used, height):
            for i in range(node_values.shape[1]):
                node_values[first + spare, i] = node_values[first, i]
            for j in range(used):
                weights[0, spare, j], weights[1, spare, j] = weights[0, 0, j], weights[1, 0, j]
    return count
