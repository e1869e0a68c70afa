import json
import math

import numpy as np
import pytest

from mi_gym import read_network


def distance(network, a=0, b=1):
    return math.dist(network.positions[a], network.positions[b])


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "id,x,y\na,0,0\nb,3,4\n",
        "room,Node Name,pos_x,pos_y,pos_z\nlab,a,1,1,2\nlab,b,1,1,7\n",  # same x and y
        "station;X (cm);Y (cm);Height (m)\na;0;0;1,5\nb;300;0;5,5\n",
        "moteid x_location y_location\na 0 0\nb 3 4\n",
        "  id  x  y\n0  a  0  0\n1  b  3  4\n",
        "# id x y z\na 0 0 NA\nb 3 4 NA\n",
        '[{"id": "a", "x": 0, "y": 0}, {"ID": "b", "x": "3", "y": 4, "note": null}]',
        '{"nodes": [{"name": "a", "pos": [0, 0]}, {"name": "b", "position": {"x": 3, "y": 4}}]}',
        '{"a": [0, 0], "b": [3, 4]}',
        '{"id": ["a", "b"], "x": [0, 3], "y": [0, 4], "about": {"site": "roof"}, "version": 2}',
        '{"id": ["a", "b"], "x": [0, 3], "y": [0, 4]}',
    ],
)
@pytest.mark.filterwarnings("error")
def test_two_nodes_five_apart(read, text):
    network = read(text).network
    assert network.names == ("a", "b")
    np.testing.assert_allclose(network.spectral_efficiency[0, 1], math.log2(1 + 1 / 25))


def test_the_link_budget(read):
    # 10 dBm, less 40 dB at 1 m and 30 dB a decade, is -60 dBm at 10 m: 30 dB over the noise.
    options = {"tx_power_dbm": 10, "reference_loss_db": 40, "path_loss_exponent": 3}
    network = read("x,y\n0,0\n10,0\n", noise_dbm=-90, **options).network
    assert network.spectral_efficiency[1, 0] == pytest.approx(math.log2(1001))
    assert network.psd[0] == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("rows", "metres"),
    [
        # On WGS 84 a degree of latitude is 110,574 m at the equator and 111,412 m at 60 degrees,
        # where a degree of longitude is 55,800 m.
        ("a,0,10\nb,0.01,10", 1105.74),
        ("a,59.995,10\nb,60.005,10", 1114.12),
        ("a,60,179.995\nb,60,-179.995", 558.00),
    ],
)
def test_degrees_become_metres(read, rows, metres):
    assert distance(read(f"id,lat,lon\n{rows}\n").network) == pytest.approx(metres, abs=0.01)


def test_geojson_has_longitude_first_and_may_have_heights_and_other_shapes(read):
    def feature(name, kind, coordinates):
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}

    features = [
        feature("a", "Point", [10, 60, 0]),
        feature("wall", "LineString", [[10, 60], [11, 60]]),
        feature("b", "Point", [10.01, 60, 0]),
        feature("mast", "Point", [10, 60, 30]),
    ]
    network = read(json.dumps({"type": "FeatureCollection", "features": features})).network
    assert network.names == ("a", "b", "mast")
    np.testing.assert_allclose(network.positions[1:], [[558, 0, 0], [0, 0, 30]], atol=0.05)


def test_coincident_nodes_get_a_stated_distance(read):
    with pytest.warns(UserWarning, match="coincident.*minimum distance of 0.5"):
        network = read("id,x,y\na,0,0\nb,0,0\nc,3,4\n").network
    assert network.spectral_efficiency[0, 1] == pytest.approx(math.log2(1 + 1 / 0.25))


def test_without_a_header_the_columns_are_stated_or_given(read):
    text = "1 0 0\n2 3 4\n3 9 9.5\n4 7 1\n5 2 8\n"
    with pytest.warns(UserWarning, match="read as id,x,y;"):
        network = read(text).network
    assert (network.names[0], distance(network)) == ("1", 5)
    assert distance(read(text, columns=["x", "y", "z"]).network) == pytest.approx(math.sqrt(26))


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (("1,500", "2,5"), {}, 1.5),
        (("1,500", "2"), {"decimal": ","}, 1.5),
        (("1,500", "2"), {"decimal": "."}, 1500),
        (("1.500", "2,5"), {"decimal": ","}, 1500),
        (("1.500", "2"), {}, 1.5),
        (("1.500,25", "2,5"), {}, 1500.25),
        (("1,500.25", "2.5"), {}, 1500.25),
        (("1\N{NARROW NO-BREAK SPACE}500,25", "2"), {}, 1500.25),
    ],
)
def test_decimal_and_thousands_marks(read, cells, options, expected):
    network = read(f"x\ty\n{cells[0]}\t0\n{cells[1]}\t0\n", **options).network
    assert network.positions[0, 0] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y\na,0,0\nb,NaN,1\n", "line 3: x is 'NaN'"),
        ("id,lat,lon\na,0,0\nb,95,1\n", "line 3: latitude is '95'.*-90 to 90"),
        ("id,x,y\na,0,0\nb,1,1\na,2,2\n", "line 4 repeats the id 'a' of line 2"),
        ("id,x,y\na,0,0\n", "1 node.*at least 2"),
        ("id x y\nNode 1 5 6\nNode 2 3 4\n", "line 2 has 4 cells.*double quotes"),
        ("x\ty\n1,500\t0\n2\t0\n", "line 2: the ',' in '1,500'.*decimal"),
        ("x;y\n2,5;0\n1.500;0\n", "line 3: the '.' in '1.500'.*decimal"),
        ('[{"x": 0, "y": 0},\n {"x": 1}]', "record 2: y is ''"),
        ('[{"x": 0, "y": 0},\n {"x": 1, "y": 1},\n]', "line 3, column 1 is not valid JSON"),
        ('{"a": [0, 0], "a": [1, 1], "b": [2, 2]}', "key 'a' twice"),
        ('{"type": "FeatureCollection", "crs": {"name": "EPSG:3857"}}', "projected.*WGS 84"),
        ('{"answer": 42}', "holds no network"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_narrow_numpy_number_reads_as_its_value(tmp_path):
    (path := tmp_path / "nodes.csv").write_text("x,y\n0,0\n3,4\n")
    radio = {"noise_dbm": -120, "tx_power_dbm": 20, "reference_loss_db": 0, "channel_bandwidth": 9}
    narrow = {name: np.int8(value) for name, value in radio.items()}  # 20 - -120 does not fit
    assert read_network(path, **narrow) == read_network(path, **radio)
