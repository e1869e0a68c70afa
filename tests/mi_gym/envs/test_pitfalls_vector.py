"""Known pitfalls of vector environments and of other processes."""

import copy
import multiprocessing
import os
import pickle
import subprocess
import sys
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

from mi_gym import SCENARIOS, Stop
from tests.support.pitfalls import (
    FORWARDING_ID,
    ID,
    SHORTLIST_ID,
    SIZE,
    STOP,
    fingerprint,
    forwarding,
    forwarding_fingerprint,
    make,
    spoil,
)
from tests.support.problems import random_problem

COPIES = 3
SOURCES = {name: {"scenario": name, "num_nodes": SIZE} for name in SCENARIOS}
SOURCES["any limits"] = {"generator": lambda rng: random_problem(rng, SIZE)}


def mixed_actions(rng, masks):
    """Mostly legal edits, with some stops and some masked actions."""
    legal = [rng.choice(np.flatnonzero(mask)) for mask in masks]
    return np.choose(rng.choice(3, len(masks), p=[0.7, 0.15, 0.15]), [legal, STOP, 0])


def assert_row(observations, infos, row, observation, info):
    assert data_equivalence({k: v[row] for k, v in observations.items()}, observation, exact=True)
    for key, wanted in info.items():
        got = infos[key][row]
        assert infos[f"_{key}"][row]
        assert np.array_equal(got[got >= 0] if key.endswith("order") else got, wanted), key


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("source", SOURCES)
def test_vector_rollouts_equal_single_ones_across_episode_ends(source, mode):
    arguments = {**SOURCES[source], "max_edits": 4, "reward": "delta"}
    vector = gymnasium.make_vec(ID, COPIES, autoreset_mode=mode, num_threads=2, **arguments)
    assert vector.metadata["autoreset_mode"] is mode
    singles = [gymnasium.make(ID, **arguments) for _ in range(COPIES)]
    views, infos = vector.reset(seed=5)
    for row, env in enumerate(singles):
        assert_row(views, infos, row, *env.reset(seed=5 + row))
    rng, ended, ends = np.random.default_rng(0), np.zeros(COPIES, dtype=bool), 0
    for _ in range(16):
        actions = mixed_actions(rng, vector.action_masks())
        views, rewards, terminated, truncated, infos = vector.step(actions)
        assert views in vector.observation_space
        assert np.array_equal(vector.action_masks(), infos["action_mask"])
        for row, env in enumerate(singles):
            if mode is AutoresetMode.NEXT_STEP and ended[row]:
                (view, info), flags = env.reset(), [0.0, False, False]
            else:
                view, *flags, info = env.step(actions[row])
            assert [rewards[row], terminated[row], truncated[row]] == flags
            if mode is AutoresetMode.SAME_STEP and terminated[row]:
                final = {key: {row: array} for key, array in infos["final_obs"][row].items()}
                assert_row(final, infos["final_info"], row, view, info)
                view, info = env.reset()
            assert_row(views, infos, row, view, info)
        ended, ends = terminated, ends + terminated.sum()
        if mode is AutoresetMode.DISABLED and ended.any():
            views, infos = vector.reset(options={"reset_mask": ended})
            for row in np.flatnonzero(ended):
                assert_row(views, infos, row, *singles[row].reset())
    assert ends >= 2 * COPIES
    vector.close()


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize(
    ("env_id", "limit"), [(ID, 3), (SHORTLIST_ID, 3), (SHORTLIST_ID, 5), (SHORTLIST_ID, None)]
)
def test_the_native_env_equals_sync_mode_under_a_step_limit(env_id, limit, mode):
    arguments = {**SOURCES["any limits"], "max_edits": 5, "reward": "log"}
    arguments["max_episode_steps"] = limit
    native = gymnasium.make_vec(env_id, COPIES, autoreset_mode=mode, num_threads=2, **arguments)
    sync = gymnasium.make_vec(env_id, COPIES, "sync", {"autoreset_mode": mode}, **arguments)
    assert native.autoreset_mode is sync.autoreset_mode is mode
    assert native.observation_space == sync.observation_space
    assert native.action_space == sync.action_space
    ours, theirs = native.reset(seed=1), sync.reset(seed=1)
    rng, truncations = np.random.default_rng(0), 0
    for _ in range(14):
        actions = [rng.choice(np.flatnonzero(mask)[-12:]) for mask in ours[-1]["action_mask"]]
        ours, theirs = native.step(actions), sync.step(actions)
        np.testing.assert_equal(ours[:4], theirs[:4])
        for key in "final_obs", "_final_obs", "value", "lp_solves", "action_mask":
            np.testing.assert_equal(*(list(info.get(key, ())) for info in (ours[4], theirs[4])))
        assert native.call("schedule") == sync.call("schedule")
        truncations += ours[3].sum()
        if mode is AutoresetMode.DISABLED and (ended := ours[2] | ours[3]).any():
            views = [envs.reset(options={"reset_mask": ended})[0] for envs in (native, sync)]
            np.testing.assert_equal(*views)
            ours = ({"action_mask": native.action_masks()},)
    assert bool(truncations) == bool(limit)
    native.close()


