"""Each pruning rule on its own: a good incumbent would hide a rule that prunes too much."""

import itertools

import numpy as np
import pytest

from baselines.solvers.exact import chains
from baselines.solvers.exact.enumeration import next_nodes, optimistic_finish
from baselines.solvers.exact.pruning import (
    challenge_leader,
    flood_slopes,
    is_dominated,
    new_labels,
    relaxed_flood,
    remember,
)
from mi_gym import allocate, make_problem
from tests.support.brute_force import every_chain
from tests.support.problems import random_order, random_problem

SIZE, LAST = 13, 12


@pytest.fixture(scope="module", params=itertools.product(["paper", "shadowed"], range(8)))
def solved(request):
    """The rates, the state of every partial chain, and the optimal chain with its cost."""
    rates = chains.rates_per_cost(make_problem(*request.param, SIZE), 1.0)
    states = list(every_chain(rates, 0, LAST))
    cost, best = min((spent, path) for path, spent, _ in states if path[-1] == LAST)
    return rates, [state for state in states if state[2][LAST] > 0], best, cost


def flood(rates, node, missing):
    return relaxed_flood(rates, node, len(rates) - 1, missing, missing, np.inf)


def test_no_label_prunes_the_optimal_chain(solved):
    rates, states, best, cost = solved
    for path, spent, missing in states:
        if path == best[: len(path)]:
            for other, label_spent, label_missing in states:
                if other[-1] == path[-1]:
                    labels = new_labels(SIZE)
                    remember(labels, path[-1], label_spent, label_missing)
                    cutoff = cost * (1 + 1e-9)
                    assert not is_dominated(rates, LAST, labels, path[-1], spent, missing, cutoff)


def test_a_label_prunes_what_the_flood_cannot():
    # From sender 0, relays 1 and 2 lie in a row toward node 3. Relay 1 decodes at 1/8. The flood
    # then feeds node 2 from the source and node 3 from relay 1 at once, which no chain can.
    rates = np.array([[0, 8, 4, 1], [0, 0, 1, 3], [0, 0, 0, 6], [0, 0, 0, 0]], float)
    missing = np.array([0.0, 1.0, 1.0, 1.0])
    # Flood: 1/4 + (1 - 1/8 - 3/8) / 6 = 1/3. The best chain, (0, 2, 3), costs 1/4 + 3/4 / 6 = 3/8.
    assert flood(rates, 0, missing)[0] == pytest.approx(1 / 3)
    labels, spent, cutoff = new_labels(4), 0.01, 3 / 8
    assert not is_dominated(rates, 3, labels, 0, spent, missing, cutoff)
    # The same state, reached 0.01 sooner, shows that this one cannot be optimal.
    challenge_leader(labels, 0, 0.0, missing, 1 / 3)
    assert is_dominated(rates, 3, labels, 0, spent, missing, cutoff)


@pytest.mark.parametrize("scouting", [True, False])
def test_the_lower_bound_holds_after_every_step(solved, scouting, monkeypatch):
    rates, _, best, cost = solved
    monkeypatch.setattr(chains, "SLICE_OPERATIONS", 0)
    search = chains.ChainSearch(rates, 0, LAST)
    search._scouting = scouting  # without it, the proof starts with no incumbent
    while not search.finished:
        assert 0 < search.lower_bound <= cost * (1 + 1e-12)
        search.advance()
    assert search.order == best
    assert search.lower_bound == pytest.approx(cost, rel=1e-9)


@pytest.mark.parametrize("share", [0.9, 1 + 1e-6])
def test_a_ceiling_hides_only_dearer_chains(solved, share):
    rates, _, best, cost = solved
    search = chains.ChainSearch(rates, 0, LAST)
    while not search.finished:
        search.advance(share * cost)
    assert search.order == (best if share > 1 else ())
    assert min(share, 1) * cost * (1 - 1e-9) <= search.lower_bound <= cost * (1 + 1e-12)


def test_slopes_are_the_floods_derivatives():
    rates = chains.rates_per_cost(make_problem("shadowed", 0, 30), 1.0)
    missing = np.append(0.0, np.random.default_rng(0).uniform(0.5, 1.0, 29))
    bound, decoded = flood(rates, 0, missing)
    rises = [flood(rates, 0, missing + step)[0] - bound for step in 1e-7 * np.eye(30)[1:]]
    assert np.count_nonzero(rises) > 3
    assert flood_slopes(rates, decoded)[1:] == pytest.approx(np.array(rises) / 1e-7, abs=1e-5)


def test_an_optimistic_finish_is_as_good_as_any_real_one():
    rng = np.random.default_rng(0)
    tight = 0
    for _ in range(150):
        problem = random_problem(rng, 7)
        order = random_order(rng, problem)
        value = allocate(problem, order).value
        for length in range(2, len(order)):
            finish = optimistic_finish(problem, order[:length])
            bound = allocate(finish, range(finish.network.num_nodes)).value
            assert bound <= value * (1 + 1e-8)
            tight += value * (1 - 1e-8) < bound < np.inf
    assert tight > 10


def test_only_nodes_that_can_decode_first_come_next(four_nodes):
    # Nodes 1, 2 and 3 hear the source at 7, 5 and 4; only node 3 hears node 1.
    assert next_nodes(four_nodes, (0,)) == [1]
    assert next_nodes(four_nodes, (0, 1)) == [3, 2]
    assert next_nodes(four_nodes.replace(node_energy=[1, 0, 1, 1]), (0,)) == [2]
