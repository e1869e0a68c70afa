"""Numbers that were measured on links: their units, and those that cannot be readings."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.io.request import MAX_DECIBELS, UNITS, Request, quoted
from mi_gym.io.tables.cells import Where, is_number, read_numbers
from mi_gym.io.vocabulary import LOSSES, POWERS, stated_units, words
from mi_gym.model.limits import MAX_NODES

_LINEAR = ("gain-linear", "snr-linear", "efficiency", "mw", "w")
# No radio receives over a watt, and 2 ** efficiency must stay finite.
_LARGEST = {"dbm": 30.0, "dbw": 0.0, "mw": 1000.0, "w": 1.0, "efficiency": 1000.0}
_UNIT_WORD = re.compile(r"db\w*|[mnpuμ][wv]|(?:milli)?watts?|%|percent|asu|[kmg]bps|linear")
_MEANT_BY = {"db": ("dbm", "gain-db", "path-loss-db", "snr-db"), "linear": _LINEAR, "watts": ("w",)}


@dataclass(frozen=True)
class Readings:
    """Numbers measured on links, still in the file's units."""

    layout: str
    names: Sequence[str]
    links: Indices  # for each reading, sender * len(names) + receiver
    values: Floats  # NaN where a row has none
    units: str
    label: str  # what the file calls them, if anything
    where: Where
    directed: bool | None = None  # if the file says
    noise_dbm: Floats | None = None  # of each node, from TOSSIM, whose radios send 0 dBm
    positions: Floats | None = None  # for pictures


def check_node_count(count: int) -> None:
    """Refuse more nodes than a network may have."""
    if count > MAX_NODES:
        raise ValueError(f"it has more than the limit of {MAX_NODES} nodes; keep a part of them")


def settle_units(label: str, claims: Iterable[tuple[str, str]], request: Request) -> str:
    """Return the units that ``label`` or the caller states, if no other place ``claims`` others."""
    stated = stated_units(label)
    is_clear = len(stated) == 1 or stated in (POWERS, LOSSES)  # rssi is in dBm by custom
    units = request.units or (stated[0] if is_clear else None)
    for place, word in [*((quoted(label), word) for word in words(label)), *claims]:
        if _UNIT_WORD.fullmatch(word) and units not in (meant := _MEANT_BY.get(word, (word,))):
            ways = " or ".join(f"`units={unit}`" for unit in meant if unit in (stated or UNITS))
            remedy = f"pass {ways}" if ways else "convert the readings, as to dBm, and say so"
            raise ValueError(f"{place} says {word!r}; correct that, or {remedy}")
    if units is None or units not in (stated or UNITS):
        subject = f"the numbers in {quoted(label)}" if label else "the numbers"
        raise ValueError(f"say what {subject} are: `units` is one of {', '.join(stated or UNITS)}")
    return units


def decibels(readings: Readings, request: Request) -> Floats:
    """Return each reading as dB that rise with the link's quality, or NaN. Powers are in dBm."""
    values, units = readings.values.copy(), readings.units
    values[(readings.links % (len(readings.names) + 1) == 0) | (values == -np.inf)] = np.nan
    for placeholder in read_numbers([*filter(is_number, request.placeholders)], str, request):
        values[np.isclose(values, placeholder, 1e-7, 0)] = np.nan  # as float32 has it
    low = 0.0 if units in (*_LINEAR, "path-loss-db") else -MAX_DECIBELS
    high = _LARGEST.get(units, 1e300 if units in _LINEAR else MAX_DECIBELS)
    if len(wrong := np.flatnonzero((values < low) | (values > high))):
        place, value = readings.where(wrong[0]), f"{values[wrong[0]]:.10g}"
        remedy = f"if it means no reading, pass `missing={value}`; or else correct the `units`"
        raise ValueError(f"{place}: {value} cannot be a reading in {units}; {remedy}")
    if units in _LINEAR:
        ratios = np.expm1(values * math.log(2)) if units == "efficiency" else values
        return 10 * np.log10(np.where(ratios > 0, ratios, np.nan)) + (30 if units == "w" else 0)
    if (
        not request.units
        and units in ("dbm", "path-loss-db")
        and 0 < np.nanmax(values, initial=0) < 1
    ):
        raise ValueError("the readings lie between 0 and 1, as dB seldom do; name their `units`")
    sign = -1 if units == "path-loss-db" else 1
    if (
        "none" not in request.placeholders
        and (odd := _placeholder(sign * values, units)) is not None
    ):
        place, value = (
            readings.where(int(np.argmax(sign * values == odd))),
            f"{sign * odd + 0:.10g}",
        )
        remedy = (
            f"if it means no reading, pass `missing={value}`, and if it is real, `missing=none`"
        )
        raise ValueError(f"{place}: {value} stands apart from the other readings; {remedy}")
    return sign * values + (30 if units == "dbw" else 0)


def _placeholder(levels: Floats, units: str) -> float | None:
    """Return a level in dB that stands apart, as what tools write for "not heard" does."""
    distinct, counts = np.unique(levels[~np.isnan(levels)], return_counts=True)
    # A received power of 0 dBm, or a gain of 0 dB, would be the best link of all by far.
    is_odd = distinct >= 0 if units == "dbm" else (distinct == 0) & (units != "snr-db")
    if len(distinct) > 2:
        gaps = np.diff(distinct)
        dominates = (4 * counts > counts.sum()) & (counts > 2 * np.sort(counts)[-2])
        is_odd |= dominates & (distinct == 0)
        is_odd[0] |= dominates[0] or (counts[0] > 2 and gaps[0] > max(5, 3 * np.median(gaps[1:])))
    return distinct[is_odd.argmax()] if is_odd.any() else None
