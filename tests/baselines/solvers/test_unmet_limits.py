import dataclasses

import pytest

from baselines import solve
from baselines.solvers import unmet_limits
from baselines.solvers.unmet_limits import explain_infeasible
from mi_gym.io import save_problem
from tests.support.command import run


def explain(problem, solver="dijkstra"):
    result = solve(problem, solver)
    assert not result.feasible
    return explain_infeasible(problem, [result], time_limit=60)


def test_the_least_energy_is_named_and_is_enough(four_nodes, tmp_path):
    # The least energy is 18/85 = 0.2117647, which is rounded up.
    save_problem(four_nodes, tmp_path / "problem.json")
    command = "solve", tmp_path / "problem.json", "--solver", "exact", "--total-energy"
    outcome = run(*command, 0.2)
    assert (outcome.exit_code, "infeasible (proven)" in outcome.stdout) == (1, True)
    assert outcome.stderr.splitlines()[-1] == (
        "error: total_energy=0.2 is below 0.211765, the least that reaches node 3; "
        "raise it or add relays"
    )
    assert run(*command, 0.211765).exit_code == 0


def test_the_least_delay_is_named(four_nodes):
    # Flooding takes 11/56 = 0.1964286 s.
    assert "max_delay=0.1 is below 0.196429, the least" in explain(
        four_nodes.replace(max_delay=0.1)
    )


def test_a_budget_that_another_solver_meets_is_not_blamed(four_nodes):
    message = explain(four_nodes.replace(total_energy=0.22))
    assert "the limits can be met, by the route 0 > 2 > 3" in message


def test_batteries_get_a_factor(four_nodes):
    # The source must send for 1/7 s at the least; node 1 then needs less, 3/28 s.
    message = explain(four_nodes.replace(node_energy=1 / 14))
    assert message.startswith("no order can reach node 3 within node_energy; 2 times as much")


@pytest.mark.parametrize(
    ("bound", "words"),
    [
        (None, "it is not proven impossible"),
        (0.205, "too little to reach node 3; 0.211765 is enough"),
    ],
)
def test_without_proof_it_says_so(four_nodes, monkeypatch, bound, words):
    real = unmet_limits._solve

    def out_of_time(*arguments):
        return dataclasses.replace(real(*arguments), optimal=False, lower_bound=bound)

    monkeypatch.setattr(unmet_limits, "_solve", out_of_time)
    message = explain(four_nodes.replace(total_energy=0.2))
    assert words in message
    assert "the least that reaches" not in message
