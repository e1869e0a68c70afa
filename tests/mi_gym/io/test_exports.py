"""Files as pandas, networkx and spreadsheet libraries write them."""

import io
import json
import sys

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from mi_gym import Network
from tests.support.network_files import NOISE_DBM, efficiency

NAMES = ["gate", "hall", "roof"]
DBM = np.array([[np.nan, -61.5, -90], [-64, np.nan, -70.25], [np.nan, -72, np.nan]])
LINKS = pd.DataFrame(
    [(NAMES[i], NAMES[k], DBM[i, k]) for i, k in np.argwhere(~np.isnan(DBM))],
    columns=["src", "dst", "rssi"],
)
POINTS = [[0.5, 1.0], [30.0, 4.25], [12.5, 40.0], [7.0, 7.5]]
NOISE = {"noise_dbm": NOISE_DBM}

quiet = pytest.mark.filterwarnings("error::UserWarning")
guessing = pytest.mark.filterwarnings("ignore::UserWarning")


def written(write, *arguments, **keywords):
    file = io.BytesIO()
    write(*arguments, file, **keywords)
    return file.getvalue()


def exports(frame):
    yield frame.to_csv()
    yield frame.to_json()
    yield frame.to_json(orient="split")
    yield written(frame.to_excel, engine="openpyxl")
    yield written(frame.to_excel, engine="odf", startrow=2, startcol=1)


def assert_links(network, dbm=DBM, names=NAMES):
    assert network.names == tuple(names)
    np.testing.assert_allclose(network.spectral_efficiency, efficiency(dbm))


@quiet
def test_a_frame_of_links(read):
    others = [LINKS.to_json(orient=orient) for orient in ("records", "index", "table")]
    for data in *exports(LINKS), *others, LINKS.to_csv(index=False), LINKS.to_string():
        assert_links(read(data, **NOISE).network)


@quiet
def test_a_frame_of_positions_is_named_by_its_index(read):
    for data in exports(pd.DataFrame(POINTS, index=list("pqrs"), columns=["x", "y"])):
        network = read(data).network
        assert (network.names, network.positions.tolist()) == (tuple("pqrs"), POINTS)


@guessing
def test_frames_whose_columns_have_no_names(read):
    for data in *exports(pd.DataFrame(POINTS)), pd.DataFrame(POINTS).to_csv(index=False):
        for options in {}, {"columns": ["x", "y"]}, {"layout": "positions"}:
            found = read(data, **options)
            assert found.network.positions.tolist() == POINTS
            assert "numbers the columns" in found.warnings[0]
    for index in True, False:
        text = pd.DataFrame(LINKS.to_numpy()).to_csv(index=index)
        assert_links(read(text, units="dbm", **NOISE).network)


@guessing
def test_a_frame_that_is_a_matrix(read):
    for names in NAMES, [0, 1, 2]:
        for data in exports(pd.DataFrame(DBM, index=names, columns=names)):
            assert_links(read(data, units="dbm", **NOISE).network, names=map(str, names))


@pytest.mark.parametrize(("rows", "columns"), [("src", "dst"), ("dst", "src")])
def test_a_pivot_table_either_way_round_and_with_margins(read, rows, columns):
    pivot = LINKS.pivot_table("rssi", rows, columns, margins=True)
    for data in pivot.to_csv(), written(pivot.to_excel, engine="openpyxl"):
        with pytest.warns(UserWarning, match="'All'"):
            found = read(data, units="dbm", **NOISE)
        assert_links(found.network)
        assert found.left_out == {"line": (5,), "column": ("All",)}


@quiet
@pytest.mark.parametrize(("rows", "columns"), [("src", "dst"), ("dst", "src")])
def test_a_pivot_table_whose_index_is_named_on_a_row_of_its_own(read, rows, columns):
    listed, plain = (LINKS.pivot_table(values, rows, columns) for values in (["rssi"], "rssi"))
    printed = plain.to_string(), plain.rename_axis(columns=None).to_string()
    shuffled = listed.iloc[:, ::-1].to_csv()
    for data in listed.to_csv(), shuffled, written(listed.to_excel, engine="openpyxl"), *printed:
        assert_links(read(data, units="dbm", **NOISE).network)


