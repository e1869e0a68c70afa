"""The columns, keys and variables that are not read, and whether they could change the answer."""

import functools
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mi_gym.arguments import Floats
from mi_gym.io.notes import Notes, listed, option, quoted
from mi_gym.io.options import Options
from mi_gym.io.readings import Column, Readings, Table
from mi_gym.io.tables.cells import is_blank, is_number, is_word, key, node_name
from mi_gym.io.vocabulary import (
    LINK_LISTS,
    SPREADS,
    has_role,
    radio_setting,
    reading_unit,
    stated_units,
    words,
)

_ENDS = ("source", "destination")
_PATH = re.compile("(?:path|ray|tap|cluster)(?:id|idx|index|no|num|number)?")
_REPEAT = re.compile("time|date|seq|channel|^ts?$")  # what true repeats differ in
_SETTING_IN_TITLE = re.compile(r"([a-z_ ]{1,40})[:= ]+([+-]?\d+(?:[.,]\d+)?) ?dbm", re.IGNORECASE)
# Readings of one link spread less than this: Rayleigh fading has a deviation of 5.6 dB.
_MOST_DEVIATION_DB = 10.0
_MOST_OFFSET_DB = 6.0


def leave_out_unused(
    kind: str,
    unused: Iterable[tuple[int | str, Any]],
    options: Options,
    notes: Notes,
    remedy: str = "",
) -> None:
    """Record unused names, given with their values, and warn of those that bear on the links.

    ``remedy`` says how to use one that holds readings. Without it, the user chose among them.
    """
    by_warning: dict[str, list[int | str]] = {}
    for name, values in unused:
        by_warning.setdefault(_warning_about(str(name), values, options, remedy), []).append(name)
    for warning, items in by_warning.items():
        notes.leave_out(kind, items, warning)


def _warning_about(name: str, values: Any, options: Options, remedy: str) -> str:
    if setting := radio_setting(name):
        if (given := getattr(options, setting)) is None:
            return f"one value serves the whole network, and is given with {option(setting)}"
        return _overridden(name, values, setting, given)
    if key(name) in ("unit", "units") and options.units is None:
        return f"give the unit with {option('units')}, or in a name, as in rssi_dbm or x_km"
    parts = set(words(name))
    is_reading = stated_units(name) or (any(map(stated_units, parts)) and not parts & SPREADS)
    return remedy if is_reading or key(name) in LINK_LISTS else ""


def _overridden(name: str, values: Any, setting: str, given: float) -> str:
    """Return a warning if the file's noise floor or transmit power is not the option's."""
    watts = 10 ** (given / 10 - 3)
    same = {"dbw": given - 30, "mw": 1000 * watts, "w": watts}.get(reading_unit(name), given)
    items = values.flat if isinstance(values, np.ndarray) else values
    for cell in map(str, items if isinstance(values, list | np.ndarray) else [values]):
        digits = re.match(r"\s*[+-]?\d+(?:\.\d*)?(?:e[+-]?\d+)?", cell.replace(",", "."))
        agrees = digits and math.isclose(float(digits[0]), same, rel_tol=1e-3)
        if not (agrees or is_blank(cell)):
            return (
                f"it gives {quoted(cell)}, but {option(setting)} puts {given:g} dBm in its place "
                "for the whole network; pass the file's value, or if that varies, save each "
                "link's SNR as snr_db"
            )
    return ""


def warn_of_settings_in_titles(options: Options, notes: Notes) -> None:
    """Warn where a title or comment states another noise floor or transmit power than is used."""
    for number, line in notes.titles:
        for name, value in _SETTING_IN_TITLE.findall(line):
            setting = radio_setting(" ".join(name.split()[-3:]))
            given = getattr(options, setting) if setting else None
            if given is not None and (warning := _overridden("", value, setting, given)):
                notes.warn(f"line {number} is left out: {warning}")


