"""A network is read whichever way round, and however deeply wrapped, a file holds it."""

import json
import re

import networkx as nx
import numpy as np
import pytest

from mi_gym import Network, Problem, load_problem, save_problem
from tests.support.network_files import NOISE_DBM, saved_arrays, snrs

NOISE = {"noise_dbm": NOISE_DBM}  # so -65 dBm is an SNR of 30 dB
POINTS = np.array([[1.5, 2, 9], [14, 3, 8], [27, 11, 7], [5, 19, 6], [33, 8, 4]])
RSSI = np.array([[0, -65.0], [-75, 0]])

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("variables", "options", "points"),
    [
        ({"coords": POINTS[:, :2].T}, {}, POINTS[:, :2]),
        ({"xyz": POINTS[:4].T}, {}, POINTS[:4]),
        ({"P": POINTS[:, :2].T}, {"layout": "positions"}, POINTS[:, :2]),
        ({"P": POINTS.T}, {"columns": ["x", "y", "z"]}, POINTS),
        ({"pos": POINTS[:3, :2].T, "names": ["u", "v", "w"]}, {}, POINTS[:3, :2]),
        ({"pos": POINTS[None]}, {}, POINTS),
        ({"x": POINTS[:, 0], "y": POINTS[:, 1]}, {}, POINTS[:, :2]),
        ({"net": {"xy": POINTS[:, :2].T, "seed": 3}}, {}, POINTS[:, :2]),
        ({"motes": np.rec.fromarrays(POINTS.T, names="x,y,z")}, {}, POINTS),
        ({"snr_db": 9 - 9 * np.eye(5), "pos": POINTS.T}, {}, POINTS),
    ],
)
def test_positions_in_arrays(read, variables, options, points):
    found = read(saved_arrays(**variables), **options)
    assert (found.network.positions.tolist(), found.warnings) == (points.tolist(), ())


def test_a_shape_that_can_be_read_both_ways_warns_and_offers_both(read):
    stored = POINTS[:2]
    contents = saved_arrays(xy=stored)
    (warning,) = read(contents).warnings
    by_row, by_column = re.findall(r"x,y[,z]*(?= )", warning.replace(", ", " "))
    for columns, points in (by_row, stored), (by_column, stored.T):
        found = read(contents, columns=columns.split(","))
        assert (found.network.positions.tolist(), found.warnings) == (points.tolist(), ())


def test_four_columns_that_may_start_with_ids_are_not_transposed(read):
    found = read(saved_arrays(P=np.c_[[10, 20, 30], POINTS[:3]]), layout="positions")
    assert found.network.names == ("10", "20", "30")
    assert "both ways" in found.warnings[0]


def test_three_nodes_whose_heights_may_be_a_row_warn(read):
    level = np.array([[0, 0, 2], [30, 5, 2], [9, 40, 2.0]])
    assert read(saved_arrays(pos=level)).warnings == ()
    assert "both ways" in read(saved_arrays(pos=level.T)).warnings[0]


@pytest.mark.parametrize(
    ("contents", "options"),
    [
        ({"rssi": RSSI[:, None, :, None]}, {}),
        ({"site": {"radio": {"rssi": RSSI}, "floor": 2}}, {}),
        ({"site": {"rssi": RSSI, "snr": RSSI}}, {"variable": "site.rssi"}),
        ({"rssi": RSSI, "settings": {"rotation": np.eye(2)}}, {}),
        ({"src": [0, 1], "dst": [1, 0], "rssi": [-65, -75]}, {}),
        ('{"rssi": [[[null, -65], [-75, null]]]}', {}),
        ('[{"src": [0], "dst": [1], "rssi": [-65]}, {"src": [1], "dst": [0], "rssi": [-75]}]', {}),
    ],
)
def test_readings_inside_structs_and_axes_of_length_1(read, contents, options):
    contents = saved_arrays(**contents) if isinstance(contents, dict) else contents
    found = read(contents, **NOISE, **options)
    assert (snrs(found), found.warnings) == ({"0>1": 30, "1>0": 20}, ())


