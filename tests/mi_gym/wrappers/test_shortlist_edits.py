import copy
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.wrappers import FlattenObservation, TimeLimit, TransformReward

from mi_gym import SCENARIOS, MIRoutingEnv, MIRoutingVectorEnv, Network, Problem, allocate
from mi_gym.testing import check_agent, check_env
from mi_gym.wrappers import (
    SHORTLIST_GLOBALS,
    SHORTLIST_SLOTS,
    SLOT_FEATURES,
    FixedShapeInfo,
    MaskInObservation,
    ShortlistEdits,
)
from tests.support.problems import random_problem

SLOTS = len(SHORTLIST_SLOTS)


def make(**arguments):
    return ShortlistEdits(MIRoutingEnv(**arguments))


def named(observation):
    """Return the global features by name, and each slot feature as a column."""
    count = len(SHORTLIST_GLOBALS)
    columns = observation[count:].reshape(SLOTS, len(SLOT_FEATURES)).T
    return dict(
        zip(SHORTLIST_GLOBALS + SLOT_FEATURES, [*observation[:count], *columns], strict=True)
    )


def walk(env, seed):
    """Choose uniformly, and yield the order that was offered with what the step returned."""
    rng, over = np.random.default_rng(seed), False
    env.reset(seed=seed)
    while not over:
        action = rng.integers(SLOTS)
        offered = env.offered_orders()[action]
        step = env.step(action)
        yield offered, step
        over = step[2]


def test_the_spaces_are_the_same_at_any_size():
    small, large = make(num_nodes=2), make(num_nodes=300)
    assert small.action_space == large.action_space == gymnasium.spaces.Discrete(12)
    assert small.observation_space == large.observation_space
    assert small.observation_space.shape == (9 + 12 * 5,)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_each_step_solves_one_lp_for_the_offered_order_and_pays_its_gain(scenario):
    env = make(scenario=scenario, num_nodes=20, max_edits=63)
    start = env.reset(seed=0)[1]
    total = 0.0
    for count, (offered, (view, reward, _, _, info)) in enumerate(walk(env, 0), 2):
        assert view in env.observation_space
        assert info["order"].tolist() == [*offered, *[-1] * (20 - len(offered))]
        assert info["value"] == allocate(env.unwrapped.problem, offered).value
        assert (info["lp_solves"], info["invalid_action"]) == (count, False)
        total += reward
    assert count == 64
    if start["feasible"]:
        assert total == pytest.approx(1 - info["best_value"] / start["value"])


@pytest.mark.parametrize("start", ["dijkstra", "steiner", "direct", "flooding"])
def test_it_holds_with_missing_links_and_any_limits(start):
    env = make(generator=lambda rng: random_problem(rng, 8), start=start)
    for seed in range(25):
        for offered, (view, _, _, _, info) in walk(env, seed):
            assert view in env.observation_space
            assert (env.unwrapped.schedule.order, info["invalid_action"]) == (offered, False)


def test_no_order_is_offered_twice_and_no_two_slots_own_the_same():
    env = make(scenario="multicast", max_edits=63)
    env.reset(seed=0)
    visited = {env.unwrapped.schedule.order}
    for offered, (view, *_) in walk(env, 0):
        visited.add(offered)
        orders = env.offered_orders()
        own = [order for order, flag in zip(orders, named(view)["own"], strict=True) if flag]
        assert len(set(own)) == len(own)
        assert set(orders) == set(own)
        assert not visited & set(own)
    assert len(visited) == 64


def test_the_best_slots_go_back_to_the_best_order():
    env, checked = make(scenario="multicast"), 0
    slot = SHORTLIST_SLOTS.index(("best", "drop"))
    for _, (view, *_, info) in walk(env, 1):
        features = named(view)
        assert features["at_best"] == np.array_equal(info["order"], info["best_order"])
        if features["own"][slot] and not features["at_best"]:
            assert set(env.offered_orders()[slot]) < set(info["best_order"].tolist())
            checked += 1
    assert checked


def test_the_moves_on_four_nodes(four_nodes):
    env = make(problem=four_nodes)
    features = named(env.reset()[0])
    # From the direct link (1/4 s), relay 2 gives 1/5 + (1/5) / 21 s and relay 1 gives 11/56 s.
    assert env.offered_orders()[:2] == [(0, 1, 3), (0, 2, 3)]
    assert features["own"].tolist() == [1, 1] + [0] * 10
    assert features["promise"][0] > features["promise"][1] > 0
    assert features["length_change"][:2].tolist() == [0.25, 0.25]
    view, reward, *_ = env.step(0)
    assert reward == pytest.approx(3 / 14)
    assert named(view)["edits_left"] == 7 / 8


