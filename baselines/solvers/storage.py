"""Results as versioned JSON, with their problems and schedules, and with no loss."""

import dataclasses
import math
import os
from collections.abc import Iterable
from typing import Annotated, Any

from annotated_types import Ge

from baselines.solvers.result import Result
from mi_gym import Problem
from mi_gym.io.stored.problems import (
    VERSION,
    problem_from_record,
    problem_record,
    schedule_from_record,
    schedule_record,
)
from mi_gym.io.stored.records import from_record
from mi_gym.io.stored.versioned import read_versioned, write_versioned

_KIND = "results"
_REQUIRED = "lp_solves", "optimal", "history", "signalling"


def save_results(results: Result | Iterable[Result], path: str | os.PathLike[str]) -> None:
    """Save one result or several, gzipped if ``path`` ends in ``.gz``.

    With several power levels, a saved schedule has ``sent_at_level``, and ``areas`` for each level.
    If its ``shortfall`` is above 0, its totals are those of the schedule nearest to feasible.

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
        del record["cut_short"]
        record["problem"] = problems.setdefault(result.schedule.problem, len(problems))
        record["schedule"] = schedule_record(result.schedule)
        record["history"] = [dataclasses.asdict(step) for step in result.history]
        records.append(record)
    body = {"results": records, "problems": list(map(problem_record, problems))}
    write_versioned(path, _KIND, VERSION, body)


def load_results(path: str | os.PathLike[str]) -> list[Result]:
    """Return the results that :func:`save_results` saved, without solving anything.

    Args:
        path: the file, from this release or an earlier one.
    """
    with read_versioned(path, _KIND, VERSION) as document:
        stored, records = (
            from_record(list[dict[str, Any]], document[name], name)
            for name in ("problems", "results")
        )
        problems = list(map(problem_from_record, stored))
        return [_result(record, f"results[{i}]", problems) for i, record in enumerate(records)]


def _result(record: dict[str, Any], name: str, problems: list[Problem]) -> Result:
    def read(kind: object, field: str) -> Any:
        return from_record(kind, record[field], f"{name}.{field}")

    if (index := read(int, "problem")) >= len(problems):
        raise ValueError(f"{name} refers to problem {index}, which is not stored in problems")
    fields = read(dict[str, Any], "schedule")
    try:
        schedule = schedule_from_record(problems[index], fields)
    except KeyError as error:
        raise ValueError(f"the field {error} is missing from {name}.schedule") from None
    except ValueError as error:
        raise ValueError(f"{name}.schedule: {error}") from None
    bound = read(Annotated[float, Ge(-math.inf)] | None, "lower_bound")  # a weak one may be -inf
    rest = record | {"schedule": schedule, "lower_bound": None}
    return dataclasses.replace(from_record(Result, rest, name, _REQUIRED), lower_bound=bound)
