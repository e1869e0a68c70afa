"""Matrices, in text and as arrays. In each, a reaches b at 30 dB, and b reaches a at 20."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from tests.support.network_files import following_advice, saved, snrs

DBM = {"units": "dbm", "noise_dbm": -95}
RIGHT, NUMBERED = {"a>b": 30, "b>a": 20}, {"0>1": 30, "1>0": 20}
SNR = np.array([[0, 30.0], [20, 0]])


@pytest.mark.parametrize(
    "text",
    [
        "tx\\rx,a,b\na,,-65\nb,-75,\n",
        "Rx\\Tx (dBm),a,b\na,NA,-75\nb,-65,NA\n",
        "Receiver;B;A\na;-75;\nb;;-65,0\n",
        "src,a,b,\na,0,-65,\nb,-75,0,\n",
        "Survey\n\nfrom/to    a    b\n      +----------\n    a |       -65\n    b |  -75\n",
    ],
)
def test_a_corner_says_who_sends(read, text):
    assert snrs(read(text, **DBM)) == RIGHT


@pytest.mark.parametrize(
    ("text", "steps", "right"),
    [
        (",a,b\na,,-65\nb,-75,\n", [{"rows": "senders"}], RIGHT),
        ("rx_power,a,b\na,,-75\nb,-65,\n", [{"rows": "receivers"}], RIGHT),
        ("Sender →,a,b\na,,-75\nb,-65,\n", [{"rows": "receivers"}], RIGHT),
        ('"a" "b"\n"a" NA -65\n"b" -75 NA\n', [{"rows": "senders"}], RIGHT),
        ("a,b\nNA,-65\n-75,NA\n", [{"rows": "senders"}], RIGHT),
        (",101,205\n101,,-65\n205,-75,\n", [{"rows": "senders"}], {"101>205": 30, "205>101": 20}),
        ("Run 7\n0 -65\n-75 0\n", [{"rows": "senders"}], NUMBERED),
        (",a,b\na,,-65\nb,,\n", [{"symmetric": True}], {"a>b": 30, "b>a": 30}),
        ("src,a,b\na,,-65\nb,,\n", [{"symmetric": False}], {"a>b": 30}),
        ("src,a,b\na,-30,-65\nb,-75,-35\n", [{"layout": "matrix"}], RIGHT),
        ("0,1,2\n1,0,-65\n2,-65,0\n", [{"layout": "labelled-matrix"}], {"1>2": 30, "2>1": 30}),
    ],
)
def test_following_a_refusal_gives_the_right_links(read, text, steps, right):
    assert snrs(following_advice(read, text, DBM, *steps)) == right


def test_nodes_may_have_the_names_of_columns(read):
    assert snrs(read("src,x,y\nx,,-65\ny,-75,\n", **DBM)) == {"x>y": 30, "y>x": 20}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("src,a,b,All\na,,-65,-65\nb,-75,,-75\nAll,-75,-65,-70\n", "spare row or column, 'All'"),
        ("src,a,b,c\na,,-65,-70\nb,-75,,-70\n", "spare row or column, 'c'"),
        ("dst,a,b\na,,-65\nb,-75,\n", "rows are receivers"),
        ("0\t-65\n-75 0\n", "line 2 is short"),
        ("0,-65,-70\n-75,0,-70\n", "2 rows of 3 are no square"),
    ],
)
def test_what_no_option_settles_is_refused_with_its_place(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, rows="senders", **DBM)


@pytest.mark.parametrize(
    ("contents", "steps"),
    [
        (saved(np.save, SNR[None]), [{"units": "snr-db"}, {"rows": "senders"}]),
        (saved(np.savez, snr_db_rx_by_tx=SNR.T), []),
        (saved(np.savez, snr_db_tx_to_rx=SNR.T), [{"rows": "receivers"}]),
        (saved(np.savez, snr_db=SNR, other=SNR), [{"variable": "snr_db"}, {"rows": "senders"}]),
        (saved(scipy.io.savemat, {"snr_db": scipy.sparse.csc_array(SNR)}), [{"rows": "senders"}]),
    ],
)
def test_arrays(read, contents, steps):
    assert snrs(following_advice(read, contents, {}, *steps)) == NUMBERED


@pytest.mark.parametrize("save", [lambda file, given: np.savez(file, **given), scipy.io.savemat])
def test_names_and_positions_beside_a_matrix_are_used(read, save):
    variables = {"snr_db": SNR, "names": ["a", "b"], "pos": [[0, 0], [3, 4]], "seed": 7}
    found = read(saved(save, variables), rows="senders")
    assert (snrs(found), found.left_out) == (RIGHT, {"variable": ("seed",)})
    assert found.network.positions.tolist() == variables["pos"]


@pytest.mark.parametrize("array", [np.array([{}, {}]), SNR * 1j, np.zeros((2, 2, 2))])
def test_pickles_and_other_arrays_are_refused(read, array):
    with pytest.raises(ValueError, match=r"save (plain|one real)"):
        read(saved(np.save, array), units="snr-db")
