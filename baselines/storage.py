"""Results as versioned JSON, with their problems and schedules, and with no loss."""

import dataclasses
import os
from collections.abc import Iterable
from typing import Any

from baselines.result import Result, Step
from mi_gym import Problem, io
from mi_gym.lowlevel import LIMITS, format_version

# The format's version is that of the newest problem in the file.
_KIND, _VERSION = "results", max(limit.since for limit in LIMITS.values())


def save_results(results: Result | Iterable[Result], path: str | os.PathLike[str]) -> None:
    """Save one result or several, gzipped if ``path`` ends in ``.gz``.

    Args:
        results: what :func:`baselines.solve` returned for problems with known links. A problem
            that several of them share is stored once.
        path: the file, which is replaced whole or not at all.
    """
    problems: dict[Problem, int] = {}
    records = []
    for result in results if isinstance(results, Iterable) else [results]:
        if hasattr(result, "knows"):
            raise ValueError(
                "save_results has no format for a FadingResult; keep its order, from which "
                "baselines.fading.score gives the same delays again"
            )
        if not isinstance(result, Result):
            raise ValueError(f"results must hold what solve() returns, got {type(result).__name__}")
        record = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
        record["problem"] = problems.setdefault(result.schedule.problem, len(problems))
        record["schedule"] = io.schedule_record(result.schedule)
        record["history"] = [dataclasses.asdict(step) for step in result.history]
        records.append(record)
    body = {"results": records, "problems": list(map(io.problem_record, problems))}
    io.write_versioned(path, _KIND, max(map(format_version, problems), default=1), body)


def load_results(path: str | os.PathLike[str]) -> list[Result]:
    """Return the results that :func:`save_results` saved, without solving anything.

    Args:
        path: the file, from this release or an earlier one.
    """
    with io.read_versioned(path, _KIND, _VERSION) as document:
        problems = dict(enumerate(map(io.problem_from_record, document["problems"])))
        return [_result(record, problems) for record in document["results"]]


def _result(record: dict[str, Any], problems: dict[int, Problem]) -> Result:
    if record["problem"] not in problems:
        raise ValueError(f"a result refers to problem {record['problem']!r}, which is not stored")
    fields = {field.name: record[field.name] for field in dataclasses.fields(Result)}
    fields["schedule"] = io.schedule_from_record(problems[record["problem"]], record["schedule"])
    fields["lower_bound"] = _optional(record["lower_bound"])
    fields["history"] = tuple(map(_step, record["history"]))
    return Result(**fields)


def _step(record: dict[str, Any]) -> Step:
    value, delay = float(record["value"]), float(record["delay"])
    budget = _optional(record["total_energy"])
    seconds = record.get("seconds")  # files from 0.1.0 have none
    return Step(record["lp_solves"], tuple(record["order"]), value, delay, budget, seconds)


def _optional(value: float | str | None) -> float | None:
    return None if value is None else float(value)
