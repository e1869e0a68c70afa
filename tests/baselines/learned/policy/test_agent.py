import json
from unittest import mock

import gymnasium
import numpy as np
import pytest

import mi_gym.envs.editing.episodes
from baselines import make_agent, rollout, solve
from baselines.learned.policy.agent import PolicyAgent
from baselines.learned.policy.defaults import usual_lp_solves
from baselines.learned.policy.retreat import LONG_ORDER
from baselines.learned.solver import SHIPPED, shipped_agent
from mi_gym import SCENARIOS, allocate, check_schedule, make_problem, shortest_route, steiner_order
from mi_gym.testing import check_agent
from tests.support.problems import independent_references
from tests.support.stored import STORED

FIRST_SHIPPED = STORED / "policy-v1-shipped"


def make(**arguments):
    return gymnasium.make("mi_gym:MIRouting-v0", **arguments)


@pytest.mark.slow
@pytest.mark.parametrize("size", [2, 7, 50])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_agent_ends_on_the_solvers_order(scenario, size):
    env = make(scenario=scenario, num_nodes=size)
    episode = rollout(env, make_agent("learned"), seed=1)
    result = solve(env.unwrapped.problem, "learned", start="dijkstra")
    # Only from a long order does it retreat, which costs the solver no LPs.
    if max(len(step.order) for step in result.history) <= LONG_ORDER:
        assert episode.info["order"] == result.order
    assert episode.info["order"] == episode.info["best_order"]
    assert result.lp_solves <= 64
    if result.feasible:
        check_schedule(result.schedule)


@pytest.mark.slow
def test_it_passes_the_conformance_kit():
    check_agent(make_agent("learned"), lambda: make(scenario="budget", num_nodes=10))


@pytest.mark.parametrize("limit", [1, 5, 64, 150])
def test_it_is_charged_one_lp_per_order_and_keeps_to_its_limit(limit):
    steps = mock.Mock(wraps=mi_gym.envs.editing.episodes.advance)
    problem = make_problem("shadowed", 0)
    with mock.patch.object(mi_gym.envs.editing.episodes, "advance", steps):
        result = solve(problem, "learned", max_lp_solves=limit)
    assert result.lp_solves == steps.call_count == limit


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "gap"), [("paper", 0.003), ("shadowed", 0.003), ("budget", 0.01)]
)
def test_the_shipped_policy_meets_its_targets_on_independent_optima(shared, scenario, gap):
    matrices = np.load(shared / "reference" / "fifty_nodes.npz")
    lines = (shared / "reference" / "fifty_nodes.jsonl").read_text().splitlines()
    gaps = [
        solve(
            mi_gym.Problem(mi_gym.Network(matrices[row["name"]]), **row["problem"]), "learned"
        ).delay
        / row["delay"]
        - 1
        for row in map(json.loads, lines)
        if row["name"].startswith(scenario)
    ]
    assert np.mean(gaps) < gap


@pytest.mark.slow
def test_the_shipped_policy_nears_the_independent_references_of_wide_networks(shared):
    cases = independent_references(shared / "reference", 200)
    gaps = [solve(p, "learned", max_lp_solves=512).delay / delay - 1 for p, delay in cases]
    assert len(gaps) == 10
    assert np.mean(gaps) < 0.1  # another processor's rounding takes it along other paths


def test_the_shipped_policy_beats_swap_at_a_size_it_never_saw():
    problems = [make_problem("shadowed", seed, 120) for seed in range(10)]
    ours, swap = (sum(solve(p, name).delay for p in problems) for name in ("learned", "swap"))
    assert ours < 0.99 * swap


def test_the_shipped_weights_are_small_plain_arrays():
    files = sorted(SHIPPED.iterdir())
    assert [file.suffix for file in files] == [".json", ".npz"]
    assert sum(file.stat().st_size for file in files) < 2_000_000
    with np.load(files[1], allow_pickle=False) as arrays:
        assert {arrays[name].dtype for name in arrays.files} == {np.dtype("float32")}


@pytest.mark.extras
def test_the_shipped_recipe_is_the_one_in_the_shipped_weights_notes():
    from baselines.learned.training.recipes import RECIPES

    made = json.loads((SHIPPED / "policy.json").read_text())["notes"]["settings"]
    weights = {name: distribution["weight"] for name, distribution in made.pop("courses").items()}
    assert weights == RECIPES["shipped"].scenarios
    assert made == RECIPES["shipped"].counts() | {"seed": 0, "init": None}


