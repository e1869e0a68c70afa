"""Known pitfalls of training with stock Stable-Baselines3."""

import functools
import sys
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces

from mi_gym import SCENARIOS, Stop
from tests.support.pitfalls import (
    FORWARDING_ID,
    ID,
    SHORTLIST_ID,
    SIZE,
    STOP,
    forwarding,
    make,
    random_edit,
)

pytest.importorskip("sb3_contrib")

import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecVideoRecorder

from baselines.learned import SB3VecEnv

every_scenario = pytest.mark.parametrize("scenario", SCENARIOS)
small_ppo = functools.partial(
    MaskablePPO, "MultiInputPolicy", n_steps=32, batch_size=32, n_epochs=2, seed=0, device="cpu"
)


class Flags(BaseCallback):
    """Collects ``invalid_action`` from every step of training."""

    def _on_training_start(self):
        self.invalid = []

    def _on_step(self):
        self.invalid += [info["invalid_action"] for info in self.locals["infos"]]
        return True


@every_scenario
# SB3 remarks on every matrix observation; its own policies flatten them.
@pytest.mark.filterwarnings("error", "ignore:.*has an unconventional shape")
def test_sb3s_checker_accepts_the_spaces(scenario):
    env = make(scenario)
    check_env(env)
    assert all(type(part) is spaces.Box for part in env.observation_space.values())
    assert env.action_space == spaces.Discrete(STOP + 1, start=0)


@pytest.mark.filterwarnings("error")
def test_sb3s_checker_accepts_the_shortlist():
    env = gymnasium.make(SHORTLIST_ID, num_nodes=SIZE, render_mode="ansi")
    check_env(env)
    assert get_action_masks(env).tolist() == [True] * 12


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("observation", ["summary", "nodes"])
def test_sb3s_checker_accepts_forwarding(observation):
    env = forwarding(observation=observation, render_mode="ansi")
    with warnings.catch_warnings():
        if observation == "nodes":
            warnings.filterwarnings("ignore", ".*has an unconventional shape")
        check_env(env, skip_render_check=False)
    assert get_action_masks(Monitor(env)).tolist() == [True, True]


@pytest.mark.parametrize("observation", ["summary", "nodes"])
@pytest.mark.parametrize("limit", [None, 3])
def test_the_adapter_forwards_as_sb3s_own_vector_env_does(limit, observation):
    arguments = {"num_nodes": SIZE, "observation": observation, "max_episode_steps": limit}
    ours = SB3VecEnv(gymnasium.make_vec(FORWARDING_ID, 2, **arguments))
    theirs = DummyVecEnv([lambda: gymnasium.make(FORWARDING_ID, **arguments)] * 2)
    for envs in ours, theirs:
        envs.seed(0)
    np.testing.assert_equal(ours.reset(), theirs.reset())
    assert get_action_masks(ours).tolist() == [[True, True]] * 2
    truncated = []
    for step in range(2 * SIZE):
        actions = np.array([1, step % 2])
        (*got, infos), (*wanted, own) = (envs.step(actions) for envs in (ours, theirs))
        truncated += [info["TimeLimit.truncated"] for info in infos if info.pop("episode", None)]
        np.testing.assert_equal((got, infos), (wanted, own))
    assert truncated
    assert any(truncated) == bool(limit)


def test_the_adapter_reaches_single_copies():
    envs = SB3VecEnv(gymnasium.make_vec(ID, 3, num_nodes=SIZE))
    assert envs.get_attr("action_space") == [spaces.Discrete(STOP + 1)] * 3
    envs.reset()
    assert envs.env_method("encode", Stop(), indices=[0, 2]) == [STOP, STOP]
    envs.env_method("restore", snapshot=envs.env_method("snapshot")[0], indices=1)
    first, second, third = envs.get_attr("problem")
    assert first == second != third
    envs.set_attr("level", 1)
    envs.set_attr("level", 2, indices=2)
    assert envs.get_attr("level") == [1, 1, 2]


