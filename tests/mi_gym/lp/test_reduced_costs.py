"""Pruning must leave every price, and every node's best move, as it is without pruning."""

import numpy as np
import pytest

from mi_gym import Network, Problem, allocate, flooding_order, make_problem, shortest_route
from mi_gym.lp.reduced_costs import insertions, moves
from mi_gym.model.accumulation import NO_AREAS, listen

GRID = Problem(Network.from_positions([(i % 6, i // 6) for i in range(30)]))  # full of ties
WIDE = make_problem("wide-multicast", 0, 60)
PROBLEMS = {
    "wide": WIDE,
    "a band per node": WIDE.replace(total_bandwidth=None, node_bandwidth=1.0),
    "batteries": make_problem("wide-battery", 1, 60),
    "power levels": make_problem("power", 2, 30),
    "grid": GRID,
    "sparse": Problem(Network(np.floor(GRID.network.spectral_efficiency * 5) / 5)),
}


@pytest.fixture(params=PROBLEMS)
def solved(request):
    """The terms of a short and of a long order."""
    problem, found = PROBLEMS[request.param], []
    route, flood = shortest_route(problem), flooding_order(problem)
    for order in route, [v for v in flood if v in route or v % 3 == 0]:
        schedule = allocate(problem, order[: max(map(order.index, problem.destinations)) + 1])
        arrays = *problem._packed, np.array(schedule.order), schedule._solution.copy()
        heard, _ = listen(*arrays, NO_AREAS)
        found.append(insertions.terms_of(*arrays, schedule._totals.copy(), heard))
    return found


def unpruned(terms):
    """Try every corner of every place."""
    shares, order, slots, prices, heard, costs, most_area, bands, wait_cost = terms
    profits, waits = np.zeros(heard.shape), np.full(heard.shape, np.inf)
    for u in np.setdiff1d(range(len(shares)), order):
        for p in range(1, len(order)):
            before, after, loudest = heard[p - 1, u], heard[p, u], shares[order[:p], u].max()
            if before < 1 and loudest > 0:
                waits[p, u] = wait_cost * max(0, 1 - after) / loudest
            if waits[p, u] <= 4 * insertions.MAX_WAIT_COST:
                reached = (1 - before) / (after - before) if after > 1 else 1
                airtime = np.cumsum(slots[p - 1 : len(order) - 1]) - reached * slots[p - 1]
                pays = (prices[p:] > 0) & (shares[u, order[p:]] > 0) & (airtime > 0)
                nodes = order[p:][pays]
                lacks = 1 - (1 - reached) * heard[p - 1, nodes] - reached * heard[p, nodes]
                useful = np.minimum(lacks / shares[u, nodes], bands[u] * airtime[pays])
                useful = np.minimum(useful, most_area[u])
                earned = np.minimum.outer(useful, useful) @ (prices[p:][pays] * shares[u, nodes])
                profits[p, u] = np.max(earned - costs[u] * useful, initial=0)
    return profits, waits


def test_pruned_prices_are_those_of_trying_every_corner(solved):
    paying = 0
    for terms in solved:
        profits, waits = insertions.price_insertions(*terms)
        np.testing.assert_allclose((profits, waits), unpruned(terms), rtol=1e-9, atol=1e-12)
        paying += np.count_nonzero(profits > 1e-6)
    assert paying


def test_each_node_gets_the_last_of_its_best_places(solved):
    for terms in solved:
        size, places = len(terms.shares), np.arange(len(terms.order))
        is_destination = np.isin(range(size), terms.order[::3]).astype(float)
        table = np.full((moves.FIELDS, len(moves.KINDS), size), -np.inf)
        anchors = places[::-1].copy()  # the tidy order need not keep the nodes in their sequence
        moves.score_insertions(terms, anchors, terms.order[anchors], is_destination, table)
        profits, waits = insertions.price_insertions(*terms)
        gains = np.where(
            (profits > 0) & (waits < insertions.MAX_WAIT_COST), profits - waits, -np.inf
        )
        for kind in moves.INSERT, moves.REPLACE:
            if kind == moves.REPLACE:
                gains[::3] = -np.inf
            best, has_move = places[-1] - gains[::-1].argmax(axis=0), gains.max(axis=0) > -np.inf
            assert table[moves.PROMISE, kind].tolist() == gains.max(axis=0).tolist()
            assert table[moves.ANCHOR, kind, has_move].tolist() == anchors[best[has_move]].tolist()
