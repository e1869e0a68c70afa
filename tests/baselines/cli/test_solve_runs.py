"""One solver's failure or prints cost the others nothing."""

import json
import sys

import pytest

from baselines.cli.solve_runs import check_solvers, compare
from mi_gym import make_problem
from tests.support.command import run, solve_json

MODULE = """
import asyncio, os, mi_gym
print("loading")
def talks(problem):
    print("thinking")
    os.write(1, b"from C")
    return mi_gym.shortest_route(problem)
def repeats(problem): return [0, 1, 1, 7]
def crashes(problem): return {}["key"]
def cancelled(problem): raise asyncio.CancelledError
def exits(problem): raise SystemExit(3)
"""


@pytest.fixture(autouse=True)
def own_module(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(MODULE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("mine", None)


@pytest.mark.parametrize(
    ("solver", "why"),
    [
        ("mine:repeats", "mine:repeats returned a bad order: order repeats node 1"),
        ("mine:crashes", "KeyError: 'key' (mine.py, line 9)"),
        ("mine:cancelled", "CancelledError"),
        ("mine:exits", "SystemExit: 3"),
        ("flooding", "flooding needs a band for each node"),
    ],
)
def test_a_solver_that_fails_gets_a_line_and_the_rest_is_kept(solver, why, tmp_path):
    alone = "solve", "--num-nodes", 8, "--solver", solver
    outcome = run(*alone, "--solver", "swap", "--save", "all.json")
    assert f"Failed {solver}: {why}" in outcome.stdout
    assert len(json.loads((tmp_path / "all.json").read_text())["results"]) == 1
    outcome = run(*alone)
    assert (outcome.exit_code, why in outcome.stderr) == (1, True)


def test_a_methods_prints_go_to_standard_error(capfd):
    check_solvers(["mine:talks@1"])
    compare(make_problem(num_nodes=8), ["mine:talks"], 0, None, None, lambda _: None)
    out, err = capfd.readouterr()
    assert out == ""
    assert all(text in err for text in ("loading", "thinking", "from C"))


def test_a_name_may_hold_a_start_and_its_own_time_limit():
    names = "steiner+random@9", "random@0.01s"
    rows = solve_json("--num-nodes", 8, "--time-limit", 600, *(f"--solver={n}" for n in names))
    assert (rows[names[0]]["lp_solves"], rows[names[1]]["timed_out"]) == (9, True)
