"""``exact`` catches Ctrl-C. No job that calls it may take its early answer for a full one."""

import contextlib
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from baselines import delay_energy_curve, make_agent, rollout, solve
from baselines.common.interrupts import passing_on_interrupts
from baselines.known.unmet_limits import explain_infeasible
from baselines.paper import ensemble, four_nodes
from baselines.solvers.exact.relaxations import Relaxations
from mi_gym import MIRoutingEnv, make_problem

PROBLEM = make_problem("paper", 0, 8)
JOBS = {
    "curve": lambda: delay_energy_curve(PROBLEM, "exact"),
    "agent": lambda: rollout(MIRoutingEnv(problem=PROBLEM), make_agent("exact")),
    "ensemble": lambda: ensemble.small_networks(quick=True),
    "four nodes": lambda: four_nodes.four_nodes(quick=True),
    "explanation": lambda: explain_infeasible(PROBLEM.replace(total_energy=1.0), [], 10.0),
}


@pytest.fixture
def interrupted_exact(monkeypatch, ctrl_c):
    monkeypatch.setattr(Relaxations, "advance", lambda _: ctrl_c())


@pytest.mark.usefixtures("interrupted_exact")
def test_one_solve_returns_what_it_has():
    result = solve(PROBLEM, "exact")
    assert (result.feasible, result.optimal) == (True, False)


@pytest.mark.usefixtures("interrupted_exact")
@pytest.mark.parametrize("job", JOBS)
def test_a_job_of_many_solves_ends(job):
    with pytest.raises(KeyboardInterrupt):
        JOBS[job]()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_blocks_nest(ctrl_c):
    def swallow():
        with contextlib.suppress(KeyboardInterrupt), passing_on_interrupts():
            ctrl_c()

    with pytest.raises(KeyboardInterrupt), passing_on_interrupts():
        swallow()


def test_a_programs_own_handler_stays_in_charge(ctrl_c):
    calls = []
    signal.signal(signal.SIGINT, lambda *_: calls.append(True))
    with passing_on_interrupts():
        ctrl_c()
    assert calls == [True]


def test_a_job_runs_outside_the_main_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(JOBS["curve"]).result() == JOBS["curve"]()
