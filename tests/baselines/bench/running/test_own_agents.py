"""A user's agent gets the budget that the others get, and never the rows of its earlier self."""

import sys

import numpy as np
import pytest
from gymnasium.wrappers import TimeLimit

from baselines import benchmark, solve
from mi_gym import make_problem
from tests.support.bench import Stops

PROBLEMS = [make_problem("shadowed", seed, 20) for seed in range(3)]


class Wanders(Stops):
    edits = 10**9

    def act(self, observation, info):
        legal = np.flatnonzero(info["action_mask"][:-1])
        return legal[0] if info["lp_solves"] <= self.edits else self.stop


def solves(report):
    return [row.lp_solves for row in report.rows if row.solver != "swap"]


@pytest.fixture
def run(tmp_path):
    return lambda agent, **more: benchmark(agent, problems=PROBLEMS, jobs=0, out=tmp_path, **more)


@pytest.mark.parametrize("cap", [5, 64, 300])
def test_equal_caps_are_equal_budgets(cap):
    report = benchmark([Wanders(), "random"], problems=PROBLEMS, max_lp_solves=cap, jobs=0)
    assert solves(report) == [cap] * 6


def test_an_episode_lasts_until_its_time_is_up_or_with_no_limit_for_2n_steps():
    agent = Wanders()
    agent.edits = 100
    assert solve(PROBLEMS[0], agent, time_limit=600).lp_solves == 101
    assert solve(PROBLEMS[0], agent).lp_solves == 41


def test_an_agent_that_never_solves_an_lp_still_ends():
    agent = Stops()
    agent.act = lambda observation, info: 0  # the source cannot be dropped
    assert solve(PROBLEMS[0], agent, max_lp_solves=64).lp_solves == 1


def test_an_agent_plays_behind_its_own_wrappers():
    agent = Wanders()
    agent.wrap = lambda env: TimeLimit(env, 3)
    assert solve(PROBLEMS[0], agent, max_lp_solves=64).lp_solves == 4


def test_a_changed_class_attribute_gives_new_rows(run, tmp_path, monkeypatch):
    monkeypatch.setattr(Wanders, "edits", 1)
    assert solves(run(Wanders())) == [2] * 3
    before = (tmp_path / "journal.jsonl").read_bytes()
    monkeypatch.setattr(Wanders, "edits", 4)
    with pytest.warns(UserWarning, match=r"running Wanders again.* 3 rows .*--resume"):
        report = run(Wanders())
    assert solves(report) == [5] * 3
    assert "Rows reused from an earlier run: 3 of swap" in str(report)
    assert (tmp_path / "journal.old.jsonl").read_bytes() == before


@pytest.mark.filterwarnings("ignore:running")
def test_a_changed_constant_in_another_module_gives_new_rows(run, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "thin_agent.py").write_text(f"from {__name__} import Wanders\n")
    for edits in 1, 4:
        monkeypatch.setattr(Wanders, "edits", edits)
        assert solves(run("thin_agent:Wanders")) == [edits + 1] * 3
    del sys.modules["thin_agent"]


@pytest.mark.filterwarnings("ignore:running")
def test_resuming_keeps_the_rows_of_the_interrupted_run_and_none_from_before(run, monkeypatch):
    def interrupt(done, total):
        if done == 7:  # the three references, the three rows of swap, and one more
            raise KeyboardInterrupt

    monkeypatch.setattr(Wanders, "edits", 1)
    run(Wanders())
    monkeypatch.setattr(Wanders, "edits", 4)
    with pytest.raises(KeyboardInterrupt):
        run(Wanders(), progress=interrupt)
    report = run(Wanders(), resume=True)
    assert (solves(report), report.reused) == ([5] * 3, {"Wanders": 1, "swap": 3})
