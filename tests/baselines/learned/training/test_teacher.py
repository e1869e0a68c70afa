import pytest

from baselines import solve
from baselines.learned.training.problems import teach
from mi_gym import make_problem


def test_answers_come_in_turn_and_are_the_solvers_own():
    problems = [make_problem(name, seed, 12) for seed in range(5) for name in ("budget", "paper")]
    results = [
        solve(problem, "search", max_lp_solves=3)
        if problem.total_energy
        else solve(problem, "exact")
        for problem in problems
    ]
    assert list(teach(problems, 3)) == [(r.schedule.route, r.value) for r in results]


def test_ctrl_c_stops_the_searches_that_are_under_way(ctrl_c):
    def problems():
        yield make_problem("wide-multicast", 0, 100)  # this many LPs would take days
        ctrl_c()

    with pytest.raises(KeyboardInterrupt):
        list(teach(problems(), 10**10))
