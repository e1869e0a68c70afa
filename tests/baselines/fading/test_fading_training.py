import json
import shutil

import numpy as np
import pytest

from baselines import NotApplicableError, solve
from baselines.fading import curriculum
from baselines.fading.network import Features, features, forward
from baselines.fading.policy import FORMAT, SHIPPED, shipped_weights
from baselines.fading.statistics import CandidateNodes
from mi_gym import FadingProblem, Network, expected_delay, make_problem
from tests.support.command import run
from tests.support.stored import STORED

torch = pytest.importorskip("torch")
training = pytest.importorskip("baselines.fading.training")

TINY = curriculum.of_scenarios({"shadowed": 1}, 6, 6.0)
FADED = FadingProblem(make_problem("shadowed", 0, 12))


def test_numpy_agrees_with_torch_on_a_padded_batch():
    seen = [
        features(CandidateNodes.of(FadingProblem(make_problem("shadowed", 0, n)))) for n in (7, 12)
    ]
    tensors = {name: torch.tensor(array) for name, array in shipped_weights(FORMAT).items()}
    batch = torch.stack(forward(tensors, Features(*training._batch(seen)), torch), dim=1)
    for one, padded in zip(seen, batch.numpy(), strict=True):
        size = len(one.to_go)
        np.testing.assert_allclose(
            forward(shipped_weights(FORMAT), one), padded[:, :size], atol=1e-3
        )


def test_the_list_does_not_depend_on_units_or_on_how_nodes_are_numbered():
    moved = np.random.default_rng(0).permutation(12)
    links = FADED.problem.network.spectral_efficiency[np.ix_(moved, moved)]
    source, destination = np.argsort(moved)[[0, -1]]
    other = FADED.problem.replace(
        network=Network(links), source=source, destinations=[destination], message_bits=1e6
    )
    order = solve(FadingProblem(other), "learned").order
    assert tuple(moved[list(order)]) == solve(FADED, "learned").order


@pytest.mark.slow
def test_training_lowers_the_delay_on_new_problems(tmp_path):
    problems = curriculum.of_scenarios({"shadowed": 1}, 16, 6.0)
    held_out = [FadingProblem(make_problem("shadowed", seed, 16)) for seed in range(20)]
    delays = []
    for steps in 1, 100:
        training.train(tmp_path / str(steps), problems, steps=steps)
        orders = [solve(faded, tmp_path / str(steps)).order for faded in held_out]
        delays.append(
            [expected_delay(*pair, 512).mean for pair in zip(held_out, orders, strict=True)]
        )
    assert np.divide(delays[1], delays[0]).mean() < 0.99


@pytest.mark.parametrize("has_record", [True, False])
def test_an_interrupted_run_resumes_to_the_same_weights(tmp_path, monkeypatch, has_record):
    def interrupt(name, done, total):
        if done == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(training.train, "save_every", 2)
    training.train(tmp_path / "whole", TINY, steps=5)
    with pytest.raises(KeyboardInterrupt):
        training.train(tmp_path / "cut", TINY, steps=5, progress=interrupt)
    if not has_record:  # as release 0.2.0 left it
        (tmp_path / "cut" / "run.json").unlink()
    done = []
    training.train(tmp_path / "cut", TINY, steps=5, progress=lambda *report: done.append(report[1]))
    assert done == [3, 4, 5]
    np.testing.assert_equal(FORMAT.load(tmp_path / "cut"), FORMAT.load(tmp_path / "whole"))
    with pytest.raises(ValueError, match="holds a run with other problems"):
        training.train(tmp_path / "cut", steps=5)


def test_another_kind_of_policy_is_not_overwritten(tmp_path):
    folder = shutil.copytree(STORED / "policy-v1", tmp_path / "policy")
    with pytest.raises(ValueError, match="not a mi-gym-fading-policy"):
        training.train(folder, TINY, steps=1)
    assert solve(FADED, folder).order == solve(FADED.problem, folder).schedule.route


def test_the_shipped_policy_is_that_of_the_default_run(tmp_path):
    folder = shutil.copytree(SHIPPED, tmp_path / "run")
    training.train(folder, progress=pytest.fail)  # the same settings, and no step is left


def test_a_stored_policy_of_version_1_opens(tmp_path):
    folder = shutil.copytree(STORED / "fading-policy-v1", tmp_path / "policy")
    assert solve(FADED, folder).order == (0, 1, 8, 7, 4, 3, 5, 9, 11)
    with pytest.raises(NotApplicableError, match="trained for fading problems"):
        solve(FADED.problem, folder)
    document = json.loads((folder / "policy.json").read_text())
    (folder / "policy.json").write_text(json.dumps(document | {"version": 2}), "utf-16")
    with pytest.raises(ValueError, match="upgrade mi-gym"):
        solve(FADED, folder)


def test_the_command_trains_on_a_file_and_solve_takes_the_folder(tmp_path):
    links = tmp_path / "links.csv"
    links.write_text("src,dst,snr_db\ns,a,7\ns,b,5\na,b,9\na,d,4\nb,d,17\n")
    options = [
        "--env=MIFadingRouting-v0",
        "--unknown-fading-db",
        "3",
        "--fading-steps",
        "2",
        "--init",
        "learned",
        "--out",
    ]
    outcome = run("train", links, *options, tmp_path / "run")
    assert (outcome.exit_code, "against by-distance" in outcome.stdout) == (0, True)
    assert (
        run("solve", links, "--unknown-fading-db", 3, "--solver", tmp_path / "run").exit_code == 0
    )
    refused = run(
        "train", "--env=MIFadingRouting-v0", "--scenario", "budget", "--out", tmp_path / "no"
    )
    assert "not support node_bandwidth" in refused.stderr
