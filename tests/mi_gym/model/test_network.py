import math

import numpy as np
import pytest

from mi_gym import Network

PAIR = [[0, 1], [2, 0]]


def test_gains_become_shannon_efficiencies_at_the_senders_power():
    # SNR 0 -> 1 is 6 * 1 / 2 = 3, so 2 bit/s/Hz; 1 -> 0 is 3.5 * 4 / 2 = 7, so 3.
    network = Network.from_gains([[0, 6], [3.5, 0]], psd=[1, 4], noise_psd=2)
    assert network.spectral_efficiency == pytest.approx(np.array([[0, 2], [3, 0]]))
    assert network.psd.tolist() == [1, 4]


def test_a_faint_gain_keeps_its_precision():
    faint = Network.from_gains([[0, 1e-20], [0, 0]]).spectral_efficiency[0, 1]
    assert faint * math.log(2) / 1e-20 == pytest.approx(1)


def test_positions_give_a_power_law_in_three_dimensions():
    # (1, 2, 2) is 3 away: the gain is 1 / 27 and the SNR 81 / 27 = 3.
    network = Network.from_positions([[0, 0, 0], [1, 2, 2]], path_loss_exponent=3, psd=81)
    assert network.spectral_efficiency == pytest.approx(np.array([[0, 2], [2, 0]]))


def test_the_diagonal_is_ignored():
    assert Network([[np.nan, 1], [2, -np.inf]]) == Network(PAIR)


def test_names_are_text_and_default_to_the_indices():
    assert Network(PAIR).names == ("0", "1")
    network = Network(PAIR, names=[7, "sink"])
    assert (network.index(7), network.index("7"), network.index("sink")) == (0, 0, 1)
    with pytest.raises(ValueError, match="unknown node '1'; the nodes are '7', 'sink'"):
        network.index(1)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([1, 2], r"square matrix, got shape \(2,\)"),
        ([[0, 1, 2], [1, 0, 2]], r"square matrix, got shape \(2, 3\)"),
        ([[0, 1], [1]], "regular array of real numbers"),
        ([[0, "far"], [1, 0]], "regular array of real numbers.*far"),
        ([[0, 10**400], [1, 0]], "regular array of real numbers.*too large"),
        ([[0, 1j], [1, 0]], "complex; pass squared magnitudes"),
        (np.ma.masked_equal([[0, 127], [1, 0]], 127), "masked entries"),
        ([[0]], "has 1 nodes; a network needs from 2 to 5000"),
        (np.broadcast_to(1.0, (10**6, 10**6)), "has 1000000 nodes"),
        ([[0, np.nan], [1, 0]], r"\[0, 1\] is NaN"),
        ([[0, 1], [np.inf, 0]], r"\[1, 0\] is inf"),
        ([[0, -70], [1, 0]], r"\[0, 1\] is -70.0.*linear, not dB"),
    ],
)
def test_a_bad_matrix_is_refused_by_name(matrix, message):
    with pytest.raises(ValueError, match=f"spectral_efficiency.*{message}"):
        Network(matrix)
    with pytest.raises(ValueError, match=f"gains.*{message}"):
        Network.from_gains(matrix)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"psd": 0}, "psd is 0.0; it must be finite and positive"),
        ({"psd": [1, -1]}, r"psd\[1\] is -1.0"),
        ({"psd": [1, 1, 1]}, r"psd must be one number or one per node \(2\)"),
        ({"names": "ab"}, "names must be a list"),
        ({"names": {"a", "b"}}, "names must be a list"),
        ({"names": np.array(2)}, "names must be a list"),
        ({"names": ["a"]}, "names has 1 entries, but the network has 2"),
        ({"names": [1, "1"]}, "names holds '1' 2 times"),
        ({"positions": [0, 1]}, r"positions must have shape \(N, 2\) or \(N, 3\)"),
        ({"positions": np.eye(3)}, "positions has 3 rows, but the network has 2"),
        ({"positions": [[0, 0], [1, np.nan]]}, r"positions\[1, 1\] is NaN"),
    ],
)
def test_a_bad_argument_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        Network(PAIR, **arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"positions": [[1, 1], [1, 1]]}, "nodes 0 and 1 are at the same place"),
        ({"positions": [[1, 1]]}, "positions has 1 nodes"),
        ({"path_loss_exponent": -2}, "path_loss_exponent must be finite and positive"),
        ({"noise_psd": -95}, "noise_psd must be finite and positive"),
        ({"noise_psd": [1, 1]}, "noise_psd must be one number"),
    ],
)
def test_a_bad_channel_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        Network.from_positions(**{"positions": np.eye(2), **arguments})
