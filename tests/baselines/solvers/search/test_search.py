import itertools
import json
import os
import subprocess
import sys
import time

import numpy as np
import pytest

from baselines import solve
from baselines.bench.suite import load_suite
from baselines.solvers.effort import Effort
from baselines.solvers.search import annealing, bursts, search, state
from mi_gym import (
    SCENARIOS,
    Network,
    Problem,
    allocate,
    check_schedule,
    flooding_order,
    make_problem,
)
from mi_gym.compiled import layout
from mi_gym.heuristics.hops import SENDERS_KEPT
from tests.support.brute_force import brute_force
from tests.support.problems import independent_references, random_problem


def test_it_brings_back_the_relay_that_a_flood_drops(four_nodes):
    # Node 2 decodes after 1/5 J, and sends the missing 1/5 bit for 1/85 J.
    problem = four_nodes.replace(objective="energy")
    result = solve(problem, "search")
    assert (result.order, result.energy) == ((0, 2, 3), pytest.approx(18 / 85))


def test_it_works_its_way_out_of_infeasible_orders(four_nodes):
    result = solve(four_nodes.replace(total_energy=0.215), "search")
    assert result.history[0].value == np.inf
    assert result.schedule.route == (0, 2, 3)
    for seed in range(10):
        check_schedule(solve(make_problem("battery", seed), "search", max_lp_solves=200).schedule)


def test_with_no_feasible_order_it_returns_the_nearest_miss(four_nodes):
    result = solve(four_nodes.replace(total_energy=0.2), "search")
    assert (result.feasible, result.optimal) == (False, False)
    assert result.schedule.shortfall == pytest.approx(1 - 0.2 * 85 / 18)


def test_it_matches_brute_force_under_any_limits():
    rng = np.random.default_rng(0)
    for case in range(80):
        problem = random_problem(rng, int(rng.integers(2, 7)))
        result = solve(problem, "search")
        assert result.value == pytest.approx(brute_force(problem), rel=1e-8), case
        if result.feasible:
            check_schedule(result.schedule)


def trace(result):
    return [(step.lp_solves, step.order, step.value) for step in result.history]


def test_the_seed_fixes_the_run():
    problem = make_problem("wide-multicast", 0, 120)
    runs = [trace(solve(problem, "search", seed=seed, max_lp_solves=200)) for seed in (0, 0, 1)]
    assert runs[0] == runs[1] != runs[2]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_shorter_run_is_the_start_of_a_longer_one(scenario):
    problem = make_problem(scenario, 1, 40)
    whole = trace(solve(problem, "search", max_lp_solves=150))
    assert all(later[2] <= step[2] for step, later in itertools.pairwise(whole))
    assert all(allocate(problem, order).value == value for _, order, value in whole)
    for limit in 1, 2, 3, 4, 9, 40:
        result = solve(problem, "search", max_lp_solves=limit)
        assert result.lp_solves == limit
        assert trace(result) == [step for step in whole if step[0] <= limit]
        assert result.schedule == allocate(problem, result.history[-1].order)


@pytest.mark.parametrize("scenario", ["budget", "wide-broadcast", "wide-battery"])
def test_the_length_of_the_bursts_changes_nothing(scenario, monkeypatch):
    problem, runs = make_problem(scenario, 2, 50), []
    for seconds in -1.0, np.inf:  # one step at a time, and ever more
        monkeypatch.setattr(bursts, "BURST_SECONDS", seconds)
        runs.append(trace(solve(problem, "search", max_lp_solves=400)))
    assert runs[0] == runs[1]
    assert len(runs[0]) > 1


LIST_LPS = """
import json, sys
from baselines import solve
from baselines.solvers.search import descent, drafts, genetic, solver
from mi_gym import make_problem
from mi_gym.lp import allocate

solver.MOST_FAILED_DRAFTS, drafts.MOST_ROUNDS = 1, 3  # so that the next stage comes soon
genetic.START_ROUNDS, genetic.MOST_SEAM_ROUNDS = 0.1, 2
lps, children, solve_order, cross = [], [], descent.solve_order, genetic.cross
descent.solve_order = allocate.solve_order = lambda *a: lps.append(str(a[3])) or solve_order(*a)
genetic.cross = lambda *given: children.append(None) or cross(*given)
result = solve(make_problem("wide-broadcast", 0, int(sys.argv[1])), "search", max_lp_solves=14)
print(json.dumps([result.lp_solves, lps, len(children)]))
"""


