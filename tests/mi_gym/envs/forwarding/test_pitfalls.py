"""Known pitfalls, for ``MIForwarding-v0``. Those of other libraries are in tests/test_pitfalls*."""

import copy
import pickle
import random

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode

from mi_gym import MIForwardingEnv
from mi_gym.envs.episodes import Snapshot
from mi_gym.wrappers import FixedShapeInfo, MaskInObservation, ShortlistEdits
from tests.support.pitfalls import FORWARDING_ID, SIZE, forwarding, spoil

COPIES = 3
either_observation = pytest.mark.parametrize("observation", ["summary", "nodes"])
either_duplicate = pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))]
)


def vector(mode="vector_entry_point", autoreset_mode=AutoresetMode.NEXT_STEP, **arguments):
    arguments |= {"scenario": "shadowed", "num_nodes": SIZE}
    if mode == "sync":
        arguments["vector_kwargs"] = {"autoreset_mode": autoreset_mode}
    else:
        arguments["autoreset_mode"] = autoreset_mode
    return gymnasium.make_vec(FORWARDING_ID, COPIES, mode, **arguments)


def results(env, steps=2 * SIZE):
    """Yield each result of random play, on into the next episodes, single or vector."""
    rng, many = np.random.default_rng(0), isinstance(env, gymnasium.vector.VectorEnv)
    for _ in range(steps):
        result = env.step(rng.integers(2, size=COPIES if many else None))
        ended = np.logical_or(*result[2:4])
        yield result
        if not many and ended:
            yield env.reset()
        elif many and env.autoreset_mode is AutoresetMode.DISABLED and ended.any():
            yield env.reset(options={"reset_mask": ended})


def assert_same(first, second):
    assert data_equivalence(tuple(first), tuple(second), exact=True)


@either_observation
@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_finds_nothing(observation):
    check_env(forwarding(observation=observation).unwrapped, skip_render_check=True)


@pytest.mark.filterwarnings("error", 'ignore:render_mode="human" shows nothing')
def test_gymnasiums_checker_accepts_every_render_mode():
    check_env(forwarding(render_mode="rgb_array").unwrapped)


@either_observation
@pytest.mark.parametrize("fading_db", [0, 6, 30])
def test_results_are_finite_and_of_the_right_type_and_only_a_limit_truncates(
    observation, fading_db
):
    env = forwarding(observation=observation, fading_db=fading_db)
    env.reset(seed=0)
    for seen, *middle, info in results(env, steps=50):
        assert seen in env.observation_space
        assert env.action_space.sample(mask=info["action_mask"]) in (0, 1)
        assert info["action_mask"].tolist() == env.get_wrapper_attr("action_masks")().tolist()
        if middle:
            assert list(map(type, middle)) == [float, bool, bool]
            assert -np.inf < middle[0] <= 0
            assert middle[1:] == [info["node"] == SIZE - 1, False]
    limited = forwarding(max_episode_steps=1)
    limited.reset(seed=0)
    assert limited.step(0)[2:4] == (False, True)


def comparable(result):
    """Leave out of ``final_info`` the rows of copies that go on, which sync mode fills with 0."""
    info = dict(result[-1])
    if "final_info" in info:
        info["final_info"] = {k: v[info["_final_info"]] for k, v in info["final_info"].items()}
        info["final_obs"] = list(info["final_obs"])
    if len(result) == 2:  # a reset of some copies
        info = {key: value[info["_delay"]] for key, value in info.items()}
    return *result[:-1], info


@either_observation
@pytest.mark.parametrize("limit", [None, 3])
@pytest.mark.parametrize("mode", AutoresetMode)
def test_the_native_vector_equals_single_envs_across_episode_ends(mode, limit, observation):
    native, sync = (
        vector(kind, mode, observation=observation, max_episode_steps=limit, render_mode="ansi")
        for kind in ("vector_entry_point", "sync")
    )
    assert native.metadata["autoreset_mode"] is mode
    assert native.observation_space == sync.observation_space
    assert native.action_space == sync.action_space
    assert_same(native.reset(seed=5), sync.reset(seed=5))
    ends = np.zeros(2, dtype=int)
    for ours, theirs in zip(results(native), results(sync), strict=True):
        assert_same(comparable(ours), comparable(theirs))
        assert ours[0] in native.observation_space
        ends += np.sum(ours[2:4], axis=1) if len(ours) == 5 else 0
    assert ends.sum() >= COPIES
    assert bool(ends[1]) == bool(limit)
    assert native.call("problem") == sync.call("problem")
    assert native.render() == sync.render()


@pytest.mark.parametrize("mode", ["vector_entry_point", "sync"])
def test_call_and_set_attr_behave_as_in_sync_mode(mode):
    envs = vector(mode)
    envs.reset(seed=0)
    assert envs.get_attr("action_space") == (envs.single_action_space,) * COPIES
    assert envs.get_attr("np_random_seed") == (0, 1, 2)
    assert np.array(envs.call("action_masks")).tolist() == [[True, True]] * COPIES
    envs.call("restore", snapshot=envs.call("snapshot")[0])
    assert len({row.tobytes() for row in envs.step([1] * COPIES)[0]}) == 1
    envs.set_attr("label", ["a", "b", "c"])
    assert envs.get_attr("label") == ("a", "b", "c")
    envs.set_attr("np_random", [np.random.default_rng(7) for _ in range(COPIES)])
    assert len(set(envs.reset()[1]["delay"])) == 1
    with pytest.raises(AttributeError):
        envs.set_attr("problem", None)


