"""The mutual information of equally likely points in complex Gaussian noise.

It is a smooth function of the ideal rate C = log2(1 + SNR), which starts as C and ends flat. So it
is integrated once on a grid of C, and kept as a cubic spline: a table with one cubic a row.
"""

import functools
import math
from types import MappingProxyType

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.channel.snr import LN2
from mi_gym.compiled import kernel

# The real dimensions that it uses, and the amplitudes in each.
MODULATIONS = MappingProxyType(
    {"bpsk": (1, 2), "qpsk": (2, 2), "16-qam": (2, 4), "64-qam": (2, 8), "256-qam": (2, 16)}
)
ROWS_PER_BIT = 64
_SAMPLES = 512  # of what is received, for the trapezoidal rule
# In standard deviations of the noise: nothing that a float can show lies further from a point.
_REACH = 9.0


@functools.cache
def table_of(modulation: str) -> Floats:
    """Return the spline, whose last row is the constant top rate."""
    from scipy.interpolate import CubicSpline  # slow to import

    dimensions, count = MODULATIONS[modulation]
    points = np.arange(1.0 - count, count, 2)
    power, top = dimensions * np.mean(points**2) / 2, dimensions * math.log2(count)
    rows = np.arange(math.ceil(ROWS_PER_BIT * math.log2(1 + power * _REACH**2)) + 1)
    spacings = np.sqrt(np.expm1(rows[1:-1] / ROWS_PER_BIT * LN2) / power)
    bits = [0.0, *(dimensions * _information(spacing * points) for spacing in spacings), top]
    spline = CubicSpline(rows, bits, bc_type=((1, 1 / ROWS_PER_BIT), (1, 0.0)))
    return np.ascontiguousarray(np.vstack([spline.c[::-1].T, [top, 0.0, 0.0, 0.0]]))


def _information(points: Floats) -> float:
    """Return h(Y) - h(Z) in bits, where Y is one of ``points`` plus a standard normal Z."""
    received, step = np.linspace(0, points[-1] + _REACH, _SAMPLES, retstep=True)
    density = np.exp(-((received[:, None] - points) ** 2) / 2).mean(axis=1) / math.sqrt(math.tau)
    terms = -density * np.log2(density)  # even, so that half the line will do
    return step * (2 * terms.sum() - terms[0]) - math.log2(math.tau * math.e) / 2


@kernel
def modulated(table: Floats, link: float) -> float:
    """Return the rate of a link whose ideal rate is ``link``."""
    place = min(link * ROWS_PER_BIT, len(table) - 1.0)
    row = int(place)
    x = place - row
    rate = table[row, 0] + x * (table[row, 1] + x * (table[row, 2] + x * table[row, 3]))
    return min(rate, link, table[-1, 0])


@kernel
def modulate(table: Floats, links: Floats) -> None:
    """Turn a vector of ideal rates into the modulation's."""
    for i in range(len(links)):
        links[i] = modulated(table, links[i])
