"""The compiled kernel against the literal LP, and its guard against its own errors."""

from unittest import mock

import numpy as np
import pytest

import mi_gym.lp.allocate
from benchmarks.exactness import FAMILIES, compare
from mi_gym import Network, allocate, check_schedule
from mi_gym.lp import column_generation, dispatch, highs_model, simplex
from tests.support.problems import random_order, random_problem

STEP = 1e-5


def cases(seed, count):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        problem = random_problem(rng, int(rng.integers(2, 11)))
        yield problem, random_order(rng, problem)


@pytest.fixture
def highs(monkeypatch):
    spy = mock.Mock(wraps=highs_model.solve_literal)
    monkeypatch.setattr(highs_model, "solve_literal", spy)
    return spy


def test_the_kernel_equals_the_literal_lp_under_any_limits(highs):
    kinds = set()
    for problem, order in cases(0, 200):
        highs.reset_mock()
        ours = allocate(problem, order)
        assert not highs.called
        reference = allocate(problem, order, method="highs")
        assert ours.value == pytest.approx(reference.value, rel=1e-8)
        assert ours.shortfall == pytest.approx(reference.shortfall, abs=1e-8)
        kinds.add((ours.feasible, ours.shortfall > 1))
        if ours.feasible:
            check_schedule(ours)
            check_schedule(reference)
    assert len(kinds) == 3


def test_hard_orders_agree_and_seldom_fall_back():
    tally = compare(range(300))
    assert tally.faults == []
    assert tally.cases == dict.fromkeys(FAMILIES, 50)
    assert 0 < tally.infeasible.total() < 200
    assert tally.fallbacks.total() <= 6


def priced(problem, order):
    """The value, or the factor by which a nearest miss oversteps."""
    schedule = allocate(problem, order)
    return schedule.value if schedule.feasible else 1 / (1 - schedule.shortfall)


def needing(problem, node, share):
    """Hearing everyone 1 / share times as well is needing that share of the message."""
    links = problem.network.spectral_efficiency.copy()
    links[:, node] /= share
    return problem.replace(network=Network(links, problem.network.psd))


@pytest.mark.parametrize("method", ["auto", "highs"])
def test_prices_are_the_slopes_of_the_value(method):
    # The value is convex in each need, so at a corner a price lies between the two slopes.
    positive = 0
    for problem, order in cases(1, 80):
        schedule = allocate(problem, order, method=method)
        if schedule.shortfall >= 1:
            continue
        value = priced(problem, order)
        for node, price in zip(order, schedule.prices, strict=True):
            less, more = (priced(needing(problem, node, 1 + e), order) for e in (-STEP, STEP))
            assert (value - less) / STEP - 1e-6 * value <= price
            assert price <= (more - value) / STEP + 1e-6 * value
            positive += price > 0
    assert positive > 100


@pytest.mark.parametrize("method", ["auto", "highs"])
def test_the_energy_price_is_the_fall_in_value_per_joule(method):
    binding = 0
    for problem, order in cases(2, 300):
        free = problem.replace(total_energy=None)
        most = allocate(free, order).energy
        least = allocate(free.replace(objective="energy"), order).energy
        if least < 0.99 * most:
            budget = 0.3 * least + 0.7 * most
            schedule = allocate(free.replace(total_energy=budget), order, method=method)
            richer = allocate(free.replace(total_energy=budget + STEP), order)
            slope = (schedule.value - richer.value) / STEP
            assert schedule.energy_price == pytest.approx(slope, rel=1e-4, abs=1e-7)
            binding += slope > 1e-6
    assert binding >= 15


def test_an_order_gives_the_same_bits_whatever_came_before():
    rng = np.random.default_rng(3)
    for problem, _ in cases(3, 30):
        orders = [random_order(rng, problem) for _ in range(6)]
        forwards = [allocate(problem, order) for order in orders]
        for first in reversed(forwards):
            for again in problem, problem.replace():
                second = allocate(again, first.order)
                assert (second, second.value) == (first, first.value)
                assert np.array_equal(second.prices, first.prices)


def test_highs_takes_over_when_the_kernel_is_not_certain(monkeypatch, highs):
    def unsure(links, nodes, limits, order, solution, totals, areas, long):
        solution[:] = totals[:] = np.nan
        return False

    expected = [allocate(*case) for case in cases(4, 15)]
    monkeypatch.setattr(mi_gym.lp.allocate, "solve_order", unsure)
    for schedule in expected:
        assert allocate(schedule.problem, schedule.order).value == pytest.approx(schedule.value)
    assert highs.call_count == 15


def test_highs_failing_too_is_an_error_not_a_number(four_nodes, monkeypatch):
    monkeypatch.setattr("mi_gym.lp.highs.linprog", lambda *_, **__: mock.Mock(status=4))
    with pytest.raises(ValueError, match="HiGHS could not solve"):
        allocate(four_nodes, [0, 3], method="highs")


def scaled_levels(factor):
    def refine(levels, *_):
        levels *= factor

    return refine


FAULTS = {
    "too short": (simplex, "refine", scaled_levels(1 - 1e-7)),
    "too long": (simplex, "refine", scaled_levels(1 + 1e-7)),
    "not a number": (simplex, "refine", scaled_levels(np.nan)),
    "stops before the optimum": (column_generation, "UNPROFITABLE", 1.0),
    "runs out of pivots": (column_generation, "PIVOTS_PER_ROW", 0),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_wrong_kernel_answer_is_refused_and_put_right(fault, monkeypatch, highs, four_nodes):
    # Run as Python, the kernel's outer functions pick up a fault put into their parts.
    monkeypatch.setattr(mi_gym.lp.allocate, "solve_order", dispatch.solve_order.py_func)
    monkeypatch.setattr(dispatch, "solve_patterns", column_generation.solve_patterns.py_func)
    monkeypatch.setattr(column_generation, "improve", column_generation.improve.py_func)
    problem = four_nodes.replace(total_energy=0.23)  # too little for a flood, so it must pivot
    right = allocate(problem, [0, 1, 2, 3]).delay
    assert not highs.called
    monkeypatch.setattr(*FAULTS[fault])
    assert allocate(problem, [0, 1, 2, 3]).delay == pytest.approx(right, rel=1e-9)
    assert highs.called


def test_orders_on_which_plain_highs_is_off_or_rounding_decides():
    # Unrefined, HiGHS misses rows or the optimum by up to 1e-4 on these; on the first two, prices
    # are so high that the kernel must not claim a proof.
    tally = compare([26069, 95369, 35315, 42875, 52763, 68087, 68609])
    assert tally.faults == []
    assert tally.cases.total() == 7
