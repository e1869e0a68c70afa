"""95% intervals for a mean over instances, and over the runs of a method."""

import numpy as np

from baselines.bench.rows import TOLERANCE
from mi_gym.arguments import Floats

# With fewer, an interval can miss far more often than one time in 20: see benchmarks/coverage.py.
LEAST_INSTANCES, LEAST_RUNS = 40, 3
# Gaps have long tails. A sample that lacks its tail looks symmetric, so its own skew is not enough.
_LEAST_SKEW = 2.0
_CONFIDENCE = 0.95


def difference_interval(ours: Floats, theirs: Floats) -> tuple[Floats, Floats]:
    """Return the ends of an interval for a difference of means; NaN if it cannot hold its level.

    The last two axes of each array are runs and instances. Over instances the interval is
    Student's, with each side lengthened for skew by the first term of the Cornish-Fisher expansion.
    Each method's runs add a Student's interval of their own, in quadrature. A single run counts as
    fixed. Where most instances are tied, a few rare ones decide the mean, and no interval holds.
    """
    differences = ours.mean(axis=-2) - theirs.mean(axis=-2)
    mean, count = differences.mean(axis=-1), differences.shape[-1]
    if count < LEAST_INSTANCES:
        return mean * np.nan, mean * np.nan
    spread, t = differences.std(axis=-1, ddof=1), _student(count)
    third_moment = ((differences - mean[..., None]) ** 3).sum(axis=-1)
    skew = third_moment / np.maximum(spread, TOLERANCE) ** 3 * count / (count - 1) / (count - 2)
    shifts = np.maximum([-skew, skew], _LEAST_SKEW) * (2 * t**2 + 1) / (6 * np.sqrt(count))
    sides = (t + shifts) * spread / np.sqrt(count)
    below, above = np.sqrt(sides**2 + _over_runs(ours) + _over_runs(theirs))
    untied = np.count_nonzero(abs(differences) > TOLERANCE, axis=-1)
    centre = np.where(2 * untied >= count, mean, np.nan)
    return centre - below, centre + above


def mean_interval(gaps: Floats, *, proven: bool) -> tuple[Floats, Floats]:
    """Return the same for a mean gap, which cannot be negative if the references are ``proven``."""
    low, high = difference_interval(gaps, np.zeros((1, gaps.shape[-1])))
    return np.maximum(low, 0.0 if proven else -1.0), high


def _over_runs(gaps: Floats) -> Floats:
    """Return the squared half-width, less the noise that the spread over instances holds too."""
    runs, count = gaps.shape[-2:]
    if runs < LEAST_RUNS:
        return np.where(np.ptp(gaps, axis=-2).max(axis=-1) <= TOLERANCE, 0.0, np.nan)
    centred = gaps - gaps.mean(axis=-2, keepdims=True)
    noise = centred.var(axis=-1, ddof=1).sum(axis=-1) / (runs - 1) / count
    between = np.maximum(centred.mean(axis=-1).var(axis=-1, ddof=1) - noise, 0.0)
    return _student(runs) ** 2 * between / runs


def _student(count: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, (1 + _CONFIDENCE) / 2))
