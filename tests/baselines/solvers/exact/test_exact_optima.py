"""`exact` against brute force, known optima and independent references."""

import json
import math

import numpy as np
import pytest

from baselines import solve
from mi_gym import Network, Problem, check_schedule, make_problem, read_network, shortest_route
from tests.support.brute_force import brute_force
from tests.support.problems import random_problem


def assert_proves(problem, value, rel=1e-7):
    result = solve(problem, "exact")
    assert result.optimal
    assert result.value == pytest.approx(value, rel=rel)
    assert result.lower_bound == result.value
    assert result.schedule.problem == problem
    if result.feasible:
        check_schedule(result.schedule)
    return result


def is_reachable(problem):
    try:
        shortest_route(problem)
    except ValueError:
        return False
    return True


def small_problem(rng):
    """Any mix of limits, on fewer nodes where brute force needs HiGHS."""
    problem = random_problem(rng, int(rng.integers(5, 8)))
    if problem.total_bandwidth is not None and problem.node_bandwidth is not None:
        return random_problem(rng, int(rng.integers(2, 6)))
    return problem


def test_matches_brute_force_for_any_mix_of_limits():
    rng = np.random.default_rng(0)
    problems = [small_problem(rng) for _ in range(150)]
    results = [assert_proves(problem, brute_force(problem)) for problem in problems]
    assert 10 < sum(not result.feasible for result in results) < 100


def test_matches_brute_force_with_ties_dead_links_and_dead_batteries():
    rng = np.random.default_rng(1)
    checked = 0
    while checked < 150:
        problem = small_problem(rng)
        size = problem.network.num_nodes
        batteries = np.inf if problem.node_energy is None else problem.node_energy
        problem = problem.replace(
            network=Network(rng.integers(0, 4, (size, size)), problem.network.psd),
            node_energy=np.where(rng.random(size) < 0.15, 0.0, batteries),
        )
        if is_reachable(problem):
            assert_proves(problem, brute_force(problem))
            checked += 1


@pytest.mark.parametrize("objective", ["delay", "energy", "footprint"])
def test_one_chain_settles_unequal_powers_and_ten_orders_of_magnitude(objective):
    rng = np.random.default_rng(2)
    for _ in range(10):
        network = Network(10 ** rng.uniform(-9, 1, (7, 7)), 10 ** rng.uniform(-7, -5, 7))
        problem = Problem(network, total_bandwidth=2e6, objective=objective)
        assert assert_proves(problem, brute_force(problem)).lp_solves == 1


@pytest.mark.parametrize("scenario", ["budget", "multicast"])
def test_enumeration_alone_matches_brute_force(scenario, monkeypatch):
    # On so few nodes the seed is optimal already, and would hide a prefix pruned in error.
    monkeypatch.setattr("baselines.solvers.exact.solver.search", lambda *_: None)
    rng = np.random.default_rng(3)
    for seed in range(25):
        for problem in make_problem(scenario, seed, 7), small_problem(rng):
            assert_proves(problem, brute_force(problem))


def test_least_energy_of_the_papers_example(four_nodes):
    # Node 2 decodes after 1/5 s; it then sends the 1/5 bit that node 3 lacks at 17 bit/s.
    result = assert_proves(four_nodes.replace(objective="energy"), 1 / 5 + 1 / 85)
    assert result.schedule.route == (0, 2, 3)


def test_flooding_is_the_proof_under_node_bandwidth(four_nodes):
    assert assert_proves(four_nodes, 11 / 56).lp_solves == 1


def test_a_budget_is_feasible_from_the_least_energy_on(four_nodes):
    # At exactly 18/85 J only one node sends at a time, so the delay equals the energy.
    assert_proves(four_nodes.replace(total_energy=18 / 85), 18 / 85)
    assert_proves(four_nodes.replace(total_energy=18 / 85 * (1 - 1e-6)), math.inf)


@pytest.mark.parametrize("bandwidth", ["total_bandwidth", "node_bandwidth"])
def test_limits_that_do_not_bind_cost_no_enumeration(bandwidth):
    free = Problem(make_problem("shadowed", 1).network, **{bandwidth: 1.0})
    best = solve(free, "exact")
    loose = free.replace(total_energy=best.energy, node_energy=best.energy, max_delay=best.delay)
    assert assert_proves(loose, best.value).lp_solves <= 2


@pytest.mark.parametrize("scenario", ["shadowed", "multicast"])
@pytest.mark.parametrize("limit", ["total_energy", "max_delay"])
def test_proves_a_large_problem_infeasible(scenario, limit):
    problem = make_problem(scenario, 1)
    least = solve(problem.replace(destinations=[49]), "exact").value  # in s, and in J
    assert_proves(problem.replace(**{limit: 0.999 * least}), math.inf)


@pytest.mark.parametrize("scenario", ["paper", "shadowed"])
def test_reversing_every_link_keeps_the_optimum(scenario):
    # The LP of a chain is dual to that of its mirror image, but the two searches share nothing.
    for seed in range(8):
        problem = make_problem(scenario, seed, 80)
        mirror = Problem(Network(problem.network.spectral_efficiency.T), 79, [0])
        assert_proves(mirror, solve(problem, "exact").value, rel=1e-9)


def test_equal_links_are_one_tie_and_not_many():
    # Every node decodes at once, after 12 / 3 s.
    assert_proves(Problem(Network(np.full((60, 60), 3.0)), message_bits=12.0), 4.0)


def read_rows(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_reference_small_optima(shared):
    rows = read_rows(shared / "reference" / "small_optima.jsonl")
    assert len(rows) == 30
    for row in rows:
        problem = Problem(Network(row["spectral_efficiency"], row["psd"]), **row["problem"])
        assert_proves(problem, row["value"] or math.inf, rel=1e-6)


def test_reference_fifty_nodes(shared):
    matrices = np.load(shared / "reference" / "fifty_nodes.npz")
    rows = [row for row in read_rows(shared / "reference" / "fifty_nodes.jsonl") if row["proven"]]
    assert len(rows) == 40
    for row in rows:
        assert_proves(Problem(Network(matrices[row["name"]]), **row["problem"]), row["delay"], 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "source", "destination", "optimum"),
    [
        ("grenoble.k7.gz", 4, 38, 38.039559),
        ("grenoble.k7.gz", 0, 49, 6.854560),
        ("shepherd_24.txt", 1, 18, 9.337229),
    ],
)
def test_reference_testbeds(shared, file, source, destination, optimum):
    options = {"units": "dbm", "rows": "senders"} if file.endswith(".txt") else {}
    network = read_network(shared / "networks" / file, noise_dbm=-95, **options)
    problem = Problem(network, network.index(source), [network.index(destination)])
    assert_proves(problem, optimum, rel=1e-6)
