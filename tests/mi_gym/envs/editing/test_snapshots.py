import copy
import pickle

import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence

from mi_gym import Drop, MIRoutingEnv, MIRoutingVectorEnv, make_problem
from mi_gym.wrappers import ShortlistEdits
from tests.support.problems import random_problem

SIZE = 9
SOURCES = {name: {"scenario": name, "num_nodes": SIZE} for name in ("shadowed", "battery")}
SOURCES["any limits"] = {"generator": lambda rng: random_problem(rng, SIZE)}
SOURCES["both bandwidths"] = {
    "problem": make_problem("paper", 0, SIZE).replace(total_bandwidth=1.5, node_bandwidth=1.0)
}


def play(env, steps, seed=0):
    """Take random actions, a few of them masked, and return all that can be seen."""
    rng, results = np.random.default_rng(seed), []
    for _ in range(steps):
        action = rng.choice([0, *np.flatnonzero(env.action_masks()[:-1])[::3]])
        results.append((env.step(action), env.unwrapped.schedule.areas))
        if results[-1][0][2]:
            break
    return tuple(results)


@pytest.mark.parametrize("wrap", [lambda env: env, ShortlistEdits], ids=["bare", "shortlist"])
@pytest.mark.parametrize("source", SOURCES)
def test_a_restored_episode_continues_bit_for_bit(source, wrap):
    env, other = (wrap(MIRoutingEnv(max_edits=14, **SOURCES[source])) for _ in range(2))
    for seed in range(4):
        env.reset(seed=seed)
        play(env, 4)
        state, schedule, twin = env.unwrapped.snapshot(), env.unwrapped.schedule, copy.deepcopy(env)
        wanted = play(twin, 10)
        assert wanted[-1][0][2]
        play(env, 10, seed=1)
        for place, snapshot in (
            (env, state),
            (env, state),
            (other, pickle.loads(pickle.dumps(state))),
        ):
            place.unwrapped.restore(snapshot)
            assert place.unwrapped.schedule == schedule
            assert data_equivalence(play(place, 10), wanted, exact=True)
        env.reset(seed=99)
        env.unwrapped.snapshot()
        env.unwrapped.restore(state)
        assert data_equivalence(play(env, 10), wanted, exact=True)


def test_the_picture_comes_back_too(four_nodes):
    env = MIRoutingEnv(problem=four_nodes, start=(0, 1, 2, 3), render_mode="ansi")
    env.reset()
    env.step(env.encode(Drop(1)))
    state, text = env.snapshot(), env.render()
    env.step(env.encode(Drop(2)))
    env.restore(state)
    assert env.render() == text


def test_one_snapshot_starts_every_copy_of_a_vector_env():
    env, envs = MIRoutingEnv(num_nodes=SIZE), MIRoutingVectorEnv(2, num_nodes=SIZE)
    env.reset(seed=3)
    envs.reset(seed=0)
    envs.call("restore", env.snapshot())
    action = np.flatnonzero(env.action_masks())[0]
    view, reward, *_ = env.step(action)
    views, rewards, *_ = envs.step([action, action])
    assert rewards.tolist() == [reward, reward]
    assert all(np.array_equal(views[key][1], view[key]) for key in view)


def test_what_cannot_be_restored_is_refused_and_changes_nothing():
    env = MIRoutingEnv(num_nodes=SIZE)
    with pytest.raises(ResetNeeded):
        env.snapshot()
    env.reset(seed=0)
    before = env.schedule
    for source, message in [
        (MIRoutingEnv(num_nodes=5), "snapshot is of 5 nodes"),
        (MIRoutingEnv(num_nodes=SIZE, max_edits=3), "max_edits=3"),
        (ShortlistEdits(MIRoutingEnv(num_nodes=SIZE)), "only one has a shortlist"),
    ]:
        source.reset(seed=1)
        with pytest.raises(ValueError, match=message):
            env.restore(source.unwrapped.snapshot())
    with pytest.raises(ValueError, match=r"what snapshot\(\) returned"):
        env.restore({})
    assert env.schedule == before