def test_with_a_time_limit_alone_only_version_1_keeps_to_64_lps():
    problem, seconds = make_problem("paper", 0, 7), 600  # both run out of new orders long before
    assert solve(problem, FIRST_SHIPPED, time_limit=seconds) == solve(problem, FIRST_SHIPPED)
    assert solve(problem, "learned", time_limit=seconds).lp_solves > 2 * 7 + 1


def test_on_a_long_order_it_turns_back_in_time_and_counts_the_way():
    env = make(scenario="wide-multicast", num_nodes=150)
    agent = PolicyAgent(shipped_agent().policy, max_lp_solves=150)
    episode = rollout(env, agent, seed=0)
    assert episode.info["order"] == episode.info["best_order"]
    _, info = env.reset(seed=0)
    orders = [info["order"], *(env.step(action)[4]["order"] for action in episode.actions[:149])]
    assert len(set(orders)) < len(orders) == 150  # only a retreat repeats an order


@pytest.mark.parametrize("seed", range(4))
def test_as_a_solver_it_jumps_back_and_is_charged_every_lp_that_it_causes(seed):
    episodes, solved = mi_gym.envs.editing.episodes.Episodes, []
    step, restore = episodes.step, episodes.restore

    def counted(self, *arguments):
        outputs = step(self, *arguments)
        solved.append(self.schedule(0))
        return outputs

    with (
        mock.patch.object(episodes, "step", counted),
        mock.patch.object(episodes, "restore", autospec=True, side_effect=restore) as jumps,
    ):
        result = solve(make_problem("wide-multicast", seed, 150), "learned@150", start="steiner")
    assert jumps.call_count > 0
    assert result.lp_solves == len(solved) == len({schedule.order for schedule in solved}) == 150
    assert result.value == pytest.approx(min(schedule.value for schedule in solved))
    assert solved[result.history[-1].lp_solves - 1].order == result.order


def test_the_first_releases_weights_make_the_actions_that_they_made_then():
    for scenario, actions in json.loads((FIRST_SHIPPED / "actions.json").read_text()).items():
        episode = rollout(make(scenario=scenario), make_agent(FIRST_SHIPPED), seed=0)
        assert list(episode.actions[: len(actions)]) == actions, scenario


def test_a_policy_of_version_2_keeps_its_start_its_effort_and_its_orders():
    folder = STORED / "policy-v2-shipped"
    for name, orders in json.loads((folder / "orders.json").read_text()).items():
        scenario, size = name.rsplit("-", 1)
        result = solve(make_problem(scenario, 0, int(size)), folder)
        assert [list(step.order) for step in result.history] == orders, name
        assert result.lp_solves == 64


def test_it_starts_from_the_better_of_two_orders_and_pays_for_both():
    winners = set()
    for seed in range(8):
        problem = make_problem("multicast", seed)
        starts = steiner_order(problem), shortest_route(problem)
        better = min(starts, key=lambda order: allocate(problem, order).value)
        winners.add(starts.index(better))
        assert solve(problem, "learned@1").order == starts[0]
        for cap in 2, 3:
            result = solve(problem, "learned", max_lp_solves=cap)
            assert (result.order, result.lp_solves) == (better, cap)
        result = solve(problem, "learned@12")
        assert (result.order, 12) == (
            solve(problem, "learned@10", start=better).order,
            result.lp_solves,
        )
    assert winners == {0, 1}


def test_its_effort_grows_with_the_network_unless_its_lps_are_slow():
    sizes = (20, 5), (50, 50), (500, 100), (500, 500), (1000, 1000)
    assert [usual_lp_solves(3, *each) for each in sizes] == [64, 64, 640, 200, 64]
    assert solve(make_problem("shadowed", 0, 100), "learned").lp_solves == 128


@pytest.mark.parametrize("scenario", ["wide-multicast", "wide-battery", "wide-broadcast"])
def test_on_a_wide_network_it_gains_much_on_its_start(scenario):
    problem = make_problem(scenario, 0, 120)
    assert solve(problem, "learned").delay < 0.96 * solve(problem, "steiner").delay < np.inf


def test_the_graph_observation_is_refused_by_name():
    env = gymnasium.make("mi_gym:MIRouting-v0", num_nodes=6, observation="graph")
    with pytest.raises(ValueError, match="needs the default observation"):
        rollout(env, make_agent("learned"))
