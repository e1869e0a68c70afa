"""A run that is cut short returns an order and a valid bound, and claims nothing more."""

import itertools
import time

import numpy as np
import pytest

from baselines import solve
from baselines.solvers import effort
from baselines.solvers.exact import chains, exact, solver
from baselines.solvers.search import annealing, bursts
from mi_gym import check_schedule, make_problem, shortest_route
from tests.support.problems import random_problem


def assert_brackets(result, optimum):
    assert 0 <= result.lower_bound <= optimum * (1 + 1e-8)
    assert result.value >= optimum * (1 - 1e-8)
    if result.optimal:
        assert result.value == pytest.approx(optimum, rel=1e-7)
    else:
        assert result.lower_bound < result.value


def interrupt(monkeypatch, owner, name, call):
    """Raise KeyboardInterrupt just after the given call of ``owner.name``."""
    function, calls = getattr(owner, name), itertools.count(1)

    def interrupted(*arguments):
        answer = function(*arguments)
        if next(calls) == call:
            raise KeyboardInterrupt
        return answer

    monkeypatch.setattr(owner, name, interrupted)


def interrupted_exact(problem):
    with pytest.raises(KeyboardInterrupt) as interrupt:
        solve(problem, "exact")
    return interrupt.value.result


def test_obeys_max_lp_solves():
    rng = np.random.default_rng(0)
    problems = [random_problem(rng, 7) for _ in range(40)] + [make_problem("budget", 0, 9)]
    unproven = 0
    for problem in problems:
        optimum = solve(problem, "exact").value
        for limit in 1, 2, 3, 4, 9, 50:
            result = solve(problem, "exact", max_lp_solves=limit)
            assert 1 <= result.lp_solves <= limit
            assert_brackets(result, optimum)
            unproven += not result.optimal
    assert unproven > 30


def test_one_lp_is_enough_for_a_chain(monkeypatch):
    monkeypatch.setattr(solver, "HEAD_START", 1)
    assert solve(make_problem("paper", 0, 120), "exact", max_lp_solves=1).optimal


@pytest.mark.parametrize(("scenario", "size"), [("shadowed", 60), ("multicast", 10)])
def test_obeys_the_time_limit(scenario, size, monkeypatch):
    problem = make_problem(scenario, 1, size)
    optimum = solve(problem, "exact").value
    monkeypatch.setattr(chains, "SLICE_OPERATIONS", 0)
    for limit in 0.5, 5, 20, 80:
        clock = itertools.count()  # a second passes at every look
        with monkeypatch.context() as patch:
            patch.setattr(time, "monotonic", clock.__next__)
            result = solve(problem, "exact", time_limit=limit)
        assert next(clock) < limit + 10
        assert not result.optimal
        assert result.feasible
        assert_brackets(result, optimum)


@pytest.mark.parametrize("name", ["explore", "enter"])
def test_ctrl_c_in_the_chain_search(name, monkeypatch):
    problem = make_problem("shadowed", 1, 60)
    optimum = solve(problem, "exact").value
    monkeypatch.setattr(chains, "SLICE_OPERATIONS", 20 * 60**2)
    for call in 1, 2, 3:
        with monkeypatch.context() as patch:
            interrupt(patch, chains, name, call)
            result = interrupted_exact(problem)
        assert not result.optimal
        assert_brackets(result, optimum)


@pytest.mark.slow
@pytest.mark.parametrize(("owner", "name"), [(effort, "solve_lp"), (annealing, "anneal")])
def test_ctrl_c_at_any_lp(monkeypatch, owner, name):
    problem = make_problem("budget", 0, 8)
    monkeypatch.setattr(bursts, "BURST_SECONDS", -1)  # one step a call, at any speed
    spent, before, function = effort.Effort(problem), [], getattr(owner, name)

    def counted(*arguments):
        before.append(spent.lp_solves)
        return function(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(owner, name, counted)
        whole = exact(problem, spent, np.random.default_rng(0))
    assert whole.lp_solves > 52  # past the seed, into the enumeration
    # Most steps of the search solve no LP. Take those that do, and the two after each.
    solving = np.flatnonzero(np.diff([*before, np.inf]))
    calls = sorted({i + later for i in solving for later in range(3) if i + later < len(before)})
    assert len(calls) > 10
    for call in calls:
        with monkeypatch.context() as patch:
            interrupt(patch, owner, name, call + 1)
            result = interrupted_exact(problem)
        assert result.lp_solves <= before[call] + 2  # that call's LP, and one to finish
        assert_brackets(result, whole.value)


@pytest.mark.parametrize("scenario", ["budget", "battery", "multicast"])
def test_a_problem_too_large_to_prove_still_gets_a_good_order(scenario):
    problem = make_problem(scenario, 2)
    result = solve(problem, "exact", max_lp_solves=600)
    assert not result.optimal
    check_schedule(result.schedule)
    assert 0 < result.lower_bound < result.value
    assert result.value <= solve(problem, "search", max_lp_solves=290).value * (1 + 1e-9)
    assert result.order != shortest_route(problem)
    assert result.history[-1].order == result.order


def test_the_same_seed_gives_the_same_run():
    problem = make_problem("multicast", 0, 10)
    first, second = (solve(problem, "exact", seed=5) for _ in range(2))
    assert (first.history, first.lp_solves) == (second.history, second.lp_solves)
