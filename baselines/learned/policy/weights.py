"""A saved editing policy."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from baselines.common.run_folder import DESCRIPTION, Folder, load_arrays, save_arrays
from baselines.learned.policy.inference import VERSION, Policy
from mi_gym.lowlevel import integer

KIND = "policy"


def save_policy(policy: Policy, folder: Folder, notes: Mapping[str, Any] | None = None) -> None:
    """Save ``policy`` in ``folder``, with ``notes`` on where it came from."""
    body = {"width": policy.width, "rounds": policy.rounds, "notes": notes or {}}
    save_arrays(folder, KIND, policy.version, policy.arrays, body)


def load_policy(folder: Folder) -> Policy:
    """Load what :func:`save_policy` or ``mi-gym train`` saved."""
    saved, arrays = load_arrays(folder, KIND, VERSION)
    try:
        width, rounds = (integer(name, saved.get(name), 0) for name in ("width", "rounds"))
        return Policy(saved["version"], width, rounds, arrays)
    except ValueError as error:
        raise ValueError(f"{Path(folder, DESCRIPTION)}: {error}") from None