def test_a_position_at_one_time_is_read_and_a_track_is_refused_by_its_key(read):
    nodes = [{"id": "a", "xy": [[1, 2]]}, {"id": "b", "xy": [[4, 6]]}]
    assert read(json.dumps(nodes)).network.positions.tolist() == [[1, 2], [4, 6]]
    with pytest.raises(ValueError, match="lists within lists under the key 'xy'"):
        read(json.dumps([{**node, "xy": node["xy"] * 2} for node in nodes]))


@pytest.mark.parametrize(
    ("title", "rows_receive"),
    [
        ("Rows = listeners / Columns = senders", True),
        ("# transmitters in columns", True),
        ("RX (rows) by TX (columns)", True),
        ("RSSI from column to row", True),
        ("Each row transmits and each column receives", False),
        ("Received power of the east wing", False),
        ("Two rows of desks", False),
        ("Tx to Rx", False),
        ("row i = receiver i; column j = sender j", True),
    ],
)
def test_a_title_says_which_side_sends(read, title, rows_receive):
    found = read(f"{title}\nrssi,p,q\np,,-65\nq,-75,\n", **NOISE)
    assert (snrs(found)["p>q"], found.warnings) == (20 if rows_receive else 30, ())


@pytest.mark.parametrize(
    "title",
    ["Row i and column j hold the power from j to i", ",Transmitter,", "Rows: rx power"],
)
@pytest.mark.parametrize("matrix", [",p,q\np,,-65\nq,-75,\n", "0 -65\n-75 0\n"])
def test_an_unclear_title_warns_and_offers_two_that_are_clear(read, title, matrix):
    (warning,) = read(f"# {title}\n{matrix}", units="dbm", **NOISE).warnings
    for clear, snr in zip(re.findall("'(rows: .*?)'", warning), (30, 20), strict=True):
        found = read(f"# {clear}\n{matrix}", units="dbm", **NOISE)
        assert (next(iter(snrs(found).values())), found.warnings) == (snr, ())


def test_a_title_with_a_comma_names_no_nodes(read):
    found = read("Rows receive, columns send\n0,-65\n-75,0\n", units="dbm", **NOISE)
    assert snrs(found) == {"0>1": 20, "1>0": 30}


def test_names_that_resemble_a_log_or_a_unit_are_still_nodes(read):
    text = "door at the top,hall by the stairs,-65\nhall by the stairs,door at the top,-75\n"
    assert read(text, units="dbm", **NOISE).network.names[0] == "door at the top"
    assert snrs(read("de,pl\n0,-65\n-75,0\n", units="dbm", **NOISE))["de>pl"] == 30


def test_a_title_that_contradicts_the_corner_warns(read):
    found = read("Rows receive\ntx\\rx,p,q\np,,-65\nq,-75,\n", units="dbm", **NOISE)
    assert "line 1 speaks of who sends" in found.warnings[0]


@pytest.mark.parametrize("form", ["labelled", "array"])
def test_readings_on_the_diagonal_warn_but_a_filler_does_not(read, form):
    def warnings(first, second, **options):
        text = f"rssi,p,q\np,{first},-65\nq,-75,{second}\n"
        array = saved_arrays(rssi=RSSI + np.diag([first, second]))
        return read(array if form == "array" else text, **NOISE, **options).warnings

    assert "two radios" in warnings(-41, -44)[0]
    assert warnings(-30, -30) == warnings(0, 0) == warnings(-30, -999, missing=-999) == ()


@pytest.mark.parametrize(
    "text",
    [
        "0\t-65\t-80\n-75 0\t-70\n-81\t-71\t0\n",
        "\t0\t1\t2\n0\tNA -65\t-80\n1\t-75\tNA\t-70\n2 -81\t-71 NA\n",
    ],
)
def test_spaces_among_the_tabs_of_a_matrix(read, text):
    found = read(text, units="dbm", **NOISE)
    assert list(snrs(found).values()) == [30, 15, 20, 25, 14, 24]


