"""A solver whose LP is cut off still ends. The clock is a fake one."""

from unittest import mock

import pytest

import mi_gym
from baselines import NotApplicableError, solve
from baselines.forwarding.rules import MonteCarlo
from mi_gym import allocate, check_schedule

LEVELS = 1, 0.5, 0.25, 0.125


def test_swap_that_is_cut_off_falls_back_on_dijkstras_route(slow_lp, jumping_clock):
    result = solve(slow_lp[0], "swap", time_limit=1)
    assert result.schedule == allocate(slow_lp[0], mi_gym.shortest_route(slow_lp[0]))
    assert result.feasible


@pytest.mark.parametrize(
    "solver", ["dijkstra-mi", "greedy", "random", "search", "exact", "learned"]
)
def test_a_solver_whose_first_lp_is_cut_off_claims_nothing_of_it(solver, jumping_clock):
    free = mi_gym.make_problem("wide-broadcast", 0, 300)
    multihop = solve(free, "dijkstra").schedule
    problem = free.replace(total_bandwidth=None, node_bandwidth=1, power_levels=LEVELS)
    result = solve(problem.replace(objective="energy", max_delay=1e9), solver, time_limit=1)
    check_schedule(result.schedule)
    assert (result.energy, result.optimal) == (pytest.approx(multihop.energy), False)
    with pytest.raises(NotApplicableError, match="finished no LP within its time limit"):
        solve(problem.replace(total_energy=multihop.energy / 3), solver, time_limit=1)


def test_monte_carlo_stops_inside_a_message(jumping_clock, monkeypatch):
    decisions = mock.Mock(side_effect=lambda _: jumping_clock.jump() or False)
    monkeypatch.setattr(MonteCarlo, "takes_over", decisions)
    faded = mi_gym.FadingProblem(mi_gym.make_problem("line", 0, 12), 0)
    with pytest.raises(NotApplicableError, match="fewer than two draws"):
        solve(faded, "monte-carlo", time_limit=1)
    assert decisions.call_count == 1
