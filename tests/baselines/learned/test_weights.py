import json
import shutil
from pathlib import Path

import pytest
import torch

from baselines import solve
from baselines.learned import weights
from baselines.learned.network import EditNetwork
from baselines.learned.weights import load_network, save_network
from mi_gym import MIRoutingEnv, make_problem
from tests.support.stored import STORED

VERSION_1 = STORED / "policy-v1"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(VERSION_1, tmp_path / "policy"))


def edit(folder, **changes):
    file = folder / "policy.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))


def same(first, second):
    return all(map(torch.equal, first.state_dict().values(), second.state_dict().values()))


def test_a_version_1_policy_still_gives_the_scores_it_was_saved_with():
    recorded = json.loads((VERSION_1 / "policy.json").read_text())["notes"]["scores"]
    for scenario, expected in recorded.items():
        observation, _ = MIRoutingEnv(scenario=scenario, num_nodes=9).reset(seed=0)
        found = load_network(VERSION_1)({key: array[None] for key, array in observation.items()})
        assert found.logits.tolist() == pytest.approx(expected, abs=1e-4), scenario


def test_saving_again_replaces_the_arrays(folder):
    network = EditNetwork(width=8, rounds=1)
    save_network(network, folder)
    assert same(load_network(folder), network)
    assert len(list(folder.iterdir())) == 2


def test_a_save_that_dies_half_way_leaves_the_old_policy(folder, monkeypatch):
    monkeypatch.setattr(weights, "write_versioned", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        save_network(EditNetwork(), folder)
    assert same(load_network(folder), load_network(VERSION_1))


def test_loading_leaves_torchs_generator_alone():
    state = torch.get_rng_state()
    load_network(VERSION_1)
    assert torch.equal(torch.get_rng_state(), state)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: edit(folder, version=2), "version 2.*upgrade"),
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
