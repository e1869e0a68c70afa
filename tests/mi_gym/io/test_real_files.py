"""Files from testbeds and simulators, against independently computed answers."""

import numpy as np
import pytest

from baselines import solve
from mi_gym import Problem
from mi_gym.io import read_network


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "nodes", "links"),
    [
        (
            "tossim_225.txt",
            {"tx_power_dbm": 0, "noise_dbm": -105, "channel_bandwidth": 1},
            225,
            50_400,
        ),
        ("intel_lab_positions.txt", {}, 54, 54 * 53),
        ("iotlab_grenoble_positions.csv", {}, 250, 250 * 249),
        ("grenoble.k7.gz", {"noise_dbm": -95}, 50, 477),
        ("shepherd_24.txt", {"noise_dbm": -95, "units": "dbm"}, 24, 282),
    ],
)
@pytest.mark.filterwarnings("error")
def test_counts(shared, name, options, nodes, links):
    network = read_network(shared / "networks" / name, **options)
    assert (network.num_nodes, np.count_nonzero(network.spectral_efficiency)) == (nodes, links)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "source", "destination", "dijkstra", "optimum"),
    [
        ("grenoble.k7.gz", 4, 38, 50.240715, 38.039559),
        ("grenoble.k7.gz", 0, 49, 8.487444, 6.854560),
        ("shepherd_24.txt", 1, 18, 12.179960, 9.337229),
    ],
)
def test_delays(shared, name, source, destination, dijkstra, optimum):
    network = read_network(shared / "networks" / name, units="dbm", noise_dbm=-95)
    problem = Problem(network, network.index(source), [network.index(destination)])
    assert solve(problem, "dijkstra").delay == pytest.approx(dijkstra, abs=1e-6)
    assert solve(problem, "exact").delay == pytest.approx(optimum, abs=1e-6)
