"""Run the stages of training, with their validations, learning curve and checkpoints."""

import io
import itertools
import pickle
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import torch
from torch.utils.tensorboard import SummaryWriter

from baselines.common.csv_text import csv_text
from baselines.common.run_folder import Progress, RunFolder
from baselines.learned.policy.network import save_policy
from baselines.learned.training.episodes import combined_gap, mean_gap
from baselines.learned.training.network import EditNetwork, Optimizer
from baselines.learned.training.problems import (
    ProblemDistribution,
)
from mi_gym.io.stored.atomic import atomic_write

# One validation: its stage, the steps and seconds so far, and the gaps.
CurvePoint = dict[str, Any]

CHECKS_PER_STAGE = 8
CHECKPOINT_VERSION = 3  # the first that holds the policy's version


class Learner(Protocol):
    """What trains the network during one stage."""

    @property
    def optimizer(self) -> Optimizer | torch.optim.Optimizer: ...

    def update(self, share_done: float) -> tuple[int, dict[str, float]]:
        """Train a little; return the environment steps taken, and figures to log."""


class TrainingRun:
    """The state that a checkpoint holds: the network, its optimiser and the curve so far.

    Args:
        folder: the run's folder. Its checkpoint, if it has one, replaces ``network``.
        network: the network that a new run starts with.
        progress: called with a stage's name, the steps done and their total.
        keep_best: whether to keep the policy that validates best, or else the latest.
    """

    def __init__(
        self, folder: RunFolder, network: EditNetwork, progress: Progress, *, keep_best: bool
    ) -> None:
        self._folder, self._progress, self._keep_best = folder, progress, keep_best
        self._checkpoint = _load_checkpoint(folder.path)
        self.network, self.curve = network, list[CurvePoint]()
        self.held_out: Sequence[ProblemDistribution] = ()
        if self._checkpoint is not None:
            self.network = EditNetwork.from_state(
                self._checkpoint["network"], self._checkpoint.get("policy_version")
            )
            self.curve = self._checkpoint["curve"]
        self._began = time.monotonic() - (self.curve[-1]["seconds"] if self.curve else 0.0)

    def steps_done(self, stage: str) -> int:
        """Return the steps that ``stage`` had taken at its last checkpoint."""
        return max((point["steps"] for point in self.curve if point["stage"] == stage), default=0)

    def next_seed(self) -> int:
        """Return a seed that no earlier part of this run has used."""
        entropy = [self._folder.settings["seed"], len(self.curve)]
        return int(np.random.default_rng(entropy).integers(2**29))

    def run_stage(self, name: str, total: int, learner: Learner) -> None:
        """Train until the stage has taken ``total`` steps."""
        if self._checkpoint is not None and self.curve[-1]["stage"] == name:
            learner.optimizer.load_state_dict(self._checkpoint["optimizer"])
        done = self.steps_done(name)
        with SummaryWriter(str(self._folder.path / "tensorboard")) as log:
            if not self.curve:
                self._check(name, 0, learner, log)
            for update in itertools.count():
                if done >= total:
                    break
                steps, figures = learner.update(done / total)
                before, done = done, done + steps
                if update % 32 == 0 or name == "ppo":
                    for key, value in figures.items():
                        log.add_scalar(f"{name}/{key}", value, done)
                self._progress(name, min(done, total), total)
                if done * CHECKS_PER_STAGE // total > before * CHECKS_PER_STAGE // total:
                    self._check(name, done, learner, log)

    def _check(self, stage: str, steps: int, learner: Learner, log: SummaryWriter) -> None:
        """Validate, keep the policy if it is the one to keep, and write a checkpoint."""
        policy = self.network.to_policy()
        gaps = {f"gap_{each.name}": mean_gap(policy, each) for each in self.held_out}
        gaps = {"gap": combined_gap(gaps.values()), **gaps}
        seconds = round(time.monotonic() - self._began)
        point: CurvePoint = {"stage": stage, "steps": steps, "seconds": seconds, **gaps}
        for key, value in gaps.items():
            log.add_scalar(f"{stage}/validation_{key}", value, steps)
        of_stage = [old for old in self.curve if old["stage"] == stage]
        for earlier, folder in (self.curve, "."), (of_stage, stage):
            # On small networks even an untrained policy has no gap, so a tie goes to the later.
            if not self._keep_best or all(point["gap"] <= old["gap"] for old in earlier):
                notes = {"settings": self._folder.settings, "validation": point}
                save_policy(policy, self._folder.path / folder, notes)
        self.curve.append(point)
        atomic_write(self._folder.path / "curve.csv", csv_text(self.curve))
        states = {"network": self.network.state_dict(), "optimizer": learner.optimizer.state_dict()}
        versions = {"version": CHECKPOINT_VERSION, "policy_version": policy.version}
        buffer = io.BytesIO()
        torch.save({**versions, **states, "curve": self.curve}, buffer)
        atomic_write(self._folder.path / "checkpoint.pt", buffer.getvalue())


def _load_checkpoint(folder: Path) -> dict[str, Any] | None:
    """Return the checkpoint, or None if there is none yet."""
    file = folder / "checkpoint.pt"
    if not file.exists():
        return None
    try:
        checkpoint = torch.load(file, weights_only=True)
        is_newer = checkpoint["version"] > CHECKPOINT_VERSION
    except (RuntimeError, EOFError, OSError, LookupError, TypeError, pickle.UnpicklingError):
        raise ValueError(f"{file} is damaged; delete it to train again from the start") from None
    if is_newer:
        raise ValueError(
            f"{file} has checkpoint format version {checkpoint['version']}, but this mi-gym "
            f"reads up to version {CHECKPOINT_VERSION}; upgrade mi-gym"
        )
    return dict(checkpoint)
