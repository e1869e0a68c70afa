"""Rate curves: what a real radio makes of a link's SNR."""

import itertools
import math
import numbers
from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import ArrayLike

from mi_gym.arguments import Floats, choice, floats, number, require
from mi_gym.channel.modulation import MODULATIONS, modulate, table_of
from mi_gym.channel.snr import LN2, NEPERS_PER_DB, fade, from_log2_snr, log2_snr

MOST_DB = 100.0  # far beyond any radio's gap or sensitivity
MAX_POINTS = 10_000
_LEAST_SENSITIVITY_DB = -50.0  # data sheets give sensitivities in dBm, which lie below this
_DB_PER_BIT = LN2 / NEPERS_PER_DB
# A link that was given at exactly the sensitivity must still be heard after rounding.
_ROUNDING_DB = 1e-9


@dataclass(frozen=True, kw_only=True, repr=False)
class RateCurve:
    """The bit/s/Hz that a radio gets from each SNR; by default log2(1 + SNR). Immutable.

    A network's spectral efficiency C stands for the SNR 2^C - 1. Power levels and fades scale that
    SNR, and the curve comes after them.

    Args:
        modulation: ``"bpsk"``, ``"qpsk"``, ``"16-qam"``, ``"64-qam"`` or ``"256-qam"``. The rate
            is the mutual information of its equally likely points in complex Gaussian noise.
        gap_db: the loss of a real code, by which the SNR is lowered first.
        sensitivity_db: the least SNR, before the gap, that a listener hears at all.
        points: in place of a modulation, pairs of an SNR in dB and a rate, which must never fall.
            Straight lines join them. The rate is 0 below the first, and flat above the last.
        steps: whether the points are a radio's modes, so that the rate is flat between them.
        check_units: whether to refuse figures that suggest another unit: a point above
            log2(1 + SNR), or a sensitivity below -50 dB. Several antennas can reach the first.

    Example:
        >>> RateCurve(modulation="qpsk", sensitivity_db=0)([0.9, 1, 10, 100]).round(4).tolist()
        [0.0, 0.9719, 1.9935, 2.0]
    """

    modulation: str | None = None
    gap_db: float = 0.0
    sensitivity_db: float | None = None
    points: tuple[tuple[float, float], ...] | None = None
    steps: bool = False
    check_units: bool = field(default=True, compare=False)

    def __post_init__(self) -> None:
        if self.modulation is not None and self.points is not None:
            raise ValueError("give a modulation or points, not both: each is a whole curve")
        gap_db = _decibels("gap_db", number("gap_db", self.gap_db, allow_zero=True))
        checked: dict[str, object] = {"gap_db": gap_db}
        if self.modulation is not None:
            checked["modulation"] = choice("modulation", self.modulation, MODULATIONS)
        if self.sensitivity_db is not None:
            checked["sensitivity_db"] = _decibels("sensitivity_db", self.sensitivity_db)
        if self.points is not None:
            checked["points"] = _checked_points(self.points)
        if self.steps not in (False, self.points is not None):
            raise ValueError(f"steps must be False, or True for points; got {self.steps!r}")
        self.__dict__.update(checked, steps=bool(self.steps))
        if self.check_units:
            _check_units(self)

    def __call__(self, snr: ArrayLike) -> Floats:
        """Return the rates, in bit/s/Hz, for an array of linear SNRs."""
        ratios = floats("snr", snr)
        require("snr", ratios, np.isfinite(ratios) & (ratios >= 0), "a finite ratio, not in dB")
        return link_rates(np.log1p(ratios.ravel()) / LN2, self).reshape(ratios.shape)

    def __str__(self) -> str:
        parts = [self.modulation] if self.modulation else []
        if self.points:
            (low, _), (high, top) = self.points[0], self.points[-1]
            shape = f"{len(self.points)} steps " if self.steps else ""
            parts.append(f"{shape}up to {top:g} bit/s/Hz from {low:g} to {high:g} dB")
        if self.gap_db:
            parts.append(f"gap {self.gap_db:g} dB")
        if self.sensitivity_db is not None:
            parts.append(f"sensitivity {self.sensitivity_db:g} dB")
        return f"rate curve {', '.join(parts) or 'of ideal radios'}"

    def __repr__(self) -> str:
        values = ((each, getattr(self, each.name)) for each in fields(self) if each.compare)
        given = (f"{each.name}={value!r}" for each, value in values if value != each.default)
        return f"RateCurve({', '.join(given)})"


