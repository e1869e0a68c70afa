"""However a file is laid out and saved, it gives the network that was written."""

import io
import json

import networkx
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from mi_gym import read_network
from tests.support import network_files as files

# Words of errors that NumPy or Python raise, which name neither a place nor a remedy.
FOREIGN = (
    "empty sequence",
    "could not convert",
    "invalid literal for",
    "to unpack",
    "zip()",
    "zero-size",
)
MATRIX = {"units": "dbm", "noise_dbm": files.NOISE_DBM, "rows": "senders"}


def draws(seed, count=40):
    for case in range(count):
        rng = np.random.default_rng([seed, case])
        size = int(rng.integers(2, 9))
        yield rng, files.draw_names(rng, size), files.draw_dbm(rng, size)


def assert_same(network, names, expected, text):
    assert sorted(network.names) == sorted(names), text
    order = [network.index(name) for name in names]
    found = network.spectral_efficiency[np.ix_(order, order)]
    np.testing.assert_allclose(found, expected, rtol=1e-9, err_msg=text)


def test_link_lists(read):
    for rng, names, dbm in draws(1):
        rows = [[*row, "0.9"] for row in files.link_rows(names, dbm)]
        rows += [[names[0], names[0], "-20", "1"], [names[1], names[0], "", "0"]]
        rows = [["src", "dst", "rssi_dbm", "pdr"], *rng.permutation(rows).tolist()]
        text = files.as_people_lay_it_out(rng, np.array(rows)[:, rng.permutation(4)].tolist())
        found = read(files.as_people_save_it(rng, text), noise_dbm=files.NOISE_DBM)
        assert_same(found.network, names, files.efficiency(dbm), text)
        assert (found.self_links, found.rows_without_reading) == (1, 1), text


def test_k7_traces(read):
    for rng, names, dbm in draws(2):
        rows = [["datetime", "src", "dst", "channel", "mean_rssi", "pdr"]]
        for channel, offset in ("11", -3), ("12", 3):  # their mean in dB is the link's
            links = files.link_rows(names, dbm + offset)
            rows += [["2018-01-11T16:32:22.0", a, b, channel, rssi, "1.0"] for a, b, rssi in links]
        header = json.dumps({"location": "lab", "channels": [11, 12], "node_count": len(names)})
        text = f"{header}\n{files.as_people_lay_it_out(rng, rows)}"
        found = read(files.as_people_save_it(rng, text), "trace.k7", noise_dbm=files.NOISE_DBM)
        assert_same(found.network, names, files.efficiency(dbm), text)


def test_tossim_files(read):
    for rng, names, dbm in draws(3):
        names = [str(i) for i in range(len(names))]
        rows = [["gain", *row] for row in files.link_rows(names, dbm)]
        rows += [["noise", name, "-95.0", "4.00"] for name in names]
        text = files.delimited(rows, rng.choice([" ", "\t"]))
        found = read(files.as_people_save_it(rng, text))
        assert_same(found.network, names, files.efficiency(dbm), text)


@pytest.mark.parametrize("labels", [True, False])
def test_matrices(read, labels):
    for rng, names, dbm in draws(4):
        if rng.random() < 0.3:  # then the first row equals the first column, as labels do
            dbm = np.fmax(dbm, dbm.T)
        names = names if labels else [str(i) for i in range(len(names))]
        rows = files.matrix_rows(names, dbm, labels)
        rows = [["tx/rx", *names], *rows[1:]] if labels else [[c or "NA" for c in r] for r in rows]
        text = files.as_people_lay_it_out(rng, rows, labels)
        found = read(files.as_people_save_it(rng, text), **MATRIX)
        assert found.network.names == tuple(names), text
        assert_same(found.network, names, files.efficiency(dbm), text)


def test_matrices_of_small_whole_numbers_are_never_mistaken_for_their_labels(read):
    for rng, names, _ in draws(5, 60):
        links = np.triu(rng.integers(1, 5, (len(names), len(names))), 1).astype(float)
        links += links.T
        ids, rows = [str(i) for i in range(len(names))], files.matrix_rows(names, links)
        forms = [(ids, "matrix", [row[1:] for row in rows[1:]]), (names, "labelled-matrix", rows)]
        for expected, layout, form in forms:
            text, options = files.delimited(form), {"units": "efficiency"}
            try:
                found = read(text, **options)
            except ValueError:
                found = files.following_advice(read, text, options, {"layout": layout})
            assert_same(found.network, expected, links, text)


def _graph(names, dbm):
    graph = networkx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from((a, b, {"rssi": float(x)}) for a, b, x in files.link_rows(names, dbm))
    return graph


def _frame(names, dbm):
    return networkx.to_pandas_edgelist(_graph(names, dbm), "src", "dst")


def _castalia(names, dbm):
    losses = ([f"{k}:{-x}" for k, x in enumerate(row) if x < 0] for row in dbm)
    return "".join(f"{i}>{','.join(row)}\n" for i, row in enumerate(losses))


