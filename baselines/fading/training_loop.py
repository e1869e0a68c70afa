"""A run of Adam on fading problems, which trains a fading or a forwarding policy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch

from baselines.common.arguments import output_folder
from baselines.common.out_folder import owning
from baselines.common.run_folder import DESCRIPTION, Folder, Progress, RunFolder, WeightsFormat
from baselines.fading.curriculum import Curriculum, shipped_mix
from baselines.fading.network import Weights
from mi_gym.arguments import integer

_STATE = "step", "exp_avg", "exp_avg_sq"
_SAMPLE = 12  # problems, by which a run tells its curriculum from another


@dataclass
class Trainer:
    """How one kind of policy is trained. Call it to train one.

    Attributes:
        policy: the stored format of the weights.
        update: makes one step. It gets the weights, their optimiser, the curriculum, the share of
            the run that is left, and the step's own random generator.
        steps: the usual length of a run.
        save_every: the steps between two saves.
        rate: the learning rate, which falls linearly to zero over the run.
        fine_tuning_rate: the same, for a run that starts from a trained policy.
        warm_up: the steps over which the learning rate first rises.
    """

    policy: WeightsFormat
    update: Callable[[Weights, torch.optim.Adam, Curriculum, float, np.random.Generator], None]
    steps: int
    save_every: int
    rate: float
    fine_tuning_rate: float
    warm_up: int = 1

    def __call__(
        self,
        out: Folder,
        curriculum: Curriculum = shipped_mix,
        *,
        steps: int | None = None,
        init: Folder | None = None,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> None:
        """Train a policy and save it in ``out``. The same call resumes an interrupted run exactly.

        Args:
            out: the policy's folder.
            curriculum: draws the problems, new ones for every step.
            steps: the length of the run.
            init: the folder of a policy to start from, or the solver's name for the shipped one.
            seed: fixes the whole run.
            progress: called with the task's name, the steps done and ``steps``.
        """
        path, seed, policy = output_folder(out), integer("seed", seed, 0), self.policy
        steps = integer("steps", self.steps if steps is None else steps, 1)
        origin, rate = (None, self.rate) if init is None else (str(init), self.fine_tuning_rate)
        settings = {"steps": steps, "seed": seed, "init": origin, "problems": _checksum(curriculum)}
        if (path / DESCRIPTION).exists():
            start = policy.load(path)
        elif init is None:
            start = policy.initial(np.random.default_rng(seed))
        else:
            start = policy.load(policy.shipped if init == policy.solver else init)
        weights = {name: torch.tensor(array, requires_grad=True) for name, array in start.items()}
        optimizer = torch.optim.Adam(weights.values(), fused=True)
        with owning(path):
            folder = RunFolder(path, policy.kind, policy.version, settings, exclusive=False)
            done, saved = folder.load()
            if 0 < done < steps:
                for name, tensor in weights.items():
                    optimizer.state[tensor] = {
                        k: torch.tensor(saved[f"{name}.{k}"]) for k in _STATE
                    }
            for step in range(done + 1, steps + 1):
                left = 1 - (step - 1) / steps
                optimizer.param_groups[0]["lr"] = rate * left * min(1, step / self.warm_up)
                self.update(
                    weights, optimizer, curriculum, left, np.random.default_rng([seed, step])
                )
                if step % self.save_every == 0 or step == steps:
                    folder.save(step, _arrays(weights, optimizer, _STATE if step < steps else ()))
                if progress:
                    progress("training", step, steps)


def _checksum(curriculum: Curriculum) -> str:
    sample = curriculum(np.random.default_rng(0), _SAMPLE)
    total = sum(p.fading_db + p.problem.network.spectral_efficiency.sum() for p in sample)
    curves = "".join(sorted({repr(p.problem.rate_curve) for p in sample} - {"None"}))
    return f"{total:.8g}{curves}"


def _arrays(weights: Weights, optimizer: torch.optim.Adam, state: tuple[str, ...]) -> Weights:
    """Return the weights, and the named parts of the optimiser's state for each."""
    arrays = {name: tensor.detach().numpy() for name, tensor in weights.items()}
    for name, tensor in weights.items():
        arrays |= {f"{name}.{key}": optimizer.state[tensor][key].numpy() for key in state}
    return arrays
