"""Link lists. With a noise floor of -95 dBm, a reading of -65 dBm is an SNR of 30 dB."""

import math

import pytest

from tests.support.network_files import advice, following_advice, snrs

NOISE = {"noise_dbm": -95}
RADIO = NOISE | {"tx_power_dbm": 0, "channel_bandwidth": 1}
CHAIN = {"a>b": 30, "b>c": 20}
CLEAN = "src,dst,rssi_dbm\na,b,-65\nb,c,-75\n"


@pytest.mark.parametrize(
    ("name", "value", "options"),
    [
        ("RSS (dBm)", -65, NOISE),
        ("mean_rssi", -65, NOISE),
        ("rx_power_dbw", -95, NOISE),
        ("RSSI (mW)", 10**-6.5, NOISE),
        ("rx_power_w", 10**-9.5, NOISE),
        ("gain_db", -65, RADIO),
        ("gain_linear", 10**-6.5, RADIO),
        ("gain_linear", 1000, {}),
        ("Path Loss", 65, RADIO),
        ("SINR (dB)", 30, {}),
        ("snr_linear", 1000, {}),
        ("spectral_efficiency", math.log2(1001), {}),
    ],
)
def test_a_name_states_the_unit(read, name, value, options):
    assert snrs(read(f"src,dst,{name}\na,b,{value}\n", **options)) == {"a>b": 30}


@pytest.mark.parametrize(
    "text",
    [
        "Links from gate to roof\n\nSRC DST RSSI (dBm)\na b -65\nb c -75\n",
        "sep=;\nsender;receiver;rssi\n;;\na;b;-65,0\nb;c;\N{MINUS SIGN}75\n;;\n",
        "# tx_id rx_id rssi\na b -65\n# moved b\nb c -7.5e1\n",
        "| from | to | rssi |\n|---|---|---|\n| a | b | -65 |\n| b | c | -75 |\n",
        "src node   dst node   note    rx power\na          b                  -65\n"
        "b          c          moved   -75\n",
        ",src,dst,rssi,note\n0,a,b,-65\nNA,NA,NA,NA,NA\n,src,dst,rssi,note\n1,b,c,-75,x\n",
        "src_mac,src_id,dst_id,dst_mac,rssi,snr\nm1,a,b,m2,-65,1\nm2,b,c,m3,-75,2\n",
        "time,channel,freq,src,dst,rssi\n1,11,2405,a,b,-60\n2,26,2480,a,b,-70\n3,11,2405,b,c,-75\n",
    ],
)
def test_ordinary_files_need_no_option(read, text):
    assert snrs(read(text, **NOISE)) == CHAIN


def test_symmetric_gives_both_directions_their_mean_in_db(read):
    found = read("src,dst,rssi_dbm\na,b,-65\nb,a,-75\n", symmetric=True, **NOISE)
    assert snrs(found) == {"a>b": 25, "b>a": 25}  # midway between 30 and 20 dB


