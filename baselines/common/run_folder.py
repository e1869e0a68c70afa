"""The folder of a training run, and the policy in it. Needs no torch, and uses no pickle.

``run.json`` records what the run was asked to do. A policy is ``policy.json`` and the plain arrays
that it names.
"""

import hashlib
import io
import os
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from baselines.common.out_folder import LOCK
from mi_gym.arguments import integer
from mi_gym.io.stored.atomic import atomic_write
from mi_gym.io.stored.records import from_record
from mi_gym.io.stored.versioned import read_versioned, write_versioned

DESCRIPTION = "policy.json"
_RECORD, _RECORD_KIND, _RECORD_VERSION = "run.json", "training-run", 1

Folder = str | os.PathLike[str]
Settings = dict[str, Any]
# Called with a task's name, the work done and its total.
Progress = Callable[[str, int, int], None]


class RunFolder:
    """Opens a new run, or the same run again. It refuses any other run, and says what differs.

    Opening records the settings, so check the arguments first. Hold the folder with
    :func:`baselines.common.out_folder.owning` from then until the run ends.

    Args:
        path: the folder, which need not exist.
        kind: the stored format of the policy that the run trains.
        version: the newest version of that format.
        settings: plain JSON values that tell this run from any other.
        exclusive: whether to refuse a folder that has files but no ``run.json``. If not, a policy
            that :meth:`save` left there stands for its run, and other files are left alone.
        upgrade: turns the settings that an earlier release recorded into today's.
        labels: what a message calls a setting, where its key would not be understood.
    """

    def __init__(
        self,
        path: Path,
        kind: str,
        version: int,
        settings: Settings,
        *,
        exclusive: bool = True,
        upgrade: Callable[[Settings], Settings] = dict,
        labels: Mapping[str, str] | None = None,
    ) -> None:
        self.path, self.settings, self._format = path, settings, (kind, version)
        earlier = self._earlier_settings(exclusive)
        if earlier is None:
            record = {"trains": kind, "settings": settings}
            write_versioned(path / _RECORD, _RECORD_KIND, _RECORD_VERSION, record)
            return
        earlier = upgrade(earlier)
        if changed := [key for key in settings if earlier.get(key) != settings[key]]:
            names = ", ".join((labels or {}).get(key, key) for key in changed)
            raise ValueError(
                f"{path} holds a run with other {names}; repeat its settings to resume it, or "
                "choose a new folder"
            )

    def save(self, done: int, arrays: Mapping[str, Any]) -> None:
        """Replace the policy by ``arrays``, which may hold an optimiser's state too."""
        save_arrays(self.path, *self._format, arrays, {"settings": self.settings, "done": done})

    def load(self) -> tuple[int, dict[str, np.ndarray]]:
        """Return the steps done and the arrays of the last :meth:`save`; before any, 0 and none."""
        if not (self.path / DESCRIPTION).exists():
            return 0, {}
        saved, arrays = load_arrays(self.path, *self._format)
        return integer(f"the steps done in {self.path}", saved.get("done"), 1), arrays

    def _earlier_settings(self, exclusive: bool) -> Settings | None:
        """Return the settings of the run in the folder, or None if a new one may begin there."""
        files = {file.name for file in self.path.iterdir()} if self.path.exists() else set()
        files.discard(LOCK)
        if _RECORD in files:
            with read_versioned(self.path / _RECORD, _RECORD_KIND, _RECORD_VERSION) as saved:
                # Only the editing policy's runs have a record that does not say.
                kind = from_record(str, saved.get("trains", "policy"), "trains")
                settings: Settings = from_record(Settings, saved["settings"], "settings")
            if files == {_RECORD}:  # it was stopped before it had anything to lose
                return None
            if kind != self._format[0]:
                raise ValueError(
                    f"{self.path} holds another kind of training run, of a {kind}; choose a new "
                    "folder"
                )
            return settings
        if files and exclusive:
            raise ValueError(f"{self.path} exists and is not a training run; choose a new folder")
        if DESCRIPTION not in files:
            return None
        with read_versioned(self.path / DESCRIPTION, *self._format) as saved:
            return from_record(Settings, saved.get("settings", {}), "settings")


def save_arrays(
    folder: Folder,
    kind: str,
    version: int,
    arrays: Mapping[str, Any],
    body: Mapping[str, object],
) -> None:
    """Save ``arrays``, and a description of format ``kind`` with ``body`` and their checksum."""
    folder = Path(folder)
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    digest = hashlib.sha256(buffer.getvalue()).hexdigest()
    # New arrays get a new name, so the folder holds a whole policy at every moment.
    name = f"weights-{digest[:12]}.npz"
    atomic_write(folder / name, buffer.getvalue())
    description = {"weights": name, "sha256": digest, **body}
    write_versioned(folder / DESCRIPTION, kind, version, description)
    for old in folder.glob(f"weights-{'[0-9a-f]' * 12}.npz"):
        if old.name != name:
            old.unlink()


def load_arrays(
    folder: Folder, kind: str, version: int
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Return the description and arrays that :func:`save_arrays` saved, at ``version`` or older."""
    folder = Path(os.path.expanduser(folder))
    if not (folder / DESCRIPTION).is_file():
        raise ValueError(f"{folder} holds no {DESCRIPTION}; give a folder that training saved")
    with read_versioned(folder / DESCRIPTION, kind, version) as saved:
        name, digest = (from_record(str, saved[key], key) for key in ("weights", "sha256"))
        file = folder / Path(name).name
        if not file.is_file():
            raise ValueError(f"the weights file {name} is missing; copy the whole folder")
        data = file.read_bytes()
        if hashlib.sha256(data).hexdigest() != digest:
            raise ValueError(f"{name} is damaged: its checksum differs from sha256; copy it again")
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as archive:
                arrays = {name: archive[name] for name in archive.files}
        except (zipfile.BadZipFile, EOFError) as error:
            raise ValueError(f"{file.name} holds no arrays: {error}") from None
    return saved, arrays


@dataclass(frozen=True)
class WeightsFormat:
    """The stored form of a policy that is one fixed set of arrays.

    Attributes:
        kind: the format's name.
        version: its newest version.
        initial: returns random weights, whose names, shapes and types are those of any.
        solver: the name of the solver that plays the shipped weights.
        shipped: their folder.
    """

    kind: str
    version: int
    initial: Callable[[np.random.Generator], dict[str, np.ndarray]]
    solver: str
    shipped: Path

    def load(self, folder: Folder) -> dict[str, np.ndarray]:
        """Return the weights that training saved in ``folder``."""
        _, arrays = load_arrays(folder, self.kind, self.version)
        wanted = self.initial(np.random.default_rng(0))
        for name, like in wanted.items():
            found = arrays.get(name, np.empty(0))
            fits = (found.shape, found.dtype) == (like.shape, like.dtype)
            if not (fits and np.isfinite(found).all()):
                policy = self.kind.replace("-", " ")
                raise ValueError(f"{folder}: the weights {name!r} do not fit the {policy}")
        return {name: arrays[name] for name in wanted}
