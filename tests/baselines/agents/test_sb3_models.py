"""A saved model is played as it was trained, or refused by name."""

import itertools
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.wrappers import FlattenObservation, FrameStackObservation

from baselines import NotApplicableError, benchmark, make_agent, rollout, solve
from mi_gym import MIRoutingEnv, flooding_order, make_problem, shortest_route, steiner_order
from mi_gym.wrappers import SHORTLIST_GLOBALS

pytest.importorskip("sb3_contrib")

from sb3_contrib import QRDQN, TRPO, MaskablePPO, RecurrentPPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import CheckpointCallback
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from baselines.learned import EditPolicy, SB3VecEnv

PROBLEM = make_problem("paper", 0, 6)
SMALL = {"n_steps": 8, "batch_size": 8, "n_epochs": 1, "seed": 0}


def bare():
    return MIRoutingEnv(num_nodes=6)


def flat():
    return FlattenObservation(bare())


def shortlist():
    return gymnasium.make("mi_gym:MIRoutingShortlist-v0", num_nodes=6)


def train(make_env, path, callback=None, **normalising):
    envs = VecNormalize(DummyVecEnv([make_env]), **normalising)
    policy = "MultiInputPolicy" if make_env is bare else "MlpPolicy"
    PPO(policy, envs, **SMALL).learn(8, callback).save(path)
    return envs


def inputs_of(algorithm, monkeypatch):
    """Record the observation and state that each call of ``predict`` gets, and the new state."""
    calls, predict = [], algorithm.predict

    def watched(self, observation, state=None, *args, **kwargs):
        action, after = predict(self, observation, state, *args, **kwargs)
        calls.append((observation, state, after))
        return action, after

    monkeypatch.setattr(algorithm, "predict", watched)
    return calls


@pytest.mark.parametrize("make_env", [bare, flat, shortlist])
def test_a_normalised_model_needs_its_statistics_and_gets_them(make_env, tmp_path, monkeypatch):
    envs = train(make_env, tmp_path / "model")
    with pytest.raises(ValueError, match=r"VecNormalize.*model_vecnormalize\.pkl"):
        solve(PROBLEM, tmp_path / "model")
    envs.save(tmp_path / "model_vecnormalize.pkl")
    calls = inputs_of(PPO, monkeypatch)
    solve(PROBLEM, tmp_path / "model")
    raw, _ = make_env().reset(options={"problem": PROBLEM})
    np.testing.assert_equal(calls[0][0], envs.normalize_obs(raw))


def test_a_checkpoints_statistics_are_found(tmp_path):
    train(shortlist, tmp_path / "last", CheckpointCallback(4, tmp_path, save_vecnormalize=True))
    assert solve(PROBLEM, tmp_path / "rl_model_8_steps.zip").lp_solves == 13


@pytest.mark.parametrize("make_env", [bare, shortlist])
@pytest.mark.filterwarnings("error::UserWarning")
def test_scaled_rewards_need_no_statistics_and_stale_ones_are_refused(
    make_env, tmp_path, monkeypatch
):
    stale = train(make_env, tmp_path / "model")
    own = train(make_env, tmp_path / "model", norm_obs=False)
    calls = inputs_of(PPO, monkeypatch)
    solve(PROBLEM, tmp_path / "model")
    np.testing.assert_equal(calls[0][0], make_env().reset(options={"problem": PROBLEM})[0])
    own.save(tmp_path / "model_vecnormalize.pkl")
    make_agent(tmp_path / "model")
    stale.save(tmp_path / "model_vecnormalize.pkl")
    with pytest.raises(ValueError, match="delete that file, which is left from another model"):
        make_agent(tmp_path / "model")


@pytest.mark.parametrize("algorithm", [DQN, QRDQN, A2C])
@pytest.mark.filterwarnings("error::UserWarning")
def test_a_model_that_was_saved_again_gets_its_statistics(algorithm, tmp_path, monkeypatch):
    envs = VecNormalize(DummyVecEnv([shortlist]))
    small = {} if algorithm is A2C else {"buffer_size": 8}
    algorithm("MlpPolicy", envs, seed=0, **small).learn(4).save(tmp_path / "a")
    algorithm.load(tmp_path / "a", env=envs).save(tmp_path / "b")
    envs.save(tmp_path / "b_vecnormalize.pkl")
    calls = inputs_of(algorithm, monkeypatch)
    solve(PROBLEM, tmp_path / "b")
    raw, _ = shortlist().reset(options={"problem": PROBLEM})
    np.testing.assert_equal(calls[0][0], envs.normalize_obs(raw))


