import numpy as np
import pytest

from baselines.solvers.effort import Effort
from baselines.solvers.search import drafts
from baselines.solvers.search.regions import restricted
from baselines.solvers.search.run import Run
from mi_gym import make_problem, steiner_order
from mi_gym.heuristics.hops import cheapest_hops
from mi_gym.heuristics.recreate import (
    PLAN_ROWS,
    RECEIVED,
    SENT,
    TOP_UP_RATE,
)


def test_the_estimate_charges_a_lack_between_its_price_and_its_best_senders_cost(four_nodes):
    hops = cheapest_hops(four_nodes, 0, None)._replace(costs=np.full(4, 2.0), max_areas=np.ones(4))
    plan, order = np.zeros((PLAN_ROWS, 4)), np.arange(4)
    plan[SENT] = 1, 0.5, 0, 0
    plan[RECEIVED] = 0, 0.9, 1.5, 0.95
    plan[TOP_UP_RATE] = 0.1
    prices = np.array([0, 3.0, 1, 0])
    # A whole message costs 10 from any best sender. Node 1 lacks half of the 0.2 at which that is
    # charged in full, node 2 is paid for 0.2 of its surplus, and node 3 has no price.
    value = 2 * 1.5 + 0.1 * (3 + 10) / 2 - 1 * 0.2 + 0.05 * 10
    assert drafts.estimate(order, plan, prices, hops) == pytest.approx(value)
    assert drafts.estimate(order, plan, prices, hops._replace(max_areas=np.full(4, 0.9))) == np.inf


def test_a_restricted_graph_keeps_the_hops_among_its_nodes_cheapest_first():
    hops, nodes = cheapest_hops(make_problem("wide-battery", 0, 60), 0, None), np.arange(0, 60, 3)
    part = restricted(hops, nodes)
    assert (part.links == hops.links[np.ix_(nodes, nodes)]).all()
    assert (part.max_areas == hops.max_areas[nodes]).all()
    for i, k in enumerate(nodes):
        inside = [v for v in hops.senders[k] if v in nodes]
        assert nodes[part.senders[i, : len(inside)]].tolist() == inside
        assert (part.senders[i, len(inside) :] == -1).all()
        assert (part.rates[i, : len(inside)] == hops.links[inside, k]).all()


def test_a_draft_around_a_few_nodes_gains_there_with_one_lp():
    problem = make_problem("wide-multicast", 0, 400)
    run = Run(problem, Effort(problem), np.random.default_rng(0), None)
    first = drafts.member_of(run.solve(steiner_order(problem)))
    centres = first.senders[20:23]
    new = drafts.drafted(run, first, centres, 60)
    assert (new.beats(first), run.effort.lp_solves) == (True, 2)
    assert set(new.senders) <= {
        *first.senders,
        *problem.destinations,
        *run.hops.senders[centres].flat,
    }
