"""Policies for forwarding: ours, and those of Stable-Baselines3."""

import gymnasium
import numpy as np
import pytest

pytest.importorskip("sb3_contrib")

from stable_baselines3 import PPO

from baselines import NotApplicableError, solve
from baselines.fading.curriculum import of_scenarios
from baselines.fading.result import Messages
from baselines.forwarding import training
from baselines.forwarding.policy import FORMAT
from baselines.learned import SB3VecEnv
from mi_gym import FadingProblem, MIForwardingEnv, make_problem
from tests.support.command import run

pytestmark = pytest.mark.slow
SMALL = of_scenarios({"shadowed": 1.0}, 10, 6.0)
HELD_OUT = [
    Messages(FadingProblem(make_problem("shadowed", seed, 10)), 16, seed) for seed in range(8)
]


def against_lookahead(solver):
    return np.mean([solve(m, solver).delay / solve(m, "lookahead").delay for m in HELD_OUT])


def test_a_short_run_learns_and_resumes_exactly(tmp_path, monkeypatch):
    def stop(_, done, total):
        if done == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(training.train, "save_every", 2)
    training.train(tmp_path / "whole", SMALL, steps=5)
    with pytest.raises(KeyboardInterrupt):
        training.train(tmp_path / "resumed", SMALL, steps=5, progress=stop)
    training.train(tmp_path / "resumed", SMALL, steps=5)
    np.testing.assert_equal(FORMAT.load(tmp_path / "resumed"), FORMAT.load(tmp_path / "whole"))
    assert against_lookahead(tmp_path / "whole") < 1.05 < 1.2 < against_lookahead("distributed-2")


def test_the_command_trains_from_the_shipped_policy(tmp_path, monkeypatch):
    monkeypatch.setattr("baselines.cli.trainers._HELD_OUT", 2)
    options = "--env MIForwarding-v0 --num-nodes 5 --fading-steps 1 --init learned-forwarding"
    outcome = run("train", *options.split(), "--out", tmp_path)
    assert "against lookahead" in outcome.stdout
    own, shipped = FORMAT.load(tmp_path)["weight0"], FORMAT.load(FORMAT.shipped)["weight0"]
    assert 0 < abs(own - shipped).max() < 0.05
    refused = run("train", "--env=MIFadingRouting-v0", "--out", tmp_path)
    assert "is a mi-gym-forwarding-policy file" in refused.stderr


def test_stock_ppo_learns_from_rewards_alone(tmp_path):
    envs = gymnasium.make_vec("mi_gym:MIForwarding-v0", 32, scenario="shadowed", num_nodes=10)
    settings = {"n_steps": 32, "batch_size": 256, "learning_rate": 3e-3, "gamma": 1.0}
    model = PPO("MlpPolicy", SB3VecEnv(envs), seed=0, n_epochs=4, **settings)
    model.learn(8000).save(tmp_path / "ppo.zip")
    assert against_lookahead(tmp_path / "ppo.zip") < 1.15


@pytest.mark.parametrize(
    ("policy", "observation", "flat"),
    [
        ("MlpPolicy", "summary", False),
        ("MultiInputPolicy", "nodes", False),
        ("MlpPolicy", "nodes", True),
    ],
)
def test_a_saved_model_takes_its_best_action_on_its_own_observation(
    tmp_path, policy, observation, flat
):
    messages = Messages(HELD_OUT[0].faded, 4, 0)
    env = MIForwardingEnv(problem=messages.faded, observation=observation)
    env = gymnasium.wrappers.FlattenObservation(env) if flat else env
    (model := PPO(policy, env, seed=1)).save(path := tmp_path / "ppo.zip")
    delays = []
    for draw in messages.draws():
        (seen, info), over = env.reset(options={"draw": draw}), False
        while not over:
            seen, _, over, _, info = env.step(model.predict(seen, deterministic=True)[0])
        delays.append(info["delay"])
    assert solve(messages, path).estimate.delays.tolist() == delays
    with pytest.raises(NotApplicableError, match=r"give it a mi_gym\.FadingProblem"):
        solve(messages.faded.problem, path)
