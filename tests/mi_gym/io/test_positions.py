import numpy as np
import pytest

from tests.support.network_files import following_advice, saved, snrs

# A thousandth of a degree at 60 degrees north, on WGS 84.
EAST, NORTH = 55.800, 111.412


def span(found):
    """The distance from the first node to the last."""
    return np.linalg.norm(found.network.positions[-1] - found.network.positions[0])


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("Node ID;X (km);Y (km)\na;0;0\nb;0,3;0,4\n", 500),
        ("x_m,y_m,Height (ft MSL)\n0,0,0\n0,0,100\n", 30.48),
        ("id;x;y\na;0;0,5\nb;1.200,0;0,5\n", 1200),
        ('id,x,y\na,0,0\nb,"1,200.5",0\n', 1200.5),
        ("id x y\na 1.000 1.000\nb 4.000 5.000\n", 5),
        ("name,x,y,z\na,0,0,NA\nlost,NA,,\nb,3,4,\n", 5),
        ("site,base_lon,base_lat\na,10,60\nb,10.001,60\n", EAST),
        ("lat,lon,x,y\n60,10,0,0\n60.001,10,1,1\n", NORTH),
    ],
)
def test_lengths_and_degrees_become_metres(read, text, metres):
    assert span(read(text)) == pytest.approx(metres, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "step", "metres"),
    [
        ("a 0 0\nb 3 4\nc 6 8\n", {"columns": "id,x,y"}, 10),
        ("x,y\n10,60\n10.001,60\n", {"columns": "longitude=x,latitude=y"}, EAST),
        ("x,y\n60,10\n60,10.001\n", {"columns": "latitude=x,longitude=y"}, EAST),
        ("x,y\n10,60\n10.5,60\n", {"columns": "x=x,y=y"}, 0.5),
        ("id;x;y\na;950;0\nb;1.200;0\n", {"decimal": ","}, 250),
        ("id\tx\ty\na\t950,5\t0\nb\t1.200\t0\n", {"decimal": ","}, 249.5),
        ("id\tx\ty\na\t1\t0\nb\t1.200\t0\n", {"decimal": "."}, 0.2),
        ("x,y,z\n0,0,9\n3,4,NA\n", {"columns": "z="}, 5),
        ("x,y,mast_height\n0,0,0\n3,0,4\n", {"columns": "z=mast_height"}, 5),
        ("mac,host,x,y\nm1,a,0,0\n,b,3,4\n", {"columns": "id=host"}, 5),
        ("id,x,y,rssi\na,0,0,-60\nb,3,4,-70\n", {"layout": "positions"}, 5),
        (saved(np.save, [[0, 0], [1, 1], [2, 2], [3, 4]]), {"columns": "x,y"}, 5),
        (saved(np.savez, pos=[[0, 9, 3], [0, 9, 4]]), {"columns": "x,y"}, 5),
        (saved(np.savez, pos=[[0, 0, 0], [0, 3, 4]]), {"columns": "x,y,z"}, 5),
    ],
)
def test_following_a_refusal_gives_the_right_distance(read, text, step, metres):
    assert span(following_advice(read, text, {}, step)) == pytest.approx(metres, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("Positions in kilometres\nid,x,y\na,0,0\nb,1,0\n", {}, "line 1 says kilometres"),
        ("x_km,y_km,height\n0,0,30\n1,0,10\n", {}, "'height' does not"),
        ("x,y,height (floors)\n0,0,3\n1,0,1\n", {}, "not a known length"),
        ("a_lon,a_lat\n1,2\n3,4\n", {"columns": "x=a_lon,y=a_lat"}, "not a known length"),
        ("lat,lon\n47,8\n0,0\n", {}, "line 3 has no usable latitude"),
        ("lat,lon\n47,8\n147,8\n", {}, "line 3 has no usable latitude"),
        ("x,y\n0,0\n1,inf\n", {}, "line 3 has no usable y"),
        ("id,x,y\na,0,0\nb,1,1\nc,0,0\n", {}, "'a' and 'c' are at the same place"),
        ("id,x,y\na,0,0\nb,1,1\na,2,2\n", {}, "line 4 has an empty or repeated id"),
        ("id,x,y\na,0,0\nb,,\n", {}, "1 node"),
        ("0,1\n5,6\n7,8\n", {"columns": "x,y"}, "line 1 may be pandas' header"),
        ("Old Mill 0 0\nelm 1 2\nfir 3 4\n", {"columns": "id,x,y"}, "line 1, 'Old Mill"),
    ],
)
def test_what_no_option_settles_is_refused_with_its_place(read, text, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, **options)


def test_dbm_need_the_loss_at_distance_one(read):
    radio = {"tx_power_dbm": 0, "noise_dbm": -95, "channel_bandwidth": 1, "path_loss_exponent": 3}
    found = following_advice(read, "x,y\n0,0\n10,0\n", radio, {"reference_loss_db": 40})
    assert snrs(found) == {"0>1": 25, "1>0": 25}  # 0 - 40 - 30 + 95
    assert snrs(read("x,y\n0,0\n10,0\n")) == {"0>1": -20, "1>0": -20}


def test_a_node_without_a_location_is_in_the_account(read):
    found = read(",x,y\np,0,0\nlost,NA,NA\nq,3,4\n")
    assert (found.network.names, found.left_out) == (("p", "q"), {"node": ("lost",)})