def warn_of_other_ends(
    table: Table, head: list[list[str]], unused: list[Column], options: Options, notes: Notes
) -> None:
    """Warn of unused columns that name nodes, as a log's hops do beside a packet's own ends."""
    if options.header:
        return
    name_of = functools.cache(node_name)  # a trace repeats few ids many times
    ends = [[name_of(cells[table.roles[end]]) for cells in head] for end in _ENDS]
    nodes, suspects = {*ends[0], *ends[1]}, []
    for name, cells in unused:
        label, ids = str(name), set(map(node_name, set(cells))) - {""}
        roles = [end for end in _ENDS if has_role(label, end)]
        is_named = bool(roles) or has_role(label, "neighbor", "hop")
        holds_nodes = 2 * len(ids & nodes) > len(ids)
        # A short name may be a count, as tx is, and small numbers may be anything.
        if holds_nodes:
            could_be_end = is_named or not all(is_number(i) or is_blank(i) for i in ids)
        else:
            could_be_end = is_named and (len(key(label)) > 2 or any(map(is_word, ids)))
        is_open = not options.chosen_columns.keys() >= set(roles or _ENDS)
        if could_be_end and is_open and not any(_is_alias(cells, end, nodes) for end in ends):
            suspects.append(name)
    if suspects:
        source, destination = (table.header[table.roles[end]] for end in _ENDS)
        notes.warn(
            f"links are read from {quoted(source)} to {quoted(destination)}, but the "
            f"{listed(table.kind, suspects)} could name an end too; name the radios that sent and "
            f"heard with {option('columns')}, as in source=A,destination=B"
        )


def _is_alias(cells: Sequence[str], end: list[str], nodes: set[str]) -> bool:
    """Whether a column only names the nodes of an end again, as their addresses would."""
    pairs = {(node_name(cell), node) for cell, node in zip(cells, end, strict=True) if cell.strip()}
    is_one_to_one = len(pairs) == len(dict(pairs)) == len({node for _, node in pairs})
    return is_one_to_one and all(name == node or name not in nodes for name, node in pairs)


def warn_of_unlike_readings(
    readings: Readings, rows: NDArray[np.intp], levels: Floats, notes: Notes
) -> None:
    """Warn if the ``rows`` that were averaged, at ``levels`` in dB, do not look like repeats."""
    _, link, counts = np.unique(readings.links[rows], return_inverse=True, return_counts=True)
    remedy = (
        "keep only the rows that belong together, add up the powers of a link's paths first, or "
        f"name a placeholder with {option('missing')}"
    )
    if name := _column_that_sets_apart(readings.unused, rows, link, levels):
        return notes.warn(
            f"rows of one link that differ in {quoted(name)} are averaged in dB, but do not look "
            f"like repeats of one measurement; {remedy}"
        )
    errors = levels - (np.bincount(link, levels) / counts)[link]
    deviation = np.sqrt(np.bincount(link, errors**2) / counts)
    # In a long trace a few links stray by chance.
    if 20 * np.count_nonzero(deviation > _MOST_DEVIATION_DB) > np.count_nonzero(counts > 1):
        worst = np.flatnonzero(link == deviation.argmax())
        high, low = worst[levels[worst].argmax()], worst[levels[worst].argmin()]
        notes.warn(
            f"{readings.where(rows[high])} and {readings.where(rows[low])} are averaged in dB as "
            f"readings of one link, but lie {levels[high] - levels[low]:.0f} dB apart; {remedy}"
        )


def _column_that_sets_apart(
    unused: Sequence[Column], rows: NDArray[np.intp], link: NDArray[np.intp], levels: Floats
) -> str:
    """Return a column that numbers a link's paths, or that shifts the readings of every link."""
    groups: dict[int, list[tuple[int, float]]] = {}
    for i in np.flatnonzero(rows < (len(unused[0][1]) if unused else 0)):
        groups.setdefault(link[i], []).append((rows[i], levels[i]))
    repeated = [group for group in groups.values() if len(group) > 1]
    for name, cells in unused if repeated else ():
        label = str(name)
        if _REPEAT.search(key(label)) or any(map(stated_units, [label, *words(label)])):
            continue
        changes = (len({cells[row] for row, _ in group}) > 1 for group in repeated)
        if _PATH.fullmatch(key(label)) and any(changes):
            return label
        high, low = (cells[pick(repeated[0], key=lambda item: item[1])[0]] for pick in (max, min))
        offsets = (
            min((level for row, level in group if cells[row] == high), default=-np.inf)
            - max((level for row, level in group if cells[row] == low), default=np.inf)
            for group in repeated
        )
        if len(repeated) > 1 and all(offset > _MOST_OFFSET_DB for offset in offsets):
            return label
    return ""
