"""Settle what a file's numbers are, and refuse those that cannot be readings."""

import math

import numpy as np
from numpy.typing import NDArray

from mi_gym.arguments import Floats
from mi_gym.io.notes import Notes, option, quoted
from mi_gym.io.options import MAX_DECIBELS, UNITS, Options
from mi_gym.io.readings import Readings
from mi_gym.io.vocabulary import POWERS, reading_unit, stated_units, words

MEANINGS = {
    "dbm": "received power in dBm",
    "dbw": "received power in dBW",
    "mw": "received power in mW",
    "w": "received power in W",
    "gain-db": "gain in dB",
    "gain-linear": "linear power gain",
    "path-loss-db": "path loss in dB",
    "snr-db": "SNR in dB",
    "snr-linear": "linear SNR",
    "efficiency": "spectral efficiency in bit/s/Hz",
}
LINEAR = ("gain-linear", "snr-linear", "efficiency", "mw", "w")
_ONE_WATT = {"dbm": 30.0, "dbw": 0.0, "mw": 1000.0, "w": 1.0}
_MOST_EFFICIENCY = 1000.0  # 2 ** C must stay finite
_MISSING = f"if it stands for no reading, name it with {option('missing')}"


def settle_units(readings: Readings, values: Floats, options: Options, notes: Notes) -> str:
    """Return the units that the user or the file states, or warn of a deduction, or refuse."""
    stated, written = stated_units(readings.label), reading_unit(readings.label)
    stated = stated or (written,) * (written in POWERS)
    subject = f"the numbers in {quoted(readings.label)}" if readings.label else "the numbers"
    if options.units:
        if (stated or written) and options.units not in stated:
            notes.warn(
                f"{subject} are read as {MEANINGS[options.units]}, as asked, despite that name"
            )
        return options.units
    if written and not stated:
        raise ValueError(
            f"{subject} are in {written!r}, which is no known unit; convert them, and pass "
            f"{option('units')} as one of {', '.join(UNITS)}"
        )
    # "path_loss" and "rx_power" mean dB by custom only, and fractions are not such dB.
    by_custom = stated in (("dbm",), ("path-loss-db",)) and "db" not in readings.label.lower()
    if by_custom and 2 * np.count_nonzero((values > 0) & (values < 1)) > np.count_nonzero(values):
        stated += ("mw", "w") if stated == ("dbm",) else ("gain-linear",)
    if stated == ("dbm",) and not written:
        notes.warn_of_unit_in_titles(
            lambda word: reading_unit(word) not in ("", "dbm"), "rx_power_{}"
        )
    if len(stated) == 1:
        return stated[0]
    negative = 2 * np.count_nonzero(values < 0) > np.count_nonzero(values)
    is_power = options.noise_dbm is not None and not options.tx_power_dbm
    if stated and negative:
        units, reason = stated[0], "most are negative"
    elif negative and is_power and {"snr", "sinr"}.isdisjoint(words(readings.label)):
        units, reason = "dbm", "most are negative and a noise floor in dBm is given"
    else:
        small = readings.layout == "matrix" and len(readings.names) <= 4
        other = f"; or, if it is not a matrix, name its columns with {option('columns')}" * small
        convert = ", after converting anything else, such as distances" * (not stated)
        raise ValueError(
            f"the file does not say what {subject} ({values.min():g} to {values.max():g}) are; "
            f"pass {option('units')} as one of {', '.join(stated or UNITS)}{convert}{other}"
        )
    notes.warn(
        f"the file gives no unit that is known: {subject} are read as {MEANINGS[units]}, since "
        f"{reason}; confirm that with {option('units', units)}"
    )
    return units


def check_range(
    readings: Readings, kept: NDArray[np.bool_], units: str, options: Options, notes: Notes
) -> None:
    """Refuse the first reading that ``units`` rule out."""
    if units in LINEAR and readings.first_nan and "nan" not in map(str, options.placeholders):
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
    if units in POWERS:
        unit = MEANINGS[units].split()[-1]
        remedy = f"{_MISSING}; if the numbers are not in {unit}, pass {option('units')}"
        rules.append((values > _ONE_WATT[units], f"{unit} is over a watt received; {remedy}"))
    if units == "path-loss-db":
        remedy = f"for gains pass {option('units', 'gain-db')}, or {_MISSING}"
        rules.append((values < 0, f"is negative, which a path loss cannot be; {remedy}"))
    for broken, complaint in rules:
        if (broken := broken & kept).any():
            first = int(broken.argmax())
            raise ValueError(f"{readings.where(first)}: {values[first]:g} {complaint}")
    # Many tools write 0 where they heard nothing, which in these units is the best link of all.
    suspect = kept & (values >= 0 if units == "dbm" else values == 0)
    if units in ("dbm", "dbw", "gain-db", "path-loss-db") and suspect.any():
        first = int(suspect.argmax())
        notes.warn(
            f"{readings.where(first)}: {values[first]:g} as {MEANINGS[units]} is an unusually "
            f"strong link ({suspect.sum()} such in all); {_MISSING}"
        )


def decibels(values: Floats, units: str) -> Floats:
    """Return readings, none of them a linear zero, as dB that rise with the link's quality.

    Powers are returned in dBm.
    """
    if units == "efficiency":
        return 10 * np.log10(np.expm1(values * math.log(2)))
    level = 10 * np.log10(values) if units in LINEAR else values
    if units in ("dbw", "w"):
        return level + 30
    return -level if units == "path-loss-db" else level
