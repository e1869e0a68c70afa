"""The results of ``mi-gym solve`` as a table, as JSON, as CSV and as a picture.

The report of every kind of problem has these functions: ``describe``, ``best``, ``as_table``,
``as_json``, ``as_csv``, ``verdict``, ``draw`` and ``failure``.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from baselines.common.terminal import (
    console,
    finite,
    new_table,
    printable,
    spreadsheet,
    table_lines,
)
from baselines.solvers.result import Result, Run
from baselines.solvers.unmet_limits import explain_infeasible
from mi_gym import Problem
from mi_gym.model.limits import LIMITS
from mi_gym.plotting import plot_schedule, save_figure
from mi_gym.plotting.wording import describe_totals

_SAME = 1e-9  # values this close differ by rounding only
_LONGEST_ROUTE = 24
_CSV_COLUMNS = ("solver", "feasible", "value", "delay", "energy", "excess", "optimal", "lp_solves")


def describe(problem: Problem) -> str:
    """Return who sends what to whom, under which limits, in one line."""
    names = problem.network.names
    targets = _shortened([names[node] for node in problem.destinations], ", ")
    parts = [f"{problem.message_bits:g} bits from {names[problem.source]} to {targets}"]
    if problem.code_overhead:
        parts.append(f"code overhead {problem.code_overhead:g}")
    for name, limit in LIMITS.items():
        if name in problem.active_limits and not limit.is_numeric:
            parts.append(str(getattr(problem, name)))
        elif name in problem.active_limits:
            low, high = np.min(getattr(problem, name)), np.max(getattr(problem, name))
            amount = f"{low:g}" if low == high else f"{low:g} to {high:g}"
            if limit.in_db:
                amount = ", ".join(f"{10 * np.log10(x):.4g}" for x in getattr(problem, name))
            parts.append(f"{name.replace('_', ' ')} {amount} {limit.unit}")
    return "; ".join([*parts, f"least {problem.objective}"])


def best(results: Sequence[Result]) -> Result:
    """Return the result of least value; of equals, one that proves it."""
    return min(results, key=lambda result: (result.value, not result.optimal))


def records(runs: Sequence[Run], joules: bool) -> list[dict[str, Any]]:
    """Return one plain record a solver, with nodes by name and None for what is not finite.

    Without ``joules``, the network has no transmit power, so the energy is None too.
    """
    least = min(run.result.value for run in runs)
    rows = []
    for run in runs:
        result, names = run.result, run.result.schedule.problem.network.names
        row = {
            "solver": result.solver,
            "feasible": result.feasible,
            "value": result.value,
            "delay": result.delay,
            "energy": result.energy if joules else None,
            "gap": result.value / least - 1,
            "excess": result.value / least - 1,  # the gap's name in 0.1.0
            "optimal": bool(result.optimal),
            "lower_bound": result.lower_bound,
            "lp_solves": int(result.lp_solves),
            "seconds": run.seconds,
            "timed_out": run.timed_out,
            "order": [names[node] for node in result.order],
            "order_indices": list(map(int, result.order)),
            "route": [names[node] for node in result.schedule.route],
            "signalling": result.signalling,
        }
        rows.append(finite(row))
    return rows


def as_json(runs: Sequence[Run], joules: bool = True) -> str:
    """Return the records as strict JSON."""
    return json.dumps({"results": records(runs, joules)}, allow_nan=False)


def as_csv(runs: Sequence[Run], joules: bool = True) -> str:
    """Return the table as CSV, with each solver's whole route and the time spent listening."""
    rows = records(runs, joules)
    for row, run in zip(rows, runs, strict=True):
        seconds = float(run.result.schedule.listening_times.sum())
        row["listening_time"] = seconds if run.result.feasible else None
    return spreadsheet(rows, _CSV_COLUMNS, "route", ["listening_time"])


def as_table(runs: Sequence[Run], joules: bool = True) -> str:
    """Return one row a solver, with its route beside it or under the table."""
    rows = records(runs, joules)
    with_footprint = runs[0].result.schedule.problem.objective == "footprint"
    numbers = {"delay": "delay (s)"} | ({"energy": "energy (J)"} if joules else {})
    numbers |= {"value": "footprint (s Hz)"} if with_footprint else {}
    table = new_table(["solver"], [*numbers.values(), "gap", "LP solves"])
    routes = [_route(run.result) for run in runs]
    # A route that would fold into a narrow strip is easier to read under the table.
    beside = max(map(len, routes)) <= 2 * (console().width - 11 * len(table.columns) - 4)
    if beside:
        table.add_column("route", overflow="fold")
    proven = any(row["optimal"] and row["feasible"] for row in rows)
    cells = []
    for row, route in zip(rows, routes, strict=True):
        figures = [*(_figure(row[name]) for name in numbers), _gap(row["gap"], proven)]
        cells.append([row["solver"], *figures, row["lp_solves"], *[route] * beside])
    lines = table_lines(table, cells)
    if not beside:
        pairs = zip(rows, routes, strict=True)
        lines += ["", *(printable(f"Route of {row['solver']}: {route}") for row, route in pairs)]
    return "\n".join(lines)


def _route(result: Result) -> str:
    if not result.feasible:
        return "infeasible (proven)" if result.optimal else "no feasible order found"
    schedule, problem = result.schedule, result.schedule.problem
    if len(problem.destinations) == 1:
        return _shortened([problem.network.names[node] for node in schedule.route], " > ")
    # Silent destinations are no hops, and one sender need not hand on to the next.
    senders = np.array(schedule.order)[schedule.sent > 0]
    return "senders " + _shortened([problem.network.names[node] for node in senders], ", ")


def verdict(runs: Sequence[Run]) -> str:
    """Say how far the best feasible result is known to be from the optimum."""
    least = min(run.result.value for run in runs)
    provers = [run.result.solver for run in runs if run.result.optimal and run.result.feasible]
    if provers:
        return f"Gaps are to the optimum, proven by {provers[0]}."
    bound = max(run.result.lower_bound or 0.0 for run in runs)
    floor = f"; no order is below {_figure(bound)}" if 0 < bound <= least else ""
    return f"Gaps are to the best found, which is not proven optimal{floor}."


def draw(results: Sequence[Result], path: Path, joules: bool = True) -> str:
    """Save a picture, and say what it shows."""
    winner = best(results)
    figure = plot_schedule(winner.schedule, label=winner.solver)
    figure.texts[0].set_text(f"{winner.solver}: {describe_totals(winner.schedule, joules=joules)}")
    save_figure(figure, path)
    return f"Drew the schedule of {winner.solver} in {path}."


def failure(problem: Problem, results: Sequence[Result], time_limit: float) -> str:
    """Say why none of ``results`` is feasible."""
    return explain_infeasible(problem, results, time_limit)


def _figure(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.6f}" if 0.01 <= value < 1e6 else f"{value:.5e}"


def _gap(share: float | None, best_is_proven: bool) -> str:
    if share is None:
        return "-"
    if share < _SAME:
        return "optimal" if best_is_proven else "0.00%"
    return "<0.01%" if share < 5e-5 else f"{share:.2%}"


def _shortened(names: list[str], joint: str) -> str:
    if len(names) > _LONGEST_ROUTE:
        half = _LONGEST_ROUTE // 2 - 1
        names = [*names[:half], f"({len(names) - 2 * half} more)", *names[-half:]]
    return joint.join(names)