def test_a_detour_brings_in_a_whole_path():
    # Two chains join node 0 to node 5, and no node hears the other chain.
    links = np.zeros((6, 6))
    links[[0, 1, 2], [1, 2, 5]], links[[0, 3, 4], [3, 4, 5]] = 1.0, 2.0
    env = make(problem=Problem(Network(links)), start=(0, 1, 2, 5))
    env.reset()
    assert env.step(SHORTLIST_SLOTS.index(("current", "detour")))[1] == pytest.approx(0.5)
    assert env.unwrapped.schedule.order == (0, 3, 4, 5)


def test_with_no_move_at_all_the_episode_stops():
    env = make(num_nodes=2)
    env.reset(seed=0)
    _, reward, terminated, _, info = env.step(5)
    assert (reward, terminated, info["lp_solves"]) == (0.0, True, 1)
    with pytest.raises(ResetNeeded):
        env.step(0)


def test_a_long_episode_outlasts_its_memory():
    assert len(list(walk(make(scenario="shadowed", num_nodes=12, max_edits=1100), 0))) == 1100


def test_copies_continue_identically():
    env = make(scenario="budget", num_nodes=12)
    env.reset(seed=0)
    env.step(0)
    twins = copy.deepcopy(env), pickle.loads(pickle.dumps(env))
    wanted = tuple(env.step(action) for action in range(SLOTS))
    for twin in twins:
        assert data_equivalence(tuple(map(twin.step, range(SLOTS))), wanted, exact=True)


def test_inner_wrappers_see_every_step():
    inner = TransformReward(TimeLimit(MIRoutingEnv(), 3), lambda reward: 10 * reward)
    wrapped, plain = ShortlistEdits(FlattenObservation(FixedShapeInfo(inner))), make()
    wrapped.reset(seed=0), plain.reset(seed=0)
    for action in 0, 5, 6:
        ours, wanted = wrapped.step(action), plain.step(action)
        assert np.array_equal(ours[0], wanted[0])
        assert (ours[1], ours[3]) == (10 * wanted[1], action == 6)


def test_an_inner_wrapper_that_changes_the_action_edits_the_current_order():
    class Masked(gymnasium.ActionWrapper):
        def action(self, action):
            return 0

    env = ShortlistEdits(Masked(MIRoutingEnv(scenario="shadowed")))
    before = env.reset(seed=0)[1]
    info = env.step(5)[4]
    assert info["invalid_action"]
    assert np.array_equal(info["order"], before["order"])


def test_misuse_is_refused_by_name():
    env = make(num_nodes=6)
    for call in lambda: env.step(0), env.offered_orders:
        with pytest.raises(ResetNeeded):
            call()
    env.reset(seed=0)
    for action in -1, 12, 0.5, None:
        with pytest.raises(ValueError, match="one integer from 0 to 11"):
            env.step(action)
    with pytest.raises(ValueError, match="a slot of the shortlist, not an edit"):
        TimeLimit(env, 5).get_wrapper_attr("decode")(0)
    with pytest.raises(ValueError, match="has a shortlist already"):
        ShortlistEdits(env)
    with pytest.raises(ValueError, match="wraps a single environment"):
        ShortlistEdits(MIRoutingVectorEnv(2))
    with pytest.raises(ValueError, match="wraps an environment such as"):
        ShortlistEdits(gymnasium.make("CartPole-v1"))


def small():
    return make(scenario="budget", num_nodes=7, reward="log", max_edits=6)


def test_the_conformance_kit_passes_sound_wrappers_and_agents():
    class Agent:
        wrap = ShortlistEdits

        def reset(self, env, seed):
            self.rng = np.random.default_rng(seed)

        def act(self, observation, info):
            return self.rng.integers(SLOTS)

    check_env(lambda: MaskInObservation(TimeLimit(small(), 5)), reward="log")
    check_env(lambda: make(num_nodes=2), seeds=[0])
    check_agent(Agent(), seeds=[0])


class NextSlot(gymnasium.ActionWrapper):
    def action(self, action):
        return (action + 1) % SLOTS


class Uncounted(gymnasium.Wrapper):
    def step(self, action):
        *rest, info = self.env.step(action)
        return *rest, info | {"lp_solves": 1}


@pytest.mark.parametrize(
    ("wrapper", "message"),
    [
        (NextSlot, "pass each action on once"),
        (Uncounted, r"info\['lp_solves'\] is 1"),
        (lambda env: TransformReward(env, lambda reward: 1.01 * reward), "reward='log' gives"),
    ],
)
def test_the_conformance_kit_catches_faulty_wrappers(wrapper, message):
    with pytest.raises(AssertionError, match=message):
        check_env(lambda: wrapper(small()), reward="log")
