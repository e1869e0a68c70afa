"""A saved policy: a folder with ``policy.json`` and the plain arrays it names. No pickle."""

import hashlib
import io
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch

from baselines.learned.network import EditNetwork
from mi_gym.io import atomic_write, read_versioned, write_versioned

VERSION = 1
DESCRIPTION = "policy.json"


def save_network(
    network: EditNetwork, folder: str | os.PathLike[str], notes: Mapping[str, Any] | None = None
) -> None:
    """Save ``network`` in ``folder``, with ``notes`` on where it came from."""
    folder = Path(folder)
    buffer = io.BytesIO()
    arrays: dict[str, Any] = {name: t.cpu().numpy() for name, t in network.state_dict().items()}
    np.savez(buffer, **arrays)
    digest = hashlib.sha256(buffer.getvalue()).hexdigest()
    # New arrays get a new name, so the folder holds a whole policy at every moment.
    name = f"weights-{digest[:12]}.npz"
    atomic_write(folder / name, buffer.getvalue())
    body = {"width": network.width, "rounds": network.rounds, "weights": name, "sha256": digest}
    write_versioned(folder / DESCRIPTION, "policy", VERSION, {**body, "notes": notes or {}})
    for old in folder.glob(f"weights-{'[0-9a-f]' * 12}.npz"):
        if old.name != name:
            old.unlink()


def load_network(folder: str | os.PathLike[str]) -> EditNetwork:
    """Load what :func:`save_network` or ``mi-gym train`` saved."""
    folder = Path(os.path.expanduser(folder))
    if not (folder / DESCRIPTION).is_file():
        raise ValueError(f"{folder} holds no {DESCRIPTION}; give a folder that training saved")
    with read_versioned(folder / DESCRIPTION, "policy", VERSION) as saved:
        file = folder / Path(saved["weights"]).name
        if not file.is_file():
            raise ValueError(f"{file.name} is missing; copy the whole folder")
        data = file.read_bytes()
        if hashlib.sha256(data).hexdigest() != saved["sha256"]:
            raise ValueError(f"{saved['weights']} is damaged: its checksum differs; copy it again")
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
                tensors = {name: torch.from_numpy(arrays[name]) for name in arrays.files}
            if saved["rounds"] > len(tensors):
                raise RuntimeError("it has more rounds than arrays")
            with torch.device("meta"):  # no memory, and no draws from torch's global generator
                network = EditNetwork(saved["width"], saved["rounds"])
            network.load_state_dict(tensors, assign=True)
        except (RuntimeError, zipfile.BadZipFile) as error:
            raise ValueError(f"the weights do not fit the network it describes: {error}") from None
    return network
