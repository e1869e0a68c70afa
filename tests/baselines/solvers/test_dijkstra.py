import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from baselines import solve
from mi_gym import Network, Problem, check_schedule, make_problem

# 0 -> 1 -> 2 at 4 bit/s a hop, while 2 overhears the source at 1 bit/s.
CHAIN = Network([[0, 4, 1], [0, 0, 4], [0, 0, 0]])


def test_dijkstra_ignores_what_is_overheard():
    result = solve(Problem(CHAIN, message_bits=1.0), "dijkstra")
    assert (result.order, result.lp_solves) == ((0, 1, 2), 0)
    assert result.delay == pytest.approx(1 / 4 + 1 / 4)


def test_dijkstra_mi_counts_what_is_overheard():
    # Node 2 has 1/4 bit when node 1 takes over, and needs the other 3/4 at 4 bit/s.
    result = solve(Problem(CHAIN, message_bits=1.0), "dijkstra-mi")
    assert (result.order, result.lp_solves) == ((0, 1, 2), 1)
    assert result.delay == pytest.approx(1 / 4 + 3 / 16)


def test_dijkstra_is_infeasible_where_only_accumulation_fits_the_budget():
    problem = Problem(CHAIN, message_bits=1.0, total_energy=0.45)
    assert not solve(problem, "dijkstra").feasible
    assert solve(problem, "dijkstra-mi").feasible


def test_children_share_their_parents_transmission():
    # The source serves 1 and 2 together in 1/2 s; then 1 serves 3 in 1/8 s.
    network = Network([[0, 4, 2, 0], [0, 0, 0, 8], [0, 0, 0, 0], [0, 0, 0, 0]])
    result = solve(Problem(network, destinations=[2, 3], message_bits=1.0), "dijkstra")
    check_schedule(result.schedule)
    assert result.delay == pytest.approx(1 / 2 + 1 / 8)


@pytest.mark.parametrize("seed", range(5))
def test_delay_is_scipys_shortest_path(seed):
    problem = make_problem("shadowed", seed)
    hops = problem.message_bits / (problem.network.spectral_efficiency + np.eye(50))
    assert solve(problem, "dijkstra").delay == pytest.approx(dijkstra(hops, indices=0)[-1])
