"""Every entry point judges the same argument alike."""

from functools import partial

import numpy as np
import pytest

import baselines
import baselines.learned
import mi_gym
from mi_gym.plotting import plot_timeline, save_figure

PROBLEM = mi_gym.make_problem("paper", 0, 5)


def solve(**options):
    return baselines.solve(PROBLEM, "random", **options)


def curve(**options):
    return baselines.delay_energy_curve(PROBLEM, **options)


def benchmark(**options):
    return baselines.benchmark("exact", problems=PROBLEM, jobs=0, **options)


def make_agent(**options):
    return baselines.make_agent("search", **options)


def rollout(**options):
    return baselines.rollout(mi_gym.MIRoutingEnv(problem=PROBLEM), make_agent(), **options)


@pytest.mark.parametrize("call", [solve, curve, benchmark, rollout])
def test_seeds(call):
    call(seed=np.int64(3))
    for seed in -1, 1.5, True, None:
        with pytest.raises(ValueError, match=r"seed must be (an integer|at least 0)"):
            call(seed=seed)


@pytest.mark.parametrize("call", [solve, curve, benchmark, make_agent])
def test_limits(call):
    call(time_limit=np.inf, max_lp_solves=np.int64(3))
    for name in "time_limit", "max_lp_solves":
        for value in 0, -1, True, "3", np.nan:
            with pytest.raises(ValueError, match=f"{name} must be"):
                call(**{name: value})


@pytest.mark.parametrize("problem", [PROBLEM, mi_gym.FadingProblem(PROBLEM)])
def test_a_name_may_carry_its_cap(problem):
    named = baselines.solve(problem, "random@4")
    plain = baselines.solve(problem, "random", max_lp_solves=4)
    assert (named.solver, named.lp_solves, named.order) == ("random@4", 4, plain.order)
    assert baselines.solve(problem, "random@4", max_lp_solves=4).lp_solves == 4


def test_agents_and_curves_take_a_cap_in_the_name():
    agent = baselines.make_agent("random@4")
    baselines.rollout(mi_gym.MIRoutingEnv(problem=PROBLEM), agent)
    assert agent.lp_solves == 4
    assert curve(solver="random@2") == curve(solver="random", max_lp_solves=2)


@pytest.mark.parametrize("call", [partial(baselines.solve, PROBLEM), baselines.make_agent])
def test_two_caps_that_differ_are_refused(call):
    with pytest.raises(ValueError, match="'random@4' caps the LPs at 4, but max_lp_solves=9"):
        call("random@4", max_lp_solves=9)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: baselines.rollout(PROBLEM, make_agent()), "env must be a single environment"),
        (lambda: baselines.solve(PROBLEM, __file__), "as in test_arguments:MyAgent"),
        (lambda: baselines.benchmark(sets=20), "sets must be a name or a list of names"),
        (lambda: baselines.save_results(solve().schedule, "x"), "must hold what solve"),
        (lambda: baselines.save_results(solve(), None), "path must name a file"),
        (lambda: mi_gym.save_problem(PROBLEM, None), "path must name a file"),
        (lambda: save_figure(plot_timeline(solve().schedule), None), "path must name a file"),
        (lambda: save_figure(solve(), "x.png"), "figure must be a Matplotlib figure"),
        (lambda: PROBLEM.replace(max_delay=np.inf), "for no limit, pass None"),
    ],
)
def test_the_wrong_kind_of_thing_is_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()


def test_results_can_be_kept_in_a_set():
    results = [baselines.solve(PROBLEM, name) for name in ("distributed-1", "swap") * 2]
    assert len(set(results)) == 2


def test_an_endless_time_limit_lifts_the_default_of_exact():
    assert benchmark().solvers["exact"]["time_limit"] == 10
    assert benchmark(time_limit=np.inf).solvers["exact"]["time_limit"] is None


@pytest.mark.extras
def test_a_tilde_is_the_home_folder_in_every_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(tmp_path / "home"))
    mi_gym.save_problem(PROBLEM, "~/problem.json")
    save_figure(plot_timeline(solve().schedule), "~/timeline.svg")
    benchmark(out="~/bench").save_csv("~/rows.csv")
    sizes = {"num_nodes": 5, "lessons": 1, "validation_problems": 1, "imitation_steps": 1}
    baselines.learned.train("~/policy", scenarios="paper", ppo_steps=0, **sizes)
    assert baselines.solve(mi_gym.load_problem("~/problem.json"), "~/policy").feasible
    assert [path.name for path in tmp_path.iterdir()] == ["home"]
    assert len(list((tmp_path / "home").iterdir())) == 5
