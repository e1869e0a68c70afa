import itertools
import time

import numpy as np
import pytest

from baselines import solve
from baselines.solvers.effort import Effort
from baselines.solvers.search import genetic, search
from baselines.solvers.search.regions import neighbourhood
from baselines.solvers.search.run import Run
from mi_gym import allocate, check_schedule, make_problem, steiner_order


def trace(result):
    return [(step.lp_solves, step.order, step.value) for step in result.history]


def test_a_neighbourhood_grows_hop_by_hop_and_ends_where_the_hops_do():
    senders = np.array([[1, -1], [0, 2], [1, 3], [2, -1], [-1, -1]])  # a line, and a lone node
    assert neighbourhood(senders, 1, 3).tolist() == [1, 0, 2]
    assert neighbourhood(senders, 0, 5).tolist() == [0, 1, 2, 3]


def test_a_population_breeds_an_order_that_beats_all_its_members():
    problem = make_problem("wide-multicast", 0, 400)
    run = Run(problem, Effort(problem), np.random.default_rng(0), None)
    run.solve(steiner_order(problem))
    population = [genetic.new_member(run) for _ in range(6)]
    least = min(member.value for member in population)
    assert genetic.evolve(run, population).value < 0.995 * least
    check_schedule(run.best)


@pytest.mark.parametrize("scenario", ["wide-multicast", "wide-battery"])
def test_a_shorter_run_is_the_start_of_a_longer_one_over_several_epochs(scenario, monkeypatch):
    problem, evolve, sizes = make_problem(scenario, 1, 150), genetic.evolve, []
    monkeypatch.setattr(genetic, "evolve", lambda *a: sizes.append(len(a[1])) or evolve(*a))
    whole = trace(solve(problem, "search", max_lp_solves=400))
    assert len(sizes) > 4
    assert all(allocate(problem, order).value == value for _, order, value in whole)
    for limit in 30, 31, 32, 101, 250:
        result = solve(problem, "search", max_lp_solves=limit)
        assert result.lp_solves == limit
        assert trace(result) == [step for step in whole if step[0] <= limit]


def test_annealing_takes_over_if_no_member_can_be_built(monkeypatch):
    monkeypatch.setattr(genetic, "recreated", lambda *_: None)
    assert solve(make_problem("wide-broadcast", 0, 60), "search@200").lp_solves == 200


def test_the_time_limit_stops_it(monkeypatch):
    problem = make_problem("wide-broadcast", 0, 60)
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)  # a second a look
    assert 30 < solve(problem, "search", time_limit=1000).lp_solves < 500


def test_ctrl_c_leaves_the_best_order_and_the_count_with_the_effort(ctrl_c, monkeypatch):
    problem, cross = make_problem("wide-broadcast", 0, 60), genetic.cross
    effort = Effort(problem, max_lp_solves=10**30)

    def interrupted(*arguments):
        if effort.lp_solves > 80:
            ctrl_c()
        return cross(*arguments)

    monkeypatch.setattr(genetic, "cross", interrupted)
    with pytest.raises(KeyboardInterrupt):
        search(problem, effort, np.random.default_rng(0))
    monkeypatch.undo()
    assert effort.best == solve(problem, "search", max_lp_solves=effort.lp_solves).schedule
