import gymnasium
import pytest

from baselines import benchmark, solve
from mi_gym import make_problem

torch = pytest.importorskip("torch")
sb3_contrib = pytest.importorskip("sb3_contrib")

PROBLEMS = [make_problem("shadowed", seed, 12) for seed in range(2)]


def network(seed):
    from baselines.learned.training.network import EditNetwork

    with torch.random.fork_rng():
        torch.manual_seed(seed)
        return EditNetwork(8, 1)


def test_a_saved_sb3_model_takes_part_and_fails_only_at_other_sizes(tmp_path):
    env = gymnasium.make("mi_gym:MIRouting-v0", scenario="shadowed", num_nodes=12)
    sb3_contrib.MaskablePPO("MultiInputPolicy", env, seed=0).save(tmp_path / "ppo")
    problems = [*PROBLEMS, make_problem("shadowed", 0, 13)]
    rows = benchmark({"ppo": tmp_path / "ppo"}, problems=problems, jobs=0).rows[::2]
    assert [row.status == "ok" for row in rows] == [True, True, False]
    assert rows[1].value == solve(PROBLEMS[1], tmp_path / "ppo.zip", seed=1).value


def test_a_policy_resumes_in_its_own_folder_until_its_weights_change(tmp_path):
    from baselines.learned.policy.network import save_policy

    def run(**options):
        return benchmark(f"{tmp_path}@6", problems=PROBLEMS, jobs=0, **options)

    save_policy(network(0).to_policy(), tmp_path)
    first = run(out=tmp_path)
    assert {row.status for row in first.rows} == {"ok"}
    assert run(out=tmp_path).reused == {f"{tmp_path}@6": 2, "swap": 2}
    with pytest.raises(ValueError, match="another version"):
        run(progress=lambda done, _: done == 2 and save_policy(network(1).to_policy(), tmp_path))
    with pytest.warns(UserWarning, match="code, weights or orders"):
        assert run(out=tmp_path, resume=True).reused == {"swap": 2}
