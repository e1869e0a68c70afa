"""Pickles, SB3 models and Minari datasets name code by its path, and open after it has moved."""

import importlib
import pickle
import pkgutil
import shutil
import subprocess
import sys

import gymnasium
import numpy as np
import pytest

import baselines
import mi_gym
from mi_gym.old_paths import OLD_PATHS
from tests.support.stored import STORED

PROBLEM = mi_gym.make_problem("shadowed", 0, 12)


def test_objects_pickled_by_release_0_4_0_open():
    found = pickle.loads((STORED / "objects-0.4.0.pkl").read_bytes())
    network = mi_gym.Network([[0, 2, 1], [2, 0, 4], [1, 4, 0]], names=["a", "b", "c"])
    problem, rng = mi_gym.Problem(network, message_bits=1.0), np.random.default_rng
    assert (found["network"], found["problem"]) == (network, problem)
    assert found["fading"] == mi_gym.FadingProblem(problem, 3.0)
    assert found["curve"] == mi_gym.RateCurve(modulation="qpsk")
    assert found["edits"] == [mi_gym.Swap(1, 2), mi_gym.Drop(1), mi_gym.Insert(1, 2), mi_gym.Stop()]
    assert found["networks"](rng(0)) == mi_gym.RandomNetworks(6)(rng(0))
    assert found["pairs"](rng(0)) == mi_gym.RandomPairs(network)(rng(0))
    assert found["schedule"] == found["result"].schedule == mi_gym.allocate(problem, [0, 1, 2])
    # 1/2 s to the relay, then half a bit at 4 bit/s.
    assert (found["result"].solver, found["result"].history[0].delay) == ("swap", 0.625)


@pytest.mark.slow
def test_a_pickle_opens_before_anything_is_imported():
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb'))['result'].delay)"
    command = [sys.executable, "-c", code, STORED / "objects-0.4.0.pkl"]
    assert subprocess.check_output(command, text=True) == "0.625\n"


def test_an_old_module_holds_only_what_files_name():
    assert not hasattr(importlib.import_module("mi_gym.problem"), "Network")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("mi_gym.env.vector")


@pytest.mark.extras
@pytest.mark.parametrize("old", OLD_PATHS)
def test_each_old_path_leads_to_a_class_of_today(old):
    module, _, name = old.rpartition(".")
    found = getattr(importlib.import_module(module), name)
    assert isinstance(found, type)
    assert found is pkgutil.resolve_name(OLD_PATHS[old])


@pytest.mark.extras
def test_an_sb3_model_of_release_0_4_0_plays_as_it_did_with_its_statistics(tmp_path):
    model = STORED / "shortlist-ppo-0.4.0.zip"
    result = baselines.solve(PROBLEM, model, max_lp_solves=4)
    assert (result.order, result.delay) == ((0, 7, 8, 9, 11), pytest.approx(25.5316316))
    with pytest.raises(ValueError, match="VecNormalize"):
        baselines.solve(PROBLEM, shutil.copy(model, tmp_path))


@pytest.mark.extras
def test_a_stored_sb3_model_is_played_from_the_start_that_it_records():
    result = baselines.solve(PROBLEM, STORED / "shortlist-ppo-from-flooding.zip", max_lp_solves=2)
    flood = mi_gym.flooding_order(PROBLEM)
    assert result.history[0].order == flood != mi_gym.shortest_route(PROBLEM)


@pytest.fixture
def dataset(request, tmp_path, monkeypatch):
    import minari

    copy = shutil.copytree(STORED / "minari-0.4.0", tmp_path / "datasets")
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(copy))
    return minari.load_dataset(f"{request.param}-v0")


def flat(observation, step=...):
    if isinstance(observation, dict):
        return np.concatenate([flat(observation[key], step) for key in sorted(observation)])
    return np.ravel(observation[step])


@pytest.mark.extras
@pytest.mark.parametrize(
    "dataset", ["routing", "shortlist", "fading", "forwarding", "wrapped"], indirect=True
)
def test_a_minari_dataset_of_release_0_4_0_replays_in_its_recovered_environment(dataset):
    (episode,), env = dataset, dataset.recover_environment()
    seen = [env.reset(seed=0)[0]]
    for action, paid in zip(episode.actions, episode.rewards, strict=True):
        observation, reward, terminated, _, _ = env.step(action)
        seen.append(observation)
        assert reward == pytest.approx(paid)
    assert terminated
    for step, observation in enumerate(seen):
        assert flat(observation) == pytest.approx(flat(episode.observations, step), abs=2e-6)


@pytest.mark.extras
@pytest.mark.parametrize("dataset", ["routing", "shortlist", "forwarding"], indirect=True)
def test_the_spec_of_such_a_dataset_makes_a_vector_environment(dataset):
    envs = gymnasium.make_vec(dataset.env_spec, 2)
    first = flat(dataset[0].observations, 0)
    assert flat(envs.reset(seed=0)[0], 0) == pytest.approx(first, abs=2e-6)
