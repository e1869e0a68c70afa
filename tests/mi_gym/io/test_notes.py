"""What is left out is listed, and what could change the answer gives a warning."""

import json
import math
import re

import numpy as np
import pytest

from mi_gym import Problem, allocate, read_network, save_problem
from tests.support.command import run, solve_json

# At a noise floor of -95 dBm, -65 dBm is an SNR of 1000 and -75 dBm one of 100.
STRONG, WEAK = math.log2(1001), math.log2(101)
NOISE = {"noise_dbm": -95}
RADIO = {**NOISE, "tx_power_dbm": 0, "channel_bandwidth": 1}

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_harmless_omissions_are_listed_without_a_warning(read):
    text = "Roof survey\n,src,dst,rssi,pdr\n0,a,b,-65,1\n# moved b\n1,b,a,-75,1\nNA,NA,NA,NA,NA\n"
    found = read(text, **NOISE)
    assert found.left_out == {"line": (1, 4, 6), "column": (1, "pdr")}
    assert str(found).endswith("left out lines 1, 4, 6; left out columns 1, 'pdr'")
    assert found.warnings == ()


@pytest.mark.usefixtures("recwarn")
def test_the_command_line_shows_the_account_and_the_warnings(tmp_path):
    (tmp_path / "log.csv").write_text("id,x,y,rssi,owner\na,0,0,-60,me\nb,3,4,-70,me\nc,,,,\n")
    outcome = run("solve", tmp_path / "log.csv", "--solver", "dijkstra")
    assert "left out node 'c'; left out columns 'rssi', 'owner'" in outcome.stdout
    assert "left out column 'rssi': links are modelled" in outcome.stderr


def test_a_warning_names_the_file_and_points_at_the_caller(tmp_path):
    (tmp_path / "two.csv").write_text("src,dst,rssi,snr\na,b,-65,30\n")
    with pytest.warns(UserWarning, match=r"two\.csv: left out column 'snr'") as caught:
        read_network(tmp_path / "two.csv", **NOISE)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("text", "options", "warning", "answer"),
    [
        ("src,dst,rssi,snr\na,b,-65,9\n", NOISE, "'snr'.*value=", {"columns": {"value": "rssi"}}),
        (
            "src,dst,rssi,tx_power\na,b,-65,3\n",
            NOISE,
            "'tx_power'.*--tx-power-dbm",
            RADIO | {"tx_power_dbm": 3},
        ),
        ("src,dst,rssi,unit\na,b,-65,dBW\n", NOISE, "'unit'.*--units", {"units": "dbm"}),
        ("source,target,rssi\na,b,-65\nb,c,-9\n", NOISE, "one-way", {"symmetric": False}),
        (",a,b,c\na,,7,1\nb,,,2\nc,,,\n", {"units": "snr-db"}, "one-way", {"symmetric": True}),
        ("id,x,y,rssi\na,0,0,-9\nb,3,4,-9\n", {}, "'rssi'.*modelled", {"layout": "positions"}),
        ("x,y,mast_height\n0,0,1\n3,4,2\n", {}, "z=NAME", {"columns": {"z": "mast_height"}}),
        ("E,x,y\n1,24.9,60.1\n2,24.91,60.2\n", {}, "longitude=x", {"columns": {"x": "x"}}),
        (
            '[{"coordinates": [8, 47]}, {"coordinates": [9, 47]}]',
            {},
            r"read as degrees.*x=coordinates\[0\]",
            {"columns": {"x": "coordinates[0]", "y": "coordinates[1]"}},
        ),
        (
            '{"nodes": [{"id": 1, "x": 0, "y": 0}, {"id": 2, "x": 3, "y": 4}],'
            ' "links": [{"source": 1, "target": 2, "weight": 30}]}',
            {},
            "'links'.*--units",
            {"units": "snr-db"},
        ),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, text, options, warning, answer):
    with pytest.warns(UserWarning, match=warning):
        assert len(read(text, **options).warnings) == 1
    assert read(text, **options | answer).warnings == ()


