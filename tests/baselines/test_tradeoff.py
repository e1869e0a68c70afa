import itertools

import numpy as np
import pytest

from baselines import solve
from baselines.tradeoff import delay_energy_curve
from mi_gym import Network, Problem, check_schedule, make_problem
from tests.support.brute_force import brute_force
from tests.support.problems import random_problem


def assert_trades_off(curve):
    for point in curve:
        check_schedule(point)
    for faster, thriftier in itertools.pairwise(curve):
        assert faster.delay < thriftier.delay
        assert faster.energy > thriftier.energy


def test_a_relay_that_overlaps_the_source_buys_time_with_energy():
    # Node 1 decodes at 1/4 s, leaving 3/4 bit to send. The source's part costs 1 J a bit and the
    # relay's 1/4 J, so in a time t the energy is 1/4 + t + (3/4 - 4 t), for t from 3/20 to 3/16.
    network = Network([[0, 4, 1], [0, 0, 4], [0, 0, 0]])
    curve = delay_energy_curve(Problem(network, message_bits=1.0, node_bandwidth=1.0), num_points=6)
    extra = np.array([point.delay for point in curve]) - 1 / 4
    assert len(curve) == 6
    assert extra[[0, -1]] == pytest.approx([3 / 20, 3 / 16])
    assert [point.energy for point in curve] == pytest.approx(1 - 3 * extra)


def test_the_curve_runs_from_flooding_to_the_least_energy():
    problem = make_problem("paper", 0, 12).replace(total_bandwidth=None, node_bandwidth=1.0)
    curve, flood = delay_energy_curve(problem, num_points=8), solve(problem, "flooding")
    assert_trades_off(curve)
    assert len(curve) == 8
    assert (curve[0].delay, curve[0].energy) == pytest.approx((flood.delay, flood.energy))
    least = solve(problem.replace(objective="energy"), "swap")
    assert curve[-1].energy == pytest.approx(least.energy)


def test_search_reaches_the_end_that_swap_misses(four_nodes):
    assert [point.energy for point in delay_energy_curve(four_nodes)] == pytest.approx([1 / 4])
    curve = delay_energy_curve(four_nodes, "search", num_points=5)
    assert_trades_off(curve)
    assert (curve[0].delay, curve[-1].energy) == pytest.approx((11 / 56, 18 / 85))
    for point in curve:
        assert point.delay == pytest.approx(brute_force(point.problem))


def test_one_band_and_one_psd_leave_nothing_to_trade():
    assert len(delay_energy_curve(make_problem("paper", 0, 12))) == 1


def test_every_limit_holds_along_the_curve():
    rng, lengths = np.random.default_rng(0), []
    for _ in range(25):
        problem = random_problem(rng, 6)
        if solve(problem.replace(objective="delay"), "swap").feasible:
            curve = delay_energy_curve(problem, num_points=4)
            assert_trades_off(curve)
            lengths.append(len(curve))
            for point in curve:
                assert point.energy <= (problem.total_energy or np.inf) * (1 + 1e-8)
                assert point.problem.replace(total_energy=None) == problem.replace(
                    total_energy=None, objective="delay"
                )
    assert (min(lengths), max(lengths)) == (1, 4)


def test_bad_arguments_are_named(four_nodes):
    with pytest.raises(ValueError, match="num_points must be"):
        delay_energy_curve(four_nodes, num_points=1)
    with pytest.raises(ValueError, match="unknown solver 'swop'"):
        delay_energy_curve(four_nodes, "swop")
    with pytest.raises(ValueError, match="problem must be"):
        delay_energy_curve(four_nodes.network)
    with pytest.raises(ValueError, match="no schedule within the limits"):
        delay_energy_curve(four_nodes.replace(max_delay=0.1))
