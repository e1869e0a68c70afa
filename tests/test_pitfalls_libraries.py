"""Tianshou, TorchRL and Minari, on the real libraries. The interop extra installs them."""

import re
import runpy
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.wrappers import FlattenObservation

from mi_gym import FORWARDING_SUMMARY
from mi_gym.wrappers import FixedShapeInfo, MaskInObservation
from tests.support.pitfalls import SHORTLIST_ID, SIZE, forwarding, make

EXAMPLES = Path(__file__).parents[1] / "examples" / "libraries"


def shortlist():
    return gymnasium.make(SHORTLIST_ID, scenario="budget", num_nodes=SIZE, max_edits=5)


def padded():
    return FixedShapeInfo(make("budget", max_edits=5))


either_env = pytest.mark.parametrize("make_env", [shortlist, padded])


def percentages(example, capsys):
    runpy.run_path(str(EXAMPLES / example))
    return [float(found) for found in re.findall(r"([\d.]+)% saved", capsys.readouterr().out)]


@pytest.mark.slow
@pytest.mark.parametrize("example", ["tianshou_dqn.py", "torchrl_ppo.py"])
def test_the_example_learns(example, capsys):
    pytest.importorskip(example.split("_")[0])
    untrained, trained = percentages(example, capsys)
    assert trained > untrained + 5


def test_the_minari_example_replays_what_it_recorded(capsys, monkeypatch):
    pytest.importorskip("minari")
    monkeypatch.setenv("MINARI_DATASETS_PATH", "")  # so that the example's setting is undone
    recorded, replayed = percentages("minari_dataset.py", capsys)
    assert recorded == replayed > 0


@either_env
def test_tianshou_collects_and_keeps_to_the_mask(make_env):
    pytest.importorskip("tianshou")
    from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
    from tianshou.data import Collector, VectorReplayBuffer
    from tianshou.env import DummyVectorEnv
    from tianshou.utils.net.common import Net

    def masked():
        return MaskInObservation(FlattenObservation(make_env()), "tianshou")

    env, buffer = masked(), VectorReplayBuffer(40, 2)
    net = Net(state_shape=env.observation_space["obs"].shape, action_shape=env.action_space.n)
    policy = DiscreteQLearningPolicy(model=net, action_space=env.action_space, eps_inference=0.5)
    collector = Collector(policy, DummyVectorEnv([masked] * 2), buffer, exploration_noise=True)
    collector.collect(n_step=40, reset_before_collect=True)
    assert buffer.info.order.shape == (40, SIZE)
    assert not buffer.info.invalid_action.any()


@either_env
def test_torchrl_batches_the_infos(make_env):
    envs = pytest.importorskip("torchrl.envs")
    vector = gymnasium.vector.SyncVectorEnv([make_env] * 2, autoreset_mode="SameStep")
    env = envs.GymWrapper(vector, categorical_action_encoding=True)
    assert env.rollout(12, break_when_any_done=False)["next", "order"].shape == (2, 12, SIZE)


@either_env
def test_torchrl_keeps_to_the_mask(make_env):
    envs, specs = pytest.importorskip("torchrl.envs"), pytest.importorskip("torchrl.data")
    torch = pytest.importorskip("torch")
    from torchrl.modules import MaskedCategorical

    def masked():
        inner = MaskInObservation(make_env(), "torchrl")
        env = envs.GymWrapper(inner, categorical_action_encoding=True)
        spec = specs.Composite(invalid_action=specs.Categorical(2, dtype=torch.bool))
        env.set_info_dict_reader(envs.default_info_dict_reader(["invalid_action"], spec))
        return env

    single = envs.TransformedEnv(masked(), envs.ActionMask())
    steps = single.rollout(12, break_when_any_done=False)
    assert steps["next", "invalid_action"].tolist() == [False] * 12

    def choose(td):  # the first copy stops at once, so that the copies reset at different times
        logits = torch.zeros(td["action_mask"].shape)
        logits[0, -1] = 50.0
        return td.set("action", MaskedCategorical(logits, mask=td["action_mask"]).sample())

    steps = envs.SerialEnv(2, masked).rollout(12, choose, break_when_any_done=False)
    assert steps["next", "invalid_action"].tolist() == [[False] * 12] * 2


