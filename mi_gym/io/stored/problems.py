"""Problems and schedules as plain records, and problems as files, with no loss."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from mi_gym.arguments import Floats, floats, require
from mi_gym.channel.power_levels import StoredLevels
from mi_gym.channel.rate_curve import RateCurve
from mi_gym.compiled import layout
from mi_gym.io.stored.records import from_record
from mi_gym.io.stored.versioned import checked, read_versioned, write_versioned
from mi_gym.model.limits import LIMITS
from mi_gym.model.network import Network
from mi_gym.model.orders import validate_order
from mi_gym.model.problem import Problem, levels_of, require_problem
from mi_gym.model.schedule import Schedule, as_rows, require_schedule

VERSION = 4  # of problems, and of the results that hold them
_KIND = "problem"
_LATER_LIMITS = {name for name, limit in LIMITS.items() if limit.since > 1}
_ROUNDING = 1e-6  # of an array's largest entry
_ROWS = {"slots": layout.SLOTS, "sent": layout.SENT, "prices": layout.PRICES}
_TOTALS = {
    "delay": layout.DELAY,
    "energy": layout.ENERGY,
    "footprint": layout.FOOTPRINT,
    "shortfall": layout.SHORTFALL,
    "energy_price": layout.ENERGY_PRICE,
}


def save_problem(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Save a problem and its network as versioned JSON, with no loss.

    The file has every argument of :class:`mi_gym.Problem`, with those of the network under
    ``network``. It gives nodes by index, and can be read back if it holds at most 1 GB.

    Args:
        problem: what to save.
        path: the file, which is replaced atomically. It is gzipped if it ends in ``.gz``.

    Example:
        After ``save_problem(problem, "p.json")``, ``load_problem("p.json") == problem``.
    """
    write_versioned(path, _KIND, VERSION, problem_record(problem))


def load_problem(path: str | os.PathLike[str]) -> Problem:
    """Return a problem equal to the one that :func:`save_problem` saved.

    Args:
        path: the file, plain or gzipped.

    Raises:
        ValueError: it is no saved problem, is damaged, or comes from a newer mi-gym.
    """
    with read_versioned(path, _KIND, VERSION) as document:
        return problem_from_document(document)


def problem_from_document(document: dict[str, Any]) -> Problem:
    """Return the problem in a saved file that is already parsed."""
    with checked(document, _KIND, VERSION):
        return problem_from_record(
            {k: document[k] for k in document.keys() - {"format", "version"}}
        )


def problem_record(problem: Problem) -> dict[str, Any]:
    """Return the arguments of a problem, with those of its network under ``"network"``."""
    record = _fields(require_problem(problem))
    network = _fields(record.pop("network"))
    for name in _LATER_LIMITS - problem.active_limits:
        del record[name]
    if problem.rate_curve is not None:
        record["rate_curve"] = _fields(problem.rate_curve)
        if not problem.rate_curve.steps:  # so that digests of the record stay as they were
            del record["rate_curve"]["steps"]
    return {**record, "network": network}


def problem_from_record(record: Mapping[str, Any]) -> Problem:
    """Undo :func:`problem_record`. A field that is missing or unknown is refused."""
    _require_fields({**dict.fromkeys(_LATER_LIMITS), **record}, Problem)
    _require_fields(from_record(dict[str, Any], record["network"], "network"), Network)
    if (curve := record.get("rate_curve")) is not None:
        _require_fields(
            {"steps": False} | from_record(dict[str, Any], curve, "rate_curve"), RateCurve
        )
        record = {**record, "rate_curve": RateCurve(**curve, check_units=False)}
    if isinstance(levels := record.get("power_levels"), list):
        record = {**record, "power_levels": StoredLevels(levels)}
    return Problem(**{**record, "network": Network(**record["network"])})


def _fields(value: Problem | Network | RateCurve) -> dict[str, Any]:
    return {
        field.name: getattr(value, field.name)
        for field in dataclasses.fields(value)
        if field.compare
    }


def _require_fields(record: Mapping[str, Any], kind: type) -> None:
    names = [field.name for field in dataclasses.fields(kind) if field.compare]
    for name in sorted(set(names) ^ record.keys()):
        fault = "is missing" if name in names else "is unknown"
        raise ValueError(f"the field {name!r} {fault}; a {kind.__name__} has {', '.join(names)}")


def schedule_record(schedule: Schedule) -> dict[str, Any]:
    """Return all that a schedule holds but its problem, for :func:`write_versioned`.

    The totals of an infeasible schedule are those of its nearest miss. ``areas`` is None where
    they follow from the rest, each node sending as early as it can. With several power levels it
    has the shape of ``level_areas``, and ``sent_at_level`` has a row of ``sent`` for each.
    """
    record = {
        "order": list(require_schedule(schedule).order),
        **{name: schedule._totals.item(index) for name, index in _TOTALS.items()},
        **{name: schedule._solution[row].copy() for name, row in _ROWS.items()},
        "areas": None if schedule._areas is None else schedule.areas,
    }
    if len(levels_of(schedule.problem)) > 1:
        record["areas"] = None if schedule._areas is None else schedule.level_areas.copy()
        record["sent_at_level"] = schedule._solution[layout.SENT_AT_LEVEL :].copy()
    return record


def schedule_from_record(problem: Problem, record: Mapping[str, Any]) -> Schedule:
    """Undo :func:`schedule_record`, without solving anything."""
    order = validate_order(problem, record["order"])
    size, levels = len(order), len(levels_of(problem))
    solution, totals = np.zeros((layout.SOLUTION_ROWS, size)), np.zeros(layout.TOTAL_COUNT)
    for name, row in _ROWS.items():
        solution[row] = _array(record, name, (size,))
    for name, index in _TOTALS.items():
        totals[index] = _array(record, name, ())
    areas, square = None, (size - 1, size - 1)
    if levels > 1:
        solution = np.vstack([solution, _array(record, "sent_at_level", (levels, size))])
        if record["areas"] is not None:
            areas = as_rows(_array(record, "areas", (levels, *square)))
    elif record["areas"] is not None:
        areas = _array(record, "areas", square)
    return Schedule(problem, order, solution, totals, areas)


def _array(record: Mapping[str, Any], name: str, shape: tuple[int, ...]) -> Floats:
    array = floats(name, record[name])
    if array.shape != shape:
        raise ValueError(f"{name} must have shape {shape} for its order, got {array.shape}")
    require(name, array, ~np.isnan(array), "a number")
    if name not in ("prices", "energy_price"):  # duals have no scale by which to tell rounding
        least = -_ROUNDING * array.max(initial=0.0, where=np.isfinite(array))
        require(name, array, array >= least, "zero or positive")
    return array
