import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from baselines import solve
from baselines.fading.result import SCORING_SEED, Messages
from mi_gym import FadingProblem, Network, Problem, allocate, check_schedule, make_problem
from tests.support.problems import random_levels, random_problem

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


def test_with_hardly_any_fading_it_is_the_result_without():
    problem = make_problem("shadowed", 0, 20)
    for solver in "dijkstra", "dijkstra-mi":
        faded = solve(FadingProblem(problem, 0.001), solver)
        assert faded.delay == pytest.approx(solve(problem, solver).delay, rel=1e-4)
    assert solve(problem, "dijkstra").delay > 1.1 * faded.delay


def test_under_fading_each_message_takes_every_hop_and_overhears_nothing():
    faded = FadingProblem(Problem(CHAIN, message_bits=1.0), 6.0)
    draws = [faded.draw(SCORING_SEED, i).network.spectral_efficiency for i in range(5)]
    by_hand = [1 / links[0, 1] + 1 / links[1, 2] for links in draws]
    assert solve(faded, "dijkstra").estimate.delays[:5] == pytest.approx(by_hand)
    assert solve(Messages(faded, 5), "dijkstra").estimate.delays == pytest.approx(by_hand)


@pytest.mark.parametrize(
    ("limits", "delay", "energy"),
    [
        ({}, 0.5, 0.5),
        ({"objective": "energy"}, 1.0, 0.2),
        ({"total_energy": 0.35}, 0.75, 0.35),
        ({"objective": "energy", "max_delay": 0.75}, 0.75, 0.35),
        ({"node_energy": [0.1, 1, 1]}, 0.75, 0.35),
        ({"total_energy": 0.19}, np.inf, np.inf),
    ],
)
def test_multihop_chooses_its_power_levels(limits, delay, energy):
    # A hop takes 1/4 s and 1/4 J at full power, and 1/2 s and 0.1 J at a fifth of it.
    result = solve(Problem(CHAIN, message_bits=1.0, power_levels=(1, 0.2), **limits), "dijkstra")
    assert (result.delay, result.energy) == pytest.approx((delay, energy))


def test_its_levels_are_those_of_the_lp_on_its_hops_alone():
    rng, mixed = np.random.default_rng(0), 0
    for _ in range(150):
        problem = random_problem(rng, 6).replace(power_levels=random_levels(rng))
        problem = problem.replace(destinations=problem.destinations[:1])
        result, links = solve(problem, "dijkstra"), np.zeros((6, 6))
        hops = result.order[:-1], result.order[1:]
        links[hops] = problem.network.spectral_efficiency[hops]
        alone = problem.replace(network=Network(links, problem.network.psd))
        if result.feasible:
            check_schedule(result.schedule)
            mixed += result.schedule.level_areas[1:].any()
        assert result.value == pytest.approx(allocate(alone, result.order).value)
    assert mixed > 20
