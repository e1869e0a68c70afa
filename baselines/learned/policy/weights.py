"""A saved policy: a folder with ``policy.json`` and the plain arrays it names. No pickle."""

import hashlib
import io
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from baselines.learned.policy.inference import VERSION, Policy
from mi_gym.io import atomic_write, read_versioned, write_versioned
from mi_gym.lowlevel import integer

DESCRIPTION = "policy.json"
Folder = str | os.PathLike[str]


def save_policy(policy: Policy, folder: Folder, notes: Mapping[str, Any] | None = None) -> None:
    """Save ``policy`` in ``folder``, with ``notes`` on where it came from."""
    body = {"width": policy.width, "rounds": policy.rounds, "notes": notes or {}}
    save_arrays(folder, "policy", policy.version, policy.arrays, body)


def load_policy(folder: Folder) -> Policy:
    """Load what :func:`save_policy` or ``mi-gym train`` saved."""
    saved, arrays = load_arrays(folder, "policy", VERSION)
    try:
        width, rounds = (integer(name, saved.get(name), 0) for name in ("width", "rounds"))
        return Policy(saved["version"], width, rounds, arrays)
    except ValueError as error:
        raise ValueError(f"{Path(folder, DESCRIPTION)}: {error}") from None


def save_arrays(
    folder: Folder, kind: str, version: int, arrays: Mapping[str, Any], body: Mapping[str, Any]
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
        file = folder / Path(saved["weights"]).name
        if not file.is_file():
            raise ValueError(f"{file.name} is missing; copy the whole folder")
        data = file.read_bytes()
        if hashlib.sha256(data).hexdigest() != saved["sha256"]:
            raise ValueError(f"{file.name} is damaged: its checksum differs; copy it again")
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as archive:
                arrays = {name: archive[name] for name in archive.files}
        except (zipfile.BadZipFile, EOFError) as error:
            raise ValueError(f"{file.name} holds no arrays: {error}") from None
    return saved, arrays
