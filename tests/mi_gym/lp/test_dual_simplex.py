"""The dual simplex for long orders."""

import functools
from unittest import mock

import numpy as np
import pytest

import mi_gym
from benchmarks.exactness import compare, long_case
from mi_gym.compiled import layout
from mi_gym.lp import dual_simplex, highs_model

# Sender 0 reaches row 0 at 2 and row 1 at 1; sender 1 reaches row 1 at 4.
GAINS, COSTS = np.array([[2.0, 0.0], [1.0, 4.0]]), np.ones(2)
NO_LIMIT = np.full(2, np.inf)
LIMITS = np.zeros(layout.LIMIT_COUNT)


def solved(most):
    areas, duals = np.zeros(2), np.zeros(2)
    return (
        dual_simplex.solve_covering(GAINS, COSTS, np.array(most), areas, duals, LIMITS),
        areas,
        duals,
    )


def test_a_relay_sends_what_is_missing_or_what_its_battery_allows():
    # Row 0 needs 1/2 of sender 0, which leaves row 1 short by 1/2: 1/8 of sender 1.
    proven, areas, duals = solved(NO_LIMIT)
    assert (proven, *areas, *duals) == pytest.approx((True, 1 / 2, 1 / 8, 3 / 8, 1 / 4))
    # With only 1/16 for sender 1, sender 0 makes up the other quarter.
    proven, areas, duals = solved([np.inf, 1 / 16])
    assert (proven, *areas, *duals) == pytest.approx((True, 3 / 4, 1 / 16, 0, 1))
    assert not solved([0.7, 1 / 16])[0]


@pytest.mark.parametrize(
    ("areas", "duals", "expected"),
    [
        ([1 / 2, 1 / 8], [3 / 8, 1 / 4], True),
        ([1 / 2 + 1e-7, 1 / 8 - 1e-7], [3 / 8, 1 / 4], False),  # the same cost, but row 1 is short
        ([1 / 2, 1 / 8 + 1e-7], [3 / 8, 1 / 4], False),
        ([1.0, 0.0], [0.0, 1.0], False),  # the values agree, but sender 1 would profit
        ([np.nan, 1 / 8], [3 / 8, 1 / 4], False),
    ],
)
def test_only_the_optimum_passes_the_proof(areas, duals, expected):
    proof = dual_simplex.is_optimal.py_func
    assert proof(GAINS, COSTS, NO_LIMIT, np.array(areas), np.array(duals)) == expected


def test_long_orders_agree_with_highs():
    tally = compare(range(36), functools.partial(long_case, most_nodes=70))
    assert tally.faults == []
    assert 0 < tally.infeasible.total() < 18


@pytest.mark.parametrize("scenario", ["wide-broadcast", "paper"])
def test_it_proves_long_orders_itself_with_the_general_methods_prices(scenario):
    problem = mi_gym.make_problem(scenario, 0, 90).replace(destinations=range(1, 90))
    order = mi_gym.flooding_order(problem)
    schedule = mi_gym.allocate(problem, order)
    gains = np.triu(problem.network.spectral_efficiency[np.ix_(order[:-1], order[1:])]).T.copy()
    assert dual_simplex.solve_covering(
        gains, np.ones(89), np.full(89, np.inf), *np.zeros((2, 89)), LIMITS
    )
    solution, totals = np.empty((3, 90)), np.empty(5)
    given = *problem._packed, np.array(order), solution, totals, np.zeros((0, 0))
    assert mi_gym.lp.allocate.solve_order(*given, None)
    general = mi_gym.Schedule(problem, order, solution, totals)
    assert schedule.route == general.route
    assert schedule.prices == pytest.approx(general.prices, abs=1e-8)
    assert schedule.slots == pytest.approx(general.slots, abs=1e-8)


def test_a_deadline_that_the_cheapest_schedule_misses_still_binds():
    rng = np.random.default_rng(0)
    network = mi_gym.Network.from_positions(rng.random((60, 2)))
    network = mi_gym.Network(network.spectral_efficiency, rng.uniform(0.2, 5, 60))
    problem = mi_gym.Problem(network, destinations=range(1, 60), objective="energy")
    order = mi_gym.flooding_order(problem)
    slow, fast = (mi_gym.allocate(problem.replace(objective=o), order) for o in ("energy", "delay"))
    deadline = (slow.delay + fast.delay) / 2
    schedule = mi_gym.allocate(problem.replace(max_delay=deadline), order)
    assert schedule.delay == pytest.approx(deadline)
    assert slow.energy < schedule.energy < fast.energy


@pytest.mark.parametrize("batteries", [None, 0.1])
def test_a_declined_long_order_gives_highs_one_area_a_sender(monkeypatch, batteries):
    problem = mi_gym.make_problem("wide-battery", 0, 120)
    problem = problem.replace(node_energy=batteries or problem.node_energy)
    order = mi_gym.flooding_order(problem)
    expected = mi_gym.allocate(problem, order)
    monkeypatch.setattr(mi_gym.lp.allocate, "solve_order", lambda *_: False)
    with mock.patch.object(highs_model, "minimise", wraps=highs_model.minimise) as highs:
        found = mi_gym.allocate(problem, order)
    assert len(highs.call_args.args[0]) < 2 * len(order)
    assert found.feasible == (batteries is None)
    assert (found.value, found.shortfall) == pytest.approx((expected.value, expected.shortfall))
    if found.feasible:
        mi_gym.check_schedule(found)
