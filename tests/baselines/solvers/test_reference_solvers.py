"""What holds for every one of the paper's solvers and the two edit baselines."""

import contextlib
import itertools
import time

import numpy as np
import pytest

from baselines import NotApplicableError, solve
from baselines.solvers import effort
from mi_gym import Problem, allocate, check_schedule, make_problem, read_network
from tests.support.problems import random_problem

WITH_LPS = ["dijkstra-mi", "swap", "random", "greedy"]
ALL = ["dijkstra", "flooding", "distributed-1", "distributed-2", *WITH_LPS]


@pytest.mark.slow
@pytest.mark.parametrize("solver", ALL)
def test_no_limit_is_ever_ignored(solver):
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(40 if solver in ("random", "greedy") else 150):
        problem = random_problem(rng, int(rng.integers(2, 8)))
        if problem.node_energy is not None:  # flatten a relay's battery now and then
            flat = problem.node_energy * (rng.random(len(problem.node_energy)) > 0.2)
            with contextlib.suppress(ValueError):
                solve(problem.replace(node_energy=flat), "dijkstra-mi")
                problem = problem.replace(node_energy=flat)
        try:
            result = solve(problem, solver)
        except NotApplicableError:
            assert solver not in ("dijkstra", *WITH_LPS)
            continue
        outcomes.append(result.feasible)
        assert (result.solver, result.schedule.problem) == (solver, problem)
        assert min(step.value for step in result.history) == pytest.approx(result.value)
        if result.feasible:
            check_schedule(result.schedule)
            assert allocate(problem, result.order).value <= result.value * (1 + 1e-8)
    assert set(outcomes) == {True, False}


@pytest.mark.parametrize("solver", WITH_LPS)
@pytest.mark.parametrize("scenario", ["paper", "budget", "battery"])
def test_lps_are_counted_and_capped(solver, scenario, monkeypatch):
    calls = []
    monkeypatch.setattr(effort, "solve_lp", lambda *args: calls.append(args) or allocate(*args))
    problem = make_problem(scenario, 0, 15)
    for cap in 1, 2, 3, 7, 20:
        calls.clear()
        result = solve(problem, solver, max_lp_solves=cap)
        assert result.lp_solves == len(calls) <= cap
        assert result.schedule.problem is problem
        counts = [step.lp_solves for step in result.history]
        assert counts == sorted(set(counts))


@pytest.mark.parametrize("solver", ["swap", "random", "greedy"])
def test_the_time_limit_stops_a_solver(solver, monkeypatch):
    problem = make_problem("budget", 0, 15)
    assert solve(problem, solver).lp_solves > 10
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)  # a second a look
    result = solve(problem, solver, time_limit=6)
    assert 1 < result.lp_solves <= 7
    assert result.schedule.problem is problem


@pytest.mark.slow
@pytest.mark.parametrize("solver", ALL)
def test_on_the_grenoble_trace(solver, shared):
    network = read_network(shared / "networks/grenoble.k7.gz", noise_dbm=-95)
    problem = Problem(network, network.index(4), [network.index(38)])
    if solver in ("flooding", "distributed-1", "distributed-2"):
        with pytest.raises(NotApplicableError, match=r"node_bandwidth|has no link"):
            solve(problem, solver)
        return
    result = solve(problem, solver)
    check_schedule(result.schedule)
    assert 38.039559 - 1e-6 <= result.delay <= 50.240715 + 1e-6
    assert solver != "dijkstra" or result.delay == pytest.approx(50.240715)
