"""A training run's folder: its settings, the teacher's answers and the last checkpoint."""

import io
import pickle
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import torch

from baselines.learned.lessons import Course, Lesson
from baselines.learned.teacher import teach
from mi_gym.io import atomic_write, read_versioned, write_versioned

VERSION = 1
LESSONS_PER_SAVE = 500
_IN_WORDS = {"courses": "problems (scenarios, num_nodes, file or limits)"}


class RunFolder:
    """Opens a new run, or the same run again. It refuses any other folder that has files."""

    def __init__(self, path: Path, settings: dict[str, Any]) -> None:
        self.path = path
        record = path / "run.json"
        if record.exists():
            with read_versioned(record, "training-run", VERSION) as saved:
                changed = [key for key in settings if saved["settings"].get(key) != settings[key]]
            if changed:
                changed = [_IN_WORDS.get(key, key) for key in changed]
                raise ValueError(
                    f"{path} holds a run with other {', '.join(changed)}; repeat its settings to "
                    "resume it, or choose a new folder"
                )
        elif path.exists() and any(path.iterdir()):
            raise ValueError(f"{path} exists and is not a training run; choose a new folder")
        else:
            write_versioned(record, "training-run", VERSION, {"settings": settings})

    def lessons(
        self,
        course: Course,
        use: str,
        seeds: Iterable[int],
        lp_solves: int,
        tick: Callable[[], None],
    ) -> Course:
        """Return ``course`` with a lesson per seed, asking the teacher only for unsaved ones."""
        file = self.path / f"lessons-{use}-{course.name}.json.gz"
        lessons: list[Lesson] = []
        if file.exists():
            with read_versioned(file, "lessons", VERSION) as saved:
                lessons = [Lesson(s, tuple(route), cost) for s, route, cost in saved["lessons"]]
        known = len(lessons)
        try:
            for i, seed in enumerate(seeds):
                if i >= len(lessons):
                    lessons.append(Lesson(seed, *teach(course.problem(seed), lp_solves)))
                if len(lessons) >= known + max(LESSONS_PER_SAVE, known // 4):
                    write_versioned(file, "lessons", VERSION, {"lessons": lessons})
                    known = len(lessons)
                tick()
        finally:
            if len(lessons) > known:
                write_versioned(file, "lessons", VERSION, {"lessons": lessons})
        return course._replace(lessons=lessons)

    def save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        buffer = io.BytesIO()
        torch.save({"version": VERSION, **checkpoint}, buffer)
        atomic_write(self.path / "checkpoint.pt", buffer.getvalue())

    def load_checkpoint(self) -> dict[str, Any] | None:
        file = self.path / "checkpoint.pt"
        if not file.exists():
            return None
        try:
            checkpoint = torch.load(file, weights_only=True)
            is_newer = checkpoint["version"] > VERSION
        except (RuntimeError, EOFError, OSError, LookupError, TypeError, pickle.UnpicklingError):
            raise ValueError(
                f"{file} is damaged; delete it to train again from the start"
            ) from None
        if is_newer:
            raise ValueError(
                f"{file} has checkpoint format version {checkpoint['version']}, but this mi-gym "
                f"reads up to version {VERSION}; upgrade mi-gym"
            )
        return dict(checkpoint)
