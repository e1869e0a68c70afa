"""Each fast method with its fallback switched off, since a fallback hides a broken one."""

import numpy as np
import pytest

import mi_gym.lp.allocate
from benchmarks.baseline import reduced_linprog
from benchmarks.exactness import long_case
from mi_gym import SCENARIOS, MIRoutingEnv, allocate, check_schedule, flooding_order, make_problem
from mi_gym.envs.editing import episodes
from mi_gym.lp import dispatch, dual_simplex, highs_model
from tests.support.problems import random_order, random_problem


def as_python(kernel):
    return getattr(kernel, "py_func", kernel)


def switch_off(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, lambda *_, **__: pytest.fail(f"it fell back on {name}"))


@pytest.fixture
def shortcuts_only(monkeypatch):
    """Run as Python, the dispatcher finds that the pattern simplex is gone."""
    monkeypatch.setattr(mi_gym.lp.allocate, "solve_order", as_python(dispatch.solve_order))
    monkeypatch.setattr(dispatch, "take_turns", as_python(dispatch.take_turns))
    switch_off(monkeypatch, dispatch, "solve_patterns")
    with np.errstate(divide="ignore"):  # as in compiled code
        yield


def long_problem(scenario, seed):
    problem = make_problem(scenario, seed, 90).replace(objective=("delay", "energy")[seed % 2])
    return problem, flooding_order(problem)


def assert_optimal(schedule):
    assert schedule.value == pytest.approx(reduced_linprog(schedule.problem, schedule.order)[0])
    check_schedule(schedule)


@pytest.mark.usefixtures("shortcuts_only")
def test_the_recursion_alone_solves_floods():
    rng, solved = np.random.default_rng(0), 0
    for _ in range(30):
        drawn = random_problem(rng, 8)
        bands = rng.uniform(0.5, 1.5, 8)
        problem = mi_gym.Problem(
            drawn.network, drawn.source, drawn.destinations, node_bandwidth=bands, total_energy=1e6
        )
        order = random_order(rng, problem)
        ours, reference = allocate(problem, order), allocate(problem, order, method="highs")
        assert ours.value == pytest.approx(reference.value, rel=1e-9)
        if ours.feasible:
            assert ours.prices == pytest.approx(reference.prices, abs=1e-7)
            check_schedule(ours)
            solved += 1
    assert solved > 15


@pytest.mark.usefixtures("shortcuts_only")
@pytest.mark.parametrize("scenario", ["wide-broadcast", "wide-battery"])
@pytest.mark.parametrize("seed", range(4))
def test_the_dual_simplex_alone_solves_long_orders(scenario, seed):
    problem, order = long_problem(scenario, seed)
    schedule = allocate(problem, order)
    assert_optimal(schedule)
    if problem.node_energy is not None:  # so the upper bounds matter
        assert np.isclose(schedule.sent, problem.node_energy[list(order)]).sum() > 3


@pytest.mark.usefixtures("shortcuts_only")
def test_the_dual_simplex_alone_copes_with_ties_and_any_scale(monkeypatch):
    monkeypatch.setattr(dispatch, "many_send", lambda *_: True)
    solved = 0
    for seed in range(18):
        _, problem, order = long_case(seed, most_nodes=60)
        if (value := reduced_linprog(problem, order)[0]) < np.inf:  # it proves no infeasibility
            assert allocate(problem, order).value == pytest.approx(value, rel=1e-7)
            solved += 1
    assert solved > 9


@pytest.mark.usefixtures("shortcuts_only")
def test_the_dual_simplex_takes_few_pivots(monkeypatch):
    # A poor choice of pivots still ends at the optimum, and shows only in their number.
    pivots, update_core = [], as_python(dual_simplex.update_core)
    for name, value in vars(dual_simplex).items():
        monkeypatch.setattr(dual_simplex, name, as_python(value))
    monkeypatch.setattr(dispatch, "solve_covering", dual_simplex.solve_covering)
    monkeypatch.setattr(dual_simplex, "update_core", lambda *a: pivots.append(a) or update_core(*a))
    schedules = [allocate(*long_problem("wide-broadcast", seed)) for seed in range(2)]
    senders = sum(np.count_nonzero(schedule.sent) for schedule in schedules)
    assert senders < len(pivots) < 2.2 * senders


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_pattern_simplex_alone_solves_every_scenario(scenario, monkeypatch):
    problem = make_problem(scenario, 0, 30)
    order = flooding_order(problem)
    with monkeypatch.context() as patch:
        switch_off(patch, highs_model, "solve_literal")
        ours = allocate(problem, order)
    assert ours.value == pytest.approx(allocate(problem, order, method="highs").value, rel=1e-8)


def test_under_a_budget_everyone_sends_as_early_as_they_can():
    # If the recursion loses time, the simplex's slots are kept: as good, but not the earliest.
    rng = np.random.default_rng(0)
    for seed in range(20):
        problem = make_problem("budget", seed, 10).replace(objective="energy", total_energy=None)
        schedule = allocate(problem, random_order(rng, problem))
        turns = np.cumsum(schedule.slots)
        decoded = schedule.decode_times[list(schedule.order[1:])]
        assert turns == pytest.approx(np.maximum.accumulate(decoded), rel=1e-7)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_compiled_step_alone_plays_every_scenario(scenario, monkeypatch):
    env = MIRoutingEnv(scenario=scenario, num_nodes=56, start="flooding")
    switch_off(monkeypatch, episodes, "solve_lp")
    rng, info = np.random.default_rng(0), env.reset(seed=0)[1]
    for _ in range(20):
        info = env.step(rng.choice(np.flatnonzero(info["action_mask"][:-1])))[4]
        assert info["value"] == allocate(env.problem, env.schedule.order).value
