import json
import shutil

import numpy as np
import pytest

pytest.importorskip("sb3_contrib")

import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from baselines import solve
from baselines.learned import train
from baselines.learned.policy.network import load_policy
from baselines.learned.training import problems as training_problems
from mi_gym import make_problem, save_problem
from tests.support.command import run
from tests.support.stored import STORED

SMALL = {"scenarios": "paper", "num_nodes": 12, "validation_problems": 24, "lessons": 20}
TINY = {"scenarios": "shadowed", "num_nodes": 6, "validation_problems": 2, "lessons": 1}


def mean_gap(solver, lp_solves):
    problems = [make_problem("paper", 2**30 + 1000 + i, 12) for i in range(30)]
    ours = [solve(problem, solver, max_lp_solves=lp_solves).delay for problem in problems]
    return np.mean(np.divide(ours, [solve(problem, "exact").delay for problem in problems])) - 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "steps",
    [{"imitation_steps": 4000}, {"self_imitation_steps": 8000}, {"ppo_steps": 8192}],
    ids=str,
)
def test_each_stage_learns_by_itself(tmp_path, steps):
    # Six LPs leave no room for luck: an untrained network does no better than random edits.
    curve = train(tmp_path, **{"imitation_steps": 0, "ppo_steps": 0} | steps, **SMALL)
    assert curve[-1]["gap"] < 0.25 * curve[0]["gap"]
    assert mean_gap(tmp_path, 6) < 0.25 * mean_gap("random", 6)


@pytest.mark.slow
def test_from_rewards_alone_the_teachers_answers_do_not_reach_the_policy(tmp_path, monkeypatch):
    def weights(name):
        train(tmp_path / name, recipe="rewards-only", self_imitation_steps=4000, **TINY)
        assert not list((tmp_path / name).glob("lessons-training-*"))
        return load_policy(tmp_path / name).arrays

    taught = weights("a")
    monkeypatch.setattr(
        training_problems, "teach", lambda problems, _: (((0, 5), 1e-9) for _ in problems)
    )
    np.testing.assert_equal(weights("b"), taught)


@pytest.mark.slow
def test_sizes_can_be_mixed_and_the_larger_gets_fewer_problems(tmp_path):
    sizes = {"validation_problems": 8, "lessons": 8, "imitation_steps": 512, "ppo_steps": 0}
    curve = train(tmp_path, scenarios=["budget", "paper-8"], num_nodes=4, **sizes)
    assert list(curve[-1])[-2:] == ["gap_budget", "gap_paper-8"]
    files = [tmp_path / f"lessons-validation-{name}.json.gz" for name in ("budget", "paper-8")]
    small, large = map(training_problems.read_demonstrations, files)
    assert (len(small), small[0].route[-1], len(large), large[0].route[-1]) == (8, 3, 2, 7)


def test_a_run_that_began_from_the_first_releases_learned_resumes(tmp_path):
    arguments = {"imitation_steps": 128, "ppo_steps": 0, **TINY}
    curve = train(tmp_path, init=STORED / "policy-v1-shipped", **arguments)
    assert train(tmp_path, init="learned", **arguments) == curve


def test_a_seed_fixes_the_run(tmp_path):
    def weights(name, seed):
        train(tmp_path / name, imitation_steps=64, ppo_steps=0, seed=seed, **TINY)
        return torch.load(tmp_path / name / "checkpoint.pt")["network"]["score.weight"]

    first = weights("a", 0)
    assert torch.equal(first, weights("b", 0))
    assert not torch.equal(first, weights("c", 1))


@pytest.mark.slow
def test_an_interrupted_run_resumes_from_its_checkpoint(tmp_path):
    arguments = {"imitation_steps": 512, "ppo_steps": 1, **TINY}
    seen = []

    def interrupt(task, done, total):
        if task == "imitation" and done > 300:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(tmp_path, progress=interrupt, **arguments)
    curve = train(tmp_path, progress=lambda *call: seen.append(call), **arguments)
    assert [done for task, done, _ in seen if task == "imitation"] == [320, 384, 448, 512]
    assert [row["steps"] for row in curve] == [*range(0, 513, 64), 2048]
    assert train(tmp_path, **arguments) == curve
    assert len((tmp_path / "curve.csv").read_text().splitlines()) == len(curve) + 1
    for folder in ".", "imitation", "ppo":
        assert load_policy(tmp_path / folder).version == 3
    tags = EventAccumulator(str(tmp_path / "tensorboard")).Reload().Tags()["scalars"]
    assert {"imitation/loss", "ppo/episode_reward", "ppo/validation_gap"} <= set(tags)
    with pytest.raises(ValueError, match="holds a run with other seed"):
        train(tmp_path, seed=5, **arguments)
    with pytest.raises(ValueError, match=r"with other problems .*num_nodes"):
        train(tmp_path, **arguments | {"num_nodes": 7})


def test_the_untrained_policy_does_not_win_a_tie(tmp_path):
    # Four nodes have five orders, so any policy finds the best within 64 LPs.
    curve = train(tmp_path, imitation_steps=128, ppo_steps=0, **TINY | {"num_nodes": 4})
    assert len({row["gap"] for row in curve}) == 1
    trained = torch.load(tmp_path / "checkpoint.pt")["network"]["score.weight"]
    assert np.array_equal(load_policy(tmp_path).arrays["score.weight"], trained)