@pytest.mark.parametrize("seed", [0, None])
def test_copies_and_episodes_differ_and_the_global_random_state_is_left_alone(seed):
    before = random.getstate(), pickle.dumps(np.random.get_state())  # noqa: NPY002
    envs = gymnasium.make_vec(FORWARDING_ID, COPIES, scenario="line", num_nodes=SIZE)
    assert len({*envs.reset(seed=seed)[1]["delay"], *envs.reset()[1]["delay"]}) == 2 * COPIES
    assert before == (random.getstate(), pickle.dumps(np.random.get_state()))  # noqa: NPY002


def test_restoring_the_generators_state_replays_the_episodes():
    env = forwarding()
    env.reset(seed=0)
    state = env.np_random.bit_generator.state
    first = [env.reset(), *results(env)]
    env.np_random.bit_generator.state = state
    assert_same([env.reset(), *results(env)], first)


FORMS = {
    "single": forwarding,
    "next step": vector,
    "same step": lambda **arguments: vector(autoreset_mode=AutoresetMode.SAME_STEP, **arguments),
}


@either_observation
@pytest.mark.parametrize("make", FORMS.values(), ids=FORMS)
def test_results_survive_later_calls_and_editing_them_leaves_the_env_alone(make, observation):
    env, kept, spoiled = envs = [make(observation=observation) for _ in range(3)]
    for each in envs:
        spoil(each.reset(seed=0))
    wanted = list(map(copy.deepcopy, results(env)))
    assert_same(list(results(kept)), wanted)
    for result, expected in zip(results(spoiled), wanted, strict=True):
        assert_same(result, expected)
        spoil((result, spoiled.unwrapped.action_masks()))


@either_duplicate
@pytest.mark.parametrize("render_mode", ["ansi", pytest.param("rgb_array", marks=pytest.mark.slow)])
@pytest.mark.parametrize("make", [forwarding, vector])
def test_a_copy_made_mid_episode_continues_identically(make, render_mode, duplicate):
    env = make(render_mode=render_mode)
    env.reset(seed=0)
    next(results(env))
    picture, twin = env.render(), duplicate(env)
    wanted = list(results(env))
    np.testing.assert_equal(twin.render(), picture)
    assert_same(results(twin), wanted)


@either_duplicate
@either_observation
def test_a_snapshot_returns_to_its_step_in_any_env_any_number_of_times(observation, duplicate):
    env, other = (forwarding(observation=observation, render_mode="ansi").unwrapped for _ in "ab")
    env.reset(seed=0)
    env.step(1)
    saved, picture = env.snapshot(), env.render()

    def rest(env):
        steps = [env.step(1)]
        while not steps[-1][2]:
            steps.append(env.step(len(steps) % 2))
        return steps

    wanted, schedule = rest(env), env.schedule
    for target, snapshot in (env, saved), (env, saved), (other, duplicate(saved)):
        target.restore(snapshot)
        assert target.render() == picture
        assert_same(rest(target), wanted)
        assert target.schedule == schedule
        target.reset(seed=1)


def test_what_does_not_fit_is_not_restored():
    env = forwarding().unwrapped
    with pytest.raises(ResetNeeded):
        env.snapshot()
    env.reset(seed=0)
    before, saved = env.problem, env.snapshot()
    for arguments, message in [
        ({"num_nodes": SIZE + 1}, f"is of {SIZE} nodes"),
        ({"num_nodes": SIZE, "fading_db": 3}, "fading_db=6, but"),
    ]:
        with pytest.raises(ValueError, match=message):
            MIForwardingEnv(**arguments).restore(saved)
    for wrong, message in (Snapshot(), "another kind"), (None, "what snapshot"):
        with pytest.raises(ValueError, match=message):
            env.restore(wrong)
    assert env.problem is before


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_gymnasiums_episode_statistics_agree_with_its_own_vector_env(mode):
    returns = []
    for kind in "vector_entry_point", "sync":
        envs = gymnasium.wrappers.vector.RecordEpisodeStatistics(vector(kind, mode))
        envs.reset(seed=0)
        for _ in range(2 * SIZE):
            envs.step(np.ones(COPIES, dtype=int))
        returns.append(list(envs.return_queue))
    assert returns[0] == returns[1] != []


def test_our_wrappers_work_or_refuse_by_name():
    env = MaskInObservation(FixedShapeInfo(forwarding()), "tianshou")
    (observation, info), (view, wanted) = env.reset(seed=0), forwarding().reset(seed=0)
    np.testing.assert_equal((observation, info), ({"obs": view, "mask": [True, True]}, wanted))
    assert all(hasattr(value, "dtype") for value in [*info.values(), *env.step(1)[4].values()])
    with pytest.raises(ValueError, match=r"MIForwardingEnv does not have; wrap MIRouting-v0"):
        ShortlistEdits(forwarding())
