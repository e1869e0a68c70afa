import json
import math
import subprocess
import sys
import time
from itertools import permutations

import gymnasium
import numpy as np
import pytest

import baselines
from baselines import NotApplicableError, make_agent, rollout, solve
from baselines.fading import score
from baselines.fading.result import SCORING_SEED
from baselines.fading.search import place
from baselines.fading.statistics import MOST_NODES, CandidateNodes, anypath_times
from baselines.solvers.effort import Effort
from mi_gym import FadingProblem, Network, Problem, expected_delay, make_problem
from mi_gym.fading.simulator import follow

LISTS = "median-optimum", "by-distance", "search", "learned"
SMALL = FadingProblem(make_problem("shadowed", 5, 12), 6)


def sparse_problem(rng, size):
    """Directed links, most of them unheard, and ends that are not the first and last nodes."""
    links = rng.lognormal(0, 2, (size, size)) * (rng.random((size, size)) < 0.25)
    route = rng.permutation(size)[: rng.integers(2, size + 1)]
    links[route[:-1], route[1:]] += 0.1
    return FadingProblem(Problem(Network(links), route[0], route[-1:]), rng.choice([0, 3, 9]))


def test_every_place_has_the_delay_of_simulating_that_list():
    rng, stranded = np.random.default_rng(0), 0
    for heard in [1.0, 0.6] * 30:
        draws = rng.lognormal(0, 1.5, (5, 9, 9)) * (rng.random((9, 9)) < heard)
        node, *others = rng.permutation(9)[: rng.integers(3, 10)]
        lists = [others, *([*others[:p], node, *others[p:]] for p in range(1, len(others)))]
        expected = [np.minimum(follow(draws, order)[0], 1e3).mean() for order in lists]
        np.testing.assert_allclose(place(draws, np.array(others), node, 1e3), expected, rtol=1e-9)
        stranded += max(expected) > 200
    assert stranded > 5


def test_the_anypath_relaxation_by_hand():
    # Node 1 takes 1/4. From node 0, node 1 decodes first 3 times of 4, after 1 / (3 + 1).
    to_go, airtime = anypath_times(np.array([[0, 3.0, 1], [0, 0, 4], [0, 0, 0]]), 1.0, 2)
    assert (to_go.tolist(), airtime.tolist()) == ([1 / 4 + 3 / 16, 1 / 4, 0], [1 / 4, 1 / 4, 0])


def test_search_and_learned_are_near_the_best_of_all_lists():
    for seed in range(4):
        faded = FadingProblem(make_problem("shadowed", seed, 6), 4)
        candidates = CandidateNodes.of(faded)
        draws = candidates.draws(4000, np.random.default_rng(1))
        lists = [(0, *relays, 5) for n in range(5) for relays in permutations(range(1, 5), n)]
        best = min(lists, key=lambda order: follow(draws, order)[0].mean())
        least = score(faded, candidates.in_network(np.array(best))).mean
        assert solve(faded, "search").delay < 1.005 * least
        assert solve(faded, "learned").delay < 1.03 * least


@pytest.mark.slow
def test_lists_chosen_for_the_fading_beat_the_plain_ones_on_average():
    delays = []
    for seed in range(8):
        faded = FadingProblem(make_problem("shadowed", seed, 30), 6)
        orders = [solve(faded, name).order for name in LISTS]
        delays.append([expected_delay(faded, order, draws=1024).mean for order in orders])
    median, by_distance, searched, learned = np.log(delays).mean(axis=0)
    assert max(searched, learned) < min(median, by_distance) - 0.02


def test_learned_is_near_the_reference_lists(shared):
    gaps = []
    for line in (shared / "reference" / "fading.jsonl").read_text().splitlines():
        case = json.loads(line)
        faded = FadingProblem(make_problem("shadowed", case["seed"]), 6)
        ours, theirs = (
            expected_delay(faded, order, draws=256).mean
            for order in (solve(faded, "learned").order, case["order"])
        )
        gaps.append(ours / theirs - 1)
    assert np.mean(gaps) < 0.03


@pytest.mark.parametrize("name", [*LISTS, "dijkstra", "swap"])
def test_no_solver_strands_the_message_on_sparse_networks(name):
    rng = np.random.default_rng(2)
    for size in [2, 3, 5, 8, 12] * 6:
        faded = sparse_problem(rng, size)
        order = solve(faded, name, max_lp_solves=40).order
        assert math.isfinite(expected_delay(faded, order, draws=2).mean)