@pytest.mark.parametrize(
    "text",
    [
        "5 radio:1 loss radio:2,61 radio:3,77\n5 radio:2 loss radio:1,62 radio:3,70\n",
        "12.5 node 1 moved to 3,4\n13.5 node 2 moved to 5,6\n",
    ],
)
def test_a_log_is_in_no_known_format(read, text):
    with pytest.raises(ValueError, match="no known format: line 1"):
        read(text, units="dbm", **NOISE)


def test_commas_inside_ids_that_spaces_separate(read):
    found = read(
        "Oslo,NO Lund,SE -65\nLund,SE Oslo,NO -75\n", columns=["src", "dst", "rssi"], **NOISE
    )
    assert snrs(found) == {"Oslo,NO>Lund,SE": 30, "Lund,SE>Oslo,NO": 20}


@pytest.mark.parametrize(
    ("header", "message"),
    [("step,name,x,y,speed\n", "line 5 repeats the id 'n0'"), ("", "5100 rows of 5 cells")],
)
def test_a_long_series_of_few_nodes_is_not_called_too_many_nodes(read, header, message):
    rows = (f"{i // 3},{'n' * bool(header)}{i % 3},{i},7,1\n" for i in range(5100))
    with pytest.raises(ValueError, match=message):
        read(header + "".join(rows))


@pytest.mark.parametrize("more", ["", "8,6,-80\n"])
def test_a_table_of_neighbours_is_read_with_a_question_of_direction(read, more):
    text = "mote,peer_id,rssi\n5,6,-65\n6,5,-75\n6,8,-85\n" + more
    found = read(text, **NOISE)
    assert snrs(found)["6>5"] == 30
    assert "source=peer_id,destination=mote, or swap" in found.warnings[0]
    for ends, snr in (("peer_id", "mote"), 30), (("mote", "peer_id"), 20):
        found = read(text, columns=dict(zip(("source", "destination"), ends, strict=True)), **NOISE)
        assert (snrs(found)["6>5"], found.warnings) == (snr, ())


def test_three_links_under_unknown_names_are_no_matrix(read):
    text = "here,there,rssi\n5,6,-65\n6,5,-75\n6,8,-85\n"
    with pytest.raises(ValueError, match="source=A,destination=B"):
        read(text, units="dbm", **NOISE)
    assert (
        snrs(read(text, columns={"source": "here", "destination": "there"}, **NOISE))["5>6"] == 30
    )


def heard(name, own="id"):
    """Return two nodes' lists of neighbours: q hears p at -65 dBm, and p hears q at -75."""
    return [
        {own: "p", "table": [{name: "q", "rssi": -75}]},
        {own: "q", "table": [{name: "p", "rssi": -65}]},
    ]


@pytest.mark.parametrize(
    ("document", "columns", "asks"),
    [
        (heard("from"), None, False),
        (
            {"routers": heard("mac", "host")},
            {"source": "neighbor mac", "destination": "host"},
            False,
        ),
        (heard("addr", "host"), {"source": "addr", "destination": "host"}, False),
        ({"nodes": heard("id")}, None, True),
        (
            [
                {"id": "p", "links": [["q", {"rssi": -75}]]},
                {"id": "q", "links": [["p", {"rssi": -65}]]},
            ],
            None,
            True,
        ),
        ({node["id"]: node["table"] for node in heard("neighbour")}, None, True),
        (
            {"p": {"neighbors": {"q": {"rssi": -75}}}, "q": {"neighbors": {"p": {"rssi": -65}}}},
            None,
            True,
        ),
    ],
)
def test_lists_of_neighbours_inside_the_nodes(read, document, columns, asks):
    found = read(json.dumps(document), columns=columns, **NOISE)
    assert snrs(found) == {"p>q": 30, "q>p": 20}
    assert ["hears from" in warning for warning in found.warnings] == [True] * asks


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    "write", [lambda g: "\n".join(nx.generate_gml(g)), lambda g: json.dumps(nx.adjacency_data(g))]
)
def test_gml_and_adjacency_data_give_the_graph(read, kind, write):
    graph = kind([("Zoë", "mast 2", {"rssi": -65}), ("mast 2", "hut", {"rssi": -75.5})])
    graph.add_node("spare")
    found = read(write(graph), **NOISE)
    assert (found.network, found.warnings) == (Network.from_networkx(graph, **NOISE), ())


