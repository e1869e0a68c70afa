"""Train a fading policy by policy gradient on the simulator, with no demonstrations.

In training, a relay is in the list with probability sigmoid(logit), and is sorted by its time to go
plus logistic noise. One list is sampled. With the others held as sampled, the simulator gives the
delay for every choice of one node, so the expectation over that choice is a differentiable sum.
Added up over the nodes, its gradient is the local expectation gradient of the mean delay.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch.optim import Adam

from baselines.fading.curriculum import Curriculum
from baselines.fading.network import Features, Weights, features, forward
from baselines.fading.policy import FORMAT, sorted_list
from baselines.fading.search import place
from baselines.fading.statistics import CandidateNodes
from baselines.fading.training_loop import Trainer
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.fading.simulator import follow

BATCH = 12  # problems a step
# Both fall linearly over the run, the bonus to zero.
_NOISE = 0.03, 0.01
_ENTROPY_BONUS = 3e-4
# A list does not change when all its outputs grow together, so without these they can run away.
_TIME_PENALTY, _LOGIT_PENALTY = 2e-4, 1e-6
_MOST_GRADIENT = 0.15

DRAWS = 12
_CEILING = 4.0  # times a typical delay: one deep fade must not swamp a batch


def _update(
    weights: Weights, adam: Adam, curriculum: Curriculum, left: float, rng: np.random.Generator
) -> None:
    adam.zero_grad()
    _loss(weights, list(map(CandidateNodes.of, curriculum(rng, BATCH))), left, rng).backward()
    torch.nn.utils.clip_grad_norm_(weights.values(), _MOST_GRADIENT, error_if_nonfinite=True)
    adam.step()


train = Trainer(
    FORMAT, _update, steps=5000, save_every=200, rate=2e-3, fine_tuning_rate=3e-4, warm_up=50
)


def _loss(
    weights: Weights, batch: list[CandidateNodes], left: float, rng: np.random.Generator
) -> torch.Tensor:
    """Return a loss whose gradient is that of the relative mean delay, with its regularisers."""
    noise = _NOISE[1] + left * (_NOISE[0] - _NOISE[1])
    inputs = Features(*_batch(list(map(features, batch))))
    to_go, logit = forward(weights, inputs, torch)
    outputs = zip(batch, to_go.detach().numpy(), logit.detach().numpy(), strict=True)
    keys, joining, passing = _batch([sample_effects(*each, noise, rng) for each in outputs])
    included = logit.sigmoid()
    is_after = ((keys[:, None, :] - to_go[:, :, None]) / noise).sigmoid()
    delay = included * (joining + (is_after * passing).sum(-1))
    entropy = torch.nn.functional.softplus(logit) - included * logit
    penalty = _TIME_PENALTY * (to_go - inputs.to_go) ** 2 + _LOGIT_PENALTY * logit**2
    return (delay + penalty - left * _ENTROPY_BONUS * entropy).sum(-1).mean()


def _batch(items: Sequence[tuple[np.ndarray, ...]]) -> list[torch.Tensor]:
    """Stack tuples of arrays field by field, padded with nodes that have no links."""
    tensors = []
    for arrays in zip(*items, strict=True):
        stacked = np.zeros((len(arrays), *np.max([a.shape for a in arrays], axis=0)), np.float32)
        for row, array in zip(stacked, arrays, strict=True):
            row[tuple(map(slice, array.shape))] = array
        tensors.append(torch.from_numpy(stacked))
    return tensors


class Effects(NamedTuple):
    """What each node's choice does to the mean delay of a sampled list, as a share of it."""

    keys: Floats  # (n,): what the list was sorted by
    joining: Floats  # (n,): the change if the node joins, just after the source
    passing: Floats  # (n, n): the further change as node v moves from before node u to after it


def sample_effects(
    candidates: CandidateNodes, to_go: Floats, logit: Floats, noise: float, rng: np.random.Generator
) -> Effects:
    """Sample a list from the policy's outputs, and simulate it on new draws."""
    size = len(candidates.nodes)  # the outputs may be padded
    keys = to_go[:size] + rng.logistic(0, noise, size)
    order = sorted_list(candidates, keys, logit[:size] + rng.logistic(size=size) > 0)
    draws = candidates.draws(DRAWS, rng)
    typical = follow(draws, candidates.anypath_list())[0].mean()
    joining, passing = np.zeros(size), np.zeros((size, size))
    write_effects(draws, order, _CEILING * typical, joining, passing)
    return Effects(keys, joining / typical, passing / typical)


@kernel
def write_effects(
    draws: Floats, order: Indices, ceiling: float, joining: Floats, passing: Floats
) -> None:
    others = np.empty(len(order), dtype=np.int64)
    for node in range(1, len(joining) - 1):
        count = 0
        for other in order:
            if other != node:
                others[count] = other
                count += 1
        delays = place(draws, others[:count], node, ceiling)
        joining[node] = delays[1] - delays[0]
        for p in range(1, count - 1):
            passing[node, others[p]] = delays[p + 1] - delays[p]
