import math

import numpy as np
import pytest

from mi_gym import Network, Problem

NETWORK = Network(np.ones((3, 3)), names=["a", "b", "c"])


def test_the_default_is_the_papers_setting():
    problem = Problem(NETWORK)
    assert (problem.source, problem.destinations, problem.objective) == (0, (2,), "delay")
    assert problem.message_bits * math.log(2) == pytest.approx(20)
    assert (problem.total_bandwidth, problem.node_bandwidth) == (1, None)


def test_a_lone_sender_gets_the_narrower_bandwidth():
    own = Problem(NETWORK, node_bandwidth=[1, 2, 3])
    assert own.total_bandwidth is None
    assert own.sender_bandwidth.tolist() == [1, 2, 3]
    assert own.replace(total_bandwidth=2.5).sender_bandwidth.tolist() == [1, 2, 2.5]


def test_overhead_adds_to_the_message():
    assert Problem(NETWORK, message_bits=200, code_overhead=0.25).required_bits == 250


def test_replace_checks_its_changes_and_leaves_the_original():
    problem = Problem(NETWORK, total_energy=5, max_delay=2)
    assert problem.replace(total_energy=None) == Problem(NETWORK, max_delay=2)
    assert problem.total_energy == 5
    with pytest.raises(ValueError, match="max_delay"):
        problem.replace(max_delay=-1)


def test_numpy_values_are_taken_as_plain_ones():
    problem = Problem(NETWORK, np.int8(1), np.array([0, 2]), total_energy=np.array(4))
    assert problem == Problem(NETWORK, 1, [0, 2], total_energy=4.0)
    assert {type(node) for node in (problem.source, *problem.destinations)} == {int}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"network": np.eye(3)}, r"got ndarray; wrap a matrix with mi_gym.Network\(matrix\)"),
        ({"source": -1}, "source must be from 0 to 2, got -1"),
        ({"source": "a"}, "source must be an integer, got 'a'"),
        ({"source": True}, "source must be an integer"),
        ({"source": 2}, "node c is both the source and in destinations"),
        ({"destinations": 2}, r"destinations must be a list of node indices, as in \[2\]"),
        ({"destinations": np.array(2)}, "destinations must be a list"),
        ({"destinations": []}, "destinations is empty"),
        ({"destinations": [3]}, "each of destinations must be from 0 to 2, got 3"),
        ({"destinations": [1.0]}, "each of destinations must be an integer"),
        ({"destinations": [1, 1]}, "repeats a node"),
        ({"message_bits": 0}, "message_bits must be finite and positive, got 0"),
        ({"message_bits": 10**400}, "message_bits must be finite"),
        ({"message_bits": "20"}, "message_bits must be one number"),
        ({"code_overhead": -0.1}, "code_overhead must be finite and zero or positive"),
        ({"code_overhead": 1e308}, r"\(1 \+ code_overhead\) must be finite"),
        ({"total_bandwidth": np.inf}, "total_bandwidth must be finite"),
        ({"node_bandwidth": [1, 0, 1]}, r"node_bandwidth\[1\] is 0.0"),
        ({"node_bandwidth": [1, 1]}, r"node_bandwidth must be one number or one per node \(3\)"),
        ({"total_energy": np.nan}, "total_energy must be finite and positive, got nan"),
        ({"total_energy": [1, 1, 1]}, "total_energy must be one number"),
        ({"node_energy": -1}, "node_energy is -1.0; it must be zero or positive"),
        ({"node_energy": [1, None, 1]}, r"node_energy\[1\] is NaN"),
        ({"max_delay": 0}, "max_delay must be finite and positive"),
        ({"objective": "time"}, "unknown objective 'time'; choose from delay, energy, footprint"),
    ],
)
def test_a_bad_argument_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        Problem(**{"network": NETWORK, **arguments})


def test_a_band_for_each_node_is_added_only_with_a_word_on_the_total(four_nodes):
    shared = Problem(four_nodes.network)
    with pytest.raises(ValueError, match="pass total_bandwidth=None to drop that limit"):
        shared.replace(node_bandwidth=1)
    banded = shared.replace(node_bandwidth=1, total_bandwidth=None)
    assert banded == Problem(four_nodes.network, node_bandwidth=1)
    assert banded.replace(node_bandwidth=2).active_limits == {"node_bandwidth"}
