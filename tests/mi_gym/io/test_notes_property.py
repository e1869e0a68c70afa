"""Whatever is added to a readable file either changes the network or appears in the account."""

import io
import json
from collections import Counter

import networkx as nx
import numpy as np
import openpyxl
import pytest

from tests.support import network_files as files

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RADIO = {"noise_dbm": -95, "tx_power_dbm": 0, "channel_bandwidth": 1}
NEW = "977"  # an id that no drawn network has
NAMES = ["extra", "Total", "All", "snr", "height", "x", "mac", "noise", "weight", "src", "rssi"]


def pick(rng, items):
    return items[rng.integers(len(items))]


def inserted(rng, items, item, first=0):
    at = rng.integers(first, len(items) + 1)
    return [*items[:at], item, *items[at:]]


def links(rng, names, dbm):
    return [["src", "dst", "rssi"], *files.link_rows(names, dbm)]


def positions(rng, names, dbm):
    points = rng.uniform(1, 80, (len(names), 2)).round(2) + 0.001
    return [["id", "x", "y"], *([n, *map(str, p)] for n, p in zip(names, points, strict=True))]


def matrix(rng, names, dbm):
    return files.matrix_rows(names, dbm)


def grown(rng, rows, first_row=0, columns=True):
    """Return the table with one more column or row: a node, a repeat, a total or a gap."""
    if columns and rng.random() < 0.4:
        at, cell = rng.integers(len(rows[0]) + 1), pick(rng, ["-55.5", "7", "word"])
        cells = [pick(rng, [*NAMES, NEW]), *[cell] * len(rows[1:])]
        return [[*row[:at], cell, *row[at:]] for row, cell in zip(rows, cells, strict=True)]
    row = list(pick(rng, rows[1:]))
    row[0] = pick(rng, [row[0], row[1], NEW, NEW, "Total", "All", "#" + NEW, "Old Barn", ""])
    if rng.random() < 0.3:
        keep = rng.integers(1, 3)
        row[keep:] = [pick(rng, ["", "NA"])] * len(row[keep:])
    return inserted(rng, rows, row if any(row) else [NEW, *row[1:]], first_row)


def records(rows):
    # A repeated name is written with a capital, since a JSON object cannot hold it twice.
    header = [name.title() if name in rows[0][:i] else name for i, name in enumerate(rows[0])]
    return [dict(zip(header, row, strict=True)) for row in rows[1:]]


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def frame(rows):
    cells = records(rows)
    return json.dumps({name: {i: row[name] for i, row in enumerate(cells)} for name in cells[0]})


def geojson(rows):
    def feature(record):
        point = {"type": "Point", "coordinates": [record.pop("x"), record.pop("y")]}
        return {"type": "Feature", "properties": record, "geometry": point}

    return json.dumps({"type": "FeatureCollection", "features": list(map(feature, records(rows)))})


def edge_list(rows):
    return "".join(f"{r.pop('src')} {r.pop('dst')} {r}\n" for r in records(rows))


def cooja(rows):
    motes = ("".join(f"<{k}>{v}</{k}>" for k, v in r.items() if k != NEW) for r in records(rows))
    motes = (f"<mote><interface_config>{mote}</interface_config></mote>" for mote in motes)
    return f"<simconf><simulation>{''.join(motes)}</simulation></simconf>"


def lines(start, form):
    return lambda rows: start + "".join(form.format(*row) + "\n" for row in rows[1:])


def table(draw, write, first_row=1, columns=True, header=True, **options):
    def case(rng, names, dbm):
        rows = draw(rng, names, dbm)
        more = grown(rng, rows, first_row if header else 1, columns)
        return write(rows[not header :]), write(more[not header :]), options

    return case


def graph(write):
    def case(rng, names, dbm):
        before = pick(rng, [nx.DiGraph, nx.MultiGraph])()
        before.add_nodes_from(names)
        before.add_edges_from((a, b, {"rssi": float(v)}) for a, b, v in files.link_rows(names, dbm))
        after, name = before.copy(), pick(rng, NAMES[:-1])
        changes = [
            lambda: after.add_node(NEW),
            lambda: after.add_edge(names[0], pick(rng, [NEW, names[0]]), **pick(rng, readings)),
            lambda: after.nodes[pick(rng, names)].update({name: 3.5}),
            lambda: pick(rng, list(after.edges(data=True)))[2].update({name: 3.5}),
            lambda: after.graph.update({name: 3.5}),
        ]
        readings = [{}, {"rssi": -50.0}]
        pick(rng, changes)()
        return write(before), write(after), {}

    return case


def arrays(rng, names, dbm):
    before, after = io.BytesIO(), io.BytesIO()
    np.savez(before, rssi=dbm)
    np.savez(after, rssi=dbm, **{pick(rng, NAMES[:-1]): pick(rng, [dbm, dbm[0], dbm[:, :2], 3])})
    return before.getvalue(), after.getvalue(), {}


def spaced(rows):
    return files.delimited([[cell or "NA" for cell in row] for row in rows], " ")


def as_json(rows):
    return json.dumps(records(rows))


CASES = {
    "links": table(links, files.delimited, 0),
    "spaced links": table(links, spaced, 0),
    "bare links": table(links, files.delimited, header=False, units="dbm"),
    "positions": table(positions, files.delimited, 0),
    "spaced positions": table(positions, spaced, 0),
    "bare positions": table(positions, spaced, header=False, layout="positions"),
    "matrix": table(matrix, files.delimited, 0, units="dbm"),
    "fixed matrix": table(matrix, files.fixed_width, 0, units="dbm"),
    "workbook": table(links, workbook, 0),
    "link records": table(links, as_json),
    "node records": table(positions, as_json),
    "data frame": table(links, frame),
    "geojson": table(positions, geojson),
    "edge list": table(links, edge_list),
    "cooja": table(positions, cooja),
    "tossim": table(links, lines("", "gain {} {} {}"), columns=False),
    "castalia": table(links, lambda r: lines("", "{}>{}:{}")(r).replace("-", ""), columns=False),
    "tsplib": table(positions, lines("NODE_COORD_SECTION\n", "{} {} {}"), columns=False),
    "ns-2": table(positions, lines("", "$n({0}) set X_ {1}\n$n({0}) set Y_ {2}"), columns=False),
    "node-link": graph(lambda g: json.dumps(nx.node_link_data(g, edges="links"))),
    "graphml": graph(lambda g: "\n".join(nx.generate_graphml(g))),
    "npz": arrays,
}


def outcome(found):
    """All that the user sees. Lines are counted, since a new one renumbers those below it."""
    unused = {kind: len(items) for kind, items in found.left_out.items()}
    averaged = [detail for detail in found.details if "averaged" in detail]
    return found.network, unused, averaged, found.skipped


@pytest.mark.slow
@pytest.mark.parametrize("kind", CASES)
def test_nothing_that_is_added_goes_unseen(read, kind):
    counts = Counter()
    for case in range(15 if kind == "workbook" else 40):
        rng = np.random.default_rng([list(CASES).index(kind), case])
        size = int(rng.integers(5, 8))
        names = files.draw_names(rng, size)
        if kind in ("tossim", "castalia", "ns-2"):
            names = list(map(str, range(size)))
        before, after, options = CASES[kind](rng, names, files.draw_dbm(rng, size))
        original = outcome(read(before, **RADIO, **options))
        if after == before:  # the format has no place for what was drawn
            continue
        try:
            changed = outcome(read(after, **RADIO, **options))
        except ValueError:
            counts["refused"] += 1
            continue
        assert changed != original, after
        counts["read"] += 1
    assert counts["read"] >= 5, counts