@pytest.mark.parametrize("limit", [2, 3])
def test_the_adapter_tells_truncation_from_termination_as_sb3_does(limit):
    arguments = {"num_nodes": SIZE, "max_edits": 3, "max_episode_steps": limit}
    ours = SB3VecEnv(gymnasium.make_vec(SHORTLIST_ID, 2, **arguments))
    theirs = DummyVecEnv([lambda: gymnasium.make(SHORTLIST_ID, **arguments)] * 2)
    for envs in ours, theirs:
        envs.seed(0)
        envs.reset()
    for step in range(6):
        (*got, infos), (*wanted, own) = (envs.step(np.array([0, step])) for envs in (ours, theirs))
        np.testing.assert_equal(got, wanted)
        np.testing.assert_equal({key: infos[1][key] for key in own[1]}, own[1])
    assert infos[1]["TimeLimit.truncated"] == (limit == 2)


@every_scenario
def test_masks_are_found_behind_wrappers(scenario):
    env, rng = Monitor(make(scenario)), np.random.default_rng(0)
    _, info = env.reset(seed=0)
    for _ in range(5):
        assert np.array_equal(env.get_wrapper_attr("action_masks")(), info["action_mask"])
        assert np.array_equal(get_action_masks(env), info["action_mask"])
        info = env.step(random_edit(rng, info))[4]


def test_maskable_ppo_trains_on_two_worker_processes():
    workers = make_vec_env(
        ID,
        2,
        seed=0,
        env_kwargs={"scenario": "budget", "num_nodes": SIZE},
        vec_env_cls=SubprocVecEnv,
    )
    try:
        first, second = workers.reset()["links"]
        assert not np.array_equal(first, second)
        small_ppo(workers).learn(128, callback=(flags := Flags()))
    finally:
        workers.close()
    assert flags.invalid == [False] * 128


def test_maskable_ppo_trains_forwarding_on_two_worker_processes():
    # A forked worker need not load torch again. Fresh ones are tried in test_pitfalls_vector.py.
    forks = {"start_method": "fork"} if sys.platform == "linux" else {}
    arguments = {"num_nodes": SIZE, "observation": "nodes"}
    workers = make_vec_env(
        FORWARDING_ID, 2, 0, env_kwargs=arguments, vec_env_cls=SubprocVecEnv, vec_env_kwargs=forks
    )
    try:
        assert not np.array_equal(*workers.reset()["links"])
        model = small_ppo(workers).learn(64)
    finally:
        workers.close()
    assert len(model.ep_info_buffer) >= 64 // SIZE
    assert all(episode["r"] < 0 for episode in model.ep_info_buffer)


@every_scenario
def test_2501_actions_pass_torchs_simplex_validation(scenario, monkeypatch):
    monkeypatch.setattr(torch.distributions.Distribution, "_validate_args", True)
    env = gymnasium.make(ID, scenario=scenario, num_nodes=50, max_edits=16)
    model = small_ppo(env, policy_kwargs={"net_arch": [16], "ortho_init": False})
    model.learn(64, callback=(flags := Flags()))
    assert flags.invalid == [False] * 64
    observation, _ = env.reset(seed=1)
    mask = get_action_masks(env)
    for deterministic in True, False:
        assert mask[model.predict(observation, action_masks=mask, deterministic=deterministic)[0]]


def test_an_evaluation_that_knows_no_masks_still_ends():
    env = Monitor(make("shadowed"))
    model = small_ppo(env)
    with torch.no_grad():
        model.policy.action_net.bias[0] = 100.0  # always drop the source
    returns, lengths = evaluate_policy(model, env, 2, return_episode_rewards=True)
    assert (returns, lengths) == ([0.0] * 2, [2 * SIZE] * 2)


@pytest.mark.parametrize(
    ("env_id", "last"), [(ID, STOP), pytest.param(FORWARDING_ID, 1, marks=pytest.mark.slow)]
)
def test_sb3s_recorder_writes_a_video(env_id, last, tmp_path):
    moviepy = pytest.importorskip("moviepy")
    env = make_vec_env(env_id, env_kwargs={"num_nodes": SIZE})  # asks for rgb_array by itself
    recorder = VecVideoRecorder(env, str(tmp_path), lambda step: step == 0, video_length=3)
    recorder.reset()
    for action in 0, last, 0, 0:
        recorder.step(np.array([action]))
    recorder.close()
    (path,) = tmp_path.glob("*.mp4")
    with moviepy.VideoFileClip(path) as clip:
        assert clip.size == [720, 528]
        assert clip.n_frames >= 3