def test_validation_leaves_out_problems_that_the_teacher_cannot_solve(tmp_path, four_nodes):
    starved = four_nodes.replace(total_energy=0.2)  # the least is 18/85
    sizes = {"imitation_steps": 1, "ppo_steps": 0, "lessons": 1, "validation_problems": 8}
    with pytest.raises(ValueError, match="no feasible order for any of the 8 validation problems"):
        train(tmp_path / "all", generator=lambda _: starved, **sizes)

    def gap(generator, folder):
        return train(tmp_path / folder, generator=generator, **sizes)[0]["gap"]

    some = gap(lambda rng: starved if rng.random() < 0.5 else four_nodes, "some")
    assert some == pytest.approx(gap(lambda _: four_nodes, "none"))


@pytest.mark.slow
def test_training_and_validation_keep_off_the_benchmarks_seeds(tmp_path, monkeypatch):
    seeds = []

    def spy(scenario, seed, **options):
        seeds.append(seed)
        return make_problem(scenario, seed, **options)

    monkeypatch.setattr(training_problems, "make_problem", spy)
    train(tmp_path, imitation_steps=64, self_imitation_steps=1, ppo_steps=1, **TINY)
    assert {seed for seed in seeds if seed >= 2**30} == {2**30, 2**30 + 1}
    assert len(set(seeds)) > 64


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"imitation_steps": 0, "ppo_steps": 0}, "both 0"),
        ({"recipe": "quick"}, "unknown recipe"),
        ({"recipe": "rewards-only", "init": "learned"}, "neither imitation_steps nor init"),
        ({"recipe": "rewards-only", "imitation_steps": 5}, "neither imitation_steps nor init"),
        ({"scenarios": "paper-1"}, "num_nodes must be"),
        ({"lessons": 0}, "lessons must be"),
        ({"seed": -1}, "seed must be"),
        ({"seed": 2**64}, "seed must be below"),
        ({"scenarios": 5}, "a name or a list of names"),
        ({"scenarios": {"paper": "2"}}, "weight"),
        ({"init": 5}, "init must be"),
        ({"scenarios": "papr"}, "unknown scenario"),
        ({"scenarios": {"paper": 0}}, "weight"),
        ({"scenarios": "paper", "generator": make_problem}, "not both"),
        ({"init": "nowhere"}, "holds no policy.json"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(tmp_path, arguments, message):
    with pytest.raises(ValueError, match=message):
        train(tmp_path / "run", **arguments)
    assert not (tmp_path / "run").exists()


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "policy.json").write_text("mine")
    with pytest.raises(ValueError, match="not a training run"):
        train(tmp_path, **TINY)
    assert (tmp_path / "policy.json").read_text() == "mine"


def test_the_command_trains_on_a_users_network_and_solve_takes_the_result(tmp_path):
    file, out = tmp_path / "links.csv", tmp_path / "run"
    rows = [f"n{i},n{k},{-60 - 9 * abs(i - k)}" for i in range(5) for k in range(5) if i != k]
    file.write_text("\n".join(["src,dst,rssi", *rows]))
    options = "--imitation-steps 64 --ppo-steps 0 --lessons 1 --validation-problems 2"
    options += " --known-fading-db 3"
    reading = [file, "--noise-dbm", -90]
    trained = run("train", *reading, "--out", out, "--init", "learned", *options.split())
    assert f"The policy is in {out}" in trained.stdout
    solved = run("solve", *reading, "--solver", out)
    assert (solved.exit_code, "> n4" in solved.stdout) == (0, True)


def test_the_command_keeps_the_limits_of_a_saved_problem(tmp_path, monkeypatch):
    drawn = []

    def spy(out, *, generator, **_):
        drawn.append(generator(np.random.default_rng(0)))
        return [{"gap": 0.0}]

    monkeypatch.setattr("baselines.learned.training.run.train", spy)
    saved = make_problem("budget", 0, 6).replace(objective="footprint", code_overhead=0.1)
    saved = saved.replace(power_levels=(1, 0.5))
    save_problem(saved, tmp_path / "problem.json")
    run("train", tmp_path / "problem.json", "--max-delay", 500)
    (problem,) = drawn
    assert problem.replace(source=0, destinations=[5]) == saved.replace(max_delay=500)


@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_run_goes_on_in_its_own_version(tmp_path, version):
    folder = shutil.copytree(STORED / f"training-run-v{version}", tmp_path / "run")
    init = STORED / f"policy-v{version}"
    curve = train(folder, init=init, imitation_steps=256, ppo_steps=0, **TINY)
    assert [row["steps"] for row in curve] == [0, 64, 128, 192, 256]
    checkpoint = torch.load(folder / "checkpoint.pt")
    states = checkpoint["optimizer"]["state"].values()
    assert {int(state["step"]) for state in states} == {256 // 64}  # two of them before the pause
    assert checkpoint["policy_version"] == load_policy(folder).version == version


def test_a_run_of_the_earlier_shipped_recipe_keeps_that_recipe(tmp_path):
    made = json.loads((STORED / "policy-v2-shipped" / "policy.json").read_text())["notes"]
    record = {"format": "mi-gym-training-run", "version": 1, "settings": made["settings"]}
    (tmp_path / "run.json").write_text(json.dumps(record))
    (tmp_path / "curve.csv").touch()

    def stop(task, done, total):
        raise KeyboardInterrupt(total)

    # Five scenarios and paper-20 have 100 problems each. The larger have 25, 25, 6, 39 and 100.
    with pytest.raises(KeyboardInterrupt, match="795"):
        train(tmp_path, recipe="shipped", progress=stop)
    with pytest.raises(ValueError, match="holds a run with other"):
        train(tmp_path, recipe="shipped", seed=1)
