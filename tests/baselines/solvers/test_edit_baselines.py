from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

from baselines import solve
from baselines.solvers.random_edits import random_neighbour
from mi_gym import Network, Problem, allocate, apply_edit, legal_edits, make_problem, shortest_route


def neighbours(problem, order):
    return [apply_edit(problem, order, edit) for edit in legal_edits(problem, order)]


def test_random_draws_every_legal_edit_equally_often():
    problem = make_problem("paper", 0, 7).replace(destinations=[2, 6])
    order, rng = (0, 4, 2, 1, 6), np.random.default_rng(0)
    counts = Counter(random_neighbour(problem, order, rng) for _ in range(3000))
    assert set(counts) == set(neighbours(problem, order))
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_random_makes_two_edits_a_node_unless_told_otherwise():
    problem = make_problem("paper", 0, 10)
    assert solve(problem, "random").lp_solves == 1 + 20
    assert solve(problem, "random", max_lp_solves=70).lp_solves == 70


@pytest.mark.parametrize("solver", ["random", "greedy"])
def test_two_nodes_leave_nothing_to_edit(solver):
    assert solve(Problem(Network([[0, 1], [1, 0]])), solver).lp_solves == 1


@pytest.mark.parametrize("solver", ["random", "greedy"])
def test_the_seed_alone_decides_a_short_run(solver):
    problem = make_problem("paper", 0, 20)
    orders = [solve(problem, solver, seed=s, max_lp_solves=5).order for s in [0, 0, *range(1, 8)]]
    assert orders[0] == orders[1]
    assert len(set(orders)) > 2


@pytest.mark.parametrize("seed", range(3))
def test_greedy_takes_the_steepest_edit_and_ends_at_a_local_optimum(seed):
    problem = make_problem("paper", seed, 15)
    first = neighbours(problem, shortest_route(problem))
    one_scan = solve(problem, "greedy", max_lp_solves=1 + len(first))
    assert one_scan.value == pytest.approx(min(allocate(problem, order).value for order in first))
    result = solve(problem, "greedy")
    assert result.value < one_scan.value
    for order in neighbours(problem, result.order):
        assert allocate(problem, order).value >= result.value * (1 - 1e-9)
