"""A user's function is a solver, on the terms of the shipped ones."""

import functools
import itertools
import pickle
import time

import gymnasium
import numpy as np
import pytest

import baselines
import mi_gym
from baselines import SOLVERS, NotApplicableError, make_agent, rollout, solve
from baselines.fading import score
from baselines.fading.result import Messages
from mi_gym import FadingProblem, allocate, flooding_order, make_problem, shortest_route
from tests.support.command import run, solve_json

PROBLEM = make_problem("multicast", 3, 20)
FADED = FadingProblem(make_problem("shadowed", 3, 8))


@pytest.mark.parametrize("solver", SOLVERS)
def test_any_solvers_order_scores_its_lp_at_one_lp(solver):
    problem = make_problem("budget", 1, 12)
    order = solve(problem, solver, max_lp_solves=20).order
    result = solve(problem, lambda _: np.array(order), max_lp_solves=1)
    assert (result.value, result.lp_solves) == (allocate(problem, order).value, 1)


def test_the_best_of_a_functions_lps_is_its_result():
    orders = shortest_route(PROBLEM), solve(PROBLEM, "search@30").order, flooding_order(PROBLEM)

    def improve(problem, effort, rng):
        assert isinstance(effort, baselines.Effort)
        assert effort.best is None
        for order in orders:
            assert not effort.exhausted
            effort.allocate(order)
        assert effort.exhausted
        return orders[0]  # it has been paid for

    result = solve(PROBLEM, improve, max_lp_solves=3)
    assert (result.solver, result.order, result.lp_solves) == ("improve", orders[1], 3)
    assert [step.lp_solves for step in result.history] == [1, 2]


def test_a_run_takes_what_is_left_and_its_way_is_kept():
    def twice(problem, effort, rng):
        first = effort.run("random@5")
        assert (first.lp_solves, effort.best) == (5, first.schedule)
        assert effort.run("search", start=first.order, max_lp_solves=100).lp_solves == 15
        return effort.best

    result = solve(PROBLEM, twice, max_lp_solves=20, seed=1)
    assert result == solve(PROBLEM, twice, max_lp_solves=20, seed=1)
    assert result.lp_solves == 20
    assert 5 < result.history[-1].lp_solves <= 20
    assert result.history[-1].value == result.value < result.history[0].value


def by_allocate(problem):
    allocate(problem, shortest_route(problem))
    allocate(problem, flooding_order(problem))


def by_solve(problem):
    solve(problem, "random@2")


def by_environment(problem):
    env = gymnasium.make("mi_gym:MIRoutingShortlist-v0", problem=problem)
    env.reset(seed=0)
    env.step(0)


@pytest.mark.parametrize("aside", [by_allocate, by_solve, by_environment])
@pytest.mark.parametrize(
    "problem", [PROBLEM, PROBLEM.replace(total_bandwidth=1, node_bandwidth=0.4)]
)
def test_lps_on_the_side_are_counted(aside, problem):
    def construct(problem):
        aside(problem)
        return shortest_route(problem)

    assert solve(problem, construct).lp_solves == 3
    for cap in 1, 2:
        with pytest.raises(ValueError, match="overspent"):
            solve(problem, construct, max_lp_solves=cap)
    aside(problem)  # nobody counts any more


def test_the_cap_holds():
    def greedy(problem, effort, rng):
        while True:
            effort.allocate(shortest_route(problem))

    with pytest.raises(ValueError, match=r"overspent: effort.allocate\(\) .* cap of 4"):
        solve(PROBLEM, greedy, max_lp_solves=4)