@pytest.mark.parametrize(
    ("corner", "rows_receive"),
    [
        *((corner, True) for corner in ["to", "Listener", "rx_node/tx_node", "RX \\ TX [dBm]"]),
        *((corner, True) for corner in ["RSSI (to/from)", "Sender →"]),
        *((corner, False) for corner in ["from", "Receiver →", "rx_power", "RSSI at rx", "node"]),
    ],
)
def test_the_corner_says_which_side_sends(read, corner, rows_receive):
    found = read(f"{corner},a,b\na,,-65\nb,-75,\n", units="dbm", **NOISE)
    assert found.network.spectral_efficiency[0, 1] == pytest.approx(
        WEAK if rows_receive else STRONG
    )


@pytest.mark.parametrize(
    "text",
    [
        "src,dst,rssi_dbw\na,b,-95\n",
        "src,dst,Level [dBW]\na,b,-95\n",
        "src,dst,rx power\n,,dBW\na,b,-95\n",
        "src,dst,rx_power_mW\na,b,3.16227766e-7\n",
        "Tx\\Rx (W),a,b\na,,3.16227766e-10\nb,,\n",
    ],
)
def test_other_units_of_power_are_converted(read, text):
    assert read(text, **NOISE).network.spectral_efficiency[0, 1] == pytest.approx(STRONG)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("src,dst,level_dBuV\na,b,-20\n", "'dbuv', which is no known unit"),
        ("src,dst,RSSI (%)\na,b,20\n", "'%', which is no known unit"),
        ("tx/rx (dBFS),a,b\na,,-20\nb,-21,\n", "'dbfs', which is no known unit"),
        ("src,dst,attenuation\na,b,2e-7\n", "--units.*path-loss-db, gain-linear"),
        ("src,dst,rx_power\na,b,2e-7\n", "--units.*dbm, mw, w"),
    ],
)
def test_a_unit_that_is_unknown_or_implausible_is_asked_for(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, **RADIO)


@pytest.mark.parametrize(
    ("header", "point", "warning"),
    [
        ("x_mi,y_mi,Altitude (feet above sea level)", [1609.344, 0, 3.048], None),
        ("x (m),y (m),height_ft_agl", [1, 0, 3.048], None),
        ("x_km,y_km,elevation", [1000, 0, 10], "'elevation' states no unit, and is read in m;"),
        ("x_cm,y_cm,z", [0.01, 0, 0.1], "'z' states no unit, and is read in cm;"),
        ("x,y,height (floors)", [1, 0, 10], "'floors' .* is no known unit"),
        ("x_m,y_m,z (0.1 m)", [1, 0, 10], "'0 1' .* is no known unit"),
    ],
)
@pytest.mark.usefixtures("recwarn")
def test_units_of_length(read, header, point, warning):
    found = read(f"{header}\n0,0,0\n1,0,10\n")
    np.testing.assert_allclose(found.network.positions[1], point)
    assert [bool(re.search(warning, said)) for said in found.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("text", "names", "warning"),
    [
        ("id,x,y,z\na,0,0,1\nb,3,4,\n", ("a", "b"), "'z': line 3 has no height"),
        ("id,x,y\na,0,0\nlost,NA,\nb,3,4\n", ("a", "b"), "'lost': skipped 1 without a location"),
        ("id,x,y\n7,0,0\n,3,4\n", ("7", "line 3"), "line 3 has no 'id'.*id=NAME"),
        ("host,mac,x,y\na,,0,0\nb,0f:2e,3,4\n", ("a", "b"), "so 'host' names the nodes"),
        ('{"a": [0, 0], "lost": null, "b": [3, 4]}', ("a", "b"), "'lost': skipped 1 without"),
        ('{"nodes": {"a": [0, 0], "b": [3, 4]}, "rssi": {"a": {"b": -9}}}', ("a", "b"), "'rssi'"),
        ("id,x,y,rssi_gw1\na,0,0,-9\nb,3,4,-9\n", ("a", "b"), "'rssi_gw1': links are modelled"),
        ("c,9,9\nid,x,y\na,0,0\nb,3,4\n", ("a", "b"), "line 1 stands above the table"),
        (",id,x,y\n0,a,0,0\n1,b,3,4\n2,Mean,1.5,2\n", ("a", "b"), "left out the 'Mean' row"),
    ],
)
def test_gaps_and_unused_readings_warn_but_do_not_refuse(read, text, names, warning):
    with pytest.warns(UserWarning, match=warning):
        network = read(text).network
    assert (network.names, network.positions.tolist()) == (names, [[0, 0], [3, 4]])