def link_rates(links: Floats, curve: RateCurve | None) -> Floats:
    """Return the rates of links with these ideal efficiencies; without a curve, the same array."""
    if curve is None:
        return links
    if curve.points is not None:
        decibels, (knots, bits) = log2_snr(links) * _DB_PER_BIT, np.transpose(curve.points)
        thresholds = knots + curve.gap_db - _ROUNDING_DB
        if curve.steps:
            rates = bits[np.searchsorted(thresholds, decibels, "right") - 1]
        else:
            rates = np.interp(decibels, knots + curve.gap_db, bits)
        rates[decibels < thresholds[0]] = 0.0
    else:
        rates = np.array(fade(links, -curve.gap_db) if curve.gap_db else links, order="C")
        if curve.modulation is not None:
            modulate(table_of(curve.modulation), rates.reshape(-1))
    if curve.sensitivity_db is not None:
        rates[links < from_log2_snr((curve.sensitivity_db - _ROUNDING_DB) / _DB_PER_BIT)] = 0.0
    return rates


def cutoff_of(curve: RateCurve | None) -> str | None:
    """Return the name of the argument by which ``curve`` loses weak links, if it does."""
    names = "sensitivity_db", "points"
    return next((name for name in names if getattr(curve, name, None) is not None), None)


def checked_curve(given: object) -> RateCurve | None:
    """Return a ``rate_curve`` argument; None for the curve of ideal radios."""
    if given is not None and not isinstance(given, RateCurve):
        raise ValueError(
            f"rate_curve must be a mi_gym.RateCurve, got {type(given).__name__}; build one as in "
            "mi_gym.RateCurve(modulation='qpsk'), or with mi_gym.io.read_rate_curve(path)"
        )
    return None if given is None or given == RateCurve() else given


def _decibels(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{name} must be one number, got {value!r}")
    if not abs(value) <= MOST_DB:  # type: ignore[operator]
        raise ValueError(f"{name} must be within {MOST_DB:g} dB of 0, got {value}; it is not dBm")
    return float(value)


def _check_units(curve: RateCurve) -> None:
    meant = "pass check_units=False (--no-check-units)"
    if curve.sensitivity_db is not None and curve.sensitivity_db < _LEAST_SENSITIVITY_DB:
        raise ValueError(
            f"sensitivity_db is an SNR, but {curve.sensitivity_db:g} looks like dBm; subtract the "
            f"noise floor from it, or if it is meant, {meant}"
        )
    for snr, rate in curve.points or ():
        capacity = float(from_log2_snr(snr / _DB_PER_BIT))
        if rate > 1.01 * capacity + 0.005:  # a table of the capacity itself is rounded
            raise ValueError(
                f"the rate {rate:g} at {snr:g} dB is above log2(1 + SNR) = {capacity:.3g}; give "
                f"the SNR in dB and the rate in bit/s/Hz, or if it is meant, as for MIMO, {meant}"
            )


def _checked_points(given: ArrayLike) -> tuple[tuple[float, float], ...]:
    table = floats("points", given)
    if table.ndim != 2 or table.shape[1] != 2 or not len(table):
        raise ValueError("points must be pairs of dB and bit/s/Hz, as in [(-2, 0.5), (4, 1.0)]")
    if len(table) > MAX_POINTS:
        raise ValueError(f"points has {len(table):,} pairs, but the limit is {MAX_POINTS:,}")
    require("points", table, np.isfinite(table), "finite")
    require("points", table, table >= [-math.inf, 0.0], "zero or positive, as it is a rate")
    points = tuple(sorted({(snr, rate) for snr, rate in table.tolist()}))
    for (low, before), (high, after) in itertools.pairwise(points):
        if low == high:
            raise ValueError(
                f"points has the rates {before:g} and {after:g} at {low:g} dB; keep one, and for "
                "a staircase pass steps=True"
            )
        if after < before:
            raise ValueError(
                f"points falls from {before:g} bit/s/Hz at {low:g} dB to {after:g} at {high:g} dB; "
                "a rate curve must never fall, so keep the best rate up to each SNR"
            )
    if points[-1][1] == 0:
        raise ValueError("every rate in points is 0, so nothing could be sent")
    return points
