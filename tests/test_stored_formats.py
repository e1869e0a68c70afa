"""Every format in the manual's table opens from a file of version 1, and refuses a newer one."""

import csv
import gzip
import json
import pickle
import re
import shutil
from pathlib import Path

import pytest

import baselines
import mi_gym
from baselines.bench.running.journal import Journal
from baselines.learned.training import problems
from mi_gym.io.stored.problems import problem_from_record, problem_record
from tests.support.stored import STORED

MANUAL = Path(__file__).resolve().parents[1] / "docs" / "file-formats.md"
PROBLEM = mi_gym.make_problem("paper", 0, 6)


def resume(file):
    """Repeat the call that was interrupted after 128 of its 256 steps."""
    sizes = {"num_nodes": 6, "validation_problems": 2, "lessons": 1}
    steps = {"imitation_steps": 256, "ppo_steps": 0}
    scenarios = ["shadowed", "budget"]
    from baselines.learned import train

    return train(file.parent, scenarios=scenarios, init=STORED / "policy-v1", **sizes, **steps)


def run_suite(file):
    return baselines.benchmark("dijkstra-mi", suite=file, jobs=0)


FORMATS = {
    "problem": ("problem-v1.json", mi_gym.load_problem),
    "results": ("results-v1.json", baselines.load_results),
    "benchmark": ("benchmark-v1.json", baselines.load_report),
    "journal": ("journal-v1.jsonl", lambda file: Journal(file, {}).results),
    "suite": ("suite-v1.json", run_suite),
    "policy": ("policy-v1/policy.json", lambda file: baselines.solve(PROBLEM, file.parent)),
    "training-run": ("training-run-v1/run.json", resume),
    "lessons": ("training-run-v1/lessons-training-budget.json.gz", resume),
    "checkpoint": ("training-run-v1/checkpoint.pt", resume),
    "fading-policy": (
        "fading-policy-v1/policy.json",
        lambda file: baselines.solve(mi_gym.FadingProblem(PROBLEM), file.parent),
    ),
    "forwarding-policy": (
        "forwarding-policy-v1/policy.json",
        lambda file: baselines.solve(mi_gym.FadingProblem(PROBLEM), file.parent),
    ),
}


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(STORED, tmp_path / "stored"))


def raise_version(file):
    if file.suffix == ".pt":
        import torch

        torch.save(torch.load(file) | {"version": 99}, file)
        return
    with (gzip.open if file.suffix == ".gz" else open)(file, "rt") as opened:
        first, *rest = opened
    assert json.loads(first)["version"] == 1
    file.write_text(json.dumps(json.loads(first) | {"version": 99}) + "\n" + "".join(rest))


def test_the_manual_lists_these_formats():
    table = MANUAL.read_text(encoding="utf-8").split("## Stored formats")[1]
    assert re.findall(r"^\| ([a-z-]+) \d+ \|", table, re.M) == list(FORMATS)


@pytest.mark.parametrize(
    "kind",
    [
        pytest.param(kind, marks=pytest.mark.extras) if load is resume else kind
        for kind, (_, load) in FORMATS.items()
    ],
)
def test_version_1_opens_and_a_future_one_is_refused(stored, tmp_path, kind):
    name, load = FORMATS[kind]
    assert load(stored / name)
    newer = Path(shutil.copytree(STORED, tmp_path / "newer")) / name
    raise_version(newer)
    with pytest.raises(ValueError, match=f"{kind} format version 99.*upgrade mi-gym"):
        load(newer)


def test_version_2_holds_power_levels():
    problem = mi_gym.load_problem(STORED / "problem-v2.json")
    assert (problem.power_levels, problem.total_energy) == ((1.0, 0.2), 0.7)
    *with_levels, _ = baselines.load_results(STORED / "results-v2.json")
    for result in with_levels:  # the first is stored without areas, the second with them
        assert result.schedule.problem == problem
        assert result.schedule.level_areas.ravel() == pytest.approx([0.5, 1.0])
        mi_gym.check_schedule(result.schedule)


