"""A run of Adam on fading problems that the same call resumes exactly."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch

from baselines.common.arguments import output_folder
from baselines.common.out_folder import owning
from baselines.common.run_folder import DESCRIPTION, Folder, Progress, RunFolder, WeightsFormat
from baselines.fading.curriculum import Curriculum
from mi_gym.arguments import integer

_STATE = "step", "exp_avg", "exp_avg_sq"
_SAMPLE = 12  # problems, by which a run tells its curriculum from another


def run_adam(
    out: Folder,
    policy: WeightsFormat,
    curriculum: Curriculum,
    update: Callable[[dict[str, Any], Any, int, np.random.Generator], None],
    steps: int,
    save_every: int,
    init: Folder | None,
    seed: int,
    progress: Progress | None,
) -> None:
    """Call ``update(weights, optimizer, step, rng)`` for each step that ``out`` still lacks."""
    path, steps, seed = output_folder(out), integer("steps", steps, 1), integer("seed", seed, 0)
    sample = curriculum(np.random.default_rng(0), _SAMPLE)
    checksum = sum(p.fading_db + p.problem.network.spectral_efficiency.sum() for p in sample)
    curves = "".join(sorted({repr(p.problem.rate_curve) for p in sample} - {"None"}))
    origin = None if init is None else str(init)
    settings = {"steps": steps, "seed": seed, "init": origin, "problems": f"{checksum:.8g}{curves}"}
    if (path / DESCRIPTION).exists():
        start = policy.load(path)
    elif init is None:
        start = policy.initial(np.random.default_rng(seed))
    else:
        start = policy.load(policy.shipped if init == policy.solver else init)
    with owning(path):
        folder = RunFolder(path, policy.kind, policy.version, settings, exclusive=False)
        done, saved = folder.load()
        weights = {name: torch.tensor(array, requires_grad=True) for name, array in start.items()}
        optimizer = torch.optim.Adam(weights.values(), fused=True)
        if 0 < done < steps:
            for name, tensor in weights.items():
                optimizer.state[tensor] = {k: torch.tensor(saved[f"{name}.{k}"]) for k in _STATE}
        for step in range(done, steps):
            update(weights, optimizer, step, np.random.default_rng([seed, step + 1]))
            if (step + 1) % save_every == 0 or step + 1 == steps:
                arrays = {name: tensor.detach().numpy() for name, tensor in weights.items()}
                if step + 1 < steps:
                    for name, tensor in weights.items():
                        arrays |= {
                            f"{name}.{k}": optimizer.state[tensor][k].numpy() for k in _STATE
                        }
                folder.save(step + 1, arrays)
            if progress:
                progress("training", step + 1, steps)