WRITERS = {
    "frame": _frame,
    "dict": lambda *given: _frame(*given).to_dict("list"),
    "networkx": _graph,
    "xlsx": lambda *given: files.saved(_frame(*given).to_excel, engine="openpyxl"),
    "ods": lambda *given: files.saved(_frame(*given).to_excel, engine="odf"),
    "records": lambda *given: _frame(*given).to_json(orient="records"),
    "graphml": lambda *given: "\n".join(networkx.generate_graphml(_graph(*given))),
    "gml": lambda *given: "\n".join(networkx.generate_gml(_graph(*given))),
    "edge list": lambda *given: "\n".join(networkx.generate_edgelist(_graph(*given))),
    "node-link": lambda *given: json.dumps(networkx.node_link_data(_graph(*given), edges="edges")),
    "adjacency": lambda *given: json.dumps(networkx.adjacency_data(_graph(*given))),
    "dict of dicts": lambda *given: json.dumps(networkx.to_dict_of_dicts(_graph(*given))),
    "pivot": lambda names, dbm: pd.DataFrame(dbm, names, names).rename_axis("src"),
    "npz": lambda names, dbm: files.saved(np.savez, rssi=dbm, names=names),
    "mat": lambda names, dbm: files.saved(savemat, {"rssi": dbm, "names": names}),
    "npy": lambda _, dbm: files.saved(np.save, dbm),
    "castalia": _castalia,
}


@pytest.mark.parametrize("form", WRITERS)
def test_every_form_of_links(read, form):
    for _, names, dbm in draws(8, 10):
        names = [str(i) for i in range(len(names))] if form in ("npy", "castalia") else names
        written, options = WRITERS[form](names, dbm), MATRIX | {"symmetric": False}
        if form == "castalia":
            options |= {"units": "path-loss-db", "tx_power_dbm": 0, "channel_bandwidth": 1}
        is_file = isinstance(written, str | bytes)
        network = read(written, **options).network if is_file else read_network(written, **options)
        assert_same(network, names, files.efficiency(dbm), str(written))


_MOTE = "<mote><interface_config><x>{1}</x><y>{2}</y><id>{0}</id></interface_config></mote>"


@pytest.mark.parametrize(
    ("start", "node", "end"),
    [
        ("NAME: site\nNODE_COORD_SECTION\n", "{} {} {}\n", "EOF\n"),
        ("# ns-2\n", "$node_({0}) set X_ {1}\n$node_({0}) set Y_ {2}\n", '$ns_ at 1 "stop"\n'),
        ('<?xml version="1.0"?>\n<simconf><simulation>', _MOTE, "</simulation></simconf>"),
    ],
)
def test_positions_from_simulators(read, start, node, end):
    for rng, names, _ in draws(9, 10):
        points = rng.uniform(-50, 2000, (len(names), 2))
        network = read(
            start + "".join(node.format(i, *p) for i, p in enumerate(points)) + end
        ).network
        np.testing.assert_array_equal(network.positions, points)


@pytest.mark.parametrize("as_json", [False, True])
def test_positions(read, as_json):
    for rng, names, _ in draws(6):
        points = rng.uniform(-50, 2000, (len(names), rng.integers(2, 4))).round(rng.integers(1, 3))
        rows = [["id", *"xyz"[: points.shape[1]], "battery"]]
        rows += [[n, *map(files.number, p), "3.3"] for n, p in zip(names, points, strict=True)]
        rows = np.array(rows)[:, rng.permutation(len(rows[0]))].tolist()
        text = files.json_records(rows) if as_json else files.as_people_lay_it_out(rng, rows)
        network = read(files.as_people_save_it(rng, text)).network
        assert network.names == tuple(names), text
        np.testing.assert_array_equal(network.positions, points, err_msg=text)


def _samples(rng, names, dbm):
    links = [["src", "dst", "rssi"], *files.link_rows(names, dbm)]
    points = [["id", "lat", "lon"], *([n, f"48.{i}", f"11.{i}"] for i, n in enumerate(names))]
    features = [
        {"id": n, "type": "Feature", "geometry": {"type": "Point", "coordinates": [i, 2]}}
        for i, n in enumerate(names)
    ]
    tables = [links, links[1:], points, points[1:], [["gain", *row] for row in links[1:]]]
    tables += [files.matrix_rows(names, dbm, labels) for labels in (True, False)]
    texts = [files.as_people_lay_it_out(rng, rows) for rows in tables]
    texts += [files.json_records(links), json.dumps(np.nan_to_num(dbm).tolist())]
    texts += [json.dumps({"type": "FeatureCollection", "features": features})]
    texts += [WRITERS[form](names, dbm) for form in ("gml", "node-link", "adjacency", "edge list")]
    yield from (text.encode() for text in texts)
    for save in np.save, np.savez_compressed, lambda file, matrix: savemat(file, {"m": matrix}):
        file = io.BytesIO()
        save(file, dbm)
        yield file.getvalue()


def test_damaged_files_are_read_or_refused_but_never_crash(read):
    pieces = [
        b"",
        b",",
        b";",
        b"\n",
        b'"',
        b" ",
        b"-",
        b"#",
        b"nan",
        b"1e999",
        b"\xff",
        b"[]",
        b"|",
    ]
    outcomes = {"read": 0, "refused": 0}
    for rng, names, dbm in draws(7, 80):
        for sample in _samples(rng, names, dbm):
            for _ in range(rng.choice([1, 1, 1, 3])):
                at, length = rng.integers(len(sample) + 1), rng.choice([0, 1, 2, 8, 1000])
                piece = pieces[rng.integers(len(pieces))]
                is_mat = sample.startswith(b"MATLAB")  # only cut: scipy trusts its type codes
                sample = sample[:at] if is_mat else sample[:at] + piece + sample[at + length :]
            try:
                read(sample, **[{}, {"noise_dbm": -95}, MATRIX, MATRIX][rng.integers(4)])
                outcomes["read"] += 1
            except ValueError as error:
                assert not any(map(str(error).__contains__, FOREIGN)), sample  # noqa: PT017
                outcomes["refused"] += 1
    assert min(outcomes.values()) > 50
