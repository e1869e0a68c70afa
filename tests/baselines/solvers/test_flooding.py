import pytest

from baselines import NotApplicableError, solve
from mi_gym import allocate, make_problem


def test_flooding_skips_the_slow_relay(four_nodes):
    # Node 1 decodes at 1/7 s; it and the source then send the missing 3/7 bit at 8 bit/s.
    result = solve(four_nodes, "flooding")
    assert (result.order, result.lp_solves) == ((0, 1, 3), 0)
    assert result.delay == pytest.approx(11 / 56)
    assert result.energy == pytest.approx(1 / 4)


def test_flooding_needs_a_band_for_each_sender(four_nodes):
    with pytest.raises(NotApplicableError, match="set node_bandwidth"):
        solve(four_nodes.replace(node_bandwidth=None), "flooding")
    with pytest.raises(NotApplicableError, match="2 Hz at once"):
        solve(four_nodes.replace(total_bandwidth=1.5), "flooding")
    assert solve(four_nodes.replace(total_bandwidth=2.0), "flooding").feasible


def test_flooding_does_not_bend_to_a_budget(four_nodes):
    assert not solve(four_nodes.replace(total_energy=0.24), "flooding").feasible


def test_a_node_without_energy_stays_silent(four_nodes):
    # Node 2 decodes at 1/5 s; it and the source send the missing 1/5 bit at 21 bit/s.
    result = solve(four_nodes.replace(node_energy=[9, 0, 9, 9]), "flooding")
    assert result.schedule.route == (0, 2, 3)
    assert result.delay == pytest.approx(1 / 5 + 1 / 105)


@pytest.mark.parametrize("seed", range(3))
def test_the_lp_cannot_improve_on_a_flood(seed):
    problem = make_problem("budget", seed, 15).replace(total_energy=None)
    result = solve(problem, "flooding")
    assert result.delay == pytest.approx(allocate(problem, result.order, method="highs").delay)