def test_a_loop_ends_by_the_clock_or_with_no_limit_at_all(monkeypatch):
    def heedless(problem, effort, rng):
        while True:
            effort.allocate(shortest_route(problem))
            now[0] += 1

    def heedful(problem, effort, rng):
        route = shortest_route(problem)
        while not effort.exhausted:
            effort.allocate(route)

    def slow(problem):
        now[0] += 10
        return shortest_route(problem)

    assert solve(PROBLEM, heedful).lp_solves == 4000
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    assert solve(PROBLEM, heedless, time_limit=3).lp_solves == 4
    with pytest.raises(ValueError, match=r"slow overspent: its order came 7\.0 s after"):
        solve(PROBLEM, slow, time_limit=3)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda problem: [0, 1], "returned a bad order: order must hold every destination"),
        (lambda problem: np.ones(20), "returned a bad order: order must be a list of node"),
        (lambda problem: [], "returned a bad order: order must start with the source"),
        (lambda problem, effort, rng: None, "returned no order, and solved none"),
        (lambda problem: itertools.count(), "returned a bad order: order holds 20"),
        (lambda problem, effort, rng=None: None, "it has 2 parameters without a default"),
        (lambda a, b, c, d: None, r"must take \(problem\) or \(problem, effort, rng\)"),
    ],
)
def test_a_bad_function_is_told_why(function, message):
    with pytest.raises(ValueError, match=message):
        solve(PROBLEM, function)


def test_other_parameters_keep_their_defaults():
    def construct(problem, effort=None, rng=None, flood=False):
        assert effort is None
        return flooding_order(problem) if flood else shortest_route(problem)

    assert solve(PROBLEM, construct).order == shortest_route(PROBLEM)
    result = solve(PROBLEM, functools.partial(construct, flood=True))
    assert (result.solver, result.order) == ("construct", flooding_order(PROBLEM))


def test_under_fading_the_list_is_scored_as_it_is():
    listed = solve(FADED, "by-distance").order

    def construct(faded):
        assert faded == FADED
        return listed

    result = solve(FADED, construct, max_lp_solves=1)
    assert (result.delay, result.lp_solves) == (score(FADED, listed).mean, 1)
    assert solve(FADED, lambda _, effort, rng: effort.run("by-distance") and None).order == listed
    messages = Messages(FADED, 4, 9)
    assert solve(messages, construct).delay == mi_gym.expected_delay(FADED, listed, 4, 9).mean
    with pytest.raises(ValueError, match="overspent"):
        solve(FADED, lambda faded: mi_gym.expected_delay(faded, listed) and listed, max_lp_solves=8)


def test_a_function_is_named_on_the_command_line_and_makes_an_agent():
    (row,) = solve_json(
        "--scenario", "multicast-20", "--seed", 3, "--solver", "mi_gym:flooding_order@1"
    ).values()
    assert row["value"] == allocate(PROBLEM, flooding_order(PROBLEM)).value
    env = gymnasium.make("mi_gym:MIRouting-v0", problem=PROBLEM)
    assert rollout(env, make_agent(flooding_order)).info["order"] == flooding_order(PROBLEM)


class Idle:
    def reset(self, env, seed):
        self.stop = env.action_space.n - 1

    def act(self, observation, info):
        return self.stop


@pytest.mark.parametrize("cap", [1, 6])
@pytest.mark.parametrize("scenario", ["multicast", "battery"])
@pytest.mark.parametrize(
    "solver", ["swap", "random", "greedy", "search", "exact", "learned", "uniform", Idle()]
)
def test_a_solver_begins_at_its_start_and_is_never_worse(solver, scenario, cap):
    problem = make_problem(scenario, 3, 20)
    start = solve(problem, "search@200")
    result = solve(problem, solver, start=start.order, max_lp_solves=cap)
    assert result.history[0].order == start.order != shortest_route(problem)
    assert result.value <= start.value
    assert result.lp_solves <= cap


def test_a_list_is_searched_from_its_start():
    assert solve(FADED, "search@8", start=[0, 5, 7]).history[0].order == (0, 5, 7)
    assert solve(FADED, Idle(), start=[0, 5, 7]).order == (0, 5, 7)


