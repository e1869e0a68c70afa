"""``mi-gym ... 2>&1 | head`` loses no file."""

import os
import sys
from pathlib import Path

import pytest

import mi_gym
from baselines import load_report, load_results
from baselines.cli import main
from baselines.paper import reproduction
from tests.support.bench import write_suite
from tests.support.command import run


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    mi_gym.save_problem(mi_gym.make_problem("paper", 0, 5), "p.json")


def run_unread(line):
    """Run a command whose reader has left before the first line, and return its exit status."""
    pipes = [os.pipe(), os.pipe()]
    for reader, _ in pipes:
        os.close(reader)
    with (
        open(pipes[0][1], "w") as out,
        open(pipes[1][1], "w") as errors,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(sys, "stdout", out)
        patch.setattr(sys, "stderr", errors)
        with pytest.raises(SystemExit) as end:
            main(line.split())
    return end.value.code


@pytest.mark.parametrize(
    ("line", "files"),
    [
        (
            "solve p.json --solver swap --save r.json --csv r.csv --save-problem q.json",
            "r.json r.csv q.json",
        ),
        ("solve p.json --solver swap --json --plot r.svg", "r.svg"),
        (
            "solve p.json --solver by-distance --unknown-fading-db 3 --csv r.csv --plot r.svg",
            "r.csv r.svg",
        ),
    ],
)
def test_solve(line, files):
    assert run_unread(line) == 0
    assert all(Path(name).stat().st_size for name in files.split())


def test_a_failure_keeps_its_status_and_its_results():
    assert run_unread("solve p.json --solver dijkstra --max-delay 1e-9 --save r.json") == 1
    assert [result.feasible for result in load_results("r.json")] == [False]


def test_solve_prints_its_results_even_if_a_file_cannot_be_written():
    outcome = run("solve", "p.json", "--solver", "swap", "--csv", "p.json/r.csv")
    assert (outcome.exit_code, "swap" in outcome.stdout) == (1, True)


def test_bench(monkeypatch):
    monkeypatch.setattr("baselines.cli.bench.save_figure", lambda *_: None)
    assert run_unread("bench p.json --solver dijkstra --jobs 0 --out out") == 0
    assert [row.status for row in load_report("out/results.json").rows] == ["ok"] * 2


def test_references_when_it_resumes(tmp_path):
    line = f"references --suite {write_suite(tmp_path).name} --seeds 0 --instances 1 --jobs 0"
    assert run(*line.split()).exit_code == 0
    Path("runs/references/suite.json").unlink()
    assert run_unread(f"{line} --out runs/references") == 0
    assert Path("runs/references/suite.json").is_file()


def test_reproduce(monkeypatch):
    monkeypatch.setattr(reproduction, "EXPERIMENTS", [("one", reproduction.four_nodes)])
    assert run_unread("reproduce --out out") == 0
    assert Path("out/table.csv").is_file()


def test_train(monkeypatch):
    pytest.importorskip("sb3_contrib")

    def train(out, **_):
        out.mkdir()
        return [{"gap": 0.0}]

    monkeypatch.setattr("baselines.learned.training.run.train", train)
    assert run_unread("train p.json --out out") == 0
    assert Path("out").is_dir()
