"""What stands beside the readings is used if it is clear, and warned of if it could matter."""

import json
import re

import numpy as np
import pytest

from tests.support.network_files import NOISE_DBM, saved_arrays, snrs

NOISE = {"noise_dbm": NOISE_DBM}  # so -65 dBm is an SNR of 30 dB
RADIO = {**NOISE, "tx_power_dbm": 0, "channel_bandwidth": 1}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("text", "sender", "hearer"),
    [
        ("sender,dest,listener,rssi\n4,0,7,-65\n7,0,5,-75\n", "sender", "listener"),
        ("src,dst,next_hop,rssi\n4,0,7,-65\n7,0,5,-75\n", "src", "next_hop"),
        ("src,rx,last_hop,rssi\n4,7,4,-65\n4,5,7,-75\n", "last_hop", "rx"),
        ("src,dst,logged_by,rssi\nn4,n5,n7,-65\nn7,n0,n5,-75\n", "src", "logged_by"),
    ],
)
def test_a_column_that_could_be_an_end_warns_until_the_ends_are_chosen(read, text, sender, hearer):
    (warning,) = read(text, **NOISE).warnings
    assert "could name an end" in warning
    assert repr(sender) in warning
    assert repr(hearer) in warning
    found = read(
        text.replace("n4", "4"), columns={"source": sender, "destination": hearer}, **NOISE
    )
    assert {link.replace("n", ""): snr for link, snr in snrs(found).items()} == {
        "4>7": 30,
        "7>5": 20,
    }
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("tx,rx,ray,gain_db\na,b,1,-70\na,b,2,-73\n", "differ in 'ray'"),
        (
            "src,dst,mhz,rssi\na,b,868,-60\na,b,2400,-69\nb,a,868,-64\nb,a,2400,-72\n",
            "differ in 'mhz'",
        ),
        ("src,dst,rssi\na,b,-55\na,b,-57\na,b,-120\n", "line 2 and line 4 .* 65 dB apart"),
        ("gain 1 2 -50\ngain 1 2 -90\n", "line 1 and line 2 .* 40 dB apart"),
    ],
)
def test_averaged_rows_that_are_no_repeats_warn(read, text, warning):
    (said,) = read(text, **RADIO).warnings
    assert re.search(warning, said)


def test_naming_the_placeholder_ends_the_warning_of_a_spread(read):
    found = read("src,dst,rssi\na,b,-64\na,b,-66\na,b,-120\n", missing=-120, **NOISE)
    assert (snrs(found), found.warnings) == ({"a>b": 30}, ())


@pytest.mark.parametrize("repeats", [3, 40])
def test_a_trace_with_rayleigh_fading_gives_no_warning(read, repeats):
    rng, rows = np.random.default_rng(repeats), ["time,seq,src,dst,channel,rssi,lqi,crc"]
    for step in range(repeats):
        for a, b in np.argwhere(~np.eye(12, dtype=bool)):
            level = round(-55 - a - b + 10 * np.log10(rng.exponential()))
            rows.append(f"{step / 2},{step},{a},{b},{11 + step % 16},{level},{level + 170},1")
    assert read("\n".join(rows), **NOISE).warnings == ()


@pytest.mark.parametrize(
    "address",
    ["FF-FF-FF-FF-FF-FF", "0xffff", "65535", "255", "10.0.0.255", "ff02::1a", "224.0.0.5", "-1"],
)
def test_a_broadcast_or_multicast_address_warns(read, address):
    text = f"src,dst,rssi\n1,2,-65\n2,1,-66\n1,{address},-60\n"
    for symmetric in None, True:
        (warning,) = read(text, symmetric=symmetric, **NOISE).warnings
        assert f"{address!r}, which looks like a broadcast" in warning


@pytest.mark.parametrize(
    "text",
    [
        "from,to,Kind,rssi\np,q,undirected,-65\nq,r,directed,-75\n",
        "source,target,directed,rssi\np,q,FALSE,-65\nq,r,TRUE,-75\n",
        "src,dst,bidirectional,rssi\np,q,1,-65\nq,r,0,-75\n",
        "src,dst,direction,rssi\np,q,both,-65\nq,r,,-75\n",
        '[{"source": "p", "target": "q", "type": "Mutual", "rssi": -65},'
        ' {"source": "q", "target": "r", "rssi": -75}]',
    ],
)
def test_a_direction_stated_for_each_link_is_read(read, text):
    found = read(text, **NOISE)
    assert (snrs(found), found.warnings) == ({"p>q": 30, "q>p": 30, "q>r": 20}, ())
    assert found.left_out == {}