@pytest.mark.parametrize(
    ("problem", "solver", "option"),
    [
        (PROBLEM, "steiner", "start"),
        (PROBLEM, "dijkstra-mi", "start"),
        (PROBLEM, shortest_route, "start"),
        (PROBLEM, "swap", "scores"),
        (PROBLEM, Idle(), "scores"),
        (FADED, "search", "scores"),
        (FADED, "learned", "start"),
        (FADED, make_agent("lookahead"), "start"),
    ],
)
def test_what_cannot_use_an_option_refuses_it_by_name(problem, solver, option):
    medians = getattr(problem, "problem", problem)
    given = shortest_route(medians) if option == "start" else np.zeros(medians.network.num_nodes)
    with pytest.raises(NotApplicableError, match=f"cannot use {option}, which is for .*search"):
        solve(problem, solver, **{option: given})


@pytest.mark.parametrize("solver", ["steiner", "search@20"])
def test_scores_reach_the_solver(solver):
    plain = solve(PROBLEM, solver)
    assert solve(PROBLEM, solver, scores=[0] * 20) == plain
    scores = np.where(np.isin(range(20), plain.order), -9.0, 0.0)
    assert solve(PROBLEM, solver, scores=scores).history != plain.history


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scores": np.zeros(3)}, r"one number per node \(20\), got shape \(3,\)"),
        ({"scores": np.full(20, np.nan)}, r"scores\[0\] is NaN"),
        ({"start": range(1, 3_000_000)}, r"with the source, 0; got \[1, .*, 12, \.\.\.\]$"),
        ({"start": [0, 19]}, "start: order must hold every destination"),
    ],
)
def test_a_bad_option_is_told_why(options, message):
    with pytest.raises(ValueError, match=message):
        solve(PROBLEM, "search", **options)


def test_an_agent_that_its_cap_stops_is_marked():
    assert solve(PROBLEM, make_agent(flooding_order), max_lp_solves=3).cut_short
    assert not solve(PROBLEM, make_agent(flooding_order), max_lp_solves=40).cut_short
    assert not solve(PROBLEM, "uniform@3").cut_short


def test_uniform_is_the_same_as_a_solver_and_as_an_agent():
    env = gymnasium.make("mi_gym:MIRoutingShortlist-v0", problem=PROBLEM, max_edits=9)
    played = rollout(env, make_agent("uniform"), seed=4).info["best_value"]
    assert solve(PROBLEM, "uniform@10", seed=4).value == played < solve(PROBLEM, "uniform@1").value


@pytest.mark.parametrize("name", ["MIRouting-v0", "MIRoutingShortlist-v0", "MIFadingRouting-v0"])
def test_an_environment_starts_from_a_functions_order(name):
    envs = gymnasium.make_vec(name, 2, num_nodes=9, start=flooding_order)
    delays = gymnasium.make_vec(name, 2, num_nodes=9, start="flooding").reset(seed=0)[1]["delay"]
    np.testing.assert_equal(envs.reset(seed=0)[1]["delay"], delays)
    with pytest.raises(ValueError, match="the start function returned a bad order"):
        gymnasium.make(name, start=lambda problem: [1]).reset()


def test_random_networks_are_the_wide_scenario_with_other_numbers():
    def drawn(**numbers):
        return pickle.loads(pickle.dumps(mi_gym.RandomNetworks(30, **numbers)))(
            np.random.default_rng(5)
        )

    assert drawn() == make_problem("wide-multicast", 5, 30)
    problem = drawn(density=7.5, exponent=2, shadowing_db=0, destinations=4, total_energy=9.0)
    assert (problem.destinations, problem.total_energy) == ((26, 27, 28, 29), 9.0)
    # The square is 2 wide, so its corner nodes lie 1.8 apart on each axis.
    snr = 1 / (2 * 1.8**2) / 100
    assert problem.network.spectral_efficiency[0, -1] == pytest.approx(np.log2(1 + snr))
    with pytest.raises(ValueError, match="destinations must be from 1 to 29"):
        drawn(destinations=30)


def test_a_multicast_is_printed_as_its_senders():
    result = solve(PROBLEM, "dijkstra-mi")
    senders = ", ".join(map(str, np.array(result.order)[result.schedule.sent > 0]))
    printed = run("solve", "--scenario", "multicast-20", "--seed", 3, "--solver", "dijkstra-mi")
    assert f"senders {senders}\n" in printed.stdout
