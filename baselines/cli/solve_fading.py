"""The results of ``mi-gym solve --fading-db`` as a table, as JSON and as CSV."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from baselines.cli import solve_report
from baselines.cli.solve_runs import Run
from baselines.cli.terminal import printable
from baselines.fading import FadingResult

_FORMAT = {"format": "mi-gym-fading-comparison", "version": 1}
_DELAYS = {"delay": "mean (s)", "standard_error": "error", "delay_95": "95% (s)"}


def best(results: Sequence[FadingResult]) -> FadingResult:
    """Return the result of least mean delay among the lists or, if there is none, among all."""
    return min(results, key=lambda result: (not result.feasible, not result.order, result.delay))


def records(runs: Sequence[Run]) -> list[dict[str, Any]]:
    """Return one plain record a method, with nodes by name and None for what is not finite."""
    least = best([run.result for run in runs]).delay
    rows = []
    for run in runs:
        result: FadingResult = run.result
        names, delays = result.problem.problem.network.names, result.estimate.delays
        row = {
            "solver": result.solver,
            "knows": result.knows,
            "fading_db": result.problem.fading_db,
            "feasible": result.feasible,
            "delay": result.delay,
            "standard_error": result.standard_error,
            "delay_95": float(np.quantile(delays, 0.95, method="inverted_cdf")),
            "gap": result.delay / least - 1,
            "draws": len(delays),
            "lp_solves": int(result.lp_solves),
            "seconds": run.seconds,
            "timed_out": run.timed_out,
            "order": [names[node] for node in result.order],
            "order_indices": list(result.order),
        }
        rows.append(solve_report.finite(row))
    return rows


def as_json(runs: Sequence[Run]) -> str:
    """Return the records as strict JSON, with the format's name and version."""
    return json.dumps({**_FORMAT, "results": records(runs)}, allow_nan=False)


def as_csv(runs: Sequence[Run]) -> str:
    """Return the table as CSV, with each method's whole list."""
    columns = "solver", "knows", "fading_db", "feasible", *_DELAYS, "gap", "draws", "lp_solves"
    return solve_report.spreadsheet(records(runs), columns, "order")


def as_table(runs: Sequence[Run]) -> str:
    """Return one row a method, and under them the best list in full."""
    table = solve_report.new_table(["solver", "knows"], [*_DELAYS.values(), "gap", "draws"])
    rows = [
        [
            row["solver"],
            row["knows"],
            *("-" if row[name] is None else f"{row[name]:#.4g}" for name in _DELAYS),
            "infeasible" if row["gap"] is None else f"{row['gap']:+z.1%}",
            row["draws"],
        ]
        for row in records(runs)
    ]
    lines = solve_report.table_lines(table, rows)
    winner = best([run.result for run in runs])
    if winner.order and winner.feasible:
        listed = " ".join(winner.problem.problem.network.names[node] for node in winner.order)
        heading = (
            f"Priority list of {winner.solver}; of the nodes that have decoded, the last sends:"
        )
        lines += ["", printable(heading), printable(listed)]
    return "\n".join(lines)


def verdict(runs: Sequence[Run]) -> str:
    """Say what the delays and the gaps are measured on."""
    winner = best([run.result for run in runs])
    return f"Delays are from draws that no list was chosen on. Gaps are to {winner.solver}."
