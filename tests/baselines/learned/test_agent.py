import json
from unittest import mock

import gymnasium
import numpy as np
import pytest

import mi_gym.env.episodes
from baselines import make_agent, rollout, solve
from baselines.learned.policy.agent import PolicyAgent
from baselines.learned.solver import SHIPPED, shipped_agent
from baselines.learned.training.recipe import RECIPES
from mi_gym import SCENARIOS, check_schedule, make_problem
from mi_gym.testing import check_agent
from tests.support.stored import STORED

FIRST_SHIPPED = STORED / "policy-v1-shipped"


def make(**arguments):
    return gymnasium.make("mi_gym:MIRouting-v0", **arguments)


@pytest.mark.parametrize("size", [2, 7, 50])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_agent_ends_on_the_solvers_order(scenario, size):
    env = make(scenario=scenario, num_nodes=size)
    episode = rollout(env, make_agent("learned"), seed=1)
    result = solve(env.unwrapped.problem, "learned")
    assert episode.info["order"] == result.order
    assert result.lp_solves <= 64
    if result.feasible:
        check_schedule(result.schedule)


def test_it_passes_the_conformance_kit():
    check_agent(make_agent("learned"), lambda: make(scenario="budget", num_nodes=10))


@pytest.mark.parametrize("limit", [1, 5, 64, 150])
def test_it_is_charged_one_lp_per_order_and_keeps_to_its_limit(limit):
    steps = mock.Mock(wraps=mi_gym.env.episodes.advance)
    problem = make_problem("shadowed", 0)
    with mock.patch.object(mi_gym.env.episodes, "advance", steps):
        result = solve(problem, "learned", max_lp_solves=limit)
    assert result.lp_solves == steps.call_count == limit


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


def test_the_shipped_recipe_is_the_one_in_the_shipped_weights_notes():
    made = json.loads((SHIPPED / "policy.json").read_text())["notes"]["settings"]
    weights = {name: family["weight"] for name, family in made.pop("courses").items()}
    assert weights == RECIPES["shipped"].scenarios
    assert made == RECIPES["shipped"].counts() | {"seed": 0, "init": None}


def test_with_a_time_limit_alone_only_version_2_goes_beyond_64_lps():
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
    assert solve(env.unwrapped.problem, "learned", max_lp_solves=150).order == episode.info["order"]


def test_the_first_releases_weights_make_the_actions_that_they_made_then():
    for scenario, actions in json.loads((FIRST_SHIPPED / "actions.json").read_text()).items():
        episode = rollout(make(scenario=scenario), make_agent(FIRST_SHIPPED), seed=0)
        assert list(episode.actions[: len(actions)]) == actions, scenario
