import itertools
import json
import math

import numpy as np
import pytest

from baselines import solve
from baselines.solvers.swap import LEAST_STEP, starting_point, swapped_order
from mi_gym import Network, Problem, allocate, check_schedule, flooding_order, make_problem
from tests.support.problems import random_order, random_problem


def assert_steady(result):
    """No node returns; under one budget no order repeats and the delay never rises."""
    for old, new in itertools.pairwise(result.history):
        assert set(new.order) <= set(old.order)
    for _, group in itertools.groupby(result.history, key=lambda step: step.total_energy):
        steps = list(group)
        assert len({step.order for step in steps}) == len(steps)
        assert all(b.delay <= a.delay * (1 + 1e-9) for a, b in itertools.pairwise(steps))
    assert result.history[-1].order == result.order


def test_four_nodes_from_the_flooding_order(four_nodes):
    result = solve(four_nodes, "swap")
    assert result.order == (0, 1, 3)
    assert result.delay == pytest.approx(11 / 56)


def test_four_nodes_from_dijkstras_route_and_its_overhearers(four_nodes):
    # The direct link takes 1/4 s, by when both relays have decoded.
    result = solve(four_nodes.replace(node_bandwidth=None), "swap")
    assert result.history[0].order == (0, 1, 2, 3)
    assert result.schedule.route == (0, 2, 3)
    assert result.delay == pytest.approx(18 / 85)


def test_a_node_that_the_flood_missed_never_comes_back(four_nodes):
    assert solve(four_nodes.replace(objective="energy"), "swap").energy == pytest.approx(1 / 4)
    tight = four_nodes.replace(total_energy=0.22)
    assert allocate(tight, [0, 2, 3]).feasible
    assert not solve(tight, "swap").feasible


@pytest.mark.parametrize("seed", range(4))
def test_algorithm_2_tightens_from_the_flood_to_the_budget(seed):
    problem = make_problem("budget", seed, 16)
    result = solve(problem, "swap")
    budgets = [step.total_energy for step in result.history]
    assert result.history[0].order == flooding_order(problem)
    assert budgets[0] == pytest.approx(solve(problem.replace(total_energy=None), "flooding").energy)
    assert budgets == sorted(budgets, reverse=True)
    assert budgets[-1] == problem.total_energy
    for step in result.history:
        schedule = allocate(problem.replace(total_energy=step.total_energy), step.order)
        assert step.delay == pytest.approx(schedule.delay)
        assert step.value == (step.delay if step.total_energy == budgets[-1] else math.inf)
    assert_steady(result)


def test_the_step_both_grows_and_shrinks():
    changes = []
    for seed in range(4):
        history = solve(make_problem("budget", seed, 16), "swap").history
        budgets = np.unique([step.total_energy for step in history])[:0:-1]
        changes += np.diff(budgets[:-1] / budgets[1:]).tolist()
    assert min(changes) < -0.01
    assert max(changes) > 0.01


@pytest.mark.parametrize("seed", range(4))
def test_only_the_least_step_may_leave_the_order_infeasible(seed):
    history = solve(make_problem("budget", seed, 15), "swap").history
    for old, new in itertools.pairwise(history):
        if old.delay < new.delay == math.inf:
            assert old.total_energy / new.total_energy <= 1 + LEAST_STEP + 1e-9


@pytest.mark.parametrize("scenario", ["paper", "shadowed", "multicast", "line"])
def test_algorithm_1_comes_to_rest(scenario):
    for seed in range(10):
        result = solve(make_problem(scenario, seed), "swap")
        assert_steady(result)
        assert swapped_order(result.schedule) == result.order
        assert result.lp_solves == len(result.history) < 50


def test_batteries_are_relaxed_and_tightened_too():
    results = [solve(make_problem("battery", seed, 20), "swap") for seed in range(10)]
    eased = [r for r in results if r.history[0].value == math.inf > r.history[0].delay]
    assert any(result.feasible for result in eased)


def test_sorting_by_decoding_time_never_hurts_under_any_limits():
    rng, gains = np.random.default_rng(0), 0
    for _ in range(150):
        problem = random_problem(rng, 8)
        before = allocate(problem, random_order(rng, problem))
        if before.feasible:
            after = allocate(problem, swapped_order(before))
            check_schedule(after)
            assert after.value <= before.value * (1 + 1e-8)
            gains += after.value < before.value * 0.999
    assert gains > 10


def test_the_initial_order_is_as_good_as_the_schedule_it_comes_from():
    rng = np.random.default_rng(1)
    for _ in range(60):
        problem = random_problem(rng, 8).replace(total_energy=None, node_energy=None)
        order, start = starting_point(problem)
        assert allocate(problem, order).value <= start.value * (1 + 1e-8)


def test_within_a_fifth_of_a_percent_of_the_reference_optima(shared):
    matrices, gaps = np.load(shared / "reference/fifty_nodes.npz"), []
    for line in (shared / "reference/fifty_nodes.jsonl").read_text().splitlines():
        case = json.loads(line)
        if case["name"].startswith("paper"):
            result = solve(Problem(Network(matrices[case["name"]]), **case["problem"]), "swap")
            assert_steady(result)
            gaps.append(result.delay / case["delay"] - 1)
    assert len(gaps) == 20
    assert min(gaps) > -1e-6
    assert np.mean(gaps) < 0.002