@pytest.mark.slow
@pytest.mark.parametrize(("size", "breeds"), [(30, False), (51, True)])
def test_every_lp_is_counted_and_no_order_is_solved_twice(size, breeds):
    # As plain Python the loop's calls can be listed, and an index out of bounds would raise.
    command, plain = [sys.executable, "-c", LIST_LPS, str(size)], {"NUMBA_DISABLE_JIT": "1"}
    counted, lps, children = json.loads(subprocess.check_output(command, env=os.environ | plain))
    assert counted == len(lps) == len(set(lps)) == 14
    assert bool(children) == breeds


def test_a_long_order_that_the_kernel_declines_is_skipped_once_another_is_feasible(monkeypatch):
    problem = make_problem("wide-broadcast", 0, 80).replace(total_energy=1e6)  # so it anneals
    anneal, declined = annealing.anneal, []

    def declining(now, *arguments):
        """Take back each of the first three new bests, as if the kernel had not solved them."""
        best, outcome = now["best"], anneal(now, *arguments)
        if outcome == state.NEW_BEST and len(declined) < 3 and now["lp_solves"] not in declined:
            declined.append(now["lp_solves"])
            now["best"] = best
            return state.LP_DECLINED
        return outcome

    monkeypatch.setattr(annealing, "anneal", declining)
    monkeypatch.setattr(bursts, "allocate", lambda *_: pytest.fail("it went to HiGHS"))
    result = solve(problem, "search", max_lp_solves=100)
    assert (len(declined), result.lp_solves) == (3, 100)
    assert not set(declined) & {step.lp_solves for step in result.history}
    assert result.schedule == allocate(problem, result.order)


def test_orders_that_the_kernel_declines_go_to_allocate():
    # Two senders may use their bands at once, but not three, so both kinds of bandwidth bind.
    problem = make_problem("paper", 0, 7).replace(total_bandwidth=2.0, node_bandwidth=1.0)
    result = solve(problem, "search", max_lp_solves=150)
    assert result.value == pytest.approx(brute_force(problem))
    assert result.schedule == allocate(problem, result.order)
    assert solve(problem, "search", max_lp_solves=7).lp_solves == 7


def test_a_memory_that_keeps_filling_up_loses_no_best_order(monkeypatch):
    problem = make_problem("multicast", 3, 20)
    best = solve(problem, "search").value
    monkeypatch.setattr(state, "MOST_ROWS", 5)
    result = solve(problem, "search")
    assert result.value == pytest.approx(best)
    assert result.schedule == allocate(problem, result.order)


