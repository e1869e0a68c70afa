import numpy as np
import pytest

from baselines import NotApplicableError, solve
from mi_gym import Network, Problem, make_problem

BOTH = pytest.mark.parametrize("solver", ["distributed-1", "distributed-2"])


def with_links(problem, links):
    return problem.replace(network=Network(links))


def test_the_first_picks_the_largest_saving():
    # Node 1 saves (3 - 1)(8 - 1) / 24 = 0.583 s and node 2 (5 - 1)(4 - 1) / 20 = 0.6 s. Node 2
    # decodes at 1/4 s and sends the missing 3/4 bit at 5 bit/s.
    links = [[0, 8, 4, 1], [0, 0, 0, 3], [0, 0, 0, 5], [0, 0, 0, 0]]
    result = solve(Problem(Network(links), message_bits=1.0), "distributed-1")
    assert result.order == (0, 2, 3)
    assert result.delay == pytest.approx(1 / 4 + 3 / 20)
    assert result.signalling == {"soundings": 3, "reports": 2, "handovers": 2}


def test_the_second_hands_over_only_to_a_better_link(four_nodes):
    # Node 1 decodes first, but is no nearer to the destination than the source is.
    result = solve(four_nodes, "distributed-2")
    assert (result.order, result.lp_solves) == ((0, 2, 3), 0)
    assert result.delay == pytest.approx(18 / 85)
    assert result.signalling == {"soundings": 1, "reports": 3, "handovers": 2}


def test_the_second_takes_a_poor_relay_that_decodes_first():
    # The source alone is heard by 2 in 1/4 s, but 1 takes over at 1/8 s and 2 never hears it.
    links = [[0, 8, 4, 1], [0, 0, 0, 2], [0, 0, 0, 50], [0, 0, 0, 0]]
    result = solve(Problem(Network(links), message_bits=1.0), "distributed-2")
    assert result.order == (0, 1, 3)
    assert result.delay == pytest.approx(1 / 8 + 7 / 16)


@BOTH
@pytest.mark.parametrize("seed", range(3))
def test_links_that_nobody_measured_play_no_part(solver, seed):
    problem = make_problem("shadowed", seed, 30)
    result = solve(problem, solver)
    links = problem.network.spectral_efficiency.copy()
    others = np.setdiff1d(range(30), result.order)
    links[np.ix_(others, others)] = 1000.0
    changed = solve(with_links(problem, links), solver)
    assert (changed.order, changed.delay) == (result.order, result.delay)


@BOTH
def test_one_relay_can_bridge_a_missing_direct_link(solver):
    links = [[0, 4, 1, 0], [0, 0, 0, 4], [0, 0, 0, 5], [0, 0, 0, 0]]
    result = solve(Problem(Network(links), message_bits=1.0), solver)
    assert result.order == (0, 1, 3)
    assert result.delay == pytest.approx(1 / 2)


@BOTH
def test_three_hops_apart_there_is_nothing_to_steer_by(solver):
    with pytest.raises(NotApplicableError, match="source 0 has no link to destination 3"):
        solve(Problem(Network(np.eye(4, k=1))), solver)


@BOTH
def test_multicast_is_refused(solver):
    with pytest.raises(NotApplicableError, match="one destination"):
        solve(make_problem("multicast", 0, 10), solver)


@BOTH
def test_a_node_without_energy_does_not_volunteer(solver, four_nodes):
    result = solve(four_nodes.replace(node_energy=[9, 9, 0, 9]), solver)
    assert result.order == (0, 3)
    assert result.delay == pytest.approx(1 / 4)


@pytest.mark.parametrize(("solver", "claim"), [("distributed-1", 1.025), ("distributed-2", 1.042)])
def test_excess_over_swap_is_within_the_papers_claim(solver, claim):
    problems = [make_problem("paper", seed) for seed in range(20)]
    assert 1 < np.mean([solve(p, solver).delay / solve(p, "swap").delay for p in problems]) < claim