def test_a_two_way_link_keeps_the_reading_of_each_direction(read):
    found = read("src,dst,symmetric,rssi\np,q,yes,-65\nq,p,yes,-75\n", **NOISE)
    assert snrs(found) == {"p>q": 30, "q>p": 20}


@pytest.mark.parametrize("stated", [{"directed": 0}, {"undirected": True}, {"type": "undirected"}])
def test_a_direction_stated_for_the_whole_file_is_read(read, stated):
    found = read(json.dumps({**stated, "links": [{"src": 1, "dst": 2, "rssi": -65}]}), **NOISE)
    assert (snrs(found), found.warnings) == ({"1>2": 30, "2>1": 30}, ())


def test_a_title_that_calls_one_way_links_undirected_warns(read):
    text = "# undirected\nsrc,dst,rssi\na,b,-65\nb,c,-75\n"
    assert "--symmetric" in read(text, **NOISE).warnings[0]
    assert read(text, symmetric=True, **NOISE).warnings == ()


@pytest.mark.parametrize(
    ("contents", "name", "answer"),
    [
        ("src,dst,rssi,Noise floor (dBm)\na,b,-65,-88\n", "Noise floor", {"noise_dbm": -88}),
        ("src,dst,rssi,bg_noise\na,b,-65,-88\n", "bg_noise", {"noise_dbm": -88}),
        ("src,dst,gain_db,tx_dbm\na,b,-65,14\n", "tx_dbm", {"tx_power_dbm": 14}),
        ("id,x,y,tx_power_mw\na,0,0,100\nb,3,4,100\n", "tx_power_mw", {"tx_power_dbm": 20}),
        ('{"noise_dbm": -88, "rssi": [[0, -65], [-66, 0]]}', "noise_dbm", {"noise_dbm": -88}),
        ('{"eirp": 7, "nodes": {"a": [0, 0], "b": [3, 4]}}', "eirp", {"tx_power_dbm": 7}),
        ({"gain_db": [[0, -65], [-66, 0]], "Ptx": 23}, "Ptx", {"tx_power_dbm": 23}),
        ("# TX power: 8 dBm\nsrc,dst,gain_db\na,b,-65\n", "line 1", {"tx_power_dbm": 8}),
    ],
)
def test_an_option_that_overrides_the_file_warns_until_they_agree(read, contents, name, answer):
    contents = saved_arrays(**contents) if isinstance(contents, dict) else contents
    (warning,) = read(contents, **RADIO).warnings
    assert re.search(f"{name}.*{next(iter(answer))}.* in its place", warning)
    assert read(contents, **RADIO | answer).warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "src,src_mac,dst,dst_mac,rssi\n1,0a:01,2,0a:02,-65\n2,0a:02,1,0a:01,-66\n",
        "src,dst,tx,rx,rssi\n1,2,100,97,-65\n2,1,100,97,-66\n",  # counts of packets
        "src,dst,channel,hops,rssi\n1,2,1,2,-65\n2,1,1,1,-66\n",
        "src,dst,type,rssi\n1,2,beacon,-65\n2,1,data,-66\n",
        "time,src,dst,rssi\n0,1,2,-60\n1,1,2,-67\n0,2,1,-61\n1,2,1,-69\n",
        "src,dst,rssi,log_path\n1,2,-60,monday.txt\n1,2,-61,friday.txt\n",
        "src,dst,rssi\n253,254,-65\n254,255,-66\n",
        "src,dst,rssi\n255,7,-65\n7,255,-66\n",
        "src,dst,rssi,noise_std,tx_packets\n1,2,-65,3,50\n2,1,-66,2,50\n",
    ],
)
def test_columns_that_only_resemble_those_give_no_warning(read, text):
    assert read(text, **NOISE).warnings == ()
