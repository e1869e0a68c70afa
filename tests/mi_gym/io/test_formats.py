"""Frames, workbooks, graphs, JSON and the files of simulators."""

import json

import networkx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from mi_gym import Network, read_network
from mi_gym.io import read_network_file
from tests.support.network_files import following_advice, saved, snrs

LINKS = pd.DataFrame({"src": ["a", "b"], "dst": ["b", "a"], "snr_db": [30, 20]})
RIGHT = {"a>b": 30, "b>a": 20}
PLACES = pd.DataFrame({"x": [0, 3], "y": [0, 4]}, index=["a", "b"])


@pytest.mark.parametrize(
    "frame",
    [
        LINKS,
        LINKS.to_dict("list"),
        {name: column.to_numpy() for name, column in LINKS.items()},
        LINKS.groupby(["src", "dst"]).snr_db.mean(),
        LINKS.pivot_table("snr_db", index="dst", columns="src"),
    ],
)
def test_frames(frame):
    assert snrs(read_network_file(frame, units="snr-db")) == RIGHT


def test_a_frame_keeps_odd_ids_and_a_ragged_dict_is_refused():
    assert read_network(PLACES.rename({"a": "#1, east"})).names == ("#1, east", "b")
    assert read_network(pd.DataFrame([[0, 0], [3, 4]]), columns="x,y").positions[1, 1] == 4
    for columns in {"x": [0, 1], "y": [0]}, {"x": 0, "y": 1}:
        with pytest.raises(ValueError, match=r"the dict: .*one length"):
            read_network(columns)


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_one_of_several_sheets_is_chosen_by_name(read, engine):
    def save(file):
        with pd.ExcelWriter(file, engine=engine) as book:
            PLACES.to_excel(book, sheet_name="nodes")
            LINKS.to_excel(book, sheet_name="Links", startrow=2, startcol=1)

    found = following_advice(read, saved(save), {}, {"sheet": "links"})
    assert (snrs(found), found.left_out["sheet"]) == (RIGHT, ("nodes",))


def test_a_merged_cell_stands_in_each_row_and_a_formula_needs_its_value(read):
    grouped = pd.DataFrame({"src": [7, 7], "dst": [8, 9], "snr_db": [30, 20]}).set_index(
        ["src", "dst"]
    )
    assert snrs(read(saved(grouped.to_excel, engine="openpyxl"))) == {"7>8": 30, "7>9": 20}
    book = openpyxl.Workbook()
    for row in ("src", "dst", "snr_db"), ("a", "b", 30), ("b", "a", "=C2-10"):
        book.active.append(row)
    with pytest.raises(ValueError, match="a formula has no value"):
        read(saved(book.save))


@pytest.mark.parametrize(
    "document",
    [
        *(PLACES.to_json(orient=orient) for orient in ("columns", "index", "split", "table")),
        '{"id": "a", "pos": [[0, 0]]}\n{"id": "b", "pos": [[3, 4]]}\n',
        '{"a": [0, 0], "b": [3, 4]}',
        '{"name": "site", "nodes": [{"id": "a", "location": {"x": 0, "y": 0}}, {"id": "c"},'
        '{"id": "b", "location": {"x": 3, "y": 4}}]}',
    ],
)
def test_positions_in_json(read, document):
    network = read(document).network
    assert (network.names, network.positions.tolist()) == (("a", "b"), [[0, 0], [3, 4]])


def test_geojson_gives_its_points(read):
    shapes = [("Point", [10, 60]), ("LineString", [[0, 0], [1, 1]]), ("Point", [10.001, 60])]
    features = [
        {"properties": {"name": name}, "geometry": {"type": kind, "coordinates": place}}
        for name, (kind, place) in zip("arb", shapes, strict=True)
    ]
    found = read(json.dumps({"type": "FeatureCollection", "features": features}))
    assert (found.network.names, found.left_out) == (("a", "b"), {"feature": (2,)})
    assert found.network.positions[1, 0] == pytest.approx(55.8, abs=0.01)


@pytest.mark.parametrize(
    ("document", "step"),
    [
        (
            {"directed": False, "links": [{"src": "a", "dst": "b", "snr_db": 9}]},
            {"symmetric": True},
        ),
        (
            {"nodes": ["a", "b"], "links": [{"source": "a", "target": "b", "snr_db": 9}]},
            {"symmetric": True},
        ),
        (
            {
                "directed": False,
                "nodes": [{"name": "a", "x": 0, "y": 0}, {"name": "b", "x": 1, "y": 0}],
                "links": [{"source": 0, "target": 1, "weight": 9}],
            },
            {"units": "snr-db"},
        ),
    ],
)
def test_graphs_that_leave_a_doubt(read, document, step):
    assert snrs(following_advice(read, json.dumps(document), {}, step)) == {"a>b": 9, "b>a": 9}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[0, 1], [1, 0]]", "load it with pandas"),
        ('{"a": [0, 0], "a": [1, 1]}', "repeats one of the key 'a'"),
        ('[{"x": 1,', "not valid JSON"),
        ('{"nodes": ["a"], "links": [{"src": "a", "dst": "b", "snr_db": 9}]}', "listed nodes"),
        ('{"node_count": 3}\nsrc,dst,snr_db\n0,1,9\n', "2 nodes, but says 3"),
        ("DIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n", "2 nodes, but says 3"),
        ("gain 0 1 -70\ngain 1 -70\n", "line 2: expected"),
        ("gain 0 1 -70\nnoise 0 -95 4\n", "noise floor of all receivers"),
    ],
)
def test_other_shapes_are_refused(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_from_networkx_keeps_the_order_lone_nodes_and_positions():
    graph = networkx.MultiGraph()
    graph.add_nodes_from(
        (node, {"pos": np.array([i, 0.0])}) for i, node in enumerate([9, "lone", 2])
    )
    graph.add_edges_from([(2, 9, {"w": 25}), (2, 9, {"w": 35})])
    network = Network.from_networkx(graph, "w", units="snr-db")
    assert (network.names, network.positions[:, 0].tolist()) == (("9", "lone", "2"), [0, 1, 2])
    assert network.spectral_efficiency[[0, 2], [2, 0]] == pytest.approx(np.log2(1001))
    assert Network.from_networkx(graph, layout="positions").spectral_efficiency[0, 1] == 1


def test_gml_keeps_an_exponent_without_a_point(read):
    text = "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 snr_linear 1e+3 ] ]"
    assert snrs(read(text)) == {"0>1": 30, "1>0": 30}


def test_tossim_has_a_noise_floor_for_each_receiver(read):
    text = "gain 0 1 -65\ngain 1 0 -65\nnoise 0 -85 4\nnoise 1 -95 4\n"
    assert snrs(read(text)) == {"0>1": 30, "1>0": 20}
    radio = {"noise_dbm": -90, "tx_power_dbm": 5, "channel_bandwidth": 1}
    assert snrs(read(text, **radio)) == {"0>1": 30, "1>0": 30}


def test_tsplib_writes_degrees_and_minutes(read):
    text = "EDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 60.00 10.00\n2 60.00 10.30\nEOF\n"
    assert read(text).network.positions[1, 0] == pytest.approx(27_900, rel=1e-3)  # half a degree
