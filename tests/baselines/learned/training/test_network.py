import numpy as np
import pytest

pytest.importorskip("sb3_contrib")

import torch

from baselines.learned.policy import candidates
from baselines.learned.policy.encoder import Encoder
from baselines.learned.solver import shipped_agent
from baselines.learned.training.network import UNSCORED, EditNetwork, _SumRows
from mi_gym import SCENARIOS, MIRoutingEnv, Network, Problem, make_problem
from tests.support.problems import random_order, random_problem


def shipped():
    return EditNetwork.from_policy(shipped_agent().policy)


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
    problem, network = make_problem(scenario, 3, size), shipped()
    order, new = random_order(rng, problem), rng.permutation(size)
    _, before, _ = scores(network, problem, order)
    _, after, _ = scores(network, relabelled(problem, new), new[list(order)])
    assert np.ptp(before[before > UNSCORED]) > 1
    pairs = after[:-1].reshape(size, size)[np.ix_(new, new)]
    assert [*pairs.ravel(), after[-1]] == pytest.approx(before, abs=2e-3)


@pytest.mark.parametrize("version", [1, 2])
def test_candidates_are_legal_distinct_and_finite_under_any_limits(version):
    rng, network = np.random.default_rng(0), EditNetwork(version=version)
    for _ in range(100):
        problem = random_problem(rng, int(rng.integers(2, 12)))
        order = random_order(rng, problem)
        found, table, mask = scores(network, problem, order)
        scored = table > UNSCORED
        assert np.isfinite(table).all()
        assert mask[scored].all()
        assert scored.sum() == len(found.candidates) + 1
        movable = set(range(problem.network.num_nodes)) - {problem.source, *problem.destinations}
        assert movable <= set(found.candidates[:, candidates.NODE].tolist())


def test_scores_stay_finite_over_twelve_orders_of_magnitude():
    rng, network = np.random.default_rng(1), shipped()
    for _ in range(40):
        gains = 10 ** rng.uniform(-8, 4, (8, 8)) * (rng.random((8, 8)) < 0.6)
        gains[0, 7] = 1e-8
        problem = Problem(Network.from_gains(gains), node_energy=[np.inf, 0, *rng.random(6)])
        assert np.isfinite(scores(network, problem, random_order(rng, problem))[1]).all()


def test_a_batch_is_scored_as_its_samples_are():
    network = shipped()
    views = [MIRoutingEnv(scenario=name, num_nodes=40).reset(seed=0)[0] for name in SCENARIOS]
    with torch.no_grad():
        together = network({key: np.stack([v[key] for v in views]) for key in views[0]})
        alone = [network({key: v[key][None] for key in v}).by_action(40) for v in views]
    assert together.by_action(40).numpy() == pytest.approx(torch.cat(alone).numpy(), abs=1e-3)


@pytest.mark.parametrize("version", [1, 2])
def test_compiled_inference_gives_the_scores_that_torch_gives(version):
    torch.manual_seed(0)
    network = EditNetwork(16, 3, version)
    for size in 3, 50:
        views = [MIRoutingEnv(scenario=name, num_nodes=size).reset(seed=1)[0] for name in SCENARIOS]
        batch = {key: np.stack([view[key] for view in views]) for key in views[0]}
        ours = network.to_policy().scores(Encoder(version, batch)(batch))
        assert np.ptp(ours) > 0.01
        assert ours == pytest.approx(network(batch).logits.detach().numpy(), abs=1e-5)


def test_the_shortcut_for_summing_rows_has_the_right_gradient():
    table = torch.rand(5, 3, dtype=torch.float64, requires_grad=True)
    rows = torch.tensor([[0, 0, 4], [1, 0, 2], [3, 3, 3]])
    assert torch.allclose(_SumRows.apply(table, rows), table[rows].sum(0))
    assert torch.autograd.gradcheck(lambda table: _SumRows.apply(table, rows), table)