def test_a_stored_problem_may_have_more_levels_than_a_new_one(tmp_path):
    problem = mi_gym.load_problem(STORED / "problem-v2-300-levels.json")
    assert problem.power_levels == tuple(level / 300 for level in range(300, 0, -1))
    assert pickle.loads(pickle.dumps(problem.replace(message_bits=1.0))) == problem
    mi_gym.save_problem(problem, tmp_path / "again.json")
    assert mi_gym.load_problem(tmp_path / "again.json") == problem
    assert mi_gym.allocate(problem, [0, 1]).delay == pytest.approx(1 / 2)  # 1 bit at 2 bit/s


def test_version_3_holds_a_rate_curve():
    problem = mi_gym.load_problem(STORED / "problem-v3.json")
    curve = mi_gym.RateCurve(points=[(0, 1), (10, 3)], gap_db=1, sensitivity_db=2)
    assert (problem.rate_curve, problem.power_levels) == (curve, (1.0, 0.1))
    first, second = results = baselines.load_results(STORED / "results-v3.json")
    assert first.schedule.problem == problem
    assert second.schedule.problem.rate_curve == mi_gym.RateCurve(modulation="qpsk")
    # A link of 16 dB has 6 dB at the lower level, and 5 dB after the gap: 2 bit/s/Hz.
    assert first.energy == pytest.approx(0.1 / 2)
    for result in results:
        mi_gym.check_schedule(result.schedule)
    record = problem_record(problem)
    del record["rate_curve"]["gap_db"]
    with pytest.raises(ValueError, match="'gap_db' is missing"):
        problem_from_record(record)


def test_version_4_holds_a_staircase_even_above_capacity():
    problem = mi_gym.load_problem(STORED / "problem-v4.json")
    curve = mi_gym.RateCurve(points=[(0, 2), (10, 4)], steps=True, check_units=False)
    (result,) = baselines.load_results(STORED / "results-v4.json")
    assert (problem.rate_curve, result.schedule.problem) == (curve, problem)
    assert result.delay == pytest.approx(1 / 2)  # 1 bit over 7 = 8.5 dB, on the first step


def test_a_version_1_suite_keeps_its_references():
    rows = run_suite(STORED / "suite-v1.json").rows
    assert {(row.set, round(row.reference, 6), row.reference_kind) for row in rows} == {
        ("paper-6", 19.441739, "proven"),
        ("budget-11", 57.722503, "best known"),
    }
    assert all(row.gap >= 0 for row in rows)


def test_a_version_1_run_goes_on_from_its_checkpoint_and_lessons(stored, monkeypatch):
    torch, folder = pytest.importorskip("torch"), stored / "training-run-v1"
    with (folder / "curve.csv").open() as file:
        earlier = list(csv.DictReader(file))
    monkeypatch.setattr(problems, "_answer", lambda _: pytest.fail("a lesson was taught again"))
    curve = resume(folder / "run.json")
    assert [row["steps"] for row in curve] == [0, 64, 128, 192, 256]
    assert [{key: str(value) for key, value in row.items()} for row in curve[:3]] == earlier
    states = torch.load(folder / "checkpoint.pt")["optimizer"]["state"].values()
    assert {int(state["step"]) for state in states} == {256 // 64}  # two of them before the pause


@pytest.mark.parametrize("contents", [b"", b"not a checkpoint", [1, 2], {"network": {}}])
def test_a_damaged_checkpoint_is_named(stored, contents):
    torch, file = pytest.importorskip("torch"), stored / "training-run-v1" / "checkpoint.pt"
    file.write_bytes(contents) if isinstance(contents, bytes) else torch.save(contents, file)
    with pytest.raises(ValueError, match=r"checkpoint\.pt is damaged"):
        resume(file)