@pytest.mark.parametrize("mode", ["vector_entry_point", "sync"])
def test_call_and_set_attr_behave_as_in_sync_mode(mode):
    envs = gymnasium.make_vec(ID, 2, mode, num_nodes=SIZE)
    envs.reset(seed=0)
    assert envs.call("encode", Stop()) == (STOP, STOP)
    assert envs.call("decode", action=STOP) == (Stop(), Stop())
    assert envs.get_attr("action_space") == (envs.single_action_space,) * 2
    assert envs.get_attr("np_random_seed") == (0, 1)
    envs.set_attr("label", ["a", "b"])
    envs.set_attr("level", 3)
    assert (envs.get_attr("label"), envs.get_attr("level")) == (("a", "b"), (3, 3))
    envs.set_attr("np_random", [np.random.default_rng(7), np.random.default_rng(7)])
    assert np.array_equal(*envs.reset()[0]["links"])
    with pytest.raises(ValueError, match="2"):
        envs.set_attr("label", [1, 2, 3])
    with pytest.raises(AttributeError):
        envs.set_attr("max_edits", 3)
    shortlists = gymnasium.make_vec(SHORTLIST_ID, 2, mode, num_nodes=SIZE)
    shortlists.reset(seed=0)
    offered = shortlists.call("offered_orders")
    shortlists.step([0, 1])
    assert [s.order for s in shortlists.call("schedule")] == [offered[0][0], offered[1][1]]


def vector_results(vector, steps=10):
    rng = np.random.default_rng(0)
    for _ in range(steps):
        yield vector.step(mixed_actions(rng, vector.action_masks()))


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_batches_are_the_callers_own_and_copies_continue_identically(scenario, mode):
    vector = gymnasium.make_vec(
        ID, COPIES, autoreset_mode=mode, num_threads=2, max_edits=3, **SOURCES[scenario]
    )
    vector.reset(seed=0)
    next(vector_results(vector))
    kept, spoiled = copy.deepcopy(vector), pickle.loads(pickle.dumps(vector))
    wanted = tuple(map(copy.deepcopy, vector_results(vector)))
    assert data_equivalence(tuple(vector_results(kept)), wanted, exact=True)
    for result, expected in zip(vector_results(spoiled), wanted, strict=True):
        assert data_equivalence(result, expected, exact=True)
        spoil((result, spoiled.action_masks()))
    for env in vector, kept, spoiled:
        env.close()


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_gymnasiums_episode_statistics_agree_with_its_own_vector_env(mode):
    arguments = {**SOURCES["shadowed"], "max_edits": 3, "reward": "delta"}
    native = gymnasium.make_vec(ID, COPIES, autoreset_mode=mode, **arguments)
    plain = gymnasium.make_vec(ID, COPIES, "sync", {"autoreset_mode": mode}, **arguments)
    statistics = []
    for vector in map(gymnasium.wrappers.vector.RecordEpisodeStatistics, (native, plain)):
        rng, infos = np.random.default_rng(0), vector.reset(seed=0)[1]
        for _ in range(12):
            infos = vector.step(mixed_actions(rng, infos["action_mask"]))[4]
        statistics.append((list(vector.return_queue), list(vector.length_queue)))
    assert statistics[0] == statistics[1]
    assert any(statistics[0][0])


@pytest.mark.parametrize("scenario", [name for name in SCENARIOS if name != "line"])
@pytest.mark.parametrize("seed", [0, None])
def test_copies_and_episodes_get_different_networks(scenario, seed):
    vector = gymnasium.make_vec(ID, COPIES, **SOURCES[scenario])
    links = [*vector.reset(seed=seed)[0]["links"], *vector.reset()[0]["links"]]
    assert len({matrix.tobytes() for matrix in links}) == 2 * COPIES


def python(script, **environment):
    run = subprocess.run(
        [sys.executable, "-c", script],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[3],
        env=os.environ | environment,
        timeout=600,
    )
    assert run.returncode == 0, run.stderr
    return run.stdout.split()


@pytest.mark.slow
def test_one_seed_reproduces_several_episodes_in_another_process():
    here = [fingerprint(scenario, 7) for scenario in SCENARIOS] + [forwarding_fingerprint(7)]
    script = f"""
from tests.support.pitfalls import fingerprint, forwarding_fingerprint
print(*(fingerprint(scenario, 7) for scenario in {SCENARIOS}), forwarding_fingerprint(7))
"""
    assert python(script, PYTHONHASHSEED="12345") == here
    assert fingerprint("paper", 8) != here[0]
    assert forwarding_fingerprint(8) != here[-1]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_the_id_is_known_in_a_fresh_interpreter_and_its_workers(method):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this platform cannot {method}")
    wanted = [repr(make("paper").reset(seed=seed)[1]["delay"]) for seed in (3, 4)]
    wanted.append(repr(forwarding().reset(seed=3)[1]["delay"]))
    script = f"""
import gymnasium
make = lambda: gymnasium.make("{ID}", num_nodes={SIZE})
def make_both():
    env, other = make(), gymnasium.make("{FORWARDING_ID}", scenario="shadowed", num_nodes={SIZE})
    env.forwarding_delay = other.reset(seed=3)[1]["delay"]
    return env
vector = gymnasium.vector.AsyncVectorEnv([make_both, make_both], context="{method}")
print(*vector.reset(seed=3)[1]["delay"].tolist(), vector.get_attr("forwarding_delay")[1])
vector.close()
"""
    assert python(script) == wanted


@pytest.mark.slow
def test_matplotlib_is_not_loaded_until_a_picture_is_drawn():
    script = f"""
import sys, gymnasium
for name, mode in ("{FORWARDING_ID}", "ansi"), ("{ID}", "ansi"), ("{ID}", "rgb_array"):
    env = gymnasium.make(name, num_nodes={SIZE}, render_mode=mode)
    env.reset(seed=0)
    env.step(0)
    print("matplotlib" in sys.modules)
    env.render()
    print("matplotlib" in sys.modules)
print("matplotlib.pyplot" in sys.modules)
"""
    assert python(script) == ["False"] * 5 + ["True", "False"]