def test_it_crosses_between_clusters_that_hold_all_the_good_links():
    # Only the weak link from 7 to 30 joins the two halves. Each then takes one hop of 0.1 s.
    size = 2 * (SENDERS_KEPT + 4)
    links = np.kron(np.eye(2), np.full((size // 2, size // 2), 10.0))
    links[7, 30] = 0.5
    problem = Problem(Network(links), destinations=range(1, size), message_bits=1.0)
    assert solve(problem, "search", max_lp_solves=200).delay == pytest.approx(0.1 + 2 + 0.1)


def test_it_gains_much_on_a_long_order_that_no_draft_can_judge():
    problem = make_problem("wide-multicast", 0, 150)
    energy = solve(problem, "dijkstra-mi").energy
    problem = problem.replace(total_bandwidth=None, node_bandwidth=1.0, total_energy=energy)
    result = solve(problem, "search", max_lp_solves=300)
    check_schedule(result.schedule)
    assert result.value < 0.7 * result.history[0].value


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_kernel_alone_solves_its_lps(scenario, monkeypatch):
    for slow_way in f"{bursts.__name__}.allocate", "mi_gym.lp.highs_model.solve_literal":
        monkeypatch.setattr(slow_way, lambda *_, **__: pytest.fail("the kernel declined an LP"))
    assert solve(make_problem(scenario, 0, 60), "search", max_lp_solves=100).feasible


@pytest.mark.parametrize(
    ("length", "round_number", "temperature"),
    [
        (20, 50, 0.36),  # a short order is never cooled
        (40, 50, 0.75 * 0.16),  # a quarter into the first cycle, of 200 rounds: 0.008 * 200 / 10
        (40, 500, 0.25 * 0.3),  # three quarters into the second, of 400, which starts at the cap
    ],
)
def test_a_worse_order_is_accepted_by_the_metropolis_rule(length, round_number, temperature):
    now, cache, rng = state.first_state(0, None), state.empty_cache(50, 3), np.random.default_rng(0)
    cache.metadata[0, state.LENGTH], cache.scores[0], cache.solutions[0] = length, 2.0, 0.0
    cache.solutions[0, layout.SENT, :10], now["current"] = 1.0, 0
    now["rounds"], margins = round_number, []
    for draw in rng.random(2000):
        annealing.set_threshold(now, cache, draw)
        margins.append(now["threshold"] - 2.0)
    # With ten senders, a score worse by d passes with probability exp(-10 d / temperature).
    for multiple in 0, 0.5, 1, 2:
        accepted = np.mean(np.array(margins) >= multiple * temperature / 10)
        assert accepted == pytest.approx(np.exp(-multiple), abs=0.03)


def test_it_builds_a_feasible_order_under_batteries_in_a_few_lps():
    for seed in range(5):
        problem = make_problem("wide-battery", seed, 150)
        result = solve(problem, "search", max_lp_solves=10)
        check_schedule(result.schedule)
        assert result.value < 0.8 * allocate(problem, flooding_order(problem)).value


def test_it_falls_back_on_the_flood():
    # Each of 30 relays has a 29th of what the destination needs, and no path sees their sum.
    links = np.zeros((32, 32))
    links[0, 1:31] = links[1:31, 31] = 1.0
    batteries = [1.0, *[1 / 29] * 31]
    problem = Problem(Network(links), message_bits=1.0, node_energy=batteries)
    assert solve(problem, "search", max_lp_solves=300).delay == pytest.approx(2.0)


def test_the_time_limit_stops_it_after_at_least_one_lp(monkeypatch):
    problem = make_problem("shadowed")
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)  # a second a look
    assert solve(problem, "search", time_limit=0.5).lp_solves == 1
    assert 1 < solve(problem, "search", time_limit=300).lp_solves < 100


def test_ctrl_c_leaves_the_best_order_and_the_count_with_the_effort(ctrl_c, monkeypatch):
    problem, anneal = make_problem("multicast"), annealing.anneal

    def interrupted(*arguments):
        outcome = anneal(*arguments)
        if outcome == state.PAUSED and effort.lp_solves > 50:
            ctrl_c()
        return outcome

    effort = Effort(problem, max_lp_solves=10**30)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(annealing, "anneal", interrupted)
        search(problem, effort, np.random.default_rng(0))
    assert effort.best == solve(problem, "search", max_lp_solves=effort.lp_solves).schedule


def test_it_returns_early_when_no_new_order_is_left(four_nodes):
    assert solve(four_nodes, "search", max_lp_solves=10**9).lp_solves <= 5  # it has five orders


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"seed": -1}, r"seed must be (an integer|at least 0)"),
        ({"time_limit": 0}, "time_limit must be positive"),
        ({"time_limit": np.nan}, "time_limit must be positive"),
        ({"max_lp_solves": 0}, r"max_lp_solves must be (an integer|at least 1)"),
        ({"max_lp_solves": 2.5}, r"max_lp_solves must be (an integer|at least 1)"),
    ],
)
def test_a_bad_allowance_is_refused(four_nodes, arguments, message):
    with pytest.raises(ValueError, match=message):
        solve(four_nodes, "search", **arguments)


# Another processor may take another path, so each bound is well above the worst of six seeds.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "count", "lp_solves", "mean_gap"),
    [
        ("paper-50", 20, 64, 0.0005),
        ("shadowed-50", 20, 64, 0.002),
        ("budget-50", 20, 64, 0.012),
        ("battery-50", 20, 64, 0.022),
        ("multicast-50", 20, 64, 0.014),
        ("budget-50", 20, 500, 0.001),
        ("battery-50", 20, 500, 0.001),
        ("multicast-50", 20, 500, 0.001),
        ("wide-multicast-500", 3, 1000, 0.05),
        ("wide-broadcast-200", 3, 1000, 0.025),
        ("wide-battery-300", 3, 1000, 0.04),
    ],
)
def test_the_gap_on_the_shipped_suite(name, count, lp_solves, mean_gap):
    gaps = []
    for instance in load_suite().select([name], count):
        result = solve(instance.problem(), "search", max_lp_solves=lp_solves)
        check_schedule(result.schedule)
        gaps.append(result.value / instance.value - 1)
        assert gaps[-1] > -1e-6 or not instance.proven
    assert np.mean(gaps) < mean_gap


@pytest.mark.slow
def test_the_gap_on_wide_multicast(shared):
    cases = independent_references(shared / "reference", 200)
    gaps = [solve(p, "search", max_lp_solves=2000).delay / delay - 1 for p, delay in cases]
    assert len(gaps) == 10
    assert np.mean(gaps) < 0.02
