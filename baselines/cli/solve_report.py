"""The results of ``mi-gym solve`` as a table, as JSON and as CSV."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from rich import box
from rich.table import Table
from rich.text import Text

from baselines.cli.solve_runs import Run
from baselines.cli.terminal import console, printable
from baselines.common.csv_text import csv_text
from mi_gym import Problem

_SAME = 1e-9  # values this close differ by rounding only
_LONGEST_ROUTE = 24
_UNITS = {"total_bandwidth": "Hz", "node_bandwidth": "Hz", "total_energy": "J", "node_energy": "J"}
_CSV_COLUMNS = ("solver", "feasible", "value", "delay", "energy", "excess", "optimal", "lp_solves")


def describe_problem(problem: Problem) -> str:
    """Return who sends what to whom, under which limits, in one line."""
    names = problem.network.names
    targets = _shortened([names[node] for node in problem.destinations], ", ")
    parts = [f"{problem.message_bits:g} bits from {names[problem.source]} to {targets}"]
    if problem.code_overhead:
        parts.append(f"code overhead {problem.code_overhead:g}")
    for name, unit in {**_UNITS, "max_delay": "s"}.items():
        if (limit := getattr(problem, name)) is not None:
            low, high = np.min(limit), np.max(limit)
            amount = f"{low:g}" if low == high else f"{low:g} to {high:g}"
            parts.append(f"{name.replace('_', ' ')} {amount} {unit}")
    return "; ".join([*parts, f"least {problem.objective}"])


def records(runs: Sequence[Run]) -> list[dict[str, Any]]:
    """Return one plain record a solver, with nodes by name and None for what is not finite."""
    best = min(run.result.value for run in runs)
    rows = []
    for run in runs:
        result, names = run.result, run.result.schedule.problem.network.names
        row = {
            "solver": result.solver,
            "feasible": result.feasible,
            "value": result.value,
            "delay": result.delay,
            "energy": result.energy,
            "excess": result.value / best - 1,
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
        rows.append({name: _finite(value) for name, value in row.items()})
    return rows


def as_json(runs: Sequence[Run]) -> str:
    return json.dumps({"results": records(runs)}, allow_nan=False)


def as_csv(runs: Sequence[Run]) -> str:
    lines = (
        {name: row[name] for name in _CSV_COLUMNS} | {"route": printable(" > ".join(row["route"]))}
        for row in records(runs)
    )
    return "\ufeff" + csv_text(lines)  # without the mark, Excel garbles names that are not ASCII


def as_table(runs: Sequence[Run]) -> str:
    rows = records(runs)
    with_footprint = runs[0].result.schedule.problem.objective == "footprint"
    numbers = {"delay": "delay (s)", "energy": "energy (J)"}
    numbers |= {"value": "footprint (s Hz)"} if with_footprint else {}
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("solver", overflow="fold")
    for heading in *numbers.values(), "excess", "LP solves":
        table.add_column(heading, justify="right", no_wrap=True)
    screen, routes = console(), list(map(_route, rows))
    # A route that would fold into a narrow strip is easier to read under the table.
    beside = max(map(len, routes)) <= 2 * (screen.width - 11 * len(table.columns) - 4)
    if beside:
        table.add_column("route", overflow="fold")
    proven = any(row["optimal"] and row["feasible"] for row in rows)
    for row, route in zip(rows, routes, strict=True):
        excess = _excess(row["excess"], proven)
        cells = [row["solver"], *(_figure(row[name]) for name in numbers), excess, row["lp_solves"]]
        table.add_row(*(Text(printable(cell)) for cell in cells + [route] * beside))
    with screen.capture() as capture:
        screen.print(table)
    lines = [line.rstrip() for line in capture.get().splitlines()]
    if not beside:
        pairs = zip(rows, routes, strict=True)
        lines += ["", *(printable(f"Route of {row['solver']}: {route}") for row, route in pairs)]
    return "\n".join(lines)


def _route(row: dict[str, Any]) -> str:
    if row["feasible"]:
        return _shortened(row["route"], " > ")
    return "infeasible (proven)" if row["optimal"] else "no feasible order found"


def verdict(runs: Sequence[Run]) -> str:
    """Say how far the best feasible result is known to be from the optimum."""
    best = min(run.result.value for run in runs)
    provers = [run.result.solver for run in runs if run.result.optimal and run.result.feasible]
    if provers:
        return f"Excess is over the optimum, proven by {provers[0]}."
    bound = max(run.result.lower_bound or 0.0 for run in runs)
    floor = f"; no order is below {_figure(bound)}" if 0 < bound <= best else ""
    return f"Excess is over the best found, which is not proven optimal{floor}."


def _figure(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.6f}" if 0.01 <= value < 1e6 else f"{value:.5e}"


def _excess(share: float | None, best_is_proven: bool) -> str:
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


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
