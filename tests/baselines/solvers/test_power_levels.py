"""What each solver does with power levels."""

import json
import math

import numpy as np
import pytest

from baselines import SOLVERS, NotApplicableError, delay_energy_curve, solve
from baselines.solvers.unmet_limits import explain_infeasible
from mi_gym import Network, Problem, allocate, check_schedule, make_problem, shortest_route
from mi_gym.model.problem import at_level
from tests.support.brute_force import brute_force
from tests.support.problems import random_levels, random_problem

AT_HIGHEST = "flooding", "distributed-1", "distributed-2"


def problems(seed, count, size=5):
    rng = np.random.default_rng(seed)
    return [
        random_problem(rng, size).replace(power_levels=random_levels(rng)) for _ in range(count)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_gives_a_schedule_that_can_be_played(solver):
    feasible = 0
    for problem in problems(0, 30):
        try:
            result = solve(problem, solver, max_lp_solves=40)
        except NotApplicableError:
            continue
        assert result.schedule.problem == problem
        if result.feasible:
            check_schedule(result.schedule)
            feasible += 1
        if solver in AT_HIGHEST:
            plain = solve(at_level(problem, 0), solver)
            assert (result.order, result.value) == (plain.order, pytest.approx(plain.value))
            assert not result.schedule.level_areas[1:].any()
        elif solver != "dijkstra":
            assert result.value == pytest.approx(allocate(problem, result.order).value)
    assert feasible >= 2


def test_exact_proves_the_optimum_and_its_bounds_hold_when_cut_short():
    bounded = 0
    for problem in problems(1, 40):
        best, result = brute_force(problem), solve(problem, "exact")
        assert (result.value, result.optimal) == (pytest.approx(best), True)
        for cap in 1, 3:
            early = solve(problem, "exact", max_lp_solves=cap)
            assert early.lower_bound <= best * (1 + 1e-7)
            assert not early.optimal or early.value == pytest.approx(best)
            bounded += 0 < early.lower_bound < math.inf
    assert bounded > 30


def test_the_reference_optima(shared):
    lines = (shared / "reference" / "power_levels.jsonl").read_text().splitlines()
    given = [case for case in map(json.loads, lines) if case.get("best_of_all_orders")]
    assert len(given) == 20
    for case in given:
        problem = Problem(Network(case["spectral_efficiency"], case["psd"]), **case["problem"])
        result = solve(problem, "exact")
        assert (result.value, result.optimal) == (pytest.approx(case["value"], rel=1e-6), True)


def test_low_power_can_need_another_route():
    # Two hops of SNR 195 cost 2 / 7.6 J a bit at full power, a little more than the 1/4 J of the
    # direct link, of SNR 15. At a fifteenth of the power they cost 2 / 3.8 / 15 against 1 / 15.
    network = Network.from_gains([[0, 195, 15], [0, 0, 195], [0, 0, 0]])
    plain = Problem(network, message_bits=1.0, objective="energy")
    problem = plain.replace(power_levels=(1, 1 / 15))
    assert shortest_route(plain) == shortest_route(problem.replace(max_delay=1)) == (0, 2)
    assert shortest_route(problem) == (0, 1, 2)
    assert solve(problem, "dijkstra").energy == pytest.approx(2 / math.log2(14) / 15)


def test_search_plans_at_the_level_that_a_tight_budget_calls_for():
    for seed in range(4):
        thrifty = make_problem("power", seed, 30).replace(objective="energy", total_energy=None)
        least = solve(thrifty, "exact")
        assert least.optimal
        tight = thrifty.replace(objective="delay", total_energy=1.02 * least.energy)
        found = solve(tight, "search", max_lp_solves=300)
        assert found.delay <= allocate(tight, least.order).delay * (1 + 1e-6)


def test_levels_give_a_shared_band_a_trade_off():
    problem = make_problem("power", 0, 12).replace(total_energy=None)
    (single,) = delay_energy_curve(problem.replace(power_levels=None), "exact")
    curve = delay_energy_curve(problem, "search@200", num_points=5)
    assert len(curve) == 5
    assert curve[0].delay == pytest.approx(single.delay)
    assert curve[-1].energy == pytest.approx(solve(at_level(problem, -1), "exact").energy)
    for point in curve:
        check_schedule(point)


def test_too_little_energy_is_explained_by_the_lowest_level():
    # 4 bits at 2 bit/s and 0.2 W take 0.4 J.
    network = Network([[0, 4], [0, 0]])
    problem = Problem(network, message_bits=4.0, total_energy=0.3, power_levels=(1, 0.2))
    message = explain_infeasible(problem, [solve(problem, "dijkstra")], 1.0)
    assert message.startswith("total_energy=0.3 is below 0.4, the least")
    enough = problem.replace(total_energy=0.5)
    assert "can be met" in explain_infeasible(enough, [solve(enough, "distributed-2")], 1.0)
