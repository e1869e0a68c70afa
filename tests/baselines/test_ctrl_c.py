"""Ctrl-C ends ``exact`` and every job that calls it. None takes its early answer for a full one."""

import pytest

from baselines import delay_energy_curve, make_agent, rollout, solve
from baselines.paper import ensemble, four_nodes
from baselines.solvers.exact.relaxations import Relaxations
from baselines.solvers.unmet_limits import explain_infeasible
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
def test_one_solve_raises_with_what_it_has():
    with pytest.raises(KeyboardInterrupt) as interrupt:
        solve(PROBLEM, "exact")
    result = interrupt.value.result
    assert (result.feasible, result.optimal, result.lower_bound) == (True, False, 0)


@pytest.mark.usefixtures("interrupted_exact")
@pytest.mark.parametrize("job", JOBS)
def test_a_job_of_many_solves_ends(job):
    with pytest.raises(KeyboardInterrupt):
        JOBS[job]()