@either_env
def test_minaris_recorder_keeps_the_infos_and_rebuilds_the_env(make_env, tmp_path, monkeypatch):
    minari = pytest.importorskip("minari")
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    env = minari.DataCollector(make_env(), record_infos=True)
    _, info = env.reset(seed=0)
    for _ in range(5):
        info = env.step(np.flatnonzero(info["action_mask"])[-2])[4]
    with pytest.warns(UserWarning, match="is set to None"):
        dataset = env.create_dataset("own-v0")
    env.close()
    again = dataset.recover_environment()
    again.reset(seed=0)
    orders = [again.step(action)[4]["order"] for action in dataset[0].actions]
    assert np.array_equal(orders, dataset[0].infos["order"][1:])


@either_env
def test_numpy_to_torch_converts_every_entry(make_env):
    torch = pytest.importorskip("torch")
    pytest.importorskip("array_api_compat")
    env = gymnasium.wrappers.NumpyToTorch(make_env())
    _, info = env.reset(seed=0)
    info = env.step(info["action_mask"].argmax())[4]
    assert isinstance(info["order"], torch.Tensor)
    assert info["order"].shape == (SIZE,)


@pytest.mark.parametrize("observation", ["summary", "nodes"])
def test_tianshou_collects_forwarding_as_it_is(observation):
    pytest.importorskip("tianshou")
    from tianshou.algorithm.random import MARLRandomDiscreteMaskedOffPolicyAlgorithm as Random
    from tianshou.data import Collector, VectorReplayBuffer
    from tianshou.env import DummyVectorEnv

    envs = DummyVectorEnv([lambda: forwarding(observation=observation)] * 2)
    buffer = VectorReplayBuffer(40, 2)
    collector = Collector(Random(forwarding().action_space), envs, buffer)
    collector.collect(n_step=40, random=True, reset_before_collect=True)
    assert buffer.terminated.sum() >= 4
    assert np.array_equal(buffer.info.node == SIZE - 1, buffer.terminated)


@pytest.mark.parametrize("form", ["single", "sync", "native"])
def test_torchrl_rolls_out_forwarding(form):
    envs = pytest.importorskip("torchrl.envs")
    if form == "single":
        inner = forwarding()
    elif form == "sync":
        makers = [lambda: FixedShapeInfo(forwarding())] * 2
        inner = gymnasium.vector.SyncVectorEnv(makers, autoreset_mode="SameStep")
    else:
        inner = gymnasium.make_vec(forwarding().spec, 2, autoreset_mode="SameStep")
    env = envs.GymWrapper(inner, categorical_action_encoding=True)
    steps = env.rollout(2 * SIZE, break_when_any_done=False)["next"]
    ended = steps["terminated"][..., 0]
    assert ended.any(dim=-1).all()
    delivered = steps["observation"][..., FORWARDING_SUMMARY.index("delivered")]
    assert delivered.bool().tolist() == ended.tolist()


@pytest.mark.parametrize("observation", ["summary", "nodes"])
def test_minari_records_forwarding_as_it_is_and_rebuilds_it(observation, tmp_path, monkeypatch):
    minari = pytest.importorskip("minari")
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    env = minari.DataCollector(forwarding(observation=observation, fading_db=3), record_infos=True)
    env.reset(seed=0)
    while not env.step(1)[2]:
        pass
    with pytest.warns(UserWarning, match="is set to None"):
        dataset = env.create_dataset("own-v0")
    env.close()
    again = dataset.recover_environment()
    again.reset(seed=0)
    delays = [again.step(action)[4]["delay"] for action in dataset[0].actions]
    assert delays == dataset[0].infos["delay"][1:].tolist()


def test_numpy_to_torch_converts_forwarding():
    torch = pytest.importorskip("torch")
    pytest.importorskip("array_api_compat")
    env = gymnasium.wrappers.NumpyToTorch(forwarding())
    env.reset(seed=0)
    observation, *_, info = env.step(torch.tensor(1))
    assert isinstance(observation, torch.Tensor)
    assert info["action_mask"].tolist() == [1, 1]
