"""Recognise a generated problem on any platform."""

import math

import numpy as np

from mi_gym import FadingProblem, Problem
from mi_gym.lowlevel import LIMITS, packing

# Platforms differ in the last bits of log, cos and pow. A hash of rounded numbers would still flip
# whenever one sits at a rounding boundary, so the checksum is a sum, compared with a tolerance.
CHECKSUM_TOLERANCE = 1e-11
_GOLDEN = (math.sqrt(5) - 1) / 2


def checksum(problem: Problem | FadingProblem) -> float:
    """Return a weighted sum of every number that defines ``problem``; no two weigh the same."""
    if isinstance(problem, FadingProblem):
        return checksum(problem.problem) + problem.fading_db
    active = problem.active_limits
    limits = [name for name, limit in LIMITS.items() if limit.since == 1 or name in active]
    parts = (
        problem.network.spectral_efficiency,
        problem.network.psd,
        problem.source,
        problem.destinations,
        problem.required_bits,
        *(getattr(problem, name) for name in limits),
        packing.OBJECTIVES.index(problem.objective),
    )
    numbers = np.concatenate([np.ravel(math.inf if part is None else part) for part in parts])
    terms = np.where(np.isinf(numbers), -1.0, np.arcsinh(numbers))
    weights = 1 + np.arange(len(terms)) * _GOLDEN % 1
    return math.fsum(terms * weights)
