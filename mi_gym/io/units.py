"""Settle what a file's numbers are, and refuse those that cannot be readings."""

import math
import warnings

import numpy as np
from numpy.typing import NDArray

from mi_gym._arguments import Floats
from mi_gym.io.options import MAX_DECIBELS, UNITS, Options, option
from mi_gym.io.readings import Readings
from mi_gym.io.tables.cells import shown
from mi_gym.io.vocabulary import stated_units

MEANINGS = {
    "dbm": "received power in dBm",
    "gain-db": "gain in dB",
    "gain-linear": "linear power gain",
    "path-loss-db": "path loss in dB",
    "snr-db": "SNR in dB",
    "snr-linear": "linear SNR",
    "efficiency": "spectral efficiency in bit/s/Hz",
}
LINEAR = ("gain-linear", "snr-linear", "efficiency")
_MOST_RECEIVED_DBM = 30.0  # one watt
_MOST_EFFICIENCY = 1000.0  # 2 ** C must stay finite
_MISSING = f"if it stands for no reading, name it with {option('missing')}"


def settle_units(readings: Readings, values: Floats, options: Options) -> str:
    """Return the units that the user or the file states, or warn of a deduction, or refuse."""
    stated = stated_units(readings.label)
    subject = f"the numbers in {shown(readings.label)}" if readings.label else "the numbers"
    if options.units:
        if stated and options.units not in stated:
            said = f"{subject} are read as {MEANINGS[options.units]}, as asked, despite that name"
            warnings.warn(said, stacklevel=2)
        return options.units
    if len(stated) == 1:
        return stated[0]
    negative = 2 * np.count_nonzero(values < 0) > np.count_nonzero(values)
    if stated and negative:
        units, reason = stated[0], "most are negative"
    elif negative and options.noise_dbm is not None and not options.tx_power_dbm:
        units, reason = "dbm", "most are negative and a noise floor in dBm is given"
    else:
        small = readings.layout == "matrix" and len(readings.names) <= 4
        other = f"; or, if it is not a matrix, name its columns with {option('columns')}" * small
        raise ValueError(
            f"the file does not say what {subject} ({values.min():g} to {values.max():g}) are; "
            f"pass {option('units')} as one of {', '.join(stated or UNITS)}{other}"
        )
    warnings.warn(
        f"the file gives no unit: {subject} are read as {MEANINGS[units]}, since {reason}; "
        f"confirm that with {option('units', units)}",
        stacklevel=2,
    )
    return units


def check_range(readings: Readings, kept: NDArray[np.bool_], units: str, options: Options) -> None:
    """Refuse the first reading that ``units`` rule out."""
    if units in LINEAR and readings.first_nan and not options.nan_is_placeholder:
        raise ValueError(
            f"{readings.first_nan} is NaN; write 0 for an unheard link, or if NaN stands for one, "
            f"pass {option('missing', 'nan')}"
        )
    values = readings.values
    rules = [(values == np.inf, "is not finite; correct it")]
    if units in LINEAR:
        remedy = f"if the numbers are in dB, say so with {option('units')}"
        rules.append((values < 0, f"is negative, which {MEANINGS[units]} cannot be; {remedy}"))
    else:
        rules.append((np.abs(values) > MAX_DECIBELS, f"is no {MEANINGS[units]}; {_MISSING}"))
    if units == "efficiency":
        rules.append((values > _MOST_EFFICIENCY, f"is too large for bit/s/Hz; {_MISSING}"))
    if units == "dbm":
        remedy = f"{_MISSING}; if the numbers are not in dBm, pass {option('units')}"
        rules.append((values > _MOST_RECEIVED_DBM, f"dBm is over a watt received; {remedy}"))
    if units == "path-loss-db":
        remedy = f"for gains pass {option('units', 'gain-db')}, or {_MISSING}"
        rules.append((values < 0, f"is negative, which a path loss cannot be; {remedy}"))
    for broken, complaint in rules:
        if (broken := broken & kept).any():
            first = int(broken.argmax())
            raise ValueError(f"{readings.where(first)}: {values[first]:g} {complaint}")
    # Many tools write 0 where they heard nothing, which in these units is the best link of all.
    suspect = kept & (values >= 0 if units == "dbm" else values == 0)
    if units in ("dbm", "gain-db", "path-loss-db") and suspect.any():
        first = int(suspect.argmax())
        warnings.warn(
            f"{readings.where(first)}: {values[first]:g} as {MEANINGS[units]} is an unusually "
            f"strong link ({suspect.sum()} such in all); {_MISSING}",
            stacklevel=2,
        )


def decibels(values: Floats, units: str) -> Floats:
    """Return readings, none of them a linear zero, as dB that rise with the link's quality."""
    if units == "efficiency":
        return 10 * np.log10(np.expm1(values * math.log(2)))
    if units in LINEAR:
        return 10 * np.log10(values)
    return -values if units == "path-loss-db" else values