def test_gml_as_other_programs_write_it(read):
    nodes = 'node [ id 4 label "Åby 1e5" ] node [ id 9 label "mast" ]'
    edges = "edge [ source 4 target 9 snr_linear 1e+02 ] edge [ source 4 target 9 snr_linear 1e4 ]"
    text = f'Creator "a tool"\nVersion 1\ngraph\n[ directed 1 {nodes} {edges} ]'
    assert snrs(read(text)) == {"Åby 1e5>mast": 30}
    assert read(text.replace("Åby 1e5", "mast")).network.names == ("4", "9")
    with pytest.raises(ValueError, match="cannot read this GML"):
        read(text[:-1])
    with pytest.raises(ValueError, match="has 0 node"):
        read("graph [ ]")


@pytest.mark.parametrize("index", [None, (1, 3, 0), (2, 1, 3)])
def test_links_that_count_the_nodes_take_their_names(read, index):
    nodes = [{"id": "mill"}, {"id": "barn"}, {"id": "dam"}]
    for node, number in zip(nodes, index or (), strict=False):
        node["index"] = number
    mill, _, dam = index or range(3)
    found = read(
        json.dumps({"nodes": nodes, "edges": [{"from": dam, "to": mill, "rssi": -65}]}), **NOISE
    )
    assert found.network.names == ("mill", "barn", "dam")
    assert (snrs(found), found.warnings) == ({"dam>mill": 30}, ())


@pytest.mark.parametrize(
    ("rows", "distances"),
    [
        # On WGS 84, 0.01 degrees are 1112 m north at latitude 45 to 50, and 717 m east at 50.
        ([(50, 45), (50, 45.01)], [1111, 717]),
        ([(50, 145), (50, 145.01)], [717]),  # 145 is no latitude
    ],
)
@pytest.mark.parametrize("header", ["x,y\n", ""])
def test_each_order_of_degrees_that_is_possible_is_offered(read, header, rows, distances):
    text = header + "".join(f"{x},{y}\n" for x, y in rows) + "50.02,{1}\n50.03,{1}".format(*rows[0])
    offers = re.findall(r"(\w+)=x,(\w+)=y", read(text).warnings[-1])
    points = [read(text, columns={a: "x", b: "y"}).network.positions[1] for a, b in offers]
    assert np.linalg.norm(points, axis=1) == pytest.approx(distances, abs=1)


def test_a_saved_problem_in_a_legacy_code_page_warns(read, tmp_path):
    problem, path = Problem(Network(RSSI / -10, names=["Πύλη", "Στέγη"])), tmp_path / "p.json"
    save_problem(problem, path)
    text = json.dumps(json.loads(path.read_text()), ensure_ascii=False)
    path.write_bytes(text.encode("cp1253"))
    with pytest.warns(UserWarning, match="line 1 is not UTF-8.*encoding"):
        load_problem(path)
    assert "--encoding" in read(path.read_bytes()).warnings[0]
    for found in read(path.read_bytes(), encoding="cp1253"), read(text):
        assert (found.problem, found.warnings) == (problem, ())


@pytest.mark.parametrize(("units", "watt"), [("dbm", 30), ("dbw", 0), ("mw", 1000), ("w", 1)])
def test_a_watt_is_the_most_that_can_be_received(read, units, watt):
    assert snrs(read(f"src,dst,level\na,b,{watt}\n", units=units, **NOISE)) == {"a>b": 125}
    with pytest.raises(ValueError, match="is over a watt received"):
        read(f"src,dst,level\na,b,{watt + 0.1}\n", units=units, **NOISE)
