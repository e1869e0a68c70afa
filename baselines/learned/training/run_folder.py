"""A training run's folder: its settings, the teacher's answers and the last checkpoint."""

import io
import pickle
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import torch

from baselines.common.run_folder import RunFolder, Settings
from baselines.learned.policy import inference
from baselines.learned.policy.weights import KIND
from baselines.learned.training.families import Demonstration, Family
from baselines.learned.training.teacher import teach
from mi_gym.io import atomic_write, read_versioned, write_versioned

VERSION, CHECKPOINT_VERSION = 1, 2
DEMONSTRATIONS_PER_SAVE = 500
# What the runs of earlier releases leave unsaid.
_LATER_SETTINGS = {"self_imitation_steps": 0}
# They recorded init="learned" as the digest of the weights that they shipped with.
_FIRST_SHIPPED = "8deae3a19193"
_IN_WORDS = {"courses": "problems (scenarios, num_nodes, file or limits)"}


class EditingRunFolder(RunFolder):
    """The folder of a run that trains an editing policy."""

    def __init__(self, path: Path, settings: Settings) -> None:
        def upgrade(earlier: Settings) -> Settings:
            if (earlier.get("init"), settings["init"]) == (_FIRST_SHIPPED, "learned"):
                earlier["init"] = "learned"
            return _LATER_SETTINGS | earlier

        super().__init__(path, KIND, inference.VERSION, settings, upgrade=upgrade, labels=_IN_WORDS)

    def demonstrations(
        self,
        family: Family,
        use: str,
        seeds: Sequence[int],
        lp_solves: int,
        tick: Callable[[], None],
    ) -> Family:
        """Return ``family`` with a demonstration per seed, asking the teacher for unsaved ones."""
        file = self.path / f"lessons-{use}-{family.name}.json.gz"
        known = read_demonstrations(file) if file.exists() else []
        saved = len(known)
        answers = teach(map(family.problem, seeds[saved:]), lp_solves)
        try:
            for i, seed in enumerate(seeds):
                if i >= len(known):
                    known.append(Demonstration(seed, *next(answers)))
                if len(known) >= saved + max(DEMONSTRATIONS_PER_SAVE, saved // 4):
                    write_versioned(file, "lessons", VERSION, {"lessons": known})
                    saved = len(known)
                tick()
        finally:
            answers.close()
            if len(known) > saved:
                write_versioned(file, "lessons", VERSION, {"lessons": known})
        return family._replace(demonstrations=known)

    def save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Replace the checkpoint."""
        buffer = io.BytesIO()
        torch.save({"version": CHECKPOINT_VERSION, **checkpoint}, buffer)
        atomic_write(self.path / "checkpoint.pt", buffer.getvalue())

    def load_checkpoint(self) -> dict[str, Any] | None:
        """Return the checkpoint, or None if there is none yet."""
        file = self.path / "checkpoint.pt"
        if not file.exists():
            return None
        try:
            checkpoint = torch.load(file, weights_only=True)
            is_newer = checkpoint["version"] > CHECKPOINT_VERSION
        except (RuntimeError, EOFError, OSError, LookupError, TypeError, pickle.UnpicklingError):
            raise ValueError(
                f"{file} is damaged; delete it to train again from the start"
            ) from None
        if is_newer:
            raise ValueError(
                f"{file} has checkpoint format version {checkpoint['version']}, but this mi-gym "
                f"reads up to version {CHECKPOINT_VERSION}; upgrade mi-gym"
            )
        return dict(checkpoint)


def read_demonstrations(file: Path) -> list[Demonstration]:
    """Read one of a run's ``lessons-*.json.gz``."""
    with read_versioned(file, "lessons", VERSION) as saved:
        return [Demonstration(seed, tuple(route), cost) for seed, route, cost in saved["lessons"]]
