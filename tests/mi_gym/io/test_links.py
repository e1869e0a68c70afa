import gzip
import math

import numpy as np
import pytest

from mi_gym.io import read_network

# At a noise floor of -95 dBm, -65 dBm is an SNR of 1000 and -75 dBm one of 100.
STRONG, WEAK = math.log2(1001), math.log2(101)
RADIO = {"noise_dbm": -95, "tx_power_dbm": 10, "channel_bandwidth": 2e6}


def links(contents):
    return contents.network.spectral_efficiency


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "value", "options"),
    [
        ("src,dst,rssi", "-65", {"noise_dbm": -95}),
        ("Sender,Receiver,RSSI (dBm)", "-65", RADIO),
        ("tx_id,rx_id,rxPower", "-65 dBm", RADIO),
        ("from,to,gain_db", "-75", RADIO),
        ("source,target,gain_linear", "3.1622776601683794e-8", RADIO),
        ("source,destination,Path Loss [dB]", "75", RADIO),
        ("src,dst,snr_db", "30", {}),
        ("src,dst,linear SNR", "1000", {}),
        ("src,dst,spectral_efficiency", repr(STRONG), {}),
        ("src,dst,weight", "30", {"units": "snr-db"}),
        ("src,dst,gain", "1000", {"units": "gain-linear"}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_every_unit_gives_the_same_directed_link(read, header, value, options):
    found = read(f"{header}\na,b,{value}\n", **options)
    assert found.network.names == ("a", "b")
    np.testing.assert_allclose(links(found), [[0, STRONG], [0, 0]], rtol=1e-12)


@pytest.mark.parametrize(
    ("column", "low", "high"), [("snr_db", 20, 40), ("snr_linear", 100, 10_000)]
)
def test_repeats_are_averaged_in_decibels(read, column, low, high):
    found = read(f"src,dst,{column}\na,b,{low}\na,b,{high}\n")
    assert links(found)[0, 1] == pytest.approx(STRONG)
    assert "2 readings averaged in dB" in str(found)


def test_symmetry_weighs_both_directions_alike_and_fills_in_the_unheard(read):
    text = "src,dst,snr_db\na,b,20\na,b,20\nb,a,40\nb,c,20\n"
    expected = [[0, STRONG, 0], [STRONG, 0, WEAK], [0, WEAK, 0]]
    np.testing.assert_allclose(links(read(text, symmetric=True)), expected)


def test_skipped_rows_are_counted_and_their_nodes_kept(read, tmp_path):
    text = "src,dst,rssi\na,b,-65\na,b,-100\na,b,127\nb,c,\nb,a,lost\na,a,-10\n"
    options = {"noise_dbm": -95, "missing": [-100, "127", "Lost"]}
    found = read(text, **options)
    assert (found.rows_without_reading, found.self_links) == (4, 1)
    np.testing.assert_allclose(links(found), [[0, STRONG, 0], [0, 0, 0], [0, 0, 0]])
    assert str(found).startswith("3 nodes, 1 link; received power in dBm")
    assert "noise floor -95 dBm" in str(found)
    with pytest.warns(UserWarning, match=r"4 row\(s\) without a reading and 1 self-link"):
        assert read_network(tmp_path / "network.txt", **options) == found.network


def test_transmit_power_sets_the_psd_in_watts_per_hertz(read):
    text = "src,dst,rssi\na,b,-65\n"
    assert read(text, noise_dbm=-95).network.psd[0] == 1
    found = read(text, **RADIO)
    assert found.network.psd[0] == pytest.approx(0.01 / 2e6)  # 10 dBm is 10 mW
    assert links(found)[0, 1] == pytest.approx(STRONG)


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("10,9,1\n9,2,1", ("2", "9", "10")),
        ("10.0,9.0,1", ("9.0", "10.0")),
        ("src,relay,1\nrelay,end,1", ("src", "relay", "end")),
        ("1,2.0,1\n2,3.0,1", ("1", "2", "3")),  # pandas writes a column with gaps as floats
        ("1.0,2.0,1\n2.0,2.10,1\n2.1,1.0,1", ("1.0", "2.0", "2.10", "2.1")),
        ("1.000e+00,2.000e+00,1", ("1", "2")),
        ("NA,EU,1", ("NA", "EU")),
        ("007,1e3,1", ("007", "1e3")),
        ("Zoe\u0308,b,1\nb , Zo\u00eb,1", ("Zo\u00eb", "b")),
    ],
)
def test_ids_are_the_files_own(read, rows, names):
    assert read(f"src,dst,snr_db\n{rows}\n").network.names == names


