import numpy as np
import pytest

from baselines import solve
from baselines.datasets.minari import record_demonstrations
from mi_gym import make_problem
from mi_gym.wrappers import ShortlistEdits

minari = pytest.importorskip("minari")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    return tmp_path


class FirstSlot:
    wrap = ShortlistEdits

    def __init__(self, failing_seed=None):
        self.failing_seed = failing_seed

    def reset(self, env, seed):
        if seed == self.failing_seed:
            raise KeyboardInterrupt

    def act(self, observation, info):
        return 0


@pytest.mark.slow
def test_each_episode_ends_on_the_solvers_order():
    record_demonstrations("swap", "mi/swap-v0", episodes=3, seed=5, num_nodes=9, start="direct")
    dataset = minari.load_dataset("mi/swap-v0")
    assert dataset.total_episodes == 3
    assert dataset.storage.metadata["algorithm_name"] == "swap"
    for seed, episode in enumerate(dataset, 5):
        last = episode.infos["order"][-1]
        assert tuple(last[last >= 0]) == solve(make_problem("paper", seed, 9), "swap").order
        assert episode.terminations[-1]
        first, _ = dataset.recover_environment().reset(seed=seed)
        assert np.array_equal(first["nodes"], episode.observations["nodes"][0])


def test_numpys_numbers_leave_the_env_recoverable():
    sizes = {"num_nodes": np.int64(8), "start": np.array([0, 7]), "episodes": np.int64(1)}
    dataset = record_demonstrations("random@3", "numpy-v0", **sizes)
    assert dataset.recover_environment().reset(seed=0)[1]["order"] == (0, 7)


def test_a_name_may_hold_a_start_and_a_time_limit():
    name = "steiner+search@4@60s"
    last = record_demonstrations(name, "start-v0", episodes=1, num_nodes=9)[0].infos["order"][-1]
    assert tuple(last[last >= 0]) == solve(make_problem("paper", 0, 9), name).order


def test_an_agent_is_recorded_behind_its_wrappers():
    dataset = record_demonstrations(FirstSlot(), "first-v0", episodes=1, max_edits=4)
    env = dataset.recover_environment()
    env.reset(seed=0)
    assert np.array_equal([env.step(0)[0] for _ in range(4)], dataset[0].observations[1:])


class TakesOver:
    env_id, observation = "MIForwarding-v0", "nodes"

    def reset(self, env, seed):
        pass

    def act(self, observation, info):
        return 1


def test_a_forwarding_agent_is_recorded_on_the_observation_that_it_asks_for():
    dataset = record_demonstrations(TakesOver(), "forwarding-v0", episodes=1, seed=2, num_nodes=6)
    env = dataset.recover_environment()
    assert np.array_equal(env.reset(seed=2)[0]["nodes"], dataset[0].observations["nodes"][0])
    assert [env.step(1)[1] for _ in dataset[0].actions] == dataset[0].rewards.tolist()


@pytest.mark.parametrize("key", ["problem", "generator"])
def test_own_problems_are_recorded_though_their_env_cannot_be_rebuilt(four_nodes, key):
    source = four_nodes if key == "problem" else lambda rng: four_nodes
    with pytest.warns(UserWarning, match="no environment spec"):
        dataset = record_demonstrations("swap", "own-v0", episodes=1, **{key: source})
    assert dataset[0].infos["best_delay"][-1] == pytest.approx(11 / 56)
    with pytest.raises(ValueError, match="cannot be recovered"):
        dataset.recover_environment()


def test_an_interrupted_recording_leaves_nothing(store):
    with pytest.raises(KeyboardInterrupt):
        record_demonstrations(FirstSlot(failing_seed=1), "first-v0", max_edits=2)
    assert list(store.iterdir()) == []


def test_a_bad_name_is_refused_before_any_episode():
    record_demonstrations(FirstSlot(), "taken-v0", episodes=1, max_edits=1)
    for name, message in ("taken-v0", "exists already"), ("plain", "a name and a version"):
        with pytest.raises(ValueError, match=message):
            record_demonstrations(FirstSlot(failing_seed=0), name)
    assert minari.load_dataset("taken-v0").total_episodes == 1