@quiet
def test_links_grouped_by_their_ends(read):
    groups = LINKS.groupby(["src", "dst"])
    for frame in groups.mean(), groups.agg({"rssi": ["mean", "std", "count"]}):
        for data in frame.to_csv(), written(frame.to_excel, engine="openpyxl"):
            assert_links(read(data, **NOISE).network)


@quiet
def test_merged_cells_are_repeated_only_in_rows_of_data_and_within_a_limit(read):
    book = openpyxl.Workbook()
    for row in ["node", "x", "y"], [None, "km", "km"], ["a", 0, 2], ["b", 3, None]:
        book.active.append(row)
    book.active.merge_cells("A1:A2")
    book.active.merge_cells("C3:C4")
    assert read(written(book.save)).network.positions.tolist() == [[0, 2000], [3000, 2000]]
    book.active["D3"], book.active["A1000"] = "long" * 8000, "end"
    book.active.merge_cells("D3:D1000")
    with pytest.raises(ValueError, match="merged cells repeat too much text"):
        read(written(book.save))


def test_a_frame_printed_in_part_is_refused_for_that(read):
    with pytest.raises(ValueError, match="line 7 stands for rows that were not printed"):
        read(repr(pd.DataFrame(POINTS * 20, columns=["x", "y"])))


def graph(kind):
    result = kind()
    result.add_nodes_from([*NAMES, "shed"])
    result.add_edges_from((a, b, {"rssi": dbm}) for a, b, dbm in LINKS.to_numpy())
    return result


def node_link(graph, edges="edges"):
    return json.dumps(nx.node_link_data(graph, edges=edges))


@quiet
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph, nx.Graph, nx.MultiGraph])
def test_graphs_keep_their_direction_and_their_unlinked_nodes(read, kind):
    made, dbm = graph(kind), np.pad(DBM, (0, 1), constant_values=np.nan)
    if kind is nx.MultiGraph:  # both readings of a pair stay, and are averaged
        dbm = (np.fmin(dbm, dbm.T) + np.fmax(dbm, dbm.T)) / 2
    elif kind is nx.Graph:  # the later reading replaces the earlier
        dbm = nx.to_numpy_array(made, weight="rssi", nonedge=np.nan)
    assert_links(Network.from_networkx(made, **NOISE), dbm, made)
    for data in node_link(made), node_link(made, "links"), written(nx.write_graphml, made):
        assert_links(read(data, **NOISE).network, dbm, made)


@quiet
def test_formats_that_do_not_say_whether_a_graph_is_directed(read):
    made = nx.DiGraph((a, b, {"rssi": np.float64(dbm)}) for a, b, dbm in LINKS.to_numpy())
    for data in written(nx.write_edgelist, made), json.dumps(nx.to_dict_of_dicts(made)):
        assert_links(read(data, **NOISE).network)
    path = nx.Graph([("a", "b", {"weight": -60}), ("b", "c", {"weight": -70})])
    lists = [written(write, path) for write in (nx.write_edgelist, nx.write_weighted_edgelist)]
    for data in *lists, nx.to_pandas_edgelist(path).to_csv():
        with pytest.warns(UserWarning) as caught:  # noqa: PT030
            read(data, units="dbm", layout="links", **NOISE)
        assert "--symmetric" in str(caught[-1].message)
        found = read(data, units="dbm", layout="links", symmetric=True, **NOISE)
        assert found.network == Network.from_networkx(path, units="dbm", **NOISE)


@quiet
def test_from_networkx_takes_any_nodes_a_weight_and_positions():
    made = nx.grid_2d_graph(2, 2)
    nx.set_node_attributes(made, {node: np.array(node) * 5.0 for node in made}, "pos")
    nx.set_node_attributes(made, "same for all", "id")
    nx.set_edge_attributes(made, 3.0, "capacity")
    nx.set_edge_attributes(made, "survey", "src")
    network = Network.from_networkx(made, "capacity", units="efficiency")
    assert network.names == ("(0, 0)", "(0, 1)", "(1, 0)", "(1, 1)")
    np.testing.assert_allclose(network.spectral_efficiency, 3 * nx.to_numpy_array(made))
    modelled = Network.from_networkx(made, layout="positions", path_loss_exponent=3)
    assert modelled == Network.from_positions(network.positions, 3, names=network.names)
    assert network.positions.tolist() == [[0, 0], [0, 5], [5, 0], [5, 5]]


