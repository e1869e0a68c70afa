"""Checksums and digests, which tell whether two runs have the same problems and code."""

import hashlib
import json
import math
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import mi_gym
from baselines.kinds import kind_of
from mi_gym.channel.modulation import MODULATIONS
from mi_gym.compiled import layout
from mi_gym.io.stored.problems import problem_record
from mi_gym.model.limits import LIMITS

AnyProblem = mi_gym.Problem | mi_gym.FadingProblem

# Platforms differ in the last bits of log, cos and pow. A hash of rounded numbers would still flip
# whenever one sits at a rounding boundary, so the checksum is a sum, compared with a tolerance.
CHECKSUM_TOLERANCE = 1e-11
_GOLDEN = (math.sqrt(5) - 1) / 2


def checksum(given: AnyProblem) -> float:
    """Return a weighted sum of every number that defines a problem; no two weigh the same."""
    kind = kind_of(given)
    problem = kind.medians(given)
    active = problem.active_limits
    limits = [name for name, limit in LIMITS.items() if limit.since == 1 or name in active]
    parts: tuple[ArrayLike | None, ...] = (
        problem.network.spectral_efficiency,
        problem.network.psd,
        problem.source,
        problem.destinations,
        problem.required_bits,
        *(_as_numbers(getattr(problem, name)) for name in limits),
        layout.OBJECTIVES.index(problem.objective),
    )
    numbers = np.concatenate([np.ravel(math.inf if part is None else part) for part in parts])
    terms = np.where(np.isinf(numbers), -1.0, np.arcsinh(numbers))
    weights = 1 + np.arange(len(terms)) * _GOLDEN % 1
    return math.fsum(terms * weights) + kind.checksum(given)


def _as_numbers(limit: mi_gym.RateCurve | ArrayLike | None) -> ArrayLike | None:
    if not isinstance(limit, mi_gym.RateCurve):
        return limit
    modulation = 1 + [None, *MODULATIONS].index(limit.modulation)
    sensitivity = math.inf if limit.sensitivity_db is None else limit.sensitivity_db
    numbers = [modulation, limit.gap_db, sensitivity, *np.ravel(limit.points or ())]
    return [*numbers, 1.0] if limit.steps else numbers


def file_digest(*files: Path) -> str:
    """Digest the contents of ``files``, whichever line ends Git gave them."""
    return digest(b"".join(file.read_bytes() for file in files).replace(b"\r\n", b"\n"))


def problem_digest(problem: AnyProblem) -> str:
    """Digest every bit of a problem."""
    kind = kind_of(problem)
    record = problem_record(kind.medians(problem))
    text = json.dumps(record, default=lambda array: digest(array.tobytes()))
    return digest(text.encode()) + kind.digest(problem)


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


# mi-gym's source and shipped weights. Taken on import, so that it is of the code that runs.
_PACKAGES = Path(mi_gym.__file__).parent, Path(__file__).parents[1]
_FILES = (file for root in _PACKAGES for file in sorted(root.rglob("[!.]*"), key=Path.as_posix))
CODE = file_digest(*(file for file in _FILES if file.suffix in (".py", ".npz")))
