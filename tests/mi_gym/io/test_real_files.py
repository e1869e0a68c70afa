"""Files from testbeds and simulators, against independently computed answers."""

import numpy as np
import pytest

from baselines import solve
from mi_gym import Network, Problem
from mi_gym.io import read_network
from tests.support.command import solve_json


@pytest.mark.parametrize(
    ("name", "options", "nodes", "links"),
    [
        ("tossim_225.txt", {}, 225, 50_400),
        ("intel_lab_positions.txt", {}, 54, 54 * 53),
        ("iotlab_grenoble_positions.csv", {}, 250, 250 * 249),
        ("grenoble.k7.gz", {"noise_dbm": -95}, 50, 477),
        ("shepherd_24.txt", {"noise_dbm": -95, "units": "dbm"}, 24, 282),
    ],
)
def test_counts(shared, name, options, nodes, links):
    network = read_network(shared / "networks" / name, **options)
    assert (network.num_nodes, np.count_nonzero(network.spectral_efficiency)) == (nodes, links)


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


def test_the_command_solves_a_trace_with_and_without_a_cqi_table(shared, tmp_path):
    trace = shared / "networks/grenoble.k7.gz"
    arguments = trace, "--noise-dbm", -95, "--source", 0, "--destination", 49, "--solver", "exact"
    assert solve_json(*arguments)["exact"]["delay"] == pytest.approx(6.854560, abs=1e-6)
    # Five of LTE's fifteen channel quality indices.
    modes = [
        (1, -6.7, 0.1523),
        (4, 0.2, 0.6016),
        (7, 5.9, 1.4766),
        (10, 11.7, 2.7305),
        (15, 22.7, 5.5547),
    ]
    rows = "".join("{},{},{}\n".format(*mode) for mode in modes)
    (tmp_path / "cqi.csv").write_text(f"CQI,SINR (dB),Efficiency (bit/s/Hz)\n{rows}")
    found = solve_json(*arguments, "--rate-curve", tmp_path / "cqi.csv")["exact"]["delay"]
    # The same network, with each link's rate looked up here.
    snr = 2 ** read_network(trace, noise_dbm=-95).spectral_efficiency - 1
    rates = np.max(
        [rate * (snr >= 10 ** (decibels / 10 - 1e-10)) for _, decibels, rate in modes], 0
    )
    assert found == pytest.approx(solve(Problem(Network(rates)), "exact").delay)
    assert found == pytest.approx(15.830106, abs=1e-6)
