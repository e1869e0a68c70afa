import json
import shutil
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("sb3_contrib")

import torch

from baselines import solve
from baselines.common.run_folder import save_arrays
from baselines.learned.policy.encoder import Encoder
from baselines.learned.policy.network import load_policy, save_policy
from baselines.learned.training.network import EditNetwork
from mi_gym import MIRoutingEnv, make_problem
from tests.support.stored import STORED

VERSION_1 = STORED / "policy-v1"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(VERSION_1, tmp_path / "policy"))


def edit(folder, **changes):
    file = folder / "policy.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))


def spoil(folder):
    policy = load_policy(folder)
    arrays = policy.arrays | {"score.bias": np.array([np.nan])}
    save_arrays(folder, "policy", 1, arrays, {"width": policy.width, "rounds": policy.rounds})


def same(first, second):
    return all(np.array_equal(array, second.arrays[name]) for name, array in first.arrays.items())


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_stored_policy_still_gives_the_scores_it_was_saved_with(version):
    stored = STORED / f"policy-v{version}"
    recorded = json.loads((stored / "policy.json").read_text())["notes"]["scores"]
    for scenario, expected in recorded.items():
        observation, _ = MIRoutingEnv(scenario=scenario, num_nodes=9).reset(seed=0)
        batch = {key: array[None] for key, array in observation.items()}
        found = load_policy(stored).scores(Encoder(version, batch)(batch))
        assert found.tolist() == pytest.approx(expected, abs=1e-4), scenario


def test_saving_again_replaces_the_arrays(folder):
    policy = EditNetwork(width=8, rounds=1, version=2).to_policy()
    save_policy(policy, folder)
    assert same(load_policy(folder), policy)
    assert len(list(folder.iterdir())) == 2


def test_a_save_that_dies_half_way_leaves_the_old_policy(folder, monkeypatch):
    monkeypatch.setattr("baselines.common.run_folder.write_versioned", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        save_policy(EditNetwork().to_policy(), folder)
    assert same(load_policy(folder), load_policy(VERSION_1))


def test_loading_leaves_torchs_generator_alone():
    state = torch.get_rng_state()
    EditNetwork.from_policy(load_policy(VERSION_1))
    assert torch.equal(torch.get_rng_state(), state)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: edit(folder, version=4), "version 4.*upgrade"),
        (lambda folder: edit(folder, version=2), "do not fit"),
        (lambda folder: edit(folder, width=None), "policy.json: width must be"),
        (spoil, "not all finite"),
        (lambda folder: edit(folder, width=9), "do not fit"),
        (lambda folder: edit(folder, rounds=10**9), "do not fit"),
        (lambda folder: next(folder.glob("*.npz")).write_bytes(b"PK"), "damaged"),
        (lambda folder: next(folder.glob("*.npz")).unlink(), "is missing"),
        (lambda folder: (folder / "policy.json").unlink(), "holds no policy.json"),
    ],
)
def test_a_bad_folder_is_refused_with_the_cause(folder, damage, message):
    damage(folder)
    with pytest.raises(ValueError, match=message):
        solve(make_problem("paper", 0, 5), folder)
