"""TSPLIB, ns-2, Cooja and Castalia files."""

import math

import numpy as np
import pytest

TSPLIB = "NAME : trio\nDIMENSION : {}\nEDGE_WEIGHT_TYPE : {}\nNODE_COORD_SECTION\n{}EOF\n"
NS2 = """# made by hand
set val(nn) 2
$node_(4) set X_ 1.5
$node_(4) set Y_ 2 ;# by the door
$node_(9) set X_ 4.5
$node_(9) set Y_ 2
$node_(9) set Z_ 4.0
"""
COOJA = """<?xml version="1.0" encoding="ISO-8859-1"?>
<simconf><simulation><title>Essai numéro 2</title><radiomedium>{}</radiomedium>
<motetype><mote><interface_config>Position<pos x="1.5" y="2"/></interface_config>
<interface_config>MoteID<id>4</id></interface_config></mote></motetype>
<mote><interface_config>Position<x>4.5</x><y>2</y><z>4</z></interface_config>
<interface_config>MoteID<id>9</id></interface_config></mote></simulation>
<plugin><plugin_config><mote>0</mote></plugin_config></plugin></simconf>"""

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize(
    ("contents", "left_out"),
    [
        (
            TSPLIB.format(2, "EUC_3D", "4 1.5 2 0\n9 4.5e0 2 4\nDEMAND_SECTION\n4 1\n"),
            {"line": (1, 8)},
        ),
        (NS2, {"line": (1, 2)}),
        (COOJA.format("").encode("latin-1"), {"element": ("plugin", "title", "radiomedium")}),
    ],
    ids=["tsplib", "ns-2", "cooja"],
)
def test_positions(read, contents, left_out):
    found = read(contents)
    assert found.network.names == ("4", "9")
    assert found.network.positions.tolist() == [[1.5, 2, 0], [4.5, 2, 4]]
    assert found.left_out == left_out


def test_tsplib_writes_degrees_and_minutes(read):
    # 0.01 is one minute of latitude, which at the equator is 110,574 / 60 m.
    network = read(TSPLIB.format(2, "GEO", "1 0.00 10.30\n2 -0.01 10.30\n")).network
    np.testing.assert_allclose(network.positions[1, :2], [0, -1842.9], atol=0.1)


def test_castalia_lists_each_senders_losses(read):
    text = "# chest and wrists\n0>1:65,2:75\n1 > 0:75, # weak\n3>\n"
    found = read(text, tx_power_dbm=0, noise_dbm=-95, channel_bandwidth=1)
    snr = np.zeros((4, 4))
    snr[0, 1], snr[0, 2], snr[1, 0] = 1000, 100, 100
    np.testing.assert_allclose(found.network.spectral_efficiency, np.log1p(snr) / math.log(2))
    assert found.left_out == {"line": (1,)}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TSPLIB.format(3, "EUC_2D", "1 0 0\n2 3 4\n"), "has 3 nodes, but its rows name 2"),
        (TSPLIB.format(2, "MAN_2D", "1 0 0\n2 3 4\n"), "MAN_2D, but straight lines"),
        (NS2 + '$ns_ at 2.0 "$node_(4) setdest 9 9 1"\n', "line 8: the network is static"),
        (COOJA.format("<edge><signal>-60</signal></edge>"), r"1 link\(s\) of its radio medium"),
    ],
    ids=["cut short", "other distances", "moves", "listed links"],
)
def test_what_the_model_cannot_hold_warns(read, text, warning):
    with pytest.warns(UserWarning, match=warning):
        assert read(text).network.num_nodes == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("DIMENSION: 2\nEDGE_WEIGHT_SECTION\n0 1\n1 0\n", "TSPLIB file without coordinates"),
        (TSPLIB.format(2, "EUC_2D", "1 0 0\n2 3\n"), "line 6: expected 'ID X Y'"),
        (NS2 + "$node_(5) set X_ 3\n", "line 8: y is ''"),
        ("0>1:65\n1>0=65\n", "line 2: expected 'SENDER>RECEIVER:DB"),
        (COOJA[:200], "not valid XML"),
        ("a b {'rssi': -60}\nOld Barn b {'rssi': -60}\n", "line 2: expected two ids"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)
