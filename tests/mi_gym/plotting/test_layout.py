import numpy as np
import pytest
from scipy.spatial.distance import pdist

from mi_gym import Network, make_problem
from mi_gym.plotting.layout import lay_out


@pytest.mark.parametrize("size", [30, 300])  # the second has more nodes than landmarks
def test_links_alone_recover_the_geometry(size):
    network = make_problem("paper", 0, size).network
    layout = lay_out(Network(network.spectral_efficiency))
    assert layout.axes == ()
    assert np.corrcoef(pdist(layout.points), pdist(network.positions))[0, 1] > 0.95


def one_way(size, *links):
    matrix = np.zeros((size, size))
    for link in links:
        matrix[link] = 1.0
    return Network(matrix)


@pytest.mark.parametrize(
    "network",
    [
        one_way(2, (0, 1)),
        one_way(5),
        one_way(8, *((0, leaf) for leaf in range(1, 8))),
        Network(np.ones((9, 9))),
        Network(np.ones((4, 4)), positions=np.zeros((4, 2))),
        Network(np.ones((4, 4)), positions=[(0, 0, 0), (0, 0, 1), (9, 0, 0), (9, 9, 0)]),
    ],
    ids=["pair", "no links", "star", "all alike", "one spot", "stacked"],
)
def test_every_node_gets_a_place_of_its_own_every_time(network):
    points = lay_out(network).points
    assert pdist(points).min() > 0.01 * (np.ptp(points, axis=0).max() or 1)
    assert np.array_equal(points, lay_out(network).points)


def test_islands_of_one_way_links_lie_apart():
    points = lay_out(one_way(6, (0, 1), (2, 1), (3, 4), (5, 4))).points
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    assert apart[[0, 2, 3, 5], [1, 1, 4, 4]].max() < apart[:3, 3:].min()


def test_three_coordinates_are_seen_from_their_widest_side():
    mast = np.array([(0, 0, 0), (1, 0.1, 10), (0, 0, 20)])
    layout = lay_out(Network.from_positions(mast))
    assert layout.axes == ("x", "z")
    assert np.array_equal(layout.points, mast[:, [0, 2]])
