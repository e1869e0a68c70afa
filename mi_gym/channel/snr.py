"""Scaling the SNR of a link, by a power level, a fade or a gap.

A link of efficiency C has the SNR 2^C - 1, and so gives log2(1 + f (2^C - 1)) once that is scaled
by f. Stored results rest on the last bits of each form here.
"""

import math

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.compiled import kernel

LN2, NEPERS_PER_DB = math.log(2), math.log(10) / 10
# Above so many bit/s/Hz the SNR could overflow, and the 1 beside it is lost anyway. A fade can
# raise it, and so needs more room than a power level.
MOST_FOR_LEVELS, MOST_FOR_FADES = 1000.0, 500.0


def links_at(links: Floats, level: float) -> Floats:
    """Return a copy of ``links`` for senders that use the share ``level`` of their PSD."""
    return links.copy() if level == 1 else _scaled(links, level, MOST_FOR_LEVELS)


def fade(median: Floats, decibels: Floats | float) -> Floats:
    """Return the spectral efficiencies after ``decibels`` are added to each link's SNR."""
    return _scaled(median, np.exp(decibels * NEPERS_PER_DB), MOST_FOR_FADES)


def _scaled(links: Floats, factor: Floats | float, most: float) -> Floats:
    capped = np.minimum(links, most)
    scaled = factor * np.expm1(capped * LN2)
    np.log1p(scaled, out=scaled)
    scaled /= LN2
    scaled += links - capped
    return scaled


@kernel
def snr_of(link: float, most: float) -> float:
    return math.expm1(min(link, most) * LN2)


@kernel
def scaled_link(link: float, snr: float, factor: float, most: float) -> float:
    """Scale one link, whose ``snr_of(link, most)`` is known."""
    return math.log1p(factor * snr) / LN2 + max(0.0, link - most)


def log2_snr(links: Floats) -> Floats:
    """Return the binary logarithm of each SNR, which cannot overflow; ``-inf`` for no link."""
    with np.errstate(divide="ignore"):
        return links + np.log2(-np.expm1(-links * LN2))


def from_log2_snr(logarithms: Floats | float) -> Floats:
    """Undo :func:`log2_snr`."""
    return np.logaddexp2(0, logarithms)
