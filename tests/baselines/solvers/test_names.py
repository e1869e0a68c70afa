import time

import pytest

import baselines
import mi_gym
from baselines.solvers.names import SolverName

PROBLEM = mi_gym.make_problem("multicast", 0, 20)


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("search", SolverName("search")),
        ("search@64", SolverName("search", max_lp_solves=64)),
        ("search@2s", SolverName("search", time_limit=2)),
        ("my.module:anneal@0.5s", SolverName("my.module:anneal", time_limit=0.5)),
        ("search@64@1e-05s", SolverName("search", None, 64, 1e-5)),
        ("steiner+runs/a+b.zip@400", SolverName("runs/a+b.zip", "steiner", 400)),
        ("mine:start+dijkstra-mi", SolverName("dijkstra-mi", "mine:start")),
        ("runs/a+b.zip", SolverName("runs/a+b.zip")),
    ],
)
def test_a_name_is_split_and_joined_again(text, parts):
    assert SolverName.parse(text) == parts
    assert str(parts) == text


def test_a_file_keeps_the_signs_in_its_own_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "a+b@3.zip", "c@2s":
        (tmp_path / name).touch()
    assert SolverName.parse("a+b@3") == SolverName("a+b@3")
    assert SolverName.parse("a+b@3.zip@8") == SolverName("a+b@3.zip", None, 8)
    assert SolverName.parse("steiner+a+b@3") == SolverName("a+b@3", "steiner")
    assert SolverName.parse("steiner+c@2s@1s") == SolverName("c@2s", "steiner", None, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [("search@0", "1 or more"), ("search@0.0s", "above 0 s"), ("search@4@5", "two limits")],
)
def test_a_bad_limit_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        SolverName.parse(text)


def test_two_time_limits_that_differ_are_refused():
    with pytest.raises(ValueError, match="limits the time to 2 s, but time_limit=3"):
        baselines.solve(mi_gym.make_problem(), "search@2s", time_limit=3)


def test_a_start_is_paid_for_out_of_the_same_cap():
    def by_hand(problem, effort, rng):
        effort.run("uniform", start=effort.run("dijkstra-mi").order, max_lp_solves=15)

    named = baselines.solve(PROBLEM, "dijkstra-mi+uniform@16")
    assert (named.solver, named.lp_solves) == ("dijkstra-mi+uniform@16", 16)
    assert named.schedule == baselines.solve(PROBLEM, by_hand).schedule


def test_a_function_finds_its_start_in_the_effort():
    def keeps(problem, effort, rng):
        assert effort.best.order == mi_gym.flooding_order(problem)

    assert baselines.solve(PROBLEM, keeps, start=mi_gym.flooding_order(PROBLEM)).lp_solves == 1
    with pytest.raises(baselines.NotApplicableError, match="cannot use start"):
        baselines.solve(PROBLEM, "steiner+mi_gym:flooding_order")


def test_a_start_of_the_environments_costs_no_lp_and_a_proof_is_kept():
    start = mi_gym.flooding_order(PROBLEM)
    assert baselines.solve(PROBLEM, "flooding+swap@1").order == start
    assert (
        baselines.solve(PROBLEM, "steiner+swap@1").order
        == baselines.solve(PROBLEM, "steiner").order
    )
    assert baselines.solve(mi_gym.make_problem(num_nodes=8), "steiner+exact").optimal


def test_agents_and_curves_take_a_start_and_a_time_limit():
    name = "steiner+search@8@60s"
    episode = baselines.rollout(mi_gym.MIRoutingEnv(problem=PROBLEM), baselines.make_agent(name))
    assert episode.info["order"] == baselines.solve(PROBLEM, name).order
    assert baselines.delay_energy_curve(PROBLEM, name)[0].delay <= episode.info["delay"]


@pytest.mark.parametrize("name", ["random", "uniform", "learned", "steiner+uniform", "search"])
def test_a_time_limit_alone_is_used_up(name, monkeypatch):
    usual, now = baselines.solve(PROBLEM, name).lp_solves, [0.0]
    exhausted = baselines.Effort.exhausted.fget

    def ticking(effort):  # the time runs out once the solver is past its usual number of LPs
        now[0] += 2 * (effort.lp_solves > usual + 5)
        return exhausted(effort)

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(baselines.Effort, "exhausted", property(ticking))
    assert baselines.solve(PROBLEM, f"{name}@2s").lp_solves > usual + 5
