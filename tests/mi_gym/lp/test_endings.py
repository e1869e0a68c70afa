"""Every LP ends. The clock is a fake one, which jumps past any deadline once an LP is under way."""

import threading
from unittest import mock

import numpy as np
import pytest

import mi_gym
from mi_gym import Network, Problem, allocate, check_schedule
from mi_gym.compiled import layout
from mi_gym.lp import allocate as lp
from mi_gym.lp import deadline, highs


@pytest.fixture
def runs(monkeypatch):
    """The options of each run of HiGHS. One without limits fails, where it might never end."""
    given, linprog = [], highs.linprog

    def watched(*arguments, options, **others):
        assert options["maxiter"] < 10**6
        assert options["time_limit"] <= 600
        given.append(options)
        return linprog(*arguments, options=options, **others)

    monkeypatch.setattr(highs, "linprog", watched)
    return given


def test_a_budget_of_just_the_least_energy_on_very_unequal_links_gets_an_answer(runs):
    snr_db = np.array([[0, -52, -13], [0, 0, -6], [0, 0, 0]])
    network = Network(np.log2(1 + 10 ** (snr_db / 10)), psd=1e-9)
    free = Problem(
        network, message_bits=1e3, power_levels=(1, 0.1, 0.01), node_bandwidth=[1e4, 1e4, 1e6]
    )
    least = allocate(free.replace(objective="energy"), [0, 1, 2])
    schedule = allocate(free.replace(total_energy=least.energy), [0, 1, 2])
    check_schedule(schedule)
    assert schedule.delay == pytest.approx(least.delay, rel=1e-4)
    assert runs


def test_highs_out_of_iterations_is_an_error_and_no_verdict(four_nodes, monkeypatch):
    monkeypatch.setattr(highs, "linprog", lambda *_, **__: mock.Mock(status=1))
    with pytest.raises(ValueError, match="HiGHS could not solve"):
        allocate(four_nodes, [0, 3], method="highs")


@pytest.mark.parametrize(
    ("seconds", "error", "message"),
    [
        (5.0, TimeoutError, "ran out inside an LP"),
        (np.inf, ValueError, "did not solve .* in 600 s"),
    ],
)
def test_highs_out_of_time_is_not_tried_again(
    four_nodes, monkeypatch, jumping_clock, seconds, error, message
):
    def stuck(*_, options, **__):
        jumping_clock.now += options["time_limit"]
        return mock.Mock(status=1)

    monkeypatch.setattr(highs, "linprog", stuck)
    with deadline.until(seconds), pytest.raises(error, match=message):
        allocate(four_nodes, [0, 3], method="highs")
    assert jumping_clock.now == min(seconds, 600)


def test_a_long_run_of_highs_is_left_behind(monkeypatch, jumping_clock):
    released = threading.Event()
    monkeypatch.setattr(highs, "linprog", lambda *_, **__: released.wait() and mock.Mock(status=4))
    with deadline.until(1.0), pytest.raises(TimeoutError):
        allocate(mi_gym.make_problem("line", 0, 30), range(30), method="highs")
    released.set()


def test_a_literal_lp_that_would_fill_the_memory_is_refused():
    problem = mi_gym.make_problem("line", 0, 1000)
    with pytest.raises(ValueError, match="1000 nodes is too large for HiGHS"):
        allocate(problem, range(1000), method="highs")


def test_a_compiled_lp_is_cut_off_and_a_quick_one_is_not(slow_lp, jumping_clock):
    problem, order = slow_lp
    with deadline.until(1.0):
        with pytest.raises(TimeoutError):
            allocate(problem, order)
        assert allocate(problem.replace(total_energy=None), order).feasible
    assert problem._packed[2][layout.HALT] == 0


def test_ctrl_c_halts_a_compiled_lp(slow_lp, monkeypatch, ctrl_c):
    answers, solve_order, wait = [], lp.solve_order, deadline._Job.wait
    allocate(slow_lp[0], mi_gym.shortest_route(slow_lp[0]))  # compiles it
    monkeypatch.setattr(lp, "solve_order", lambda *given: answers.append(solve_order(*given)))
    monkeypatch.setattr(deadline, "_FAREWELL_SECONDS", None)

    def interrupted(job):
        with deadline.until(-np.inf):
            wait(job)  # only starts it
        ctrl_c()

    monkeypatch.setattr(deadline._Job, "wait", interrupted)
    with pytest.raises(KeyboardInterrupt):
        allocate(*slow_lp)
    assert answers == [False, False]  # the quick try gave up, and the thread was halted