@pytest.mark.parametrize(
    ("text", "steps", "right"),
    [
        ("a,b,-65\nb,c,-75\n", [{"columns": "src,dst,rssi"}], CHAIN),
        (
            "p,q,level\na,b,-65\nb,c,-75\n",
            [{"columns": "source=p,destination=q"}, {"units": "dbm"}],
            CHAIN,
        ),
        ("src,dst,snr\na,b,30\nb,c,20\n", [{"units": "snr-db"}], CHAIN),
        ("# powers (dBW)\nsrc,dst,rssi\na,b,-95\nb,c,-105\n", [{"units": "dbw"}], CHAIN),
        ("src,dst,rssi,unit\na,b,-95,dBW\nb,c,-105,dBW\n", [{"units": "dbw"}], CHAIN),
        ("src,dst,rssi\na,b,3.1623e-7\nb,c,3.1623e-8\n", [{"units": "mw"}], CHAIN),
        ("src,dst,rssi,rsrp\na,b,-1,-65\nb,c,-1,-75\n", [{"columns": "value=rsrp"}], CHAIN),
        (CLEAN + "a,c,0\n", [{"missing": "0"}], CHAIN),
        (CLEAN + "a,c,0\n", [{"missing": "none"}], CHAIN | {"a>c": 95}),
        (CLEAN + "a,c,127\n", [{"missing": "127"}], CHAIN),
        (CLEAN + "a,c,lost\n", [{"missing": "lost"}], CHAIN),
        (CLEAN + "a,c,-100\nc,a,-100\nc,b,-100\n", [{"missing": "-100"}], CHAIN),
        (CLEAN + "a,65535,-60\n", [{"missing": "65535"}], CHAIN),
        (CLEAN + "a,255,-65\n", [{"missing": "none"}], CHAIN | {"a>255": 30}),
        ("src,dst,path_id,rssi\na,b,1,-68.01\na,b,2,-68.01\n", [{"repeats": "sum"}], {"a>b": 30}),
        ("src,dst,band,rssi\na,b,2.4,-60\na,b,60,-70\n", [{"repeats": "mean"}], {"a>b": 30}),
        ("src,dst,mhz,rssi\na,b,868,-60\na,b,2400,-70\n", [{"repeats": "mean"}], {"a>b": 30}),
        ("src,dst,rssi,noise\na,b,-52,-82\n", [{"noise_dbm": -82}], {"a>b": 30}),
        ("src,dst,rssi,noise\na,b,-65,-82\n", [{"columns": "noise="}], {"a>b": 30}),
        (
            "node,neighbor,rssi\nb,a,-65\n",
            [{"columns": "source=neighbor,destination=node"}],
            {"a>b": 30},
        ),
        ("node,neighbor,rssi\nb,a,-65\n", [{"symmetric": True}], {"a>b": 30, "b>a": 30}),
        ("source,target,rssi\na,b,-65\n", [{"symmetric": False}], {"a>b": 30}),
        ("src,dst,type,rssi\na,b,Undirected,-65\n", [{"symmetric": True}], {"a>b": 30, "b>a": 30}),
        ("src,dst,next_hop,rssi\na,c,b,-65\n", [{"columns": "destination=next_hop"}], {"a>b": 30}),
        ("src;dst;snr_linear\na;b;1.000\n", [{"decimal": ","}], {"a>b": 30}),
        ("src,dst,rssi\nZo\xeb,b,-65\n".encode("cp1252"), [{"encoding": "cp1252"}], {"Zoë>b": 30}),
        (CLEAN.encode("utf-16"), [{"encoding": "utf-16"}], CHAIN),
        (CLEAN.encode("utf-16-le"), [{"encoding": "utf-16-le"}], CHAIN),
    ],
)
def test_following_a_refusal_gives_the_right_links(read, text, steps, right):
    assert snrs(following_advice(read, text, NOISE, *steps)) == right


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN + "B,a,-70\n", "'b' on line 2 and 'B' on line 4"),
        (CLEAN + "Total,,-140\n", "line 4 holds totals"),
        (CLEAN + ",a,-70\n", "line 4"),
        (CLEAN + "c,-70\n", "line 4 has no 'rssi_dbm'"),
        (CLEAN + "c,a,-70,5\n", "line 4.*over 3 cells"),
        (CLEAN + '"c,a,-70\n', "line 4.*stray quote"),
        (CLEAN + "#3,a,-70\n", "line 4 may be a row"),
        (CLEAN + "c,a,-7_0\n", "line 4.*not a number"),
        ("c,a,-70\n" + CLEAN, "line 1 looks like a row"),
        ("src,dst,rssi,,src,dst,rssi\na,c,-90,,a,b,-80\n", "two columns are called 'src'"),
        ("src,dst,RSSI (%)\na,b,70\n", "says '%'"),
        ("src,dst,rssi\n", "no rows"),
        ("", "starts with nothing"),
    ],
)
def test_what_no_option_settles_is_refused_with_its_place(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, **NOISE)


def test_units_cannot_contradict_a_name(read):
    with pytest.raises(ValueError, match="'rssi_dbm' says 'dbm'"):
        read(CLEAN, units="dbw", **NOISE)


def test_a_transmit_power_needs_its_bandwidth_and_then_gives_the_psd(read):
    steps = {"noise_dbm": -95}, {"channel_bandwidth": 2e6}
    network = following_advice(read, CLEAN, {"tx_power_dbm": 0}, *steps).network
    assert network.psd == pytest.approx(1e-3 / 2e6)
    assert list(advice(read, "src,dst,gain_db\na,b,-65\n", **NOISE)) == ["tx_power_dbm"]


def test_the_account_has_all_that_was_left_out(read):
    text = "Survey\nsrc,dst,rssi,pdr\n10,9,-65,1\n9,9,-20,1\n9,2,NA,0\n# moved\n"
    found = read(text, path_loss_exponent=3, **NOISE)
    assert found.network.names == ("2", "9", "10")
    assert found.left_out == {"line": (1, 6), "column": ("pdr",), "option": ("path_loss_exponent",)}
    assert (found.layout, found.rows_without_reading, found.self_links) == ("links", 1, 1)
    assert "3 nodes, 1 links; readings in dbm from 'rssi'" in str(found)


@pytest.mark.parametrize(
    "options",
    [
        {"units": "volts"},
        {"noise_dbm": math.nan},
        {"noise_dbm": "low"},
        {"rows": "up"},
        {"columns": {"weight": "w"}},
        {"columns": 3},
        {"channel_bandwidth": 0},
        {"encoding": "x"},
    ],
)
def test_a_bad_option_is_named(read, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        read(CLEAN, **NOISE | options)
