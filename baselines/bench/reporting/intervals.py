"""95% intervals for a mean over instances, and over the runs of a method."""

import numpy as np

from baselines.bench.rows import TOLERANCE
from mi_gym.arguments import Floats

Interval = tuple[float, float] | tuple[None, None]

# With fewer, an interval can miss far more often than one time in 20: see benchmarks/coverage.py.
LEAST_INSTANCES, LEAST_UNTIED, LEAST_RUNS = 30, 10, 3
_RESAMPLES, _CONFIDENCE = 9999, 0.95


def bootstrap_interval(gaps: list[float]) -> Interval:
    """Bootstrap the mean of one run. Gaps are skewed, mostly zero for a good solver, hence BCa."""
    if len(gaps) < 2:
        return None, None
    if np.ptp(gaps) <= TOLERANCE**2:  # BCa divides by the spread
        return min(gaps), max(gaps)
    from scipy.stats import bootstrap

    interval = bootstrap(
        (gaps,),
        np.mean,
        n_resamples=_RESAMPLES,
        batch=1000,
        confidence_level=_CONFIDENCE,
        method="BCa",
        rng=np.random.default_rng(0),
    ).confidence_interval
    return float(interval.low), float(interval.high)


def difference_interval(ours: Floats, theirs: Floats) -> Interval:
    """Return an interval for the difference of two means. Each array is runs by instances.

    Over instances it is Student's, with the side of the long tail lengthened by the first term of
    the Cornish-Fisher expansion. Each method's runs add a Student's interval of their own, in
    quadrature. A bootstrap is too narrow here: it cannot see beyond three runs, or a rare gap.
    """
    differences = ours.mean(axis=0) - theirs.mean(axis=0)
    if (count := len(differences)) < 2:
        return None, None
    mean, spread, t = differences.mean(), differences.std(ddof=1), _student(count)
    skew = 0.0
    if count > 2 and spread > TOLERANCE**2:
        skew = (((differences - mean) / spread) ** 3).sum() * count / (count - 1) / (count - 2)
    shift = skew * (2 * t**2 + 1) / (6 * np.sqrt(count))
    sides = (t + np.maximum([-shift, shift], 0)) * spread / np.sqrt(count)
    below, above = np.sqrt(sides**2 + _over_runs(ours) + _over_runs(theirs))
    return float(mean - below), float(mean + above)


def is_rough(ours: Floats, theirs: Floats) -> bool:
    """Whether there is too little for :func:`difference_interval`. One run counts as fixed."""
    differences = ours.mean(axis=0) - theirs.mean(axis=0)
    untied = np.count_nonzero(abs(differences) > TOLERANCE)
    has_few_runs = any(1 < len(gaps) < LEAST_RUNS for gaps in (ours, theirs))
    return bool(len(differences) < LEAST_INSTANCES or untied < LEAST_UNTIED or has_few_runs)


def _over_runs(gaps: Floats) -> float:
    """Return the squared half-width, less the noise that the spread over instances holds too."""
    runs, count = gaps.shape
    if runs < 2:
        return 0.0
    centred = gaps - gaps.mean(axis=0)
    noise = centred.var(axis=1, ddof=1).sum() / (runs - 1) / count
    return _student(runs) ** 2 * max(centred.mean(axis=1).var(ddof=1) - noise, 0.0) / runs


def _student(count: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, (1 + _CONFIDENCE) / 2))
