"""Digests that tell whether two processes, or two runs, have the same code and problems."""

import hashlib
import json
from pathlib import Path

import mi_gym

_PACKAGES = Path(mi_gym.__file__).parent, Path(__file__).parents[2]


def file_digest(*files: Path) -> str:
    """Digest the contents of ``files``, whichever line ends Git gave them."""
    return _digest(b"".join(file.read_bytes() for file in files).replace(b"\r\n", b"\n"))


def problem_digest(problem: mi_gym.Problem | mi_gym.FadingProblem) -> str:
    """Digest every bit of a problem."""
    if isinstance(problem, mi_gym.FadingProblem):
        return f"{problem_digest(problem.problem)} at {problem.fading_db} dB"
    record = mi_gym.io.problem_record(problem)
    return _digest(json.dumps(record, default=lambda array: _digest(array.tobytes())).encode())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


# mi-gym's source and shipped weights. Taken on import, so that it is of the code that runs.
_FILES = (file for root in _PACKAGES for file in sorted(root.rglob("[!.]*"), key=Path.as_posix))
CODE = file_digest(*(file for file in _FILES if file.suffix in (".py", ".npz")))