@pytest.mark.parametrize("name", ["search", "learned"])
def test_a_large_network_is_cut_down_to_candidates_that_still_connect(name):
    size = MOST_NODES + 20  # a chain: every node is needed
    faded = FadingProblem(Problem(Network(np.eye(size, k=1))))
    assert solve(faded, name, max_lp_solves=2).order == tuple(range(size))
    assert len(CandidateNodes.of(FadingProblem(make_problem("paper", 0, 200))).nodes) < size


def test_the_score_is_from_the_same_reserved_draws_whatever_the_seed():
    result = solve(SMALL, "search", seed=3, max_lp_solves=50)
    fresh = expected_delay(SMALL, result.order, seed=SCORING_SEED)
    assert (result.value, result.standard_error) == (fresh.mean, fresh.standard_error)
    assert result == solve(SMALL, "search", seed=3, max_lp_solves=50)
    assert result.delay != expected_delay(SMALL, result.order).mean


def test_search_keeps_to_its_limits(monkeypatch):
    assert [solve(SMALL, "search", max_lp_solves=cap).lp_solves for cap in (1, 30)] == [1, 30]
    ticks = iter(range(10**6))
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks))
    assert 0 < solve(SMALL, "search", time_limit=20).lp_solves < 20


def test_methods_that_know_more_say_so_and_meet_the_same_draws():
    listed, exact = solve(SMALL, "learned"), solve(SMALL, "exact")
    local = solve(SMALL, "distributed-2")
    knows = [result.knows for result in (listed, local, exact)]
    assert knows == ["statistics", "present local links", "every present link"]
    for other in listed, local:
        assert (exact.estimate.delays <= other.estimate.delays[:256] * (1 + 1e-9)).all()
    assert local.estimate.delays[9] == solve(SMALL.draw(SCORING_SEED, 9), "distributed-2").delay
    with pytest.raises(NotApplicableError, match="fewer than two draws"):
        solve(SMALL, "exact", time_limit=1e-9)


def test_other_solvers_plan_on_the_median_links():
    assert solve(SMALL, "swap").order == solve(SMALL.problem, "swap").schedule.route
    assert solve(SMALL, "median-optimum").order == solve(SMALL.problem, "exact").schedule.route
    with pytest.raises(NotApplicableError, match="for fading problems"):
        solve(SMALL.problem, "by-distance")


@pytest.mark.parametrize("name", LISTS)
def test_a_solver_plays_the_environment_through_ordinary_edits(name):
    env = gymnasium.make("mi_gym:MIFadingRouting-v0", problem=SMALL)
    episode = rollout(env, make_agent(name), seed=4)
    assert episode.info["order"] == solve(SMALL, name, seed=4).order
    assert episode.info["lp_solves"] == len(episode.actions)  # the start and each edit: none masked


def test_a_method_that_makes_no_list_cannot_play():
    with pytest.raises(NotApplicableError, match="makes no list"):
        rollout(gymnasium.make("mi_gym:MIFadingRouting-v0", problem=SMALL), make_agent("exact"))


def test_an_agent_is_credited_with_its_best_list_on_fresh_draws():
    class Wanderer:
        def reset(self, env, seed):
            self.rng, self.problem = np.random.default_rng(seed), env.get_wrapper_attr("problem")

        def act(self, observation, info):
            self.info = info
            return self.rng.choice(np.flatnonzero(info["action_mask"][:-1]))

    agent = Wanderer()
    result = solve(SMALL, agent, max_lp_solves=64)
    assert (result.solver, result.lp_solves, agent.problem) == ("Wanderer", 64, SMALL)
    assert result.order == agent.info["best_order"]
    assert result.delay == score(SMALL, result.order).mean != agent.info["best_delay"]


def test_saving_is_refused_by_name(tmp_path):
    with pytest.raises(ValueError, match="no format for a FadingResult"):
        baselines.save_results(solve(SMALL, "by-distance"), tmp_path / "results.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_learned_runs_without_torch():
    code = """
import sys
sys.modules["torch"] = None
import baselines, mi_gym
faded = mi_gym.FadingProblem(mi_gym.make_problem("shadowed", 5, 12))
print(baselines.solve(faded, "learned").order)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == str(solve(SMALL, "learned").order), done.stderr


@pytest.mark.parametrize("solver", ["search", "greedy"])
def test_ctrl_c_carries_the_list_so_far(solver, monkeypatch, ctrl_c):
    faded = FadingProblem(make_problem("paper", 0, 8))
    monkeypatch.setattr(Effort, "exhausted", property(lambda e: e.lp_solves > 3 and ctrl_c()))
    with pytest.raises(KeyboardInterrupt) as interrupt:
        baselines.solve(faded, solver)
    assert interrupt.value.result.feasible
    assert interrupt.value.result.lp_solves > 3
