import copy

import pytest

pytest.importorskip("sb3_contrib")

import torch

from baselines.learned.training.network import EditNetwork, Optimizer, orthogonalise


def test_orthogonalising_evens_out_the_singular_values_and_keeps_their_directions():
    torch.manual_seed(0)
    left, _, right = torch.linalg.svd(torch.randn(2, 4, 9), full_matrices=False)
    found = orthogonalise(left * torch.tensor([100.0, 30.0, 10.0, 3.0]) @ right)
    assert (left.mT @ found @ right.mT - torch.eye(4)).abs().max() < 0.4


def test_an_optimizer_goes_on_from_its_state():
    def step(network, optimizer, power):
        optimizer.step(sum((weights**power).sum() for weights in network.parameters()), 0.5)

    first = EditNetwork(8, 1, version=2)
    optimizer = Optimizer(first)
    step(first, optimizer, 2)
    second = EditNetwork.from_state(first.state_dict(), 2)
    resumed = Optimizer(second)
    resumed.load_state_dict(copy.deepcopy(optimizer.state_dict()))
    step(first, optimizer, 3), step(second, resumed, 3)
    assert all(map(torch.equal, first.parameters(), second.parameters()))