@pytest.mark.parametrize(
    ("made", "message"),
    [
        (np.eye(2), "must be a networkx graph, got ndarray"),
        (nx.Graph([(0, 1, {"weight": 2})]), "does not say what the numbers in 'weight'"),
        (nx.path_graph(3), "no key of readings"),
        (nx.Graph([(1, "1", {"snr_db": 2})]), "same name"),
        (nx.path_graph(5001), "limit of 5000 nodes"),
    ],
)
def test_from_networkx_refusals(made, message):
    with pytest.raises(ValueError, match=message):
        Network.from_networkx(made)


@quiet
@pytest.mark.parametrize(
    ("nodes", "ends", "names"),
    [
        ([{"name": "a"}, {"name": "b"}, {"name": "c"}], (0, 1), "abc"),  # as D3 counts them
        ([{"id": 7, "mac": "a"}, {"id": 8, "mac": "b"}, {"id": 9, "mac": "c"}], "ab", "abc"),
        (["a", "b", "c"], "ab", "abc"),
        (["a", "b", "c"], ({"id": "a", "x": 1}, {"id": "b", "x": 2}), "abc"),
        ([{"id": [0, 0]}, {"id": [0, 1]}], ([0, 0], [0, 1]), ["[0, 0]", "[0, 1]"]),  # a grid
    ],
)
def test_listed_nodes_are_matched_to_the_ids_that_links_use(read, nodes, ends, names):
    document = {"nodes": nodes, "links": [{"source": ends[0], "target": ends[1], "snr_db": 9}]}
    assert read(json.dumps(document)).network.names == tuple(names)


def test_graphml_has_defaults_and_may_hold_more_than_networkx_reads(read):
    text = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
    <key id="k" for="edge" attr.name="snr_db" attr.type="double"><default>30</default></key>
    <graph edgedefault="directed"><node id="a"/><node id="b"/><edge source="a" target="b"/></graph>
    <graph edgedefault="directed"><node id="c"/></graph></graphml>"""
    with pytest.warns(UserWarning, match="'node': networkx reads only the first graph"):
        network = read(text).network
    assert network.spectral_efficiency[0, 1] == pytest.approx(np.log2(1001))


@quiet
@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_one_of_several_sheets_is_chosen_by_name(read, engine):
    def book(**frames):
        with pd.ExcelWriter(file := io.BytesIO(), engine=engine) as writer:
            for name, frame in frames.items():
                frame.to_excel(writer, sheet_name=name, index=False)
        return file.getvalue()

    found = read(book(About=pd.DataFrame({"note": ["roof survey"]}), May=LINKS), **NOISE)
    assert_links(found.network)
    assert found.left_out == {"sheet": ("About",)}
    both = book(May=LINKS.assign(rssi=-50), June=LINKS)
    with pytest.raises(ValueError, match=r"sheets 'May', 'June'; choose one with sheet \(--sheet"):
        read(both, **NOISE)
    assert_links(read(both, sheet="june", **NOISE).network)


def test_cells_keep_their_text_and_rows_their_numbers(read):
    book = openpyxl.Workbook()
    for row in [], ["id", "x", "y"], ['#1 "east"', 0, 0], ["two\nlines", 1.234, 4], [7, 2, 1]:
        book.active.append(row)
    assert read(written(book.save)).network.names == ('#1 "east"', "two lines", "7")
    book.active["B5"] = "far"
    with pytest.raises(ValueError, match="line 5: 'far' is not a number"):
        read(written(book.save))


def test_a_formula_without_a_saved_value_warns(read):
    book = openpyxl.Workbook()
    for row in ["src", "dst", "snr_db"], ["a", "b", 9], ["b", "a", "=C2+1"]:
        book.active.append(row)
    with pytest.warns(UserWarning, match=r"1 formula\(s\) have no saved value"):
        assert read(written(book.save)).rows_without_reading == 1


def test_a_missing_library_is_named(read, monkeypatch):
    samples = {
        "python-calamine": written(LINKS.to_excel, engine="openpyxl"),
        "networkx": written(nx.write_graphml, graph(nx.DiGraph)),
    }
    for package, data in samples.items():
        monkeypatch.setitem(sys.modules, package.replace("-", "_"), None)
        with pytest.raises(ValueError, match=f"pip install {package}"):
            read(data, **NOISE)
