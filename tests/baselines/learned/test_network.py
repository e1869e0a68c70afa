import numpy as np
import pytest
import torch

from baselines.learned import features
from baselines.learned.network import UNSCORED, EditNetwork
from baselines.learned.solver import shipped_agent
from baselines.learned.teacher import leads_toward
from mi_gym import SCENARIOS, MIRoutingEnv, Network, Problem, make_problem
from tests.support.problems import random_order, random_problem


def scores(network, problem, order):
    observation, info = MIRoutingEnv(problem=problem, start=order).reset()
    with torch.no_grad():
        found = network({key: array[None] for key, array in observation.items()})
    return found, found.by_action(problem.network.num_nodes)[0].numpy(), info["action_mask"]


def relabelled(problem, new):
    """The same problem, in which node i is called ``new[i]``."""
    old = np.argsort(new)
    per_node = {
        name: getattr(problem, name)[old]
        for name in ("node_bandwidth", "node_energy")
        if getattr(problem, name) is not None
    }
    links = problem.network.spectral_efficiency[np.ix_(old, old)]
    return problem.replace(
        network=Network(links, problem.network.psd[old]),
        source=new[problem.source],
        destinations=new[list(problem.destinations)],
        **per_node,
    )


@pytest.mark.parametrize("size", [9, 50])
@pytest.mark.parametrize("scenario", [name for name in SCENARIOS if name != "line"])
def test_relabelling_the_nodes_permutes_the_scores(scenario, size):
    rng = np.random.default_rng(size)
    problem, network = make_problem(scenario, 3, size), shipped_agent().network
    order, new = random_order(rng, problem), rng.permutation(size)
    _, before, _ = scores(network, problem, order)
    _, after, _ = scores(network, relabelled(problem, new), new[list(order)])
    assert np.ptp(before[before > UNSCORED]) > 1
    pairs = after[:-1].reshape(size, size)[np.ix_(new, new)]
    assert [*pairs.ravel(), after[-1]] == pytest.approx(before, abs=2e-3)


def test_candidates_are_legal_distinct_and_finite_under_any_limits():
    rng, network = np.random.default_rng(0), EditNetwork()
    for _ in range(150):
        problem = random_problem(rng, int(rng.integers(2, 12)))
        order = random_order(rng, problem)
        found, table, mask = scores(network, problem, order)
        scored = table > UNSCORED
        assert np.isfinite(table).all()
        assert mask[scored].all()
        assert scored.sum() == len(found.candidates) + 1
        movable = set(range(problem.network.num_nodes)) - {problem.source, *problem.destinations}
        assert movable <= set(found.candidates[:, features.NODE].tolist())


def test_scores_stay_finite_over_twelve_orders_of_magnitude():
    rng, network = np.random.default_rng(1), shipped_agent().network
    for _ in range(40):
        gains = 10 ** rng.uniform(-8, 4, (8, 8)) * (rng.random((8, 8)) < 0.6)
        gains[0, 7] = 1e-8
        problem = Problem(Network.from_gains(gains), node_energy=[np.inf, 0, *rng.random(6)])
        assert np.isfinite(scores(network, problem, random_order(rng, problem))[1]).all()


def test_a_batch_is_scored_as_its_samples_are():
    network = shipped_agent().network
    views = [MIRoutingEnv(scenario=name, num_nodes=12).reset(seed=0)[0] for name in SCENARIOS]
    with torch.no_grad():
        together = network({key: np.stack([v[key] for v in views]) for key in views[0]})
        alone = [network({key: v[key][None] for key in v}).by_action(12) for v in views]
    assert together.by_action(12).numpy() == pytest.approx(torch.cat(alone).numpy(), abs=1e-3)


def test_the_teacher_marks_the_edits_toward_its_route():
    # From 0 2 1 4 5 toward 0 1 2 3 5: node 4 must go, 1 and 2 trade places, and 3 follows both.
    insert, drop, swap = features.INSERT, features.DROP, features.SWAP
    edits = {
        (drop, 4, 4): True,
        (drop, 1, 1): False,
        (swap, 1, 2): True,
        (swap, 4, 1): False,
        (insert, 3, 1): False,
        (insert, 3, 4): True,
        (insert, 3, 5): True,
        (insert, 6, 5): False,
    }
    candidates = np.array([[0, u, v, 0, 0, kind] for kind, u, v in edits])
    order, ranks = np.array([[0, 2, 1, 4, 5, -1, -1]]), np.array([[0, 1, 2, 3, -1, 4, -1]])
    assert leads_toward(candidates, order, ranks).tolist() == list(edits.values())