def test_a_model_with_scaled_rewards_that_was_saved_again_needs_its_file(tmp_path):
    envs = train(shortlist, tmp_path / "a", norm_obs=False)
    PPO.load(tmp_path / "a", env=envs).save(tmp_path / "b")
    with pytest.raises(ValueError, match="cannot show whether it was trained on scaled"):
        solve(PROBLEM, tmp_path / "b")
    envs.save(tmp_path / "b_vecnormalize.pkl")
    assert solve(PROBLEM, tmp_path / "b").schedule == solve(PROBLEM, tmp_path / "a").schedule


def test_a_capped_shortlist_model_sees_the_episode_it_trained_on(tmp_path, monkeypatch):
    PPO("MlpPolicy", shortlist(), **SMALL).save(tmp_path / "model")
    calls = inputs_of(PPO, monkeypatch)
    assert solve(PROBLEM, tmp_path / "model", max_lp_solves=8).lp_solves == 8
    edits_left = [call[0][SHORTLIST_GLOBALS.index("edits_left")] for call in calls]
    assert edits_left == pytest.approx(np.arange(7, 0, -1) / 7)  # as with max_edits=7
    assert solve(PROBLEM, tmp_path / "model", max_lp_solves=1).lp_solves == 1


def test_a_path_takes_a_cap_unless_that_is_part_of_its_name(tmp_path):
    model = PPO("MlpPolicy", shortlist(), **SMALL)
    for name in "model", "epoch@3":
        model.save(tmp_path / name)
    assert solve(PROBLEM, tmp_path / "model.zip@3").lp_solves == 3
    assert solve(PROBLEM, tmp_path / "epoch@3").lp_solves == 13
    with pytest.raises(ValueError, match=r"@N.*give them to solve"):
        make_agent(tmp_path / "model@3")


def test_the_wrong_statistics_are_refused(tmp_path):
    train(shortlist, tmp_path / "model")
    file = tmp_path / "model_vecnormalize.pkl"
    for write, message in [
        (lambda: file.write_bytes(b""), "cannot read the VecNormalize"),
        (lambda: VecNormalize(DummyVecEnv([flat])).save(file), "is not the VecNormalize"),
        (lambda: VecNormalize(DummyVecEnv([shortlist]), norm_obs=False).save(file), "scales none"),
    ]:
        write()
        with pytest.raises(ValueError, match=message):
            solve(PROBLEM, tmp_path / "model")


def test_a_recurrent_model_keeps_its_state_for_one_episode(tmp_path, monkeypatch):
    sizes = {"lstm_hidden_size": 4}
    RecurrentPPO("MultiInputLstmPolicy", bare(), policy_kwargs=sizes, **SMALL).save(tmp_path / "m")
    agent, calls = make_agent(tmp_path / "m"), inputs_of(BaseAlgorithm, monkeypatch)
    for _ in range(2):
        calls.clear()
        solve(PROBLEM, agent)
        assert len(calls) > 1
        assert calls[0][1] is None
        assert all(now[1] is before[2] for before, now in itertools.pairwise(calls))
        assert calls[1][1] is not None


def test_a_flattened_model_is_scored_and_a_misfit_is_told_in_one_line(tmp_path):
    MaskablePPO("MlpPolicy", flat(), **SMALL).save(tmp_path / "flat")
    assert solve(PROBLEM, tmp_path / "flat").lp_solves > 1
    with pytest.raises(NotApplicableError, match="trained on 6 nodes, but this problem has 7"):
        solve(make_problem("paper", 0, 7), tmp_path / "flat")
    with pytest.raises(NotApplicableError, match="behind FlattenObservation"):
        rollout(bare(), make_agent(tmp_path / "flat"))
    PPO("MlpPolicy", FrameStackObservation(flat(), 2), **SMALL).save(tmp_path / "stacked")
    with pytest.raises(NotApplicableError, match=r"shape \(2, 161\).*wrap\(env\)") as error:
        solve(PROBLEM, tmp_path / "stacked")
    assert len(str(error.value)) < 300


@pytest.mark.parametrize("algorithm", [PPO, MaskablePPO, A2C, TRPO, DQN, QRDQN])
def test_a_shortlist_model_gets_its_whole_cap_at_any_size(algorithm, tmp_path):
    algorithm("MlpPolicy", shortlist(), seed=0).save(tmp_path / "model")
    agent, problem = make_agent(tmp_path / "model"), make_problem("shadowed", 0, 20)
    assert type(agent.model) is algorithm
    first, again = (solve(problem, agent, max_lp_solves=50) for _ in range(2))
    assert (first.lp_solves, first.order) == (50, again.order)
    assert first.value <= solve(problem, "dijkstra-mi").value
    with pytest.raises(NotApplicableError, match="trained on MIRoutingShortlist-v0"):
        rollout(bare(), agent)


def test_bench_scores_a_trained_dqn(tmp_path):
    DQN("MlpPolicy", shortlist(), learning_starts=4, seed=0).learn(12).save(tmp_path / "dqn")
    name = f"{tmp_path / 'dqn.zip'}@64"
    report = benchmark([name], sets="shadowed-20", instances=2, jobs=0)
    assert [(row.status, row.lp_solves) for row in report.rows if row.solver != "swap"] == [
        ("ok", 64)
    ] * 2


