import itertools
import json
import time

import numpy as np
import pytest

from baselines import solve
from baselines.solvers import effort
from baselines.solvers.search.descent import Descent
from baselines.solvers.search.pricing import best_insertions
from mi_gym import SCENARIOS, Network, Problem, allocate, check_schedule, make_problem
from tests.support.brute_force import brute_force
from tests.support.problems import random_problem


def test_it_brings_back_the_relay_that_a_flood_drops(four_nodes):
    # Node 2 decodes after 1/5 J, and sends the missing 1/5 bit for 1/85 J.
    problem = four_nodes.replace(objective="energy")
    result = solve(problem, "search")
    assert (result.order, result.energy) == ((0, 2, 3), pytest.approx(18 / 85))
    assert Descent(effort.Effort(problem)).run((0, 1, 3)).order == (0, 2, 3)


def test_prices_pick_the_insertion_and_foresee_its_gain(four_nodes):
    # Node 2 saves 13/85 of the direct link's energy. Node 1, no better than the source, saves none.
    problem = four_nodes.replace(objective="energy", node_bandwidth=None)
    (gain, node, position), *rest = best_insertions(allocate(problem, [0, 3]), 6)
    assert (node, position, gain) == (2, 1, pytest.approx(13 / 85))
    assert all(other[0] < 1e-12 for other in rest)


def test_it_works_its_way_out_of_infeasible_orders(four_nodes):
    result = solve(four_nodes.replace(total_energy=0.215), "search")
    assert result.history[0].value == np.inf
    assert result.schedule.route == (0, 2, 3)
    for seed in range(10):
        check_schedule(solve(make_problem("battery", seed), "search", max_lp_solves=200).schedule)


def test_with_no_feasible_order_it_returns_the_nearest_miss(four_nodes):
    result = solve(four_nodes.replace(total_energy=0.2), "search")
    assert (result.feasible, result.optimal) == (False, False)
    assert result.schedule.shortfall == pytest.approx(1 - 0.2 * 85 / 18)


def test_it_matches_brute_force_under_any_limits():
    rng = np.random.default_rng(0)
    for case in range(80):
        problem = random_problem(rng, int(rng.integers(2, 7)))
        result = solve(problem, "search")
        assert result.value == pytest.approx(brute_force(problem), rel=1e-8), case
        if result.feasible:
            check_schedule(result.schedule)


@pytest.fixture
def calls(monkeypatch):
    """The arguments of every LP solved."""
    seen = []
    monkeypatch.setattr(effort, "allocate", lambda *args: seen.append(args) or allocate(*args))
    return seen


def test_the_seed_fixes_the_run_and_no_order_is_solved_twice(calls):
    problem = make_problem("budget", 0, 30)
    results = [solve(problem, "search", seed=seed, max_lp_solves=200) for seed in (0, 0, 1)]
    assert results[0] == results[1]
    assert calls[:200] == calls[200:400] != calls[400:]
    assert len(set(calls[:200])) == 200


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_shorter_run_is_the_start_of_a_longer_one(scenario, calls):
    problem = make_problem(scenario, 1, 30)
    whole = solve(problem, "search", max_lp_solves=150).history
    assert all(later.value <= step.value for step, later in itertools.pairwise(whole))
    for limit in 1, 2, 3, 4, 9, 40:
        calls.clear()
        result = solve(problem, "search", max_lp_solves=limit)
        assert result.lp_solves == len(calls) == limit
        assert result.history == tuple(step for step in whole if step.lp_solves <= limit)
        assert result.order == result.history[-1].order


def test_the_time_limit_stops_it_after_at_least_one_lp(monkeypatch):
    problem = make_problem("shadowed")
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)  # a second a look
    assert solve(problem, "search", time_limit=0.5).lp_solves == 1
    assert 10 < solve(problem, "search", time_limit=100).lp_solves <= 101


def test_it_returns_early_when_no_new_order_is_left(four_nodes):
    assert solve(four_nodes, "search", max_lp_solves=10**9).lp_solves <= 5  # it has five orders


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"seed": -1}, r"seed must be (an integer|at least 0)"),
        ({"time_limit": 0}, "time_limit must be positive"),
        ({"time_limit": np.nan}, "time_limit must be positive"),
        ({"max_lp_solves": 0}, r"max_lp_solves must be (an integer|at least 1)"),
        ({"max_lp_solves": 2.5}, r"max_lp_solves must be (an integer|at least 1)"),
    ],
)
def test_a_bad_allowance_is_refused(four_nodes, arguments, message):
    with pytest.raises(ValueError, match=message):
        solve(four_nodes, "search", **arguments)


@pytest.mark.parametrize(
    ("scenario", "mean_gap"), [("paper", 5e-4), ("shadowed", 5e-4), ("budget", 1e-3)]
)
def test_the_gap_on_the_reference_networks(shared, scenario, mean_gap):
    matrices, gaps = np.load(shared / "reference/fifty_nodes.npz"), []
    for line in (shared / "reference/fifty_nodes.jsonl").read_text().splitlines():
        case = json.loads(line)
        if case["name"].startswith(scenario):
            problem = Problem(Network(matrices[case["name"]]), **case["problem"])
            result = solve(problem, "search", max_lp_solves=500)
            check_schedule(result.schedule)
            gaps.append(result.delay / case["delay"] - 1)
            assert gaps[-1] > -1e-6 or not case["proven"]
    assert len(gaps) == 20
    assert np.mean(gaps) < mean_gap
