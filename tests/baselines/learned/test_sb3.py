import pickle

import gymnasium
import numpy as np
import pytest

pytest.importorskip("sb3_contrib")

import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.evaluation import evaluate_policy
from sb3_contrib.common.maskable.utils import get_action_masks, is_masking_supported
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv

from baselines import NotApplicableError, solve
from baselines.learned import EditPolicy, SB3VecEnv
from baselines.learned.training.network import EditNetwork
from mi_gym import MIRoutingEnv, make_problem
from tests.support.stored import STORED

ARGUMENTS = {"scenario": "budget", "num_nodes": 6, "max_edits": 4}


def native(copies=3, **arguments):
    return SB3VecEnv(gymnasium.make_vec("mi_gym:MIRouting-v0", copies, **ARGUMENTS | arguments))


def test_the_adapter_equals_sb3s_own_vector_env_across_episode_ends():
    ours, theirs = native(), DummyVecEnv([lambda: MIRoutingEnv(**ARGUMENTS)] * 3)
    assert is_masking_supported(ours)
    assert not ours.has_attr("nothing")
    ours.seed(7), theirs.seed(7)
    np.testing.assert_equal(ours.reset(), dict(theirs.reset()))
    rng, returns, episodes = np.random.default_rng(0), np.zeros(3), 0
    for _ in range(20):
        masks = get_action_masks(ours)
        np.testing.assert_equal(masks, get_action_masks(theirs))
        actions = np.array([rng.choice(mask.nonzero()[0]) for mask in masks])
        (view, rewards, ended, infos), expected = ours.step(actions), theirs.step(actions)
        np.testing.assert_equal((view, rewards, ended), (dict(expected[0]), *expected[1:3]))
        returns += rewards
        for e, (info, wanted) in enumerate(zip(infos, expected[3], strict=True)):
            np.testing.assert_equal({key: info[key] for key in wanted}, wanted)
            if ended[e]:
                assert info["episode"]["r"] == pytest.approx(returns[e], abs=1e-6)
                returns[e], episodes = 0.0, episodes + 1
    assert episodes >= 15


def test_the_adapter_refuses_other_environments():
    with pytest.raises(ValueError, match="make_vec"):
        SB3VecEnv(MIRoutingEnv())


def test_the_policy_trains_at_50_nodes_and_its_saved_model_solves_any_size(tmp_path):
    # On `budget`, 64 random edits often earn no reward, and so give no gradient.
    envs = native(4, scenario="paper", num_nodes=50, max_edits=8)
    model = MaskablePPO(
        EditPolicy, envs, n_steps=8, batch_size=32, policy_kwargs={"width": 8}, seed=0
    )
    before = model.policy.network.score.weight.clone()
    model.learn(64).save(tmp_path / "model")
    assert not torch.equal(before, model.policy.network.score.weight)
    assert 0 < evaluate_policy(model, envs, 16, deterministic=False)[0] < 1  # a share of the delay
    assert solve(make_problem("paper", 0, 9), tmp_path / "model.zip").lp_solves > 1


def test_a_model_saved_by_the_first_release_plays_as_it_did():
    result = solve(make_problem("paper", 0, 12), STORED / "edit-policy-v1.zip")
    assert (result.order, result.lp_solves) == ((0, 10, 4, 11), 19)
    assert type(MaskablePPO.load(STORED / "edit-policy-v1.zip").policy) is EditPolicy


def test_a_network_pickled_by_the_first_release_still_scores():
    assert pickle.loads(b"cbaselines.learned.network\nEditNetwork\n.") is EditNetwork
    network = EditNetwork(width=4)
    del network.__dict__["version"]  # it had none
    observation = native().reset()
    assert torch.equal(
        pickle.loads(pickle.dumps(network))(observation).logits, network(observation).logits
    )


@pytest.mark.parametrize("algorithm", [MaskablePPO, PPO])
def test_a_stock_model_is_a_seeded_solver_at_its_own_size(tmp_path, algorithm):
    algorithm("MultiInputPolicy", MIRoutingEnv(num_nodes=6), seed=0).save(tmp_path / "model")
    problem, state = make_problem("paper", 0, 6), torch.get_rng_state()
    results = [solve(problem, tmp_path / "model", seed=seed) for seed in (0, 0, 1, 2, 3)]
    assert results[0] == results[1]
    assert len({(result.order, result.lp_solves) for result in results}) > 1
    assert torch.equal(torch.get_rng_state(), state)
    with pytest.raises(NotApplicableError, match="one number of nodes"):
        solve(make_problem("paper", 0, 7), tmp_path / "model.zip")


def test_a_file_that_is_no_model_is_refused(tmp_path):
    (tmp_path / "model.zip").write_text("hello")
    with pytest.raises(ValueError, match="not a saved SB3 model"):
        solve(make_problem("paper", 0, 6), tmp_path / "model.zip")
