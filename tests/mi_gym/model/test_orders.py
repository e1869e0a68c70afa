import itertools

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from mi_gym import Network, Problem, allocate, flooding_order, shortest_route
from mi_gym.model import orders
from tests.support.brute_force import brute_force
from tests.support.problems import random_problem

# Two hops of 1/4 s through node 1, or of 1/3 s through node 2.
DIAMOND = [[0, 4, 3, 0], [0, 0, 0, 4], [0, 0, 0, 3], [0, 0, 0, 0]]


@pytest.mark.parametrize(
    ("arguments", "relay"),
    [
        ({}, 1),
        ({"objective": "energy"}, 2),  # 1/4 + 5/4 J against 2/3
        ({"node_bandwidth": [1, 0.5, 1, 1]}, 2),  # 1/4 + 1/2 s against 2/3
        ({"node_bandwidth": [1, 0.5, 1, 1], "objective": "footprint"}, 1),
        ({"node_energy": [1, 0, 1, 1]}, 2),
    ],
)
def test_hops_are_weighed_by_the_objective(arguments, relay):
    problem = Problem(Network(DIAMOND, psd=[1, 5, 1, 1]), message_bits=1, **arguments)
    assert shortest_route(problem) == (0, relay, 3)


def test_the_route_is_scipys_tree_of_shortest_paths_nearest_node_first():
    rng = np.random.default_rng(0)
    for _ in range(60):
        problem = random_problem(rng, 10).replace(objective="delay")
        rates = problem.network.spectral_efficiency * problem.sender_bandwidth[:, None]
        hops = np.divide(1, rates, out=np.zeros_like(rates), where=rates > 0)
        lengths, parents = dijkstra(hops, indices=problem.source, return_predecessors=True)
        tree = set()
        for node in problem.destinations:
            while node >= 0:
                tree.add(node)
                node = parents[node]
        assert shortest_route(problem) == tuple(sorted(tree, key=lengths.item))


def test_a_flood_leaves_out_who_decodes_too_late(four_nodes):
    # Node 2 would decode at 1/5 s, after the destination at 11/56.
    assert flooding_order(four_nodes) == (0, 1, 3)


def test_in_a_tie_the_destination_ends_the_flood():
    assert flooding_order(Problem(Network(np.ones((4, 4))))) == (0, 3)


def test_no_order_beats_the_flood_under_node_bandwidth_alone():
    rng = np.random.default_rng(1)
    for _ in range(20):
        drawn = random_problem(rng, 6)
        bands = rng.uniform(0.5, 2, 6)
        problem = Problem(drawn.network, drawn.source, drawn.destinations, node_bandwidth=bands)
        flood = allocate(problem, flooding_order(problem))
        assert flood.delay == pytest.approx(brute_force(problem), rel=1e-9)


def test_an_unreachable_destination_is_named():
    network = Network(DIAMOND, names=["s", "a", "b", "d"])
    against_the_links = Problem(network, 1, [3, 2]), "destination b is unreachable from source a"
    flat_relays = Problem(network, node_energy=[1, 0, 0, 1]), "destination d is unreachable"
    for find, (problem, message) in itertools.product(
        (shortest_route, flooding_order), (against_the_links, flat_relays)
    ):
        with pytest.raises(ValueError, match=message):
            find(problem)


@pytest.mark.parametrize("seed", range(5))
def test_adding_roots_gives_each_node_the_path_to_its_first_nearest_root(seed):
    links = np.random.default_rng(seed).integers(0, 3, (12, 12)).astype(float)  # with many ties
    weights, roots = np.ones(12), [3, 5, 9]
    distance, parent, rank = np.full(12, np.inf), np.full(12, -1), np.empty(12, dtype=int)
    for root in roots:
        orders.add_root(distance, parent, rank, links, weights, root, True)
    alone = np.array([orders.dijkstra(links, weights, root, True) for root in roots])
    nearest = alone[alone[:, 0].argmin(axis=0), :2, range(12)].T
    np.testing.assert_equal([distance, parent], nearest)
