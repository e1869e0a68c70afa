import numpy as np
import pytest

from baselines import solve
from baselines.solvers.effort import Effort
from baselines.solvers.search import bursts, search
from mi_gym import (
    SCENARIOS,
    Network,
    Problem,
    allocate,
    make_problem,
    shortest_route,
)
from tests.support.brute_force import brute_force
from tests.support.problems import random_problem


def run(problem, lp_solves, seed=0, **given):
    return search(problem, Effort(problem, None, lp_solves), np.random.default_rng(seed), **given)


def trace(result):
    return [(step.lp_solves, step.order, step.value) for step in result.history]


@pytest.mark.parametrize("scenario", ["wide-multicast", "wide-broadcast", "wide-battery"])
def test_eight_lps_gain_much_on_the_first(scenario):
    results = [run(make_problem(scenario, seed, 200), 8) for seed in range(4)]
    assert np.mean([result.value / result.history[0].value for result in results]) < 0.93


def test_dijkstras_route_comes_second_if_the_first_order_is_infeasible():
    # The scores favour node 2, whose two hops take 1.25 J. Those of node 1 take 0.5 J.
    links = np.zeros((4, 4))
    links[0, 1] = links[1, 3] = links[0, 2] = 4.0
    links[2, 3] = 1.0
    problem = Problem(Network(links), message_bits=1.0, total_energy=0.6)
    result = run(problem, 2, scores=np.array([0, 0, 5.0, 0]))
    assert [step.order for step in result.history] == [(0, 2, 3), (0, 1, 3)]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_first_lp_is_the_start_or_else_steiners_order(scenario):
    problem, scores = make_problem(scenario, 0, 40), np.random.default_rng(0).normal(size=40)
    built = solve(problem, "steiner", scores=scores).schedule
    assert run(problem, 1, scores=scores).schedule == built
    start = (0, *range(38, 0, -1), 39)
    assert run(problem, 1, start=start).schedule == allocate(problem, start)
    assert run(problem, 2, start=start, scores=scores).value <= built.value


@pytest.mark.parametrize("scenario", ["budget", "power", "wide-multicast"])
def test_zero_scores_change_nothing_and_others_reach_beyond_the_first_order(scenario):
    problem = make_problem(scenario, 0, 80)
    plain = trace(run(problem, 150))
    assert trace(run(problem, 150, scores=np.zeros(80))) == plain
    scores = np.zeros(80)
    scores[list(set(plain[-1][1]) - set(plain[0][1]))] = -5.0
    shunning = trace(run(problem, 150, scores=scores))
    assert shunning[0] == plain[0]
    assert shunning != plain


def test_a_good_start_is_improved_and_a_poor_one_is_left():
    problem = make_problem("wide-multicast", 0, 300)
    good, afresh = run(problem, 8, seed=1), run(problem, 4)
    assert run(problem, 4, start=good.order).value < good.value < afresh.value
    assert run(problem, 5, start=shortest_route(problem)).schedule == afresh.schedule


def test_a_start_is_solved_though_another_long_order_would_be_skipped(monkeypatch):
    # With both kinds of bandwidth binding, the kernel declines it.
    problem = make_problem("paper", 0, 7).replace(total_bandwidth=2.0, node_bandwidth=1.0)
    start = solve(problem, "search", max_lp_solves=150).order
    monkeypatch.setattr(bursts._Annealer, "_can_skip", lambda *_: True)
    assert run(problem, 5, start=start).history[0].value == allocate(problem, start).value


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [1, np.finfo(float).max])
def test_no_start_or_scores_keep_it_from_the_optimum_of_a_small_problem(size):
    rng = np.random.default_rng(0)
    for case in range(15):
        problem = random_problem(rng, 5)
        ends = problem.source, problem.destinations[-1]
        start = (ends[0], *(v for v in rng.permutation(5).tolist() if v not in ends), ends[1])
        result = run(problem, 200, start=start, scores=size * rng.uniform(-1, 1, 5))
        assert result.value == pytest.approx(brute_force(problem), rel=1e-8), case


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scenario", ["wide-multicast", "wide-battery"])
def test_huge_scores_neither_overflow_nor_hang(scenario):
    scores = np.finfo(float).max * np.random.default_rng(0).uniform(-1, 1, 80)
    result = run(make_problem(scenario, 0, 80), 100, scores=scores)
    assert (result.feasible, result.lp_solves) == (True, 100)
