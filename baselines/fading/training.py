"""Train a fading policy by policy gradient on the simulator, with no demonstrations.

In training, a relay is in the list with probability sigmoid(logit), and is sorted by its time to go
plus logistic noise. One list is sampled. With the others held as sampled, the simulator gives the
delay for every choice of one node, so the expectation over that choice is a differentiable sum.
Added up over the nodes, its gradient is the local expectation gradient of the mean delay.
"""

from typing import Any, NamedTuple

import numpy as np
import torch

from baselines.common.arguments import output_folder
from baselines.common.run_folder import DESCRIPTION, Folder, Progress, RunFolder
from baselines.fading.curriculum import Curriculum, shipped_mix
from baselines.fading.network import Features, Weights, features, forward, initial_weights
from baselines.fading.policy import KIND, SHIPPED, VERSION, load_weights, sorted_list
from baselines.fading.search import place
from baselines.fading.statistics import CandidateNodes
from mi_gym.compiled import kernel
from mi_gym.lowlevel import Floats, Indices, follow, integer

STEPS, BATCH = 5000, 12
_SAVE_EVERY = 200
# Each falls linearly over the run, the first and last to zero.
_LEARNING_RATE, _FINE_TUNING_RATE = 2e-3, 3e-4
_NOISE = 0.03, 0.01
_ENTROPY_BONUS = 3e-4
# A list does not change when all its outputs grow together, so without these they can run away.
_TIME_PENALTY, _LOGIT_PENALTY = 2e-4, 1e-6
_WARM_UP_STEPS, _MOST_GRADIENT = 50, 0.15
_ADAM_STATE = "step", "exp_avg", "exp_avg_sq"

DRAWS = 12
_CEILING = 4.0  # times a typical delay: one deep fade must not swamp a batch


def train(
    out: Folder,
    curriculum: Curriculum = shipped_mix,
    *,
    steps: int = STEPS,
    init: Folder | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> None:
    """Train a policy and save it in ``out``. The same call resumes an interrupted run exactly.

    Args:
        out: the policy's folder.
        curriculum: draws the problems, new ones for every step.
        steps: the number of gradient steps, each on ``BATCH`` problems.
        init: the folder of a fading policy to start from, or ``"learned"`` for the shipped one.
        seed: fixes the whole run.
        progress: called with the task's name, the steps done and ``steps``.
    """
    path, steps, seed = output_folder(out), integer("steps", steps, 1), integer("seed", seed, 0)
    sample = curriculum(np.random.default_rng(0), BATCH)
    checksum = sum(p.fading_db + p.problem.network.spectral_efficiency.sum() for p in sample)
    origin = None if init is None else str(init)
    settings = {"steps": steps, "seed": seed, "init": origin, "problems": f"{checksum:.8g}"}
    start = load_weights(path) if (path / DESCRIPTION).exists() else _first_weights(init, seed)
    folder = RunFolder(path, KIND, VERSION, settings, exclusive=False)
    done, saved = folder.load()
    weights = {name: torch.tensor(array, requires_grad=True) for name, array in start.items()}
    optimizer = torch.optim.Adam(weights.values(), fused=True)
    if 0 < done < steps:
        for name, tensor in weights.items():
            optimizer.state[tensor] = {k: torch.tensor(saved[f"{name}.{k}"]) for k in _ADAM_STATE}
    rate = _LEARNING_RATE if init is None else _FINE_TUNING_RATE
    for step in range(done, steps):
        left, rng = 1 - step / steps, np.random.default_rng([seed, step + 1])
        optimizer.param_groups[0]["lr"] = rate * left * min(1, (step + 1) / _WARM_UP_STEPS)
        optimizer.zero_grad()
        _loss(weights, list(map(CandidateNodes.of, curriculum(rng, BATCH))), left, rng).backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), _MOST_GRADIENT, error_if_nonfinite=True)
        optimizer.step()
        if (step + 1) % _SAVE_EVERY == 0 or step + 1 == steps:
            arrays = {name: tensor.detach().numpy() for name, tensor in weights.items()}
            if step + 1 < steps:
                for name, tensor in weights.items():
                    arrays |= {
                        f"{name}.{k}": optimizer.state[tensor][k].numpy() for k in _ADAM_STATE
                    }
            folder.save(step + 1, arrays)
        if progress:
            progress("training", step + 1, steps)


def _first_weights(init: Folder | None, seed: int) -> Weights:
    if init is None:
        return initial_weights(np.random.default_rng(seed))
    return load_weights(SHIPPED if init == "learned" else init)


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


def _batch(items: list[Any]) -> list[torch.Tensor]:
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