def test_first_rows_without_a_reading_are_rows_too(read):
    found = read("c,a,n/a\nd,a,\na,b,-65\nb,a,-75\n", columns=["src", "dst", "rssi"], **NOISE)
    assert (found.network.names, found.rows_without_reading) == (("c", "a", "d", "b"), 2)


def test_a_k7_trace_is_held_to_its_count_of_nodes(read):
    with pytest.warns(UserWarning, match="has 3 nodes, but its rows name 2"):
        read('{"node_count": 3}\nsrc,dst,mean_rssi\n0,1,-65\n', **NOISE)


def test_a_tossim_node_with_only_a_noise_line_stays(read):
    text = "gain 0 1 -65\nnoise 0 -95 4\nnoise 1 -95 4\nnoise 2 -95 4\n"
    assert read(text, channel_bandwidth=1).network.names == ("0", "1", "2")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Barn Door 1.5 2\na 0.5 0\nb 3 4\nc 1 1\n", {}, "line 1 has 4 cells.*double quotes"),
        ("a,b,-65,3\nb,a,-70,4\n", {"columns": ["src", "dst", "rssi"]}, "name all 4"),
        ("site,lat,ew\na,1,2\nb,3,4\n", {}, "only 'site' as id, 'lat' as latitude is known"),
        ("src,dst,rssi\na,b,-65\n", {"columns": {"value": "snr"}}, "but not the column 'snr'"),
        ("Dear all\nthe survey is done.\n", {}, "no rows of numbers.*'Dear all'"),
        ("<?xml version='1.0'?><kml/>", {}, "XML of the kind <kml>"),
        ("<!DOCTYPE html><html><p>404", {}, "web page"),
        (json.dumps({"status": "ok"}), {}, "only the key 'status'"),
        (json.dumps([{"p": 1, "q": 2}]), {}, "the keys 'p', 'q', and none is known"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, r"\.xls file"),
    ],
)
def test_a_refusal_says_what_was_seen(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("src,dst,rssi\n0,1,-65\n", {"tx_power_dbm": 0, **NOISE}),
        ("x,y\n0,0\n3,4\n", {"tx_power_dbm": 0, **NOISE}),
        ("gain 0 1 -65\n", NOISE),  # the format itself fixes the power
    ],
)
def test_a_power_without_its_bandwidth_warns(tmp_path, text, options):
    (path := tmp_path / "link.txt").write_text(text)
    with pytest.warns(UserWarning, match="channel_bandwidth is not given.* 1 Hz"):
        read_network(path, **options)
    network = read_network(path, channel_bandwidth=2e6, **options)
    schedule = allocate(Problem(network, message_bits=1016, total_bandwidth=2e6), [0, 1])
    assert schedule.energy == pytest.approx(1e-3 * schedule.delay)  # 0 dBm is 1 mW
    flags = "--tx-power-dbm 0 --noise-dbm -95 --total-bandwidth 2e6 --message-bits 1016"
    record = solve_json(path, *flags.split(), "--solver", "dijkstra")["dijkstra"]
    assert record["energy"] == pytest.approx(schedule.energy)