def test_the_right_columns_are_picked_among_many(read):
    text = "tx,rx,src_mac,src_id,dst_id,dst_mac,rssi_std,snr,rssi_mean\n9,8,aa,1,2,bb,3,5,-65\n"
    found = read(text, noise_dbm=-95)
    assert (found.network.names, links(found)[0, 1]) == (("1", "2"), pytest.approx(STRONG))
    chosen = {"source": "src_mac", "destination": "DST_MAC", "value": "snr"}
    found = read(text, columns=chosen, units="snr-linear")
    assert (found.network.names, links(found)[0, 1]) == (("aa", "bb"), pytest.approx(math.log2(6)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("src,dst,path loss\n,,dB\na,b,75\n", {}),
        ("sep=;\nsrc;dst;rssi\na;b;\N{MINUS SIGN}65,0\n;;\n", {}),
        ("| src | dst | rssi |\n|---|---|---|\n| a | b | -65 |\n", {}),
        ('src,dst,rssi,note\na,b,-60,"two\nlines"\nsrc,dst,rssi,note\na,b,-70,\n', {}),
        ("src dst rssi note\na b -60 by the door\na b -70\n", {}),
        ("a,b,-65,0.9\n", {"columns": ["src", "dst", "rssi", "pdr"]}),
        ('{"src": "a", "dst": "b", "rssi": -60}\n{"src": "a", "dst": "b", "rssi": -70}\n', {}),
        ('{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b", "rssi": -65}]}', {}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_less_usual_forms(read, text, options):
    np.testing.assert_allclose(links(read(text, **RADIO, **options)), [[0, STRONG], [0, 0]])


def test_tossim_uses_each_receivers_noise_unless_told_otherwise(read):
    text = "gain\t0\t1\t-75\ngain\t1\t0\t-75\nnoise\t0\t-95\t4\nnoise\t1\t-105\t4\n"
    np.testing.assert_allclose(links(read(gzip.compress(text.encode()))), [[0, STRONG], [WEAK, 0]])
    np.testing.assert_allclose(links(read(text, **RADIO)), [[0, STRONG], [STRONG, 0]])


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        ("src,dst,level\na,b,-65\n", {"noise_dbm": -95}, "no unit.*units='dbm'"),
        ("src,dst,gain\na,b,-75\n", RADIO, "no unit.*units='gain-db'"),
        ("a b -65\n", {"noise_dbm": -95, "units": "dbm"}, "no header.*source,destination,value"),
        ("src,dst,rssi\na,b,-65\nb,a,0\n", RADIO, "line 3: 0 .*unusually strong.*missing"),
        ("src,dst,rssi\na,b,-65\nB,a,-65\n", RADIO, r"'b' \(line 2\) and 'B' \(line 3\)"),
        ("src,dst,rssi\na,b,-65\n#b,a,-65\n", RADIO, "line 3 starts with '#'"),
        ("src,dst,rssi\na,b,-65\nTotal,,-65\n", RADIO, "line 3: left out the 'Total' row"),
        ("src,dst,snr_db\na,b,30\n", {"noise_dbm": -95}, "noise_dbm.*ignored"),
        ("src,dst,rssi\na,b,30\n", {"units": "snr-db"}, "despite that name"),
    ],
)
def test_nothing_is_assumed_in_silence(read, text, options, warning):
    with pytest.warns(UserWarning, match=warning):
        assert links(read(text, **options))[0, 1] == pytest.approx(STRONG)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("src,dst,rssi\na,b,-65\n", {}, r"noise_dbm \(--noise-dbm\)"),
        ("src,dst,gain_db\na,b,-65\n", {"noise_dbm": -95}, r"tx_power_dbm \(--tx-power-dbm\)"),
        ("src,dst,snr\na,b,12\n", {}, r"units \(--units\) as one of snr-db, snr-linear$"),
        ("src,dst,level\na,b,-65\n", RADIO, r"does not say .*units \(--units\)"),
        ("src,dst,rssi\na,b,-65\nb,a,127\n", RADIO, "line 3: 127 dBm.*missing"),
        ("src,dst,rssi\na,b,-999\n", RADIO, "line 2: -999 is no received power.*missing"),
        ("src,dst,rssi\na,b,inf\n", RADIO, "line 2: inf is not finite"),
        ("src,dst,rssi\n\na,b,about -65\n", RADIO, "line 3: 'about -65' is not a number"),
        ("src,dst,rssi\na,b,-6_5\n", RADIO, "line 2: '-6_5' is not a number"),
        ("src,dst,gain_linear\na,b,-1\n", {}, "line 2: -1 is negative"),
        ("src,dst,pathloss\na,b,-75\n", RADIO, "line 2: -75 is negative.*gain-db"),
        ("src,dst,rssi\n1,2,-65\n1,NA,-65\n", RADIO, "line 3 has a reading but lacks"),
        ("src,dst,rssi\na,b,-65,5\n", RADIO, "line 2 has 4 cells.*decimal commas"),
        ('src,dst,rssi,note\na,b,-65,"5 inch\nb,a,-65,x\n', RADIO, "line 2: a quote"),
        ("src dst rssi pdr\na b -65 1\nb a 0.0\n", RADIO, "line 3 has 3 cells"),
        ("src,dst,rssi,mean_rssi\na,b,-65,-66\n", RADIO, "any of the columns.*value=rssi"),
        ("src,dst\n1,2\n", RADIO, "no column of readings"),
        ("src,dst,rssi\n", RADIO, "no rows"),
        ("src,dst,rssi\na,a,-65\n", RADIO, "no reading between two different nodes"),
        ("0,1,-50\n1,2,-60\n0,2,-70\n", RADIO, "several ways.*columns"),
        ("foo,bar,baz\na,b,-65\nb,c,-65\n", RADIO, "no header that names.*'foo'.*columns"),
        ("gain 0 1 -75\ngain 1 -75\n", RADIO, "line 2: expected 'gain SOURCE"),
        ("gian 0 1 -75\ngain 1 0 -75\n", RADIO, "line 1: expected 'gain SOURCE"),
        ("gain 0 1 -75\nnoise 0 -95 4\n", {}, "node '1' has no usable noise line"),
    ],
)
def test_refusals_name_the_place_and_the_remedy(read, text, options, message):
    with pytest.raises(ValueError, match=f"network.txt: .*{message}"):
        read(text, **options)
