"""A run in progress: it steps through stages, validates, and keeps the policy and a checkpoint."""

import itertools
import time
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
from torch.utils.tensorboard import SummaryWriter

from baselines.common.csv_text import csv_text
from baselines.learned.policy.weights import save_policy
from baselines.learned.training.families import Family
from baselines.learned.training.network import EditNetwork
from baselines.learned.training.run_folder import EditingRunFolder
from baselines.learned.training.validation import mean_gap, overall_gap
from mi_gym.io import atomic_write

Progress = Callable[[str, int, int], None]
Row = dict[str, Any]

CHECKS_PER_STAGE = 8


class Learner(Protocol):
    """What trains the network during one stage."""

    optimizer: Any

    def update(self, progress: float) -> tuple[int, dict[str, float]]:
        """Train a little; return the environment steps taken, and figures to log."""


class Record:
    """The state that a checkpoint holds: the network, its optimiser and the curve so far.

    Args:
        folder: the run's folder. Its checkpoint, if it has one, replaces ``network``.
        network: the network that a new run starts with.
        progress: called with a stage's name, the steps done and their total.
        keep_best: whether to keep the policy that validates best, or else the latest.
    """

    def __init__(
        self, folder: EditingRunFolder, network: EditNetwork, progress: Progress, *, keep_best: bool
    ) -> None:
        self._folder, self._progress, self._keep_best = folder, progress, keep_best
        self._checkpoint = folder.load_checkpoint()
        self.network, self.curve = network, list[Row]()
        self.held_out: Sequence[Family] = ()
        if self._checkpoint is not None:
            self.network = EditNetwork.from_state(self._checkpoint["network"])
            self.curve = self._checkpoint["curve"]
        self._began = time.monotonic() - (self.curve[-1]["seconds"] if self.curve else 0.0)

    def steps_done(self, stage: str) -> int:
        """Return the steps that ``stage`` had taken at its last checkpoint."""
        return max((row["steps"] for row in self.curve if row["stage"] == stage), default=0)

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
        gaps = {f"gap_{family.name}": mean_gap(policy, family) for family in self.held_out}
        gaps = {"gap": overall_gap(gaps.values()), **gaps}
        seconds = round(time.monotonic() - self._began)
        row: Row = {"stage": stage, "steps": steps, "seconds": seconds, **gaps}
        for key, value in gaps.items():
            log.add_scalar(f"{stage}/validation_{key}", value, steps)
        of_stage = [old for old in self.curve if old["stage"] == stage]
        for earlier, folder in (self.curve, "."), (of_stage, stage):
            # On small networks even an untrained policy has no gap, so a tie goes to the later.
            if not self._keep_best or all(row["gap"] <= old["gap"] for old in earlier):
                notes = {"settings": self._folder.settings, "validation": row}
                save_policy(policy, self._folder.path / folder, notes)
        self.curve.append(row)
        atomic_write(self._folder.path / "curve.csv", csv_text(self.curve))
        states = {"network": self.network.state_dict(), "optimizer": learner.optimizer.state_dict()}
        self._folder.save_checkpoint({**states, "curve": self.curve})
