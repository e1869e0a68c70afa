import numpy as np
import pytest

from baselines import solve
from mi_gym import (
    SCENARIOS,
    Network,
    Problem,
    allocate,
    make_problem,
    shortest_route,
    steiner_order,
)
from mi_gym.heuristics.hops import SENDERS_KEPT
from tests.support.problems import random_problem


def two_relays(**limits):
    """From 0 to 3, a bit takes 1/4 + 1/4 s through node 1, and 1/4 + 1/2 s through node 2."""
    links = np.zeros((4, 4))
    links[0, 1] = links[0, 2] = links[1, 3] = 4.0
    links[2, 3] = 2.0
    return Problem(Network(links), message_bits=1.0, **limits)


def scored(problem, scores):
    return solve(problem, "steiner", scores=scores).order


def test_it_branches_off_the_tree_where_shortest_routes_would_part_at_the_source():
    # Node 3 is 1.2 s from the source through node 2, but only 0.5 s from node 1.
    links = np.zeros((4, 4))
    links[0, 1], links[0, 2], links[1, 3], links[2, 3] = 1.0, 5.0, 2.0, 1.0
    problem = Problem(Network(links), destinations=[1, 3], message_bits=1.0)
    assert 2 in shortest_route(problem)
    assert steiner_order(problem) == (0, 1, 3)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_it_solves_one_lp_whatever_the_seed_and_zero_scores_change_nothing(scenario):
    problem = make_problem(scenario, 0, 40)
    for seed, scores in (0, None), (1, np.zeros(40)):
        result = solve(problem, "steiner", seed=seed, scores=scores)
        assert (result.solver, result.lp_solves) == ("steiner", 1)
        assert result.schedule == allocate(problem, steiner_order(problem))


@pytest.mark.parametrize(("factor", "relay"), [(1.9, 1), (2.1, 2)])
def test_a_score_divides_the_cost_of_sending_by_its_exponential(factor, relay):
    scores = np.array([0, 0, np.log(factor), 0])
    assert scored(two_relays(), scores) == (0, relay, 3)


def test_a_high_score_brings_in_a_sender_that_is_not_among_the_cheapest():
    size = SENDERS_KEPT + 6
    links, scores = np.zeros((size, size)), np.zeros(size)
    links[0, 1:-1], links[1:-1, -1], scores[1] = 1.0, np.arange(1, size - 1), 5.0
    assert scored(Problem(Network(links)), scores) == (0, 1, size - 1)


def test_no_score_makes_it_draw_on_a_battery_that_has_run_out():
    # Node 1 has energy for half of the message, so node 2 must send the rest.
    problem = two_relays(node_energy=[9, 1 / 8, 9, 9])
    assert scored(problem, np.array([0, 40.0, 0, 0])) == (0, 1, 2, 3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [0, 1, 1e3, np.finfo(float).max])
def test_its_order_is_valid_under_any_limits_and_scores(size):
    rng = np.random.default_rng(0)
    for _ in range(40):
        nodes = int(rng.integers(2, 25))
        problem = random_problem(rng, nodes)
        order = scored(problem, size * rng.uniform(-1, 1, nodes))
        assert allocate(problem, order).order == order


def test_it_plans_for_least_energy_at_the_lowest_power_level():
    # At full power one hop of 5 bit/s/Hz beats two of 8. At -30 dB they give 0.044 and 0.33.
    links = [[0, 8, 5], [0, 0, 8], [0, 0, 0]]
    problem = Problem(Network(links), objective="energy", power_levels=[1, 1e-3])
    assert steiner_order(problem) == (0, 1, 2)
    assert steiner_order(problem.replace(objective="delay")) == (0, 2)


@pytest.mark.parametrize("seed", [33, 37])
def test_it_keeps_a_sender_whose_stand_ins_have_too_little_energy(seed):
    problem = make_problem("wide-battery", seed, 100)
    assert allocate(problem, steiner_order(problem)).feasible