def test_a_solver_cannot_play_the_shortlist():
    with pytest.raises(ValueError, match="needs MIRouting-v0"):
        rollout(shortlist(), make_agent("swap"))


@pytest.mark.parametrize("algorithm", [PPO, DQN])
@pytest.mark.filterwarnings("error::UserWarning")
def test_a_forwarding_model_is_known_for_scaled_wherever_its_last_observation_lies(
    algorithm, tmp_path
):
    def saved(norm_obs, fading_db=6):
        env = gymnasium.make("mi_gym:MIForwarding-v0", num_nodes=6, fading_db=fading_db)
        envs = VecNormalize(DummyVecEnv([lambda: env]), norm_obs=norm_obs, clip_obs=2)
        small = SMALL if algorithm is PPO else {"buffer_size": 8, "seed": 0}
        algorithm("MlpPolicy", envs, **small).learn(8).save(tmp_path / "model")
        return envs

    saved(norm_obs=False)
    make_agent(tmp_path / "model")
    saved(norm_obs=True, fading_db=0)
    with pytest.raises(ValueError, match="cannot show whether"):
        make_agent(tmp_path / "model")
    envs = saved(norm_obs=True)  # clipped, so that nothing leaves the space
    with pytest.raises(ValueError, match="scaled by VecNormalize"):
        make_agent(tmp_path / "model")
    envs.save(tmp_path / "model_vecnormalize.pkl")
    make_agent(tmp_path / "model")


def test_a_q_network_that_was_saved_again_without_its_statistics_is_refused(tmp_path):
    envs = VecNormalize(DummyVecEnv([shortlist]))
    DQN("MlpPolicy", envs, buffer_size=8, seed=0).learn(4).save(tmp_path / "a")
    DQN.load(tmp_path / "a", env=envs).save(tmp_path / "b")
    with pytest.raises(ValueError, match="cannot show whether"):
        make_agent(tmp_path / "b")


def from_start(start):
    """Yield each way to build an environment, with a policy for it."""
    task = {"num_nodes": 6, "start": start}
    vector = SB3VecEnv(gymnasium.make_vec("mi_gym:MIRoutingShortlist-v0", 2, **task))
    yield "MlpPolicy", VecNormalize(vector, norm_obs=False)
    yield "MlpPolicy", gymnasium.make("mi_gym:MIRoutingShortlist-v0", **task)
    yield "MlpPolicy", FlattenObservation(MIRoutingEnv(**task))
    yield EditPolicy, SB3VecEnv(gymnasium.make_vec("mi_gym:MIRouting-v0", 2, **task))


@pytest.mark.parametrize(
    ("start", "make"), [("flooding", flooding_order), ("steiner", steiner_order)]
)
def test_a_model_is_played_from_the_start_that_it_was_trained_from(tmp_path, start, make):
    path, problem = tmp_path / "model.zip", make_problem("multicast", 17, 6)
    for policy, env in from_start(start):
        MaskablePPO(policy, env, **SMALL).save(path)
        assert solve(problem, f"{path}@1").order == make(problem)
        assert solve(problem, f"dijkstra+{path}@1").order == shortest_route(problem)
    assert make(problem) != shortest_route(problem)


def test_a_model_that_was_trained_from_a_function_must_be_given_its_start(tmp_path):
    path = tmp_path / "model.zip"
    for policy, env in from_start(flooding_order):
        MaskablePPO(policy, env, **SMALL).save(path)
        with pytest.raises(ValueError, match=r"my_start\+MODEL"):
            solve(PROBLEM, path)
        result = solve(PROBLEM, f"mi_gym:flooding_order+{path}@4")
        assert result.history[0].order == flooding_order(PROBLEM)


def test_a_models_own_classes_are_found_in_the_current_folder(tmp_path, monkeypatch):
    file = tmp_path / "own_layers.py"
    file.write_text("import torch\nclass Soft(torch.nn.Softsign): pass\n")
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        layers = {"activation_fn": __import__("own_layers").Soft}
        PPO("MlpPolicy", shortlist(), policy_kwargs=layers, **SMALL).save(tmp_path / "model")
    monkeypatch.setattr(sys, "path", list(sys.path))
    del sys.modules["own_layers"]
    with pytest.raises(ValueError, match=r"needs code .*No module named 'own_layers'"):
        make_agent(tmp_path / "model")
    monkeypatch.chdir(tmp_path)
    assert make_agent("model").model.policy.activation_fn.__name__ == "Soft"
    del sys.modules.pop("own_layers").Soft
    file.write_text("")
    with pytest.raises(ValueError, match=r"needs code .*Soft"):  # SB3 would take Tanh instead
        make_agent("model")
    del sys.modules["own_layers"]