@pytest.mark.usefixtures("recwarn")
@pytest.mark.parametrize(
    ("text", "names", "warning"),
    [
        ("id,x,y\na,0,0\nb,0,0\nc,3,4\n", "a b c", "1 pair(s) of nodes are coincident"),
        ("id,x,y\na,0,0\nb,4,2\nSum,4,2\nMean,2,1\n,,\n", "a b", "left out the 'Mean' row"),
        ("id,x,y\na,0,1\nb,4,0\nMax,4,1\n", "a b Max", "kept the node 'Max'"),
        ("# all in km\nid,x,y\na,0,0\nb,3,4\n", "a b", "line 1 says 'km'"),
        ("id,lat,lon\na,48.1,11.5\nb,0,0\n", "a b", "'b' is placed at latitude and longitude 0"),
        ("id,x,y,,id,x,y\na,0,0,,c,5,5\nb,1,0,,d,7,7\n", "a b", "side by side"),
        ("src,dst,rssi\na,All,-65\na,b,-65\n", "a All b", "kept the node 'All'"),
        ("src,dst,rssi\ntx=a,rx=b,-65\n", "tx=a rx=b", "kept the nodes 'tx=a', 'rx=b'"),
        ("src | dst | rssi\n----+----+----\na | b | -65\n(1 row)\n", "a b", "the '(1 row)' row"),
        ("Survey (dBW)\nsrc,dst,rx_power\na,b,-95\n", "a b", "as in rx_power_dbw"),
    ],
)
def test_what_may_not_be_as_it_seems_is_among_the_warnings(read, text, names, warning):
    found = read(text, **RADIO)
    assert found.network.names == tuple(names.split())
    assert warning in found.warnings[0]


def test_a_first_link_whose_ends_could_be_column_names_is_no_header(read):
    found = read("src,dst,rssi\nsource,sink,NA\nsink,source,-65\n", **NOISE)
    np.testing.assert_allclose(found.network.spectral_efficiency, [[0, 0], [STRONG, 0]])


def test_the_id_of_a_graphs_nodes_can_be_chosen(read):
    nodes = [{"id": 7, "tag": "a"}, {"id": 8, "tag": "b"}, {"id": 9, "tag": "c"}]
    text = json.dumps({"nodes": nodes, "links": [{"src": "a", "dst": "b", "rssi": -65}]})
    assert read(text, columns={"id": "tag"}, **NOISE).network.names == ("a", "b", "c")


def test_a_title_that_agrees_with_the_units_gives_no_warning(read):
    for text in "Site (in metres)\nx,y\n0,0\n3,4\n", "In km\nx_km,y_km\n0,0\n3,4\n":
        assert read(text).warnings == ()
    assert read("Sent at 1 mW, heard in dBm\nsrc,dst,rssi\na,b,-65\n", **NOISE).warnings == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("src,dst,snr_x4\na,b,-25\n", "does not say what the numbers in 'snr_x4'"),
        ("src,dst,rssi_cBm\na,b,-250\n", "'cbm', which is no known unit"),
        ("src,dst,distance\na,b,25\n", "after converting anything else"),
        ("0:01\tID:1\tgot 2 at -60\n0:02\tID:2\tgot 1 at -61\n", "with src,dst,rssi_dbm"),
        ("*vertices 2\n1 a 0.0 0.0 box\n2 b 0.0 0.0 box\n*edges\n", "with src,dst,rssi_dbm"),
        ('[[0, 1, {"rssi": -60}], [1, 0, {"rssi": -61}]]', "or records such as"),
    ],
)
def test_a_refusal_gives_a_remedy_that_works(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, **NOISE)


def test_a_geojson_property_can_be_chosen_as_the_height(read):
    place = {"type": "Point", "coordinates": [10, 60]}
    features = [{"type": "Feature", "properties": {"Mast": h}, "geometry": place} for h in (2, 32)]
    found = read(json.dumps(features), columns={"z": "mast"})
    np.testing.assert_allclose(found.network.positions[1], [0, 0, 30], atol=1e-6)
    with pytest.raises(ValueError, match="not the key 'pole'"):
        read(json.dumps(features), columns={"z": "pole"})


def test_a_bandwidth_without_a_power_warns(read):
    with pytest.warns(UserWarning, match="channel_bandwidth .* does not apply"):
        read("src,dst,rssi\na,b,-65\n", channel_bandwidth=2e6, **NOISE)


@pytest.mark.usefixtures("recwarn")
def test_a_new_bandwidth_for_a_saved_problem_warns_that_the_power_scales(read, tmp_path):
    save_problem(Problem(read("src,dst,rssi\na,b,-65\n", **RADIO).network), tmp_path / "p.json")
    command = "solve", tmp_path / "p.json", "--solver", "dijkstra"
    assert "2e+06 times as large" in run(*command, "--total-bandwidth", "2e6").stderr
    assert "warning" not in run(*command, "--message-bits", "8").stderr
